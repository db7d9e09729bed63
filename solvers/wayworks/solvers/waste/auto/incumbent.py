"""The best tour that a search has found."""

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.waste.auto.catalogue import Catalogue
from wayworks.solvers.waste.auto.tours import Scored, score


class Incumbent:
    """It is always feasible, but may lack required tasks. It starts with no route at all."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.best = score(catalogue, np.zeros(0, dtype=np.int32))
        self.offered = False

    def offer(self, tour: Ints) -> Scored:
        scored = score(self.catalogue, tour)
        self.offered = True
        if scored.rank <= self.best.rank:
            self.best = scored
        return scored
