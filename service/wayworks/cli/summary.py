"""A result in a few lines, for a person."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

from wayworks.cli.figures import FIGURES, Figure
from wayworks.cli.terminal import table
from wayworks.v1 import solve_pb2
from wayworks.v1.solver_pb2 import EvaluateResponse, SolveResponse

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


def of_response(response: SolveResponse) -> str:
    stats = response.stats
    status = _STATUSES.get(response.status, "Found no plan")
    parts = [f"{status} in {stats.elapsed_s:.1f} s{_STOPS.get(stats.stop_reason, '')}."]
    if plans := plans_of(response):
        problem = str(response.WhichOneof("problem"))
        result, figures = getattr(response, problem), FIGURES[problem]
        if len(plans) > 1:
            parts += [_front(plans, result.recommended, figures), "The recommended plan:"]
        baseline = result.baseline if result.baseline.HasField("figures") else None
        parts.append(_plan(plans[result.recommended], figures, baseline))
        if stats.HasField("bound") and response.status != solve_pb2.SOLVE_STATUS_OPTIMAL:
            parts.append(f"No plan can be better than {stats.bound:,.1f}.")
    return "\n".join(parts)


def of_evaluation(evaluation: EvaluateResponse) -> str:
    verdict = "The plan is feasible." if evaluation.feasible else "The plan breaks rules."
    problem = evaluation.plan.WhichOneof("problem")
    if problem is None or not (plan := getattr(evaluation.plan, problem)).HasField("figures"):
        return f"{verdict} It cannot be scored."
    return f"{verdict}\n{_plan(plan, FIGURES[problem], None)}"


def of_progress(values: Mapping[str, float]) -> str:
    """Word the headline figures. Progress does not name its problem, so any problem's will do."""
    headlines = {f.name: f for figures in FIGURES.values() for f in figures if f.headline}
    shown = [figure for name, figure in headlines.items() if name in values]
    return ", ".join(f"{figure.label} {figure.format(values[figure.name])}" for figure in shown)


def _plan(plan: Any, figures: Sequence[Figure], baseline: Any) -> str:
    rows = [] if baseline is None else [["", "plan", "initial", "change"]]
    for figure in figures:
        values = [attrgetter(figure.path)(each) for each in (plan, baseline) if each is not None]
        if any(values) or not figure.optional:
            rows.append([figure.label, *map(figure.format, values), _change(*values)])
    return table(rows, left=1, indent="  ")


def _change(new: float, old: float = 0.0) -> str:
    return f"{new / old - 1:+.1%}" if old and new != old else ""


def _front(plans: Sequence[Any], recommended: int, figures: Sequence[Figure]) -> str:
    headlines = [figure for figure in figures if figure.headline]
    rows = [["plan", *(figure.label for figure in headlines), ""]]
    for index, plan in enumerate(plans):
        values = [figure.format(attrgetter(figure.path)(plan)) for figure in headlines]
        rows.append([str(index), *values, "recommended" if index == recommended else ""])
    return table(rows, left=0, indent="  ")
