"""Choosing between the genetic search and decomposition, by the size of the instance."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.decomposition import Decomposition, Fleet
from wayworks.solvers.waste.auto.genetic_search import GeneticSearch
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.auto.scoring import Scored, TourIncumbent
from wayworks.solvers.waste.auto.shortage import outlook

MAX_LEGS = 40_000_000  # In all the matrices of one subproblem.
MAX_TASKS_AS_A_WHOLE, SUBPROBLEM_TASKS = 1300, 700
MAX_TIGHT_AS_A_WHOLE, TIGHT_SUBPROBLEM_TASKS = 450, 300  # Under tight windows, a move is slower.

Build = Callable[[], Work[Ints]]


def search_from(
    incumbent: TourIncumbent,
    starts: Sequence[Scored],
    effort: AnnealingEffort,
    until: float,
    fresh: tuple[Scored, Build] | None = None,
) -> Work[None]:
    """Search from the starts and, if it is given, from a new tour and the way to build more."""
    data = incumbent.data
    built, build = fresh or (starts[0], None)
    if fits_whole(data):
        yield from GeneticSearch(incumbent, effort, build).run([s.tour for s in starts], until)
    else:
        start = min([*starts, built], key=partial(outlook, data))
        fleet = Fleet.KEPT if fresh is not None and data.has_districts else Fleet.FREE
        yield from Decomposition(incumbent, effort, start, region_size(data), fleet).run(until)


def fits_whole(data: ProblemData) -> bool:
    most = MAX_TIGHT_AS_A_WHOLE if data.has_tight_windows else MAX_TASKS_AS_A_WHOLE
    return bool(data.servable.sum() <= min(most, _max_tasks(data)))


def region_size(data: ProblemData) -> int:
    most = TIGHT_SUBPROBLEM_TASKS if data.has_tight_windows else SUBPROBLEM_TASKS
    return min(most, _max_tasks(data))


def _max_tasks(data: ProblemData) -> int:
    modes_per_task = np.diff(data.model.modes.first)[data.servable].mean()
    matrices = len(data.distances.tables) * data.distances.measures
    return max(20, data.model.week.days, int((MAX_LEGS / matrices) ** 0.5 / modes_per_task))
