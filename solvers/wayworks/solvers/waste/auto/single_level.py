"""The search at one level of credibility, by the method that suits the instance's size."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.decomposition import Decomposition
from wayworks.solvers.waste.auto.genetic_search import GeneticSearch
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.scoring import TourIncumbent

MAX_LEGS = 40_000_000  # In all the matrices of one subproblem.
MAX_TASKS_AS_A_WHOLE = 1300
SUBPROBLEM_TASKS = 700


def improve(
    incumbent: TourIncumbent, starts: Sequence[Ints], effort: AnnealingEffort, until: float
) -> Work[None]:
    """Offer the incumbent ever better tours. The starts may be overloaded, too long or partial."""
    data, builder = incumbent.data, Builder(incumbent.data)
    first = [incumbent.offer_tour(start) for start in starts]
    first.append(incumbent.offer_tour((yield from builder.tour(effort.rng))))
    yield
    if not data.servable.any():
        return
    modes_per_task = np.diff(data.model.modes.first)[data.servable].mean()
    matrices = len(data.distances.tables) * data.distances.measures
    max_tasks = max(20, int((MAX_LEGS / matrices) ** 0.5 / modes_per_task))
    if data.servable.sum() <= min(MAX_TASKS_AS_A_WHOLE, max_tasks):
        yield from GeneticSearch(incumbent, effort, partial(builder.tour, effort.rng, 0.4)).run(
            starts, until
        )
    else:
        start, size = min(first, key=lambda each: each.cost), min(SUBPROBLEM_TASKS, max_tasks)
        yield from Decomposition(incumbent, effort, start, size).run(until)
