"""From the state of a search to a response in which every plan has passed the evaluator."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from time import monotonic
from typing import Any

from wayworks.solvers.baselines import keep_baseline
from wayworks.solvers.contract import Evaluation, Problem, Step
from wayworks.solvers.findings import error, errors_in, info, unsaid, warning
from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import Finding, SolveOptions, SolveStats
from wayworks.v1.solver_pb2 import SolveRequest, SolveResponse

LISTED_BASELINE_FAULTS = 5
BASELINE_GRACE_S = 0.5  # For filling in its paths, so that a very short limit does not lose it.


class SolverError(RuntimeError):
    """A search made a plan that breaks a rule. This is a fault of ours, never the caller's."""


@cache
def wayworks_version() -> str:
    return version("wayworks")


class Responder:
    """Builds the responses of one search. None is worse than the one before it."""

    def __init__(
        self,
        problem: Problem,
        request: SolveRequest,
        options: SolveOptions,
        warnings: Sequence[Finding],
        saved: SolveResponse | None,
    ) -> None:
        self._problem, self._options, self._warnings = problem, options, warnings
        self._instance, self._notes = getattr(request, problem.name), request.notes
        self.model = problem.prepare(self._instance)
        self.objectives = problem.objectives(self.model)
        # Snapshots are timed by the clock, so their plans must not have a say in such a front.
        self._is_repeatable_front = len(self.objectives) > 1 and options.HasField("iteration_limit")
        # Before the search, so that they take their time from its limit and never delay a stop.
        self._references = problem.references(self.model) if problem.references else []
        self._saved: Any = getattr(saved, problem.name) if saved else None
        saved_plans = self._saved.plans if self._saved else []
        self.starts = [problem.evaluate(self.model, plan) for plan in saved_plans]
        self._baseline: Evaluation | None = None
        self._improves_baseline = problem.algorithms[options.algorithm].improves_baseline
        self._select = problem.algorithms[options.algorithm].select or problem.select
        self._known = [start.plan for start in self.starts if start.feasible]

    def read_baseline(self, must_stop: Callable[[], bool]) -> None:
        """Score the initial plan, and add it to the starts of an algorithm that improves on it."""
        if not self._instance.HasField("initial_plan"):
            return
        self._baseline = self._evaluated_in_time(self._instance.initial_plan, must_stop)
        if self._baseline is None and self._saved and self._saved.HasField("baseline"):
            self._baseline = self._problem.evaluate(self.model, self._saved.baseline)
        keep_baseline(self.model, self._baseline)
        if self._baseline and self._improves_baseline:
            self.starts.append(self._baseline)
            if self._baseline.feasible:
                self._known.append(self._baseline.plan)

    def _evaluated_in_time(self, plan: Any, must_stop: Callable[[], bool]) -> Evaluation | None:
        if self._problem.evaluate_in_pieces is None:
            return self._problem.evaluate(self.model, plan)
        pieces, began = self._problem.evaluate_in_pieces(self.model, plan), monotonic()
        try:
            next(pieces)
            while monotonic() < began + BASELINE_GRACE_S or not must_stop():
                next(pieces)
        except StopIteration as done:
            evaluation: Evaluation = done.value
            return evaluation
        return None

    def plan_count(self, step: Step) -> int:
        """Return the number of plans that stopping at this step would give."""
        return min(step.plan_count or int(bool(self._known)), self._options.max_plans)

    def respond(self, step: Step) -> SolveResponse:
        outcome = step.outcome()
        plans = [self._checked(plan) for plan in outcome.plans] + self._known
        stats = SolveStats(
            iterations=step.iterations,
            options=self._options,
            bound=step.bound,
            version=wayworks_version(),
            objectives=self.objectives,
        )
        response = SolveResponse(stats=stats, findings=[*outcome.findings, *self._warnings])
        result = getattr(response, self._problem.name)
        result.SetInParent()
        if self._references:
            result.references.extend(self._references)
        if plans:
            selection = self._select(self.model, plans, self._options.max_plans)
            if not self._is_repeatable_front:
                self._known = list(selection.plans)
            result.plans.extend(selection.plans)
            result.recommended = selection.recommended
            _drop_errors(response)  # They explain a lack of plans, and a start has supplied one.
            response.findings.extend(selection.findings)
            optimal = outcome.proven and outcome.plans
            response.status = (
                solve_pb2.SOLVE_STATUS_OPTIMAL if optimal else solve_pb2.SOLVE_STATUS_FEASIBLE
            )
        elif outcome.proven:
            response.status = solve_pb2.SOLVE_STATUS_INFEASIBLE
        else:
            response.status = solve_pb2.SOLVE_STATUS_UNKNOWN
            if not errors_in(outcome.findings):
                message = f"the search was stopped while {step.phase}, before its first plan"
                response.findings.append(error("NO_PLAN_YET", message, "options.time_limit"))
        completing = self.model, result, outcome.extra, self._saved
        response.findings.extend(self._problem.complete(*completing))
        if self._baseline is not None:
            result.baseline.CopyFrom(self._baseline.plan)
            response.findings.extend(self._baseline_findings(self._baseline, bool(plans)))
        elif self._instance.HasField("initial_plan"):
            message = (
                "the search was stopped before the initial plan had its paths, so that plan was"
                " neither scored nor used; allow more time, or send it as Evaluate returns it"
            )
            field = f"{self._problem.name}.initial_plan"
            response.findings.append(warning("INITIAL_PLAN_UNUSED", message, field))
        response.findings.extend(unsaid(self._notes, response.findings))
        return response

    def _checked(self, plan: Any) -> Any:
        evaluation = self._problem.evaluate(self.model, plan)
        if not evaluation.feasible:
            faults = "; ".join(fault.message for fault in errors_in(evaluation.findings)[:3])
            raise SolverError(f"{self._options.algorithm} made a plan that breaks a rule: {faults}")
        return evaluation.plan

    def _baseline_findings(self, baseline: Evaluation, has_plan: bool) -> list[Finding]:
        faults = errors_in(baseline.findings)
        field = f"{self._problem.name}.initial_plan"
        notes = [
            info(note.code, f"in the initial plan, {note.message}", field, note.ids)
            for note in baseline.findings
            if note.severity == solve_pb2.SEVERITY_INFO
        ]
        if not faults:
            if not self._improves_baseline:
                message = (
                    f"{self._options.algorithm} does not start from the initial plan, so its result"
                    " may be worse; auto never does worse"
                )
                notes.append(info("INITIAL_PLAN_UNUSED", message, field))
            return notes
        listed = "; ".join(fault.message for fault in faults[:LISTED_BASELINE_FAULTS])
        if len(faults) > LISTED_BASELINE_FAULTS:
            listed += f"; and {len(faults) - LISTED_BASELINE_FAULTS} more, which Evaluate lists"
        if self._improves_baseline and has_plan:
            code, message = "INITIAL_PLAN_REPAIRED", "breaks rules, so a repaired copy was used"
        else:
            code, message = "INITIAL_PLAN_INFEASIBLE", "breaks rules"
        ids = dict.fromkeys(name for fault in faults for name in fault.ids)
        return [*notes, warning(code, f"the initial plan {message}: {listed}", field, ids)]


def _drop_errors(response: SolveResponse) -> None:
    kept = [each for each in response.findings if each.severity != solve_pb2.SEVERITY_ERROR]
    del response.findings[:]
    response.findings.extend(kept)
