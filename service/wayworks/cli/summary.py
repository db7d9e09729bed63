"""A result in a few lines, for a person."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from wayworks.cli.notes import of_notes
from wayworks.files.contract import ProblemFiles, Scored
from wayworks.files.problems import all_problem_files, files_of
from wayworks.files.wording.figures import Figure, change, time_of_day
from wayworks.files.wording.gaps import percent_up
from wayworks.files.wording.notes import made_up
from wayworks.files.wording.plain_text import one_line, table
from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.solver_pb2 import EvaluateResponse, SolveRequest, SolveResponse

MAX_LISTED_PLANS = 25
_BROKEN_BASELINE = ("INITIAL_PLAN_REPAIRED", "INITIAL_PLAN_INFEASIBLE")
_STATUSES = {
    solve_pb2.SOLVE_STATUS_OPTIMAL: "Found an optimal plan",
    solve_pb2.SOLVE_STATUS_FEASIBLE: "Found a plan",
    solve_pb2.SOLVE_STATUS_INFEASIBLE: "Proved that no plan exists",
}
_STOPS = {
    solve_pb2.STOP_REASON_UNSPECIFIED: " so far",
    solve_pb2.STOP_REASON_TIME_LIMIT: " (time limit)",
    solve_pb2.STOP_REASON_ITERATION_LIMIT: " (iteration limit)",
    solve_pb2.STOP_REASON_STALLED: " (no more improvement)",
    solve_pb2.STOP_REASON_CANCELLED: " (cancelled)",
    solve_pb2.STOP_REASON_SHUTDOWN: " (the server stopped)",
}


def plans_of(response: SolveResponse) -> Sequence[Any]:
    problem = response.WhichOneof("problem")
    return getattr(response, problem).plans if problem else ()


def of_response(response: SolveResponse, request: SolveRequest | None = None) -> str:
    stats = response.stats
    status = _STATUSES.get(response.status, "Found no plan")
    stop, basis = _STOPS.get(stats.stop_reason, ""), _basis(response.findings)
    parts = [f"{status} in {stats.elapsed_s:.1f} s{stop}{basis}."]
    if plans := plans_of(response):
        files = files_of(str(response.WhichOneof("problem")))
        result, figures = getattr(response, files.name), files.figures
        plan, references = plans[result.recommended], getattr(result, "references", ())
        if len(plans) > 1:
            parts += [_front(plans, result.recommended, _headlines(figures, stats.objectives))]
            parts.append("The recommended plan:")
        is_broken = any(finding.code in _BROKEN_BASELINE for finding in response.findings)
        today = (
            Scored(result.baseline, not is_broken) if result.baseline.HasField("figures") else None
        )
        parts.append(_plan(files, request, Scored(plan, True), today, references))
        aims = [figure for figure in figures if figure.name in stats.objectives]
        if len(aims) == 1:
            parts.append(_against(references, plan, aims[0]))
            if stats.HasField("bound") and response.status != solve_pb2.SOLVE_STATUS_OPTIMAL:
                limit, gap = aims[0].format(stats.bound), _gap(aims[0].of(plan), stats.bound)
                parts.append(f"No plan can be better than {limit}{gap}.")
        if files.summary:
            parts.append(files.summary.load()(result, aims))
    return "\n".join(filter(None, [*parts, of_notes(response.findings)]))


def _basis(findings: Sequence[Finding]) -> str:
    return f", with {one_line(basis)}" if (basis := made_up(findings)) else ""


def of_evaluation(
    evaluation: EvaluateResponse,
    initial: EvaluateResponse | None = None,
    *,
    request: SolveRequest | None = None,
) -> str:
    verdict = "The plan is feasible" if evaluation.feasible else "The plan breaks rules"
    verdict += f"{_basis(evaluation.findings)}."
    problem = evaluation.plan.WhichOneof("problem")
    if problem is None or not (plan := getattr(evaluation.plan, problem)).HasField("figures"):
        return f"{verdict} It cannot be scored."
    initial = initial or EvaluateResponse()
    baseline = getattr(initial.plan, problem)
    is_rival = baseline.HasField("figures") and baseline != plan
    today = Scored(baseline, initial.feasible) if is_rival else None
    figures = _plan(files_of(problem), request, Scored(plan, evaluation.feasible), today)
    return "\n".join(filter(None, [verdict, figures, of_notes(evaluation.findings)]))


def of_progress(progress: solve_pb2.Progress, problem: str | None) -> str:
    """Word the headline figures, or without the problem its objectives under their own names."""
    values, aims = progress.figures, progress.objectives
    figures = files_of(problem).figures if problem else _plain_figures()
    shown = [figure for figure in _headlines(figures, aims) if figure.name in values]
    text = ", ".join(f"{figure.label} {figure.format(values[figure.name])}" for figure in shown)
    for files in [files_of(problem)] if problem else all_problem_files():
        if (done := files.progress_count) and done.name in values:
            return f"{text}; {done.label} {done.format(values[done.name])}".removeprefix("; ")
    if len(aims) > 1 and progress.plan_count > 1:
        return f"{progress.plan_count} plans" + (f"; {text}" if text else "")
    if progress.HasField("bound") and len(aims) == 1 and aims[0] in values:
        return text + _gap(values[aims[0]], progress.bound)
    return text


@cache
def _plain_figures() -> Sequence[Figure]:
    """For a list of jobs, which does not say what their problems are.

    Problems that share the name of a figure, such as makespan_s, share its unit but not its label.
    """
    by_name = {
        each.name: Figure(each.path, each.name.removesuffix("_s").replace("_", " "), each.format)
        for files in all_problem_files()
        for each in files.figures
    }
    return tuple(by_name.values())


def _headlines(figures: Sequence[Figure], objectives: Sequence[str]) -> list[Figure]:
    aims = [figure for name in objectives for figure in figures if figure.name == name]
    return list(dict.fromkeys([*aims, *(figure for figure in figures if figure.headline)]))


def _gap(value: float, bound: float) -> str:
    """A bound of 0 has no gap to speak of, and one beyond 100% tells nothing."""
    gap = abs(value - bound) / abs(bound) if bound else math.inf
    return f", gap {percent_up(gap)}" if gap < 1 else ""


def _plan(
    files: ProblemFiles,
    request: SolveRequest | None,
    new: Scored,
    today: Scored | None,
    references: Sequence[Any] = (),
) -> str:
    if files.plan_summary:
        return files.plan_summary.load()(new, today, request and getattr(request, files.name))
    plan, initial = new.plan, [today.plan] if today else []
    titles = ["initial", "change"] * len(initial) + [each.name for each in references]
    rows = [["", "plan", *titles]] if titles else []
    for figure in files.figures:
        values = [figure.of(each) for each in (plan, *initial, *references)]
        cells = [figure.format(value) for value in values]
        if initial:
            # A share of a time of day means nothing, nor does one of what is shown as zero.
            has_share = figure.format is not time_of_day and cells[1] != figure.format(0)
            cells.insert(2, change(*values[:2]) if has_share else "")
        if any(values) or not figure.optional:
            rows.append([figure.label, *cells])
    return table(rows, left=1, indent="  ")


def _against(references: Sequence[Any], plan: Any, aim: Figure) -> str:
    parts = []
    for reference in filter(aim.of, references):
        share = change(aim.of(plan), aim.of(reference))
        side = f"{share[1:]} {'above' if share[0] == '+' else 'below'}" if share else "level with"
        parts.append(f"{side} {reference.name}")
    return f"Its {aim.label} is {', '.join(parts)}." if parts else ""


def _front(plans: Sequence[Any], recommended: int, figures: Sequence[Figure]) -> str:
    rows = [["plan", *(figure.label for figure in figures), ""]]
    stride = math.ceil(len(plans) / MAX_LISTED_PLANS)
    for index in sorted({*range(0, len(plans), stride), recommended, len(plans) - 1}):
        values = [figure.format(figure.of(plans[index])) for figure in figures]
        rows.append([str(index), *values, "recommended" if index == recommended else ""])
    lead = f"{len(rows) - 1} of the {len(plans)} plans:\n" if len(rows) <= len(plans) else ""
    return lead + table(rows, left=0, indent="  ")
