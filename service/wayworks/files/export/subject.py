"""Which plan is exported, and the check that it belongs to the request."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from wayworks.solvers import InvalidRequestError
from wayworks.solvers.contract import Evaluation, Problem
from wayworks.solvers.driver import accept
from wayworks.solvers.findings import error, errors_in, unsaid, warning
from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.solver_pb2 import ExportFormat, ExportPlanRequest, File, SolveResponse

ROUNDING = 1e-4  # A result may have passed through a program that rounds.


@dataclass(frozen=True)
class Subject:
    """All that an export shows. The instance, the model and the plans are the problem's own."""

    problem: str
    instance: Any
    model: Any
    plans: Sequence[Any]  # As the result gives them.
    index: int
    recommended: int
    chosen: Evaluation | None  # plans[index], scored anew and with its gaps filled.
    baseline: Evaluation | None  # Today's plan, scored anew, if there is one to compare with.
    status: "solve_pb2.SolveStatus.ValueType"  # UNSPECIFIED for an evaluation.
    bound: float | None  # On the objective of any plan, if the search has proved one.
    findings: Sequence[Finding]  # The solver's, the gravest first.
    notes: Sequence[Finding]  # The import's.
    result: Any  # The problem's own. Empty for an evaluation.

    @property
    def plan(self) -> Any:
        """Return the chosen plan. Only a page is made without one, and it gets an empty plan."""
        return self.chosen.plan if self.chosen else type(self.result.baseline)()

    @property
    def keeps_rules(self) -> bool:
        return self.chosen is not None and self.chosen.feasible

    def require_plan(self) -> None:
        if self.chosen is None:
            cause = "".join(f" ({fault.message})" for fault in errors_in(self.findings)[:1])
            message = f"the result has no plan{cause}; the HTML page shows its findings"
            raise refusal("NO_PLAN", message, f"response.{self.problem}.plans")


# The name of each further file starts with the stem of the first, which is "plan".
Exporters = Mapping["ExportFormat.ValueType", Callable[[Subject], list[File]]]


def refusal(code: str, message: str, field: str) -> InvalidRequestError:
    return InvalidRequestError([error(code, message, field)])


def other_request(evidence: str, field: str) -> InvalidRequestError:
    """Refuse to derive from a plan that fares otherwise than its result says."""
    message = (
        f"the plan was made for another request, or has been changed: {evidence}. Give the"
        " request that was solved, or evaluate the plan against this one first"
    )
    return refusal("RESULT_MISMATCH", message, field)


def subject_of(request: ExportPlanRequest) -> Subject:
    problem, _ = accept(request.request)
    instance = getattr(request.request, problem.name)
    source, plans, recommended = _plans_in(request, problem.name)
    index = _index_of(request, len(plans), recommended, problem.name)
    result = getattr(request.response, problem.name)
    model = problem.prepare(_as_solved(instance, result))

    # A table of today's plan that was given to a solve has its notes in the result alone.
    findings = [*request.request.notes, *getattr(request, source).findings]
    chosen = baseline = None
    if plans:
        chosen = problem.evaluate(model, plans[index])
        _check_match(plans[index], findings, chosen, source)
        findings += chosen.findings
        if result.HasField("baseline"):
            baseline = problem.evaluate(model, result.baseline)
        elif instance.HasField("initial_plan"):
            today = problem.evaluate(model, instance.initial_plan)
            baseline = None if today.plan == chosen.plan else today
    status, stats = request.response.status, request.response.stats
    bound = stats.bound if stats.HasField("bound") and math.isfinite(stats.bound) else None
    has_proof = bound is not None or status == solve_pb2.SOLVE_STATUS_OPTIMAL
    if chosen and has_proof and _references_differ(problem, model, request.response):
        status, bound = solve_pb2.SOLVE_STATUS_FEASIBLE, None
        message = (
            "the result's references differ from this request's, so its limits may have changed;"
            " what the search proved is left out"
        )
        findings.append(warning("PROOF_OUTDATED", message, f"response.{problem.name}.references"))
    own = _in_order(each for each in findings if not each.note_kind)
    notes = {(each.code, each.message): each for each in findings if each.note_kind}
    return Subject(
        problem=problem.name,
        instance=instance,
        model=model,
        plans=plans,
        index=index,
        recommended=recommended,
        chosen=chosen,
        baseline=baseline,
        status=status,
        bound=bound,
        findings=own,
        notes=unsaid(notes.values(), own),
        result=result,
    )


