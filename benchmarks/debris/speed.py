"""`python -m benchmarks.debris.speed`: how soon a made-up city has its plans."""

from time import monotonic
from typing import Annotated

import typer
from typer import Option

from benchmarks.debris.city import city
from benchmarks.debris.suite import greedy
from benchmarks.processes import in_fresh_process
from benchmarks.report import table
from benchmarks.runs import compile_solver, peak_memory_mb
from wayworks.solvers import evaluate, solve
from wayworks.v1.solve_pb2 import Progress
from wayworks.v1.solver_pb2 import Plan


def measure(link_count: int, threads: int, seed: int) -> dict[str, str]:
    request, seen = city(link_count, seed), list[Progress]()
    request.options.threads, request.options.seed = threads, seed
    compile_solver("debris", "auto")
    response = solve(request, seen.append)
    peak_mb, plan, began = peak_memory_mb(), response.debris.plans[0], monotonic()
    evaluate(request, Plan(debris=plan))
    evaluate_s = monotonic() - began
    greedy_s = evaluate(request, Plan(debris=greedy(request.debris))).plan.debris.figures.makespan_s
    planned = [(each.elapsed_s, each.figures["makespan_s"]) for each in seen if each.plan_count]
    half_s = response.stats.options.time_limit.seconds / 2
    halfway_s = min(value for at_s, value in planned if at_s <= half_s)
    return {
        "Links": str(link_count),
        "Seed": str(seed),
        "First plan s": f"{planned[0][0]:.2f}",
        "Greedy": f"{greedy_s:.0f}",
        "At half time": f"{halfway_s / greedy_s - 1:+.1%}",
        "At the end": f"{plan.figures.makespan_s / greedy_s - 1:+.1%}",
        "Makespan": f"{plan.figures.makespan_s:.0f}",
        "Bound": f"{response.stats.bound:.0f}",
        "Wall s": f"{response.stats.elapsed_s:.2f}",
        "Evaluate s": f"{evaluate_s:.2f}",
        "Peak MB": f"{peak_mb:.0f}",
    }


def main(
    links: Annotated[list[int] | None, Option(min=1, help="Default: 50000 and 250000.")] = None,
    threads: Annotated[int, Option(min=1)] = 1,
    seeds: Annotated[int, Option(min=1)] = 1,
) -> None:
    """Each seed has a city of its own. Times are those of progress events, ten to a second."""
    in_fresh_process(compile_solver, "debris", "auto")
    sizes = links or (50_000, 250_000)
    runs = [(size, threads, seed) for size in sizes for seed in range(1, seeds + 1)]
    print(table([in_fresh_process(measure, *run) for run in runs]))


if __name__ == "__main__":
    typer.run(main)
