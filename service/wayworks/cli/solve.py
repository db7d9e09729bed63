"""wayworks solve"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from wayworks.cli.flags import (
    OutFile,
    Overwrite,
    Quiet,
    RequestFile,
    SearchFlags,
    ServerFlags,
    with_groups,
)
from wayworks.cli.interrupts import ignore_interrupts, on_interrupt, raise_on_interrupt

if TYPE_CHECKING:
    from wayworks.cli.progress import ProgressView
    from wayworks.client import Client
    from wayworks.v1.solve_pb2 import Progress
    from wayworks.v1.solver_pb2 import SolveRequest, SolveResponse


@with_groups
def solve(
    request_file: RequestFile,
    *,
    out: OutFile = None,
    overwrite: Overwrite = False,
    search: SearchFlags,
    remote: ServerFlags,
    quiet: Quiet = False,
) -> None:
    """Search for the best plan, here or on a server. Ctrl-C stops early and keeps it.

    Without --out the result goes to standard output, or on a terminal to wayworks-result.json.
    The exit status is 0 with a plan, 1 without one, and 2 for bad input.
    """
    from wayworks.cli.output import Output
    from wayworks.cli.progress import ProgressView

    if out is None and sys.stdout.isatty():
        out = Path("wayworks-result.json")  # A summary alone would lose the plan.
    output = Output(out, overwrite, [request_file], search.initial_plan)
    request = search.read_request(request_file)
    with ProgressView(request, quiet) as view:
        if remote.server:
            with remote.connect() as client:
                response = _on_server(client, request, view)
        else:
            response = _in_process(request, view)
        ignore_interrupts()  # A late Ctrl-C must not cost the plan.
    output.finish(response, request)


def _in_process(request: "SolveRequest", view: "ProgressView") -> "SolveResponse":
    from wayworks.solvers.driver import Control, drive
    from wayworks.v1.solve_pb2 import STOP_REASON_CANCELLED

    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        stopping = True
        raise_on_interrupt()  # A second one gives up.

    def show(progress: "Progress") -> None:
        if stopping and progress.phase == "compiling":
            raise KeyboardInterrupt  # There is no plan to keep, and the wait would be long.
        view(progress)

    on_interrupt(stop)
    return drive(request, Control(show, lambda: STOP_REASON_CANCELLED if stopping else None))


def _on_server(client: "Client", request: "SolveRequest", view: "ProgressView") -> "SolveResponse":
    """Leaving the stream ends the search, so hold on to the best plan that it has brought."""
    from wayworks.cli.summary import plans_of
    from wayworks.client import WayworksError
    from wayworks.v1 import solve_pb2
    from wayworks.v1.solver_pb2 import SolveResponse

    best, elapsed_s = SolveResponse(), 0.0
    raise_on_interrupt()
    try:
        for event in client.stream_solve(request, include_plans=True):
            if event.HasField("response"):
                best = event.response
            elapsed_s = event.progress.elapsed_s
            view(event.progress)
    except (KeyboardInterrupt, WayworksError) as cause:
        if not plans_of(best):
            raise
        best.stats.elapsed_s = max(best.stats.elapsed_s, elapsed_s)
        best.stats.stop_reason = solve_pb2.STOP_REASON_CANCELLED
        if isinstance(cause, WayworksError):
            best.stats.stop_reason = solve_pb2.STOP_REASON_SHUTDOWN
            message = f"this is the best plan from before the search broke off: {cause}"
            best.findings.add(
                code="SEARCH_BROKE_OFF", message=message, severity=solve_pb2.SEVERITY_WARNING
            )
    return best
