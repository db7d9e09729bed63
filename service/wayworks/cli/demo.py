"""wayworks demo"""

import json
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from wayworks.cli.failures import NO_PLAN
from wayworks.cli.flags import PROBLEM_HELP, Overwrite, check_problem, duration_flag
from wayworks.cli.interrupts import raise_on_interrupt
from wayworks.cli.terminal import say, say_findings, show

STOP_TIMEOUT_S = 15


def demo(
    problem: Annotated[
        str, typer.Argument(metavar="[PROBLEM]", callback=check_problem, help=PROBLEM_HELP)
    ] = "waste",
    time_limit: Annotated[timedelta | None, duration_flag("[default: the example's own]")] = None,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="Where to write the page.")
    ] = Path("wayworks-demo.html"),
    overwrite: Overwrite = False,
) -> None:
    """Start a server, have it plan for an invented town, and write the plan as a page."""
    from wayworks.cli import summary
    from wayworks.cli.destinations import Destination, check_place, check_unedited, write_or_rescue
    from wayworks.cli.progress import ProgressView
    from wayworks.client import Client
    from wayworks.files.examples import example_request

    page = Destination(out, overwrite=overwrite)
    check_place(out)
    check_unedited({page: None})
    raise_on_interrupt()
    token = secrets.token_urlsafe()
    say("Starting a server ...")
    with _server(problem, token) as address, Client(address, token=token) as client:
        request = example_request(problem, "town")
        if time_limit is not None:
            request.options.time_limit.FromTimedelta(time_limit)
        job = client.submit(request)
        say(f"Submitted the {problem} example to {address} as {job.name}")
        with ProgressView(request) as view:
            try:
                response = job.result(view)
            except KeyboardInterrupt:
                job.cancel()
                response = job.result(view)
        show(summary.of_response(response, request))
        say_findings(response.findings)
        if not summary.plans_of(response):
            raise typer.Exit(NO_PLAN)
        write_or_rescue(page, client.export_plan(request, response).files[0].content)
    show(f"Open the plan and its map in a browser: {out.resolve().as_uri()}")


@contextmanager
def _server(problem: str, token: str) -> Iterator[str]:
    """Run a private server that leaves nothing behind, and yield its address."""
    # The user's settings are for their own server: its database, its certificates and so on.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith("WAYWORKS_") or name.endswith("_CACHE_DIR")
    }
    with TemporaryDirectory(prefix="wayworks-demo-") as folder:
        settings = {"token": token, "database": f"sqlite:///{folder}/jobs.db", "log_format": "json"}
        settings |= {"port": "0", "workers": "1", "solve_slots": "1", "check_slots": "1"}
        settings |= {"preload": problem, "precompile": "false"}
        environment |= {f"WAYWORKS_{name.upper()}": value for name, value in settings.items()}
        log_file = Path(folder, "server.log")
        with log_file.open("wb") as log:
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", "wayworks.cli", "serve"],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for us: the server has a plan to hand over.
            )
        try:
            yield f"127.0.0.1:{_port_when_ready(server, log_file)}"
        finally:
            server.terminate()
            try:
                server.wait(STOP_TIMEOUT_S)
            finally:
                server.kill()


def _port_when_ready(server: "subprocess.Popen[bytes]", log_file: Path) -> int:
    """Follow the server's log, which alone tells its port and whether it has to compile."""
    from wayworks.cli.progress import COMPILING

    events: dict[str, dict[str, Any]] = {}
    while "ready" not in events:
        if server.poll() is not None:
            log = log_file.read_text(errors="replace").strip()
            raise OSError(f"the server did not start:\n{log}")
        time.sleep(0.05)
        lines = log_file.read_bytes().split(b"\n")[:-1]
        for record in (json.loads(line) for line in lines if line.startswith(b"{")):
            if record["event"].startswith("compiling") and record["event"] not in events:
                say(COMPILING)
            events[record["event"]] = record
    return int(events["listening"]["port"])
