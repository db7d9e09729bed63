"""`python -m benchmarks.waste.towns SOURCE...`: what territories cost, and how calm a replan is."""

import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Annotated, NamedTuple

import typer
from typer import Argument, Option

from benchmarks.cases import ENDINGS, EXPECTED
from benchmarks.processes import in_fresh_process
from benchmarks.report import table
from benchmarks.runs import Settings, compile_solver, peak_memory_mb, referee_faults
from wayworks.files.disk.messages import read_message
from wayworks.files.importing import derive_request
from wayworks.solvers import driver
from wayworks.solvers.findings import errors_in
from wayworks.v1.solve_pb2 import Progress
from wayworks.v1.solver_pb2 import DeriveRequest, SolveRequest
from wayworks.v1.waste_pb2 import WasteFigures, WasteInstance, WastePlan

NEW_SHARE = 0.02
FLEET = "fleet.csv"
STREETS = re.compile(r"(\.osm(\.pbf)?|(streets|roads|centerlines)\.(geojson|gpkg|shp))(\.gz)?$")


class Run(NamedTuple):
    plan: bytes  # Empty without one.
    first_plan_s: float  # To the first that leaves out no more tasks than the last.
    peak_mb: float
    faults: list[str]


def solve_once(message: bytes, referee: Path | None) -> Run:
    request, seen = SolveRequest.FromString(message), []
    compile_solver("waste", "auto")
    began = monotonic()

    def note(progress: Progress) -> None:
        if progress.plan_count:
            seen.append((monotonic() - began, progress.figures.get("unserved_tasks")))

    response = driver.solve(request, note)
    wall_s, peak_mb = monotonic() - began, peak_memory_mb()
    if not response.waste.plans:
        faults = [fault.message for fault in errors_in(response.findings)]
        return Run(b"", wall_s, peak_mb, faults or ["no plan"])
    plan = response.waste.plans[response.waste.recommended]
    full = (at for at, left in seen if left is not None and left <= plan.figures.unserved_tasks)
    faults = referee_faults(referee, request.waste, [plan])
    return Run(plan.SerializeToString(), next(full, wall_s), peak_mb, faults)


def requests_in(source: Path, scratch: Path) -> Iterator[tuple[str, SolveRequest]]:
    """Yield a request, or a folder's requests and its towns, imported with default flags."""
    for path in [source] if source.is_file() else sorted(source.iterdir()):
        if path.name.endswith(FLEET):
            prefix = path.name.removesuffix(FLEET)
            yield prefix.strip("-_") or source.resolve().name, _imported(source, prefix, scratch)
        elif path == source or (path.name.endswith(ENDINGS) and path.name != EXPECTED):
            yield path.name.split(".")[0], read_message(path, SolveRequest)


def _imported(folder: Path, prefix: str, scratch: Path) -> SolveRequest:
    files = sorted(folder.glob(f"{prefix.strip('-_')}*"))
    streets = [path for path in files if STREETS.search(path.name.lower())]
    if len(streets) != 1:
        raise typer.BadParameter(f"{folder / prefix}{FLEET} needs one file of streets beside it")
    out = scratch / "request.binpb"
    command = [sys.executable, "-m", "wayworks.cli", "import", "waste", streets[0], "--out", out]
    for name in ("fleet", "sites", "attributes"):
        if (path := folder / f"{prefix}{name}.csv").exists():
            command += [f"--{name}", path]
    if (run := subprocess.run(list(map(str, command)), capture_output=True, text=True)).returncode:
        raise typer.BadParameter(run.stderr)
    return read_message(out, SolveRequest)


def without_preferences(request: SolveRequest) -> SolveRequest:
    plain = SolveRequest.FromString(request.SerializeToString())
    plain.waste.ClearField("preferences")
    return plain


def replanned(request: SolveRequest, plan: WastePlan, new_share: float) -> SolveRequest:
    """New tasks are twins of random ones, so that they lie where the town's waste is."""
    call = DeriveRequest(request=request, response={"waste": {"plans": [plan]}}, replan={})
    again = derive_request(call).request
    instance = again.waste
    for twin in Random(1).sample(request.waste.tasks[:], round(new_share * len(instance.tasks))):
        instance.tasks.append(twin)
        instance.tasks[-1].id += " (new)"
        instance.initial_plan.unserved.add(task=instance.tasks[-1].id)
    again.options.seed += 1  # The same seed could find the same plan again by luck.
    return again


