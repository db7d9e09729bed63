"""Results as Markdown tables."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import fmean, median

from benchmarks.results import Result
from benchmarks.suites import suite_of

LISTED_FAULTS = 3


def report(results: Sequence[Result]) -> str:
    results = sorted(results, key=lambda run: (run.case.size, run.case.name, run.is_peer))
    rows = _grouped(results, lambda run: (run.case.name, run.solver))
    ours = [runs for runs in rows if not runs[0].is_peer]
    classes = _grouped(
        [run for runs in ours for run in runs], lambda run: (run.case.size_class, run.solver)
    )
    duels = [
        (runs, peer)
        for runs in ours
        for peer in rows
        if peer[0].is_peer and not peer[0].declined and peer[0].case.name == runs[0].case.name
    ]
    class_duels = defaultdict(list)
    for runs, peer in duels:
        class_duels[runs[0].case.size_class, runs[0].solver, peer[0].solver].append((runs, peer))
    declined = [result_line(runs[0]) for runs in rows if runs[0].declined]
    faults = [
        f"{run.case.name}, {run.solver}, seed {run.seed}: {fault}"
        for run in results
        for fault in run.faults[:LISTED_FAULTS]
    ]
    kinds = _grouped(results, _kind)
    parts = [
        *(table([_case_row(r) for r in ours if _kind(r[0]) == _kind(kind[0])]) for kind in kinds),
        table([_class_row(runs) for runs in classes]),
        table([_duel_row(*duel) for duel in duels]),
        table([_class_duel_row(each) for each in class_duels.values()]),
        "\n".join(declined),
        "\n".join(faults),
    ]
    return "\n\n".join(part for part in parts if part)


def _kind(run: Result) -> tuple[str, bool]:
    """Each problem has columns of its own, and so have fronts."""
    return run.case.problem, bool(run.case.front)


def result_line(run: Result) -> str:
    if run.declined:
        return f"{run.case.name}, {run.solver}: declined, as {run.declined}"
    return (
        f"{run.case.name}, {run.solver}, seed {run.seed}: {_value(run.value, '.2f')}"
        f" (gap {_share(_gap([run], run.case.best), run)}) in {run.cpu_s:.1f} CPU s"
        + (f", {len(run.faults)} faults" if run.faults else "")
    )


def table(rows: Sequence[dict[str, str]]) -> str:
    if not rows:
        return ""
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in rows[0]}
    heading = [{name: name for name in widths}, {name: "-" * widths[name] for name in widths}]
    return "\n".join(
        "| " + " | ".join(row[name].ljust(width) for name, width in widths.items()) + " |"
        for row in [*heading, *rows]
    )


def _case_row(runs: list[Result]) -> dict[str, str]:
    case = runs[0].case
    gaps = [_gap([run], case.best) for run in runs]
    mean = _of_all(fmean, (run.value for run in runs))
    to_bound = _of_all(max, (_gap([run], run.bound) for run in runs))
    listed = (
        f"{peer} {_share(_gap(runs, value), runs[0])}" for peer, value in case.listed_peers.items()
    )
    return {
        "Case": case.name,
        "Size": str(case.size),
        "Solver": runs[0].solver,
        "Seeds": str(len(runs)),
        "Status": ", ".join(sorted({run.status or "-" for run in runs})),
        **({"Plans": str(min(run.plan_count for run in runs))} if case.front else {}),
        "Hypervolume" if case.front else "Mean": _value(mean, ".1f"),
        "Gap": _share(_gap(runs, case.best), runs[0]),
        "Worst gap": _share(_of_all(max, gaps), runs[0]),
        **(_epsilons(runs) if case.front else {"Worst gap to bound": _share(to_bound, runs[0])}),
        suite_of(case.problem).second_figure.capitalize(): _number(
            _of_all(max, (run.second for run in runs)), "g"
        ),
        "Wall s": f"{fmean(run.wall_s for run in runs):.2f}",
        "CPU s": f"{fmean(run.cpu_s for run in runs):.1f}",
        "Over limit s": _number(_of_all(max, map(_overshoot_s, runs)), "+.2f"),
        "First plan s": _number(_of_all(max, (run.first_plan_s for run in runs)), ".1f"),
        "Peak MB": _number(_of_all(max, (run.peak_mb for run in runs)), ".0f"),
        "Against listed peers": ", ".join(listed),
    }


def _epsilons(runs: list[Result]) -> dict[str, str]:
    return {
        "Median ε": _share(_of_all(median, (run.epsilon for run in runs)), runs[0]),
        "To published": _share(_of_all(median, (run.published_epsilon for run in runs)), runs[0]),
    }


def _class_row(runs: list[Result]) -> dict[str, str]:
    cases = _grouped(runs, lambda run: run.case.name)
    gaps = [_gap(seeds, seeds[0].case.best) for seeds in cases]
    return {
        "Class": runs[0].case.size_class,
        "Solver": runs[0].solver,
        "Cases": str(len(cases)),
        "Mean gap": _share(_of_all(fmean, gaps), runs[0]),
        "Worst case": _share(_of_all(max, gaps), runs[0]),
        "Over limit s": _number(_of_all(max, map(_overshoot_s, runs)), "+.2f"),
        "Runs without a plan": str(sum(run.value is None for run in runs)),
    }


def _duel_row(ours: list[Result], peer: list[Result]) -> dict[str, str]:
    """Compare with the peer's runs that found a plan."""
    value, cpu_s = _mean_found(peer), fmean(run.cpu_s for run in peer)
    reach_s = None if value is None else _of_all(fmean, (run.cpu_s_to_reach(value) for run in ours))
    return {
        "Case": ours[0].case.name,
        "Solver": ours[0].solver,
        "Our CPU s": f"{fmean(run.cpu_s for run in ours):.1f}",
        "Peer": peer[0].solver,
        "Its CPU s": f"{cpu_s:.1f}",
        "Its plans": f"{sum(run.value is not None for run in peer)} of {len(peer)}",
        "Its mean": _value(value, ".1f"),
        "Its ε": _share(_of_all(median, (run.epsilon for run in peer)), ours[0]),
        "Ours against it": _share(_gap(ours, value), ours[0]),
        "Reached at CPU s": _number(reach_s, ".1f"),
        "Share of its time": _number(reach_s and reach_s / cpu_s, ".0%"),
    }


