"""The best walks and the best bound so far, and the steps that report them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wayworks.solvers.contract import Outcome, Step
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.selection import TIE, Score, beats
from wayworks.solvers.debris.timing import Timer
from wayworks.solvers.debris.walks import Walks, build_plan, walks_of
from wayworks.v1.solve_pb2 import Finding

FINISH_S_PER_STEP = 7e-6  # To build and evaluate a plan.


class Incumbent:
    """Its walks are on the whole network."""

    def __init__(self, model: DebrisModel) -> None:
        self.model, self.timer = model, Timer(model)
        self.walks: Walks | None = None
        self.score: Score = np.inf, np.inf
        self.bound: float | None = None
        self.findings: list[Finding] = []

    def offer(self, walks: Walks, on_tie: bool = False) -> bool:
        """Keep the walks if they are better or, if asked, as good. Say whether they are kept."""
        score = self.timer.score(walks)
        is_kept = not beats(self.score, score) if on_tie else beats(score, self.score)
        if is_kept:
            self.walks, self.score = walks, score
        return is_kept

    def raise_bound(self, bound: float) -> None:
        self.bound = max(bound, self.bound or 0.0)

    def prove(self) -> None:
        self.raise_bound(self.score[0])

    @property
    def proven(self) -> bool:
        return self.bound is not None and self.score[0] <= self.bound * (1 + TIE)

    def without_work(self) -> Step:
        """Return the last step of a search with no site to reach."""
        self.offer(walks_of([]))
        self.prove()
        return self.step("finishing", 0)

    def step(self, phase: str, iterations: int) -> Step:
        if self.walks is None:
            return Step(phase, iterations, bound=self.bound)
        return Step(
            phase=phase,
            iterations=iterations,
            objective=self.score[0],
            figures=dict(zip(self.model.objectives, self.score, strict=True)),
            bound=self.score[0] if self.proven else self.bound,
            plan_count=1,
            outcome=partial(self._outcome, self.walks, [*self.findings], self.proven),
            finish_s=FINISH_S_PER_STEP * len(self.walks.arcs),
        )

    def _outcome(self, walks: Walks, findings: Sequence[Finding], proven: bool) -> Outcome:
        plan = build_plan(self.model, walks, self.timer.clearing(walks))
        return Outcome([plan], findings, proven)
