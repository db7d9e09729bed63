"""`python -m benchmarks FOLDER`: plan quality, time and memory on a folder of cases."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from benchmarks.cases import Case, read_cases
from benchmarks.processes import in_fresh_process
from benchmarks.report import report, result_line
from benchmarks.results import Result, append_result, read_results
from benchmarks.runs import Settings, compile_solver, run_ours, run_peer
from benchmarks.suites import suite_of
from wayworks.files.errors import FileError


def main(
    source: Annotated[
        Path, Argument(exists=True, help="A folder of cases, or a file of results to print again.")
    ],
    case: Annotated[list[str] | None, Option(help="A name, or a pattern such as 'egl-*'.")] = None,
    min_size: Annotated[int, Option(help="Leave out cases of fewer tasks, stops and so on.")] = 0,
    max_size: Annotated[int | None, Option(help="Leave out larger cases.")] = None,
    seeds: Annotated[int, Option(min=1, help="Run so many seeds.")] = 3,
    first_seed: Annotated[int, Option(help="To add seeds to an earlier file of results.")] = 1,
    algorithm: Annotated[str, Option(help="Our algorithm.")] = "auto",
    time_limit: Annotated[float | None, Option(help="Seconds, in place of a case's own.")] = None,
    threads: Annotated[int | None, Option(min=1, help="In place of a case's own.")] = None,
    parameter: Annotated[list[str] | None, Option(help="NAME=VALUE for our algorithm.")] = None,
    jobs: Annotated[int, Option(min=1, help="Our runs at a time.")] = 1,
    peer: Annotated[
        list[str] | None,
        Option(help="Such as pyvrp or highs. A wrong name lists the problem's peers."),
    ] = None,
    peer_factor: Annotated[float, Option(min=0, help="A peer's CPU time over ours.")] = 1,
    peer_jobs: Annotated[int, Option(min=1, help="Peer runs at a time, on a thread each.")] = 2,
    referee: Annotated[
        Path | None, Option(exists=True, help="A Python file with check(instance, plan).")
    ] = None,
    results: Annotated[Path | None, Option(help="Append each run here, as a line of JSON.")] = None,
) -> None:
    """Solve each case with several seeds, and print the gaps to the best known values.

    The exit status is 1 if one of our runs has no plan, or a plan that the referee refuses.
    """
    if source.is_file():
        print(report(read_results(source)))
        return
    sizes = range(min_size, sys.maxsize if max_size is None else max_size + 1)
    cases = [each for each in read_cases(source, case or []) if each.size in sizes]
    if not cases:
        raise typer.BadParameter("no case is of that size")
    settings = Settings(algorithm, time_limit, threads, _parameters(parameter or []))
    _check_peers(peer or [], cases)
    for problem in {each.problem for each in cases}:
        in_fresh_process(compile_solver, problem, algorithm)
    our_runs = [
        partial(run_ours, each, settings, seed, referee)
        for each, seed in product(cases, range(first_seed, first_seed + seeds))
    ]
    ours = list(_measure(our_runs, jobs, results))
    peer_runs = [
        partial(run_peer, run.case, name, run.seed, peer_factor * run.cpu_s, referee)
        for run, name in product(ours, peer or [])
    ]
    print(report([*ours, *_measure(peer_runs, peer_jobs, results)]))
    if any(run.faults or run.value is None for run in ours):
        raise typer.Exit(1)


def _measure(runs: Sequence[partial[Result]], at_once: int, log: Path | None) -> Iterator[Result]:
    pool = ThreadPoolExecutor(at_once)
    try:
        for result in pool.map(_survive, runs):
            print(result_line(result), file=sys.stderr)
            if log:
                append_result(log, result)
            yield result
    finally:
        pool.shutdown(cancel_futures=True)


def _survive(run: partial[Result]) -> Result:
    """Record a crash as a fault of its run, so that hours of other runs are not lost."""
    try:
        return in_fresh_process(run)
    except Exception as crash:
        case, solver, seed = run.args[:3]
        is_peer = isinstance(solver, str)
        name = solver if is_peer else solver.label()
        return Result(case, name, seed, is_peer, faults=[f"{type(crash).__name__}: {crash}"])


def _parameters(pairs: Sequence[str]) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in (pair.split("=") for pair in pairs)}
    except ValueError:
        raise typer.BadParameter("write --parameter NAME=NUMBER") from None


def _check_peers(peers: Sequence[str], cases: Sequence[Case]) -> None:
    for name, case in product(peers, cases):
        if name not in (known := suite_of(case.problem).peers):
            raise typer.BadParameter(f"{case.problem} has the peers {', '.join(known)}, not {name}")


if __name__ == "__main__":
    try:
        typer.run(main)
    except FileError as fault:
        print(fault, file=sys.stderr)
        sys.exit(2)
