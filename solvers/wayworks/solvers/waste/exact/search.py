"""`exact`: a first plan from `auto`, then a proof or at least a bound."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np
from pydantic import Field

from wayworks.solvers.contract import Algorithm, Outcome, Parameters, Run, Step, Steps
from wayworks.solvers.findings import info
from wayworks.solvers.search.incumbent import Incumbent
from wayworks.solvers.waste.auto.search import AUTO, AutoParameters, search_level
from wayworks.solvers.waste.each_level import each_level, portion
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.exact.subsets import MAX_TASKS, SubsetProof
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.one_day import GAP_TOLERANCE
from wayworks.solvers.waste.screening import Screening, no_plan_exists
from wayworks.solvers.waste.solution import build_plan
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import WastePlan

FIRST_PLAN_ITERATIONS = 2000  # Before a proof by subsets, in case that is cut short.
AUTO_ITERATIONS_PER_TASK = 5000
MIN_CP_SAT_S = 1.0  # Loading OR-Tools alone can take so long.


class ExactParameters(Parameters):
    subset_tasks: int = Field(
        MAX_TASKS,
        ge=0,
        le=MAX_TASKS,
        description="Up to so many tasks, dynamic programming proves the optimum.",
    )
    auto_share: float = Field(
        0.25,
        ge=0,
        le=0.99,
        description="The largest share of the limit that auto gets for the first plan.",
    )
    most_variables: int = Field(
        50_000,
        ge=0,
        le=1_000_000,
        description="A larger CP-SAT model is not built, and auto searches to the end instead.",
    )


def search(model: WasteModel, run: Run) -> Steps:
    return each_level(model, run, lambda screening, share: _Level(screening, share).steps())


class _Level:
    """The search at one level of credibility. Its incumbent is an evaluated plan."""

    def __init__(self, screening: Screening, run: Run) -> None:
        self.model, self.screening, self.run = screening.model, screening, run
        self.incumbent = Incumbent[WastePlan](lambda a, b: a.figures.cost < b.figures.cost)
        self.findings: list[Finding] = []
        self.iterations, self.finish_s = 0, 0.0

    def steps(self) -> Steps:
        given, task_count = self.run.parameters, len(self.model.task_ids)
        if task_count <= given.subset_tasks:
            yield from self._auto(given.auto_share, FIRST_PLAN_ITERATIONS)
            yield from self._subsets()
        if not self._is_proven():
            if obstacle := self._obstacle_to_cp_sat():
                message = f"{obstacle}, so this is the plan of auto, and it may not be the best"
                self.findings.append(info("EXACT_NOT_TRIED", message, "options.algorithm"))
                yield from self._auto(1.0, None)
            else:
                yield from self._auto(given.auto_share, AUTO_ITERATIONS_PER_TASK * task_count)
                yield from self._cp_sat()
        yield self._step("finishing")

    def _auto(self, share: float, cap: int | None) -> Steps:
        run, spent = replace(self.run, parameters=AutoParameters(exact_tasks=0)), self.iterations
        step = Step("preparing")
        auto = partial(search_level, self.screening)
        with closing(portion(auto, run, share, spent, cap)) as steps:
            for step in steps:
                self.iterations, self.finish_s = spent + step.iterations, step.finish_s
                best, bound = self.incumbent.best, self.incumbent.finite_bound
                if best is None or (step.objective or inf) < best.figures.cost:
                    noted = partial(self._with_findings, step)
                    yield replace(step, iterations=self.iterations, bound=bound, outcome=noted)
                else:
                    yield self._step(step.phase)
        outcome = step.outcome()
        self.findings += [each for each in outcome.findings if each.code == "NO_FULL_PLAN"][:1]
        for plan in [*outcome.plans, *(start.plan for start in run.starts if start.feasible)]:
            self._offer(plan)

    def _with_findings(self, step: Step) -> Outcome:
        outcome = step.outcome()
        return replace(outcome, findings=[*outcome.findings, *self.findings])

    def _subsets(self) -> Steps:
        proof = SubsetProof(self.screening)
        for _ in proof.work():
            self._raise_bound(proof.bound)
            if self._is_proven():
                return
            yield self._step("proving")
        if proof.plan is not None:
            self._offer(proof.plan)
        elif proof.is_proven:
            self._raise_bound(inf)

    def _obstacle_to_cp_sat(self) -> str | None:
        ways = 1 + len(self.model.dumps) * (self.model.types["max_trips"] > 1)
        variables = int(np.dot(self.screening.usable.sum(axis=1) ** 2, ways))
        max_variables = self.run.parameters.most_variables
        if max(variables, len(self.model.modes.task) ** 2 // 10) > max_variables:
            return f"the instance is too large for a CP-SAT model of {max_variables:,} variables"
        if self.run.seconds_left() < MIN_CP_SAT_S:
            return "the time is too short for CP-SAT"
        return None

    def _cp_sat(self) -> Steps:
        from wayworks.solvers.waste.exact.circuits import Circuits

        circuits = Circuits(self.screening)
        for _ in circuits.build(self.incumbent.best):
            yield self._step("building the model")
        with closing(circuits.solve(self.run, self.iterations)) as solving:
            for progress in solving:
                if progress.tour is not None:
                    self._offer(build_plan(self.model, progress.tour, self.screening.level))
                self._raise_bound(progress.bound)
                if progress.exhausted:
                    self.iterations = self.run.iteration_limit or self.iterations
                if self._is_proven():
                    return
                yield self._step("proving")

    def _offer(self, plan: WastePlan) -> None:
        if (evaluation := evaluate(self.model, plan)).feasible:
            self.incumbent.offer(evaluation.plan)

    def _raise_bound(self, bound: float | None) -> None:
        if bound is not None:
            self.incumbent.raise_bound(max(bound, 0.0))

    def _is_proven(self) -> bool:
        best = self.incumbent.best
        return self.incumbent.bound >= (best.figures.cost if best else inf) * (1 - GAP_TOLERANCE)

    def _step(self, phase: str) -> Step:
        plan, bound, proven = self.incumbent.best, self.incumbent.finite_bound, self._is_proven()
        if plan is None:
            findings = [no_plan_exists(self.model)] if proven else self.findings
            outcome = partial(Outcome, (), findings, proven)
            return Step(phase, self.iterations, bound=bound, outcome=outcome)
        notes = [each for each in self.findings if each.code != "NO_FULL_PLAN"]
        return Step(
            phase=phase,
            iterations=self.iterations,
            objective=plan.figures.cost,
            figures={name: getattr(plan.figures, name) for name in ("cost", "vehicles", "trips")},
            bound=plan.figures.cost if proven else bound,
            plan_count=1,
            outcome=partial(Outcome, [plan], notes, proven),
            finish_s=self.finish_s,
        )


EXACT = Algorithm(
    description=f"Proves the optimum for up to {MAX_TASKS} tasks. Then CP-SAT gives a bound.",
    parameters=ExactParameters,
    search=search,
    warm_up=AUTO.warm_up,  # It proves the sample too.
    improves_baseline=True,
)
