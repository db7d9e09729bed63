"""Problem data for a fleet that may be too small for tasks that are very costly to skip.

Such a skip cost makes a second of a shift worth hundreds of times its driving. No temperature suits
both, so most of the search sees skip costs that are scaled down to some times the cost of serving.
"""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.waste.auto.problem_data import ProblemData, surcharges
from wayworks.solvers.waste.auto.scoring import Scored
from wayworks.solvers.waste.solution import spare_trucks

FLOOR = 10  # Skip costs are scaled down to so many times the mean cost of a visit.
SECOND_AT_FLOOR = 3  # A second of a shift is then worth about so many seconds of driving.
MAX_CHANGE_SHARE = 0.5  # Of a skip cost, so that a truck with room still takes over a task.
COSTLY = 10  # If they are so many times that.


def mean_cost(data: ProblemData, solution: Scored) -> float:
    """Return the cost of its routes for each visit that they make."""
    visits = int(data.stops.is_task(solution.tour).sum())
    return max(0.0, solution.cost - float(_skipped(data, solution).sum())) / max(1, visits)


def outlook(data: ProblemData, solution: Scored) -> float:
    """Return about what a start will cost, once the tasks that it lacks have been inserted."""
    skipped, usual = _skipped(data, solution), mean_cost(data, solution) or np.inf
    return solution.cost - float(np.maximum(0, skipped - 2 * usual).sum())


def shortage_of(data: ProblemData, solution: Scored, floor: float) -> float:
    """Return the usual skip cost of the optional tasks that it leaves out, or 0.

    Only those count that cost far more than the floor, and that no spare truck could serve.
    """
    first = data.roster.first_visit[:-1]
    left = first[(solution.days == 0) & data.servable[first] & ~data.model.tasks.required[first]]
    has_truck = np.isfinite(data.alone_cost[spare_trucks(data.model, solution.tour) > 0][:, left])
    left = left[~has_truck.any(axis=0)]
    costly = data.skip_cost[left][data.skip_cost[left] > COSTLY * floor]
    return float(np.median(costly)) if len(costly) and floor > 0 else 0.0


def relaxed(data: ProblemData, solution: Scored, shortage: float, floor: float) -> ProblemData:
    """Scale the skip costs down to the floor. A type with no truck to spare has no fixed cost."""
    data, depots = pressed(data, floor, floor), data.stops.first_depot + np.arange(len(data.types))
    data.cost[:, depots[spare_trucks(data.model, solution.tour) <= 0]] = 0
    skip_cost = np.maximum(data.skip_cost * floor / shortage, np.minimum(data.skip_cost, floor))
    return replace(data, skip_cost=skip_cost)


def pressed(data: ProblemData, shortage: float, floor: float) -> ProblemData:
    """Raise the prices of borders and changes with that of a second, or both would be free."""
    prices, cost = deepcopy(data.prices), data.cost.copy()
    factor = SECOND_AT_FLOOR * shortage / floor
    prices.overlap_cost *= factor
    dearest = prices.change_cost + prices.day_change_cost * (data.model.week.days > 1)
    if dearest and len(data.roster.today.task):
        factor = np.clip(MAX_CHANGE_SHARE * shortage / dearest, 1, factor)
        prices.change_cost *= factor
        prices.day_change_cost *= factor
        added = (factor - 1) * np.nan_to_num(surcharges(data.roster), posinf=0)
        cost[:, : data.stops.first_dump] += added[:, data.roster.task[data.model.modes.task]]
    return replace(data, prices=prices, cost=cost, shortage=shortage)


def _skipped(data: ProblemData, solution: Scored) -> Floats:
    return data.skip_cost.take(data.roster.first_visit[:-1]).compress(solution.days == 0)
