"""What is known of one problem with one objective: its best plan and its bound."""

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.pavement.auto.parts import Solution
from wayworks.solvers.pavement.auto.rows import Rows

PROOF_GAP = 1e-8  # The limits' own tolerance is worth a little less than this.


class Standing:
    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.best: Solution | None = None
        self.bound = -np.inf  # Infinite once it is proven that there is no plan.
        self.prices: Floats | None = None
        self.hint: Solution | None = None  # A plan to mend, if it breaks limits.
        self.phase = "pricing"

    def offer(self, solution: Solution) -> bool:
        """Keep a plan if it is the best so far, and return whether it is."""
        better = solution.feasible and solution.cost < self.cost
        if better:
            self.best = solution
        return better

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else np.inf

    @property
    def gap(self) -> float:
        return max(0.0, self.cost - self.bound) if self.best else np.inf

    @property
    def settled(self) -> bool:
        if self.best is None:
            return self.bound == np.inf
        return self.gap <= PROOF_GAP * max(abs(self.cost), 1e-3 * self.rows.scale)
