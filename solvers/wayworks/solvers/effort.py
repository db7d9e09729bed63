"""A run's limits, threads and random numbers, as all parts of the search share them."""

import numpy as np

from wayworks.solvers.contract import Run
from wayworks.solvers.threads import Crew


class Effort:
    """Spans of work are named by the share of the whole limit at which they end."""

    def __init__(self, run: Run, crew: Crew) -> None:
        self.run, self.crew = run, crew
        self.rng = np.random.default_rng(run.seed % 2**32)
        self.iterations = 0
        self.counted = run.iteration_limit is not None  # Then no choice may depend on the clock.

    def share(self) -> float:
        return self.run.share_used(self.iterations)

    def part_of(self, until: float, fraction: float) -> float:
        """Return the share at which a fraction of the way from now to `until` is gone."""
        share = self.share()
        return share + fraction * (until - share)