def _class_duel_row(duels: list[tuple[list[Result], list[Result]]]) -> dict[str, str]:
    """Compare on the cases for which the peer found a plan."""
    (first, *_), (first_peer, *_) = duels[0]
    values = [(ours, _mean_found(peer)) for ours, peer in duels]
    gaps = [_gap(ours, value) for ours, value in values if value is not None]
    return {
        "Class": first.case.size_class,
        "Solver": first.solver,
        "Peer": first_peer.solver,
        "Cases with its plan": f"{len(gaps)} of {len(duels)}",
        "Ours against it": _share(_of_all(fmean, gaps or [None]), first),
        "Worst case": _share(_of_all(max, gaps or [None]), first),
    }


def _mean_found(runs: list[Result]) -> float | None:
    values = [run.value for run in runs if run.value is not None]
    return fmean(values) if values else None


def _gap(runs: list[Result], reference: float | None) -> float | None:
    """Return the share by which the runs' mean is worse than a reference."""
    mean = _of_all(fmean, (run.value for run in runs))
    if mean is not None and mean == reference:
        return 0.0
    if mean is None or not reference:
        return None
    gap = (mean - reference) / abs(reference)
    return -gap if runs[0].case.maximise else gap


def _overshoot_s(run: Result) -> float | None:
    return run.limit_s and run.wall_s - run.limit_s


def _of_all(
    combine: Callable[[list[float]], float], values: Iterable[float | None]
) -> float | None:
    """Combine values unless one is missing: a failed run must not improve a mean."""
    listed = list(values)
    known = [value for value in listed if value is not None]
    return combine(known) if len(known) == len(listed) else None


def _number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _value(value: float | None, style: str) -> str:
    """Small values, such as a roughness, differ in their later digits."""
    return _number(value, style if abs(value or 0) >= 100 else ".7g")


def _share(gap: float | None, run: Result) -> str:
    return _number(gap, suite_of(run.case.problem).gap_format)


def _grouped(runs: Iterable[Result], key: Callable[[Result], Hashable]) -> list[list[Result]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return list(groups.values())