def _territories(plain: WastePlan, tidy: WastePlan) -> dict[str, str]:
    def both(measure: Callable[[WastePlan], str]) -> str:
        return f"{measure(plain)} → {measure(tidy)}"

    def paid(figures: WasteFigures) -> float:
        return figures.travel_cost + figures.fixed_cost

    return {
        "Overlap index": both(lambda plan: f"{plan.figures.overlap_index:.2f}"),
        "Travel and fixed cost": f"{paid(tidy.figures) / paid(plain.figures) - 1:+.2%}",
        "Trucks on the busiest day": both(_trucks),
        "Routes": both(lambda plan: str(len(plan.routes))),
        "Unserved": both(lambda plan: str(len(plan.unserved))),
        "Shortest shift": both(lambda plan: _shift_share(plan, 0)),
        "Second shortest": both(lambda plan: _shift_share(plan, 1)),
    }


def _trucks(plan: WastePlan) -> str:
    return str(max(Counter(route.day for route in plan.routes).values()))


def _shift_share(plan: WastePlan, rank: int) -> str:
    times = sorted(route.time_s for route in plan.routes)
    return f"{times[rank] / times[-1]:.0%}" if rank < len(times) else "-"


def _changes(instance: WasteInstance, plan: WastePlan | None) -> str:
    if plan is None:
        return "-"
    trucks, days = plan.figures.changed_tasks, plan.figures.changed_days
    return f"{trucks / len(instance.tasks):.2%}" + (
        f" (days {days / len(instance.tasks):.2%})" if instance.days > 1 else ""
    )


def main(
    sources: Annotated[
        list[Path],
        Argument(
            exists=True, help="Requests, or folders of them or of [NAME-]fleet.csv and so on."
        ),
    ],
    time_limit: Annotated[float, Option(min=0.1, help="Seconds for each of four solves.")] = 30,
    threads: Annotated[int, Option(min=1)] = 2,
    seed: int = 1,
    replan: Annotated[bool, Option(help="Also solve again from the result.")] = True,
    referee: Annotated[Path | None, Option(exists=True, help="As for `benchmarks`.")] = None,
) -> None:
    """Solve each town without its preferences and with them, and then again from that plan.

    Arrows lead from without to with. Shifts are shares of the longest. The exit status is 1 if a
    solve has no plan, or one that the referee refuses.
    """
    rows, calm_rows, faults = [], [], list[str]()

    def solved(label: str, request: SolveRequest) -> tuple[Run, WastePlan | None]:
        run = in_fresh_process(solve_once, request.SerializeToString(), referee)
        faults.extend(f"{label}: {fault}" for fault in run.faults[:3])
        return run, WastePlan.FromString(run.plan) if run.plan else None

    in_fresh_process(compile_solver, "waste", "auto")
    with TemporaryDirectory() as scratch:
        towns = [town for source in sources for town in requests_in(source, Path(scratch))]
    if not towns:
        raise typer.BadParameter(f"there is no request and no {FLEET}")
    for name, request in towns:
        Settings("auto", time_limit, threads, {}).apply(request.options)
        request.options.seed, instance = seed, request.waste
        _, plain = solved(f"{name}, without preferences", without_preferences(request))
        run, tidy = solved(name, request)
        if plain is None or tidy is None or not (plain.routes and tidy.routes):
            continue
        town = {"Town": name, "Tasks": f"{len(instance.tasks):,}", "Days": str(instance.days or 1)}
        cost = {"First full plan s": f"{run.first_plan_s:.1f}", "Peak MB": f"{run.peak_mb:.0f}"}
        rows.append(town | _territories(plain, tidy) | cost)
        if replan:
            calm_rows.append(dict(town))
            for news, share in (("no news", 0), (f"{NEW_SHARE:.0%} new tasks", NEW_SHARE)):
                _, plan = solved(f"{name}, {news}", replanned(request, tidy, share))
                calm_rows[-1][f"Change truck, {news}"] = _changes(instance, plan)
    print("\n\n".join(filter(None, [table(rows), table(calm_rows), "\n".join(faults)])))
    if faults:
        raise typer.Exit(1)


if __name__ == "__main__":
    typer.run(main)
