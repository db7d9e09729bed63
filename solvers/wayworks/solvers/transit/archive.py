"""The best plans of a search so far, and the steps that report them."""

from collections.abc import Callable, Sequence
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.contract import Outcome, Step
from wayworks.solvers.effort import Effort
from wayworks.solvers.findings import info
from wayworks.solvers.fronts import SAME
from wayworks.solvers.transit.model import Model, evaluate
from wayworks.solvers.transit.selection import shortlist, thinned_by_area
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.transit_pb2 import TransitPlan

# Scoring one plan for a thousand stops takes a tenth of a second, so a front of them is cut short.
PROMPT_FINISH_S = 0.6  # For a snapshot or a cancel.
FINISH_SHARE = 0.12  # Of the time limit, at its end.
FINISH_MARGIN = 1.15


class Archive:
    """Undominated plans by rising cost, each in the search's own form, which `build` reads."""

    def __init__(self, model: Model, effort: Effort, build: Callable[[Any], TransitPlan]) -> None:
        self._model, self._effort, self._build = model, effort, build
        self.points: Floats = np.empty((0, 2))
        self.plans: list[Any] = []
        self.changes = 0
        self.bound: float | None = None
        self.findings: list[Finding] = []
        self.proven = False
        self._plan_s = 0.0  # To build and score one.
        self._finish_limit_s = max(PROMPT_FINISH_S, FINISH_SHARE * effort.run.seconds_left())

    def add(self, points: Floats, plans: Sequence[Any]) -> None:
        if not len(points):
            return
        known, every = len(self.plans), np.concatenate([self.points, points])
        # Sums in another order differ in their last digits, which must not make two costs.
        order = np.lexsort((every[:, 1], np.round(np.log(every[:, 0]) / (100 * SAME))))
        trips_s = every[order, 1]
        kept = order[trips_s < np.append(np.inf, np.minimum.accumulate(trips_s)[:-1]) * (1 - SAME)]
        self.changes += int(kept.max() >= known)
        self.plans = [self.plans[at] if at < known else plans[at - known] for at in kept.tolist()]
        self.points = every[kept]

    def thin(self, most: int) -> None:
        kept = thinned_by_area(self.points, shortlist(self._model, self.points, 1)[0], most)
        self.points, self.plans = self.points[kept], [self.plans[at] for at in kept]

    def step(self, phase: str) -> Step:
        if not self.plans:
            outcome = Outcome(findings=self.findings, proven=self.proven)
            return Step(phase, self._effort.iterations, bound=self.bound, outcome=lambda: outcome)
        if not self._plan_s:
            self._plan_s = self._time_one_plan()
        model = self._model
        single = len(model.objectives) == 1
        shown = 0 if single and model.objectives[0] == model.cost_name else -1
        figures = dict(
            zip((model.cost_name, "mean_trip_s"), self.points[shown].tolist(), strict=True)
        )
        count = 1 if single else min(len(self.plans), self._affordable(self._finish_limit_s))
        return Step(
            phase,
            self._effort.iterations,
            objective=figures[model.objectives[0]] if single else -self.changes,
            figures=figures,
            bound=self.bound,
            plan_count=count,
            outcome=partial(self._outcome, phase == "finished"),
            finish_s=FINISH_MARGIN * count * self._plan_s,
        )

    def _time_one_plan(self) -> float:
        began = monotonic()
        evaluate(self._model, self._build(self.plans[-1]))
        return max(monotonic() - began, 1e-9)

    def _affordable(self, seconds: float) -> int:
        run = self._effort.run
        if self.proven:
            return run.max_plans
        return int(min(run.max_plans, max(3, seconds / self._plan_s)))

    def _outcome(self, finished: bool) -> Outcome:
        run, findings = self._effort.run, list(self.findings)
        if run.iteration_limit and (finished or self._effort.iterations >= run.iteration_limit):
            most = run.max_plans  # The clock must have no say.
        else:
            at_end = finished or run.seconds_left() <= 0
            most = self._affordable(self._finish_limit_s if at_end else PROMPT_FINISH_S)
        kept = shortlist(self._model, self.points, most)
        if len(self._model.objectives) > 1 and len(kept) < min(len(self.plans), run.max_plans):
            message = (
                f"there was time to score {len(kept)} of the {len(self.plans)} plans found;"
                " a longer search that runs to its end returns more"
            )
            findings.append(info("FRONT_SHORTENED", message, "options.time_limit"))
        return Outcome([self._build(self.plans[at]) for at in kept], findings, self.proven)
