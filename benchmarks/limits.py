"""`python -m benchmarks.limits`: how well limits and cancels hold when many plans are wanted."""

from collections.abc import Callable
from time import monotonic, process_time
from typing import Annotated

import typer
from typer import Option

from benchmarks.debris.city import city as debris_city
from benchmarks.pavement.networks import state
from benchmarks.processes import in_fresh_process
from benchmarks.rail.networks import hub_network
from benchmarks.report import table
from benchmarks.runs import compile_solver
from benchmarks.transit.towns import grid_town, many_lines
from benchmarks.waste.city import city as waste_city
from wayworks.solvers.driver import Control, drive
from wayworks.v1.pavement_pb2 import PavementInstance
from wayworks.v1.solve_pb2 import STOP_REASON_CANCELLED, Progress, StopReason
from wayworks.v1.solver_pb2 import SolveRequest, SolveResponse

MAX_PLANS = 2000


def _sweep(tasks: int) -> SolveRequest:
    request = waste_city(tasks)
    request.waste.uncertainty.sweep = True
    return request


def _pavement_front(sections: int) -> SolveRequest:
    request = state(sections)
    kinds = PavementInstance.OBJECTIVE_MEAN_CONDITION, PavementInstance.OBJECTIVE_COST
    request.pavement.objectives[:] = kinds
    return request


def _design_front(stops: int) -> SolveRequest:
    request = grid_town(stops)
    request.transit.design.ClearField("focus")
    return request


# The request, and its time limit in seconds.
CASES: dict[str, tuple[Callable[[], SolveRequest], int]] = {
    "fleet-5000": (lambda: many_lines(5000), 3),
    "fleet-1000": (lambda: many_lines(1000), 3),
    "design-1000": (lambda: _design_front(1000), 5),
    "pavement-1000": (lambda: _pavement_front(1000), 10),
    "rail-5000": (lambda: hub_network(5000, fleet=True), 5),
    "sweep-5000": (lambda: _sweep(5000), 10),
    "debris-50000": (lambda: debris_city(50_000), 3),
}


def measure(case: str, algorithm: str) -> dict[str, str]:
    """Solve once to the limit, and once as a job that is cancelled at that time."""
    make, limit_s = CASES[case]
    request = make()
    problem = str(request.WhichOneof("problem"))
    compile_solver(problem, algorithm)
    request.options.algorithm, request.options.max_plans = algorithm, MAX_PLANS
    request.options.time_limit.FromSeconds(limit_s)
    began, began_cpu_s = monotonic(), process_time()
    limited = drive(request, Control())
    wall_s, cpu_s = monotonic() - began, process_time() - began_cpu_s
    row = {
        "Case": case,
        "Limit s": str(limit_s),
        "Answer s": f"{wall_s:.2f}",
        "CPU s": f"{cpu_s:.2f}",
        "Plans": str(len(getattr(limited, problem).plans)),
        "MiB": f"{limited.ByteSize() / 2**20:.0f}",
    }
    del limited

    request.options.time_limit.FromSeconds(600)
    seen, cancel_at = Progress(), monotonic() + limit_s

    def stop_reason() -> "StopReason.ValueType | None":
        return STOP_REASON_CANCELLED if monotonic() > cancel_at else None

    def save(snapshot: SolveResponse) -> None:
        snapshot.SerializeToString()

    stopped = drive(request, Control(seen.CopyFrom, stop_reason, save))
    late_s = monotonic() - cancel_at
    return row | {
        "Answer to a cancel s": f"{late_s:.2f}" if late_s > 0 else "had ended",
        "Plans announced": str(seen.plan_count),
        "Plans returned": str(len(getattr(stopped, problem).plans)),
    }


def main(
    case: Annotated[list[str] | None, Option(help=f"Default: {', '.join(CASES)}.")] = None,
    algorithm: str = "auto",
) -> None:
    """Ask each case for 2,000 plans."""
    if unknown := set(case or ()) - set(CASES):
        raise typer.BadParameter(f"there is no case {min(unknown)}")
    print(table([in_fresh_process(measure, name, algorithm) for name in case or CASES]))


if __name__ == "__main__":
    typer.run(main)