def _as_solved(instance: Any, result: Any) -> Any:
    """A flag may have given the initial plan, from which some figures count the changes."""
    if not result.HasField("baseline"):
        return instance
    solved = deepcopy(instance)
    solved.initial_plan.CopyFrom(result.baseline)
    return solved


def _plans_in(request: ExportPlanRequest, problem: str) -> tuple[str, Sequence[Any], int]:
    """Return the field that holds the result, its plans, and the index of the recommended one."""
    other = request.response.WhichOneof("problem") or request.evaluation.plan.WhichOneof("problem")
    if other not in (problem, None):
        message = f"the result is for {other}, but the request is for {problem}"
        raise refusal("RESULT_MISMATCH", message, str(request.WhichOneof("result")))
    if request.HasField("response"):
        if request.response.WhichOneof("problem") != problem and not request.response.findings:
            message = f"must be set, because the request is for {problem}"
            raise refusal("MISSING_FIELD", message, f"response.{problem}")
        result = getattr(request.response, problem)
        return "response", result.plans, result.recommended
    if request.HasField("evaluation"):
        if request.evaluation.plan.WhichOneof("problem") != problem:
            message = f"must be set, because the request is for {problem}"
            raise refusal("MISSING_FIELD", message, f"evaluation.plan.{problem}")
        return "evaluation", [getattr(request.evaluation.plan, problem)], 0
    raise refusal("MISSING_FIELD", "set one of: response, evaluation", "result")


def _index_of(request: ExportPlanRequest, count: int, recommended: int, problem: str) -> int:
    if request.HasField("plan_index"):
        index, field = request.plan_index, "plan_index"
    elif count:
        index, field = recommended, f"response.{problem}.recommended"
    else:
        return 0
    if not 0 <= index < count:
        held = {0: "no plan", 1: "only plan 0"}.get(count, f"plans 0 to {count - 1}")
        raise refusal("OUT_OF_RANGE", f"there is no plan {index}: the result has {held}", field)
    return index


def _check_match(stated: Any, declared: Sequence[Finding], scored: Evaluation, field: str) -> None:
    """Refuse a plan that fares otherwise under this request than its result says."""
    known = {finding.code for finding in errors_in(declared)}
    faults = [fault.message for fault in errors_in(scored.findings) if fault.code not in known]
    completed = any(finding.code == "PATHS_COMPLETED" for finding in scored.findings)
    changes = [] if completed else differences(stated.figures, scored.plan.figures)
    # Once its gaps have been filled, a plan that broke rules may break them under other names.
    if changes or (faults and not known):
        evidence = [*faults, *changes][0]
        message = (
            f"the plan was made for another request, or has been changed: {evidence}. Give its"
            " own request, or evaluate it against this one and export that result"
        )
        raise refusal("RESULT_MISMATCH", message, field)


def _references_differ(problem: Problem, model: Any, response: SolveResponse) -> bool:
    """A larger budget leaves a plan's figures as they were, but not those of a simple rule."""
    if problem.references is None:
        return False
    scored = {each.name: each.figures for each in problem.references(model)}
    stated = getattr(response, problem.name).references
    return any(differences(s.figures, scored[s.name]) for s in stated if s.name in scored)


def differences(stated: Any, scored: Any) -> list[str]:
    """Word each figure that a result states, but that scoring does not give."""
    return [
        f"its {figure.name} is {getattr(scored, figure.name):.10g}, not {value:.10g}"
        for figure, value in stated.ListFields()
        if not math.isclose(value, getattr(scored, figure.name), rel_tol=ROUNDING, abs_tol=ROUNDING)
    ]


def _in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Drop repeats, and put first the grave and the rare, which a long list would bury."""
    distinct = {(each.code, each.message, *each.ids): each for each in findings}.values()
    counts = Counter(each.code for each in distinct)
    return sorted(distinct, key=lambda each: (-each.severity, counts[each.code]))
