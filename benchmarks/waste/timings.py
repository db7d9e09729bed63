"""`python -m benchmarks.waste.timings`: compiling, a short limit on a large city, and a cancel."""

import os
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Annotated

import typer
from typer import Option

from benchmarks.processes import in_fresh_process
from benchmarks.report import table
from benchmarks.runs import compile_solver
from benchmarks.waste.city import city
from wayworks.solvers.driver import Control, drive
from wayworks.solvers.problems import problem_named
from wayworks.v1.solve_pb2 import STOP_REASON_CANCELLED, SolveStatus


def time_compiling(algorithm: str, cache: str) -> float:
    os.environ["WAYWORKS_CACHE_DIR"] = cache
    problem_named("waste")
    began = monotonic()
    compile_solver("waste", algorithm)
    return monotonic() - began


def time_solving(
    algorithm: str, cache: str, tasks: int, limit_s: float, cancel_s: float
) -> tuple[float, str]:
    """Return the seconds to the response, and its status."""
    time_compiling(algorithm, cache)
    request = city(tasks)
    request.options.algorithm = algorithm
    request.options.time_limit.FromMilliseconds(round(1000 * limit_s))
    began = monotonic()
    response = drive(
        request,
        Control(
            stop_reason=lambda: STOP_REASON_CANCELLED if monotonic() - began > cancel_s else None
        ),
    )
    return monotonic() - began, SolveStatus.Name(response.status).removeprefix("SOLVE_STATUS_")


def main(
    algorithm: Annotated[list[str] | None, Option(help="Default: all of them.")] = None,
    tasks: Annotated[int, Option(min=1, help="The size of the city.")] = 20_000,
    time_limit: Annotated[float, Option(min=0.001, help="The short limit, in seconds.")] = 2,
    cancel_after: Annotated[float, Option(min=0, help="Seconds into a run of 600.")] = 15,
) -> None:
    """Start from an empty cache. Each algorithm compiles what those before it have not."""
    rows = []
    with TemporaryDirectory() as cache:
        for name in algorithm or problem_named("waste").algorithms:
            compile_s = in_fresh_process(time_compiling, name, cache)
            load_s = in_fresh_process(time_compiling, name, cache)
            short_s, short = in_fresh_process(time_solving, name, cache, tasks, time_limit, 600)
            long_s, long = in_fresh_process(time_solving, name, cache, tasks, 600, cancel_after)
            late_s = long_s - cancel_after
            rows.append(
                {
                    "Algorithm": name,
                    "Compile s": f"{compile_s:.1f}",
                    "Load s": f"{load_s:.1f}",
                    f"Answer to a {time_limit:g} s limit": f"{short_s:.2f} s, {short}",
                    "Answer to a cancel": f"{late_s:.2f} s, {long}" if late_s > 0 else "had ended",
                }
            )
    print(table(rows))


if __name__ == "__main__":
    typer.run(main)
