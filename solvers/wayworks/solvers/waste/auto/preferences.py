"""What a whole tour's borders, uneven days and changes cost."""

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints, Longs
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.roster import Roster
from wayworks.solvers.waste.solution import route_at


def preference_cost(data: ProblemData, tour: Ints, time_s: Floats, days: Longs) -> float:
    """The times are by route, and the day sets by the source's tasks."""
    roster, prices, cost = data.roster, data.prices, 0.0
    if prices.overlap_cost > 0:
        cost += prices.overlap_cost * _borders(roster, tour, days)
    if prices.imbalance_cost > 0 and len(time_s):
        cost += prices.imbalance_cost * np.abs(time_s - time_s.mean()).sum()
    if prices.change_cost > 0 and len(roster.today.task):
        cost += prices.change_cost * _changed_tasks(roster, tour, days)
    if prices.day_change_cost > 0:
        usual = roster.todays_days
        cost += prices.day_change_cost * np.count_nonzero(
            (days > 0) & (usual > 0) & (days != usual)
        )
    return float(cost)


def _borders(roster: Roster, tour: Ints, days: Longs) -> int:
    stops, node_count = roster.model.stops, len(roster.model.network.node_ids)

    def touched(tasks: Ints, groups: Ints) -> int:
        """Count the distinct pairs of a group and a node that one of its tasks touches."""
        keys = np.sort(
            groups.astype(np.int64)[:, None] * node_count + roster.source.touched_nodes[tasks],
            axis=None,
        )
        return int(np.count_nonzero(np.diff(keys, prepend=-1)))

    is_task = stops.is_task(tour)
    tasks = roster.task[stops.task[tour[is_task]]]
    borders = touched(tasks, route_at(stops, tour)[is_task])
    borders -= touched(tasks, roster.day_at(tour)[is_task])
    if roster.model.week.days > 1:
        day_sets = np.unique(days[tasks], return_inverse=True)[1].astype(np.int32)
        borders += touched(tasks, day_sets) - touched(tasks, 0 * tasks)
    return borders


def _changed_tasks(roster: Roster, tour: Ints, days: Longs) -> int:
    stops, today = roster.model.stops, roster.today
    name_of = np.append(np.unique(today.names, return_inverse=True)[1], NONE).astype(np.int64) + 1
    is_task, width = stops.is_task(tour), len(name_of)
    tasks = roster.task[stops.task[tour[is_task]]].astype(np.int64)
    now = tasks * width + name_of[roster.vehicle[roster.posting_at(tour)[is_task]]]
    was = today.task.astype(np.int64) * width + name_of[today.vehicle]
    differing = np.unique(np.setxor1d(now, was) // width)
    return int(np.count_nonzero((days[differing] > 0) & (roster.todays_days[differing] > 0)))
