"""`python -m benchmarks.timings PROBLEM`: compiling, a short limit on a large case, a cancel."""

import os
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Annotated

import typer
from typer import Argument, Option

from benchmarks.processes import in_fresh_process
from benchmarks.report import table
from benchmarks.runs import compile_solver, status_name
from benchmarks.suites import suite_of
from wayworks.solvers.driver import Control, drive
from wayworks.solvers.problems import PROBLEM_NAMES, problem_named
from wayworks.v1.solve_pb2 import STOP_REASON_CANCELLED


def time_compiling(problem: str, algorithm: str, cache: str) -> float:
    os.environ["WAYWORKS_CACHE_DIR"] = cache
    problem_named(problem)
    began = monotonic()
    compile_solver(problem, algorithm)
    return monotonic() - began


def time_solving(
    problem: str, algorithm: str, cache: str, size: int, limit_s: float, cancel_s: float
) -> tuple[float, str]:
    """Return the seconds to the response, and its status."""
    time_compiling(problem, algorithm, cache)
    request = suite_of(problem).made_up(size, algorithm)
    request.options.algorithm = algorithm
    request.options.time_limit.FromMilliseconds(round(1000 * limit_s))
    began = monotonic()
    response = drive(
        request,
        Control(
            stop_reason=lambda: STOP_REASON_CANCELLED if monotonic() - began > cancel_s else None
        ),
    )
    return monotonic() - began, status_name(response.status)


def main(
    problem: Annotated[str, Argument(help=f"One of: {', '.join(PROBLEM_NAMES)}.")],
    algorithm: Annotated[list[str] | None, Option(help="Default: all of them.")] = None,
    size: Annotated[int | None, Option(min=1, help="Of the made-up case, such as tasks.")] = None,
    time_limit: Annotated[float, Option(min=0.001, help="The short limit, in seconds.")] = 2,
    cancel_after: Annotated[float, Option(min=0, help="Seconds into a run of 600.")] = 15,
) -> None:
    """Start from an empty cache. Each algorithm compiles what those before it have not."""
    if problem not in PROBLEM_NAMES:
        raise typer.BadParameter(f"the problems are {', '.join(PROBLEM_NAMES)}")
    rows, size = [], size or suite_of(problem).large_size
    with TemporaryDirectory() as cache:
        for name in algorithm or problem_named(problem).algorithms:
            solver = problem, name, cache
            compile_s = in_fresh_process(time_compiling, *solver)
            load_s = in_fresh_process(time_compiling, *solver)
            short_s, short = in_fresh_process(time_solving, *solver, size, time_limit, 600)
            long_s, long = in_fresh_process(time_solving, *solver, size, 600, cancel_after)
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
