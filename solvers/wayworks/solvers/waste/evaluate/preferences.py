"""The figures that preferences put a price on: territories, even days, and changes from today."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Ints, Longs
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.week import Duty
from wayworks.v1.waste_pb2 import WasteFigures, WastePlan


class Service(NamedTuple):
    """Who serves what, and when."""

    duties: Sequence[Duty]  # [route]
    route: Ints  # [visit]
    task: Ints  # [visit]


def duties_of(plan: WastePlan) -> list[Duty]:
    return [Duty(route.day, route.vehicle) for route in plan.routes]


def write_overlap(model: WasteModel, figures: WasteFigures, service: Service, out: Ints) -> None:
    """`out` has the routes that are scored, even if they serve nothing."""
    nodes = model.touched_nodes[service.task]  # [visit, end]
    days, day_of = np.unique([duty.day for duty in service.duties], return_inverse=True)
    day = day_of[service.route]
    nodes_by_day = np.bincount(_pairs(day[:, None], nodes) >> 32, minlength=len(days))
    figures.shared_nodes = len(_pairs(service.route[:, None], nodes)) - int(nodes_by_day.sum())
    # R square districts on a grid of N nodes share (sqrt(R) + sqrt(N) - 1)^2 - N of them.
    extra = np.sqrt(np.bincount(day_of[out], minlength=len(days)).clip(1)) - 1
    ideal = (extra * (extra + 2 * np.sqrt(nodes_by_day))).sum()
    figures.overlap_index = figures.shared_nodes / ideal if ideal else 0.0
    if len(days) > 1:
        # Only a broken plan has more days than a machine's integer has bits.
        kind = np.int64 if len(days) < 64 else np.object_
        day_sets = np.zeros(len(model.task_ids), kind)
        np.bitwise_or.at(day_sets, service.task, np.left_shift(1, day.astype(kind)))
        day_set = np.unique(day_sets, return_inverse=True)[1][service.task]
        figures.day_borders = len(_pairs(day_set[:, None], nodes)) - len(np.unique(nodes))


def write_changes(model: WasteModel, figures: WasteFigures, service: Service) -> None:
    """Write the figures that depend on the routes' names, and then the totals."""
    served = np.bincount(service.task, minlength=len(model.task_ids)) > 0
    figures.changed_tasks = int((served & changed(model, service, lambda d: d.vehicle)).sum())
    figures.changed_days = int((served & changed(model, service, lambda d: d.day)).sum())
    prices = model.instance.preferences
    figures.preference_cost = (
        prices.overlap_cost * (figures.shared_nodes + figures.day_borders)
        + prices.imbalance_cost * figures.imbalance_s
        + prices.change_cost * figures.changed_tasks
        + prices.day_change_cost * figures.changed_days
    )
    own = figures.travel_cost + figures.fixed_cost + figures.dump_cost + figures.skip_cost
    figures.cost = own + figures.preference_cost
    figures.expected_cost = figures.cost + figures.expected_failure_cost


def changed(model: WasteModel, service: Service, aspect: Callable[[Duty], Hashable]) -> Bools:
    """Mark the tasks of initial_plan for which an aspect of their duties has other values now."""
    today, numbers = model.derived(_todays_service), dict[Hashable, int]()
    marked = np.zeros(len(model.task_ids), dtype=np.bool_)
    if not len(today.task):
        return marked

    def pairs(of: Service) -> Longs:
        values = [numbers.setdefault(aspect(duty), len(numbers)) for duty in of.duties]
        return _pairs(of.task, np.array(values, dtype=np.int32)[of.route])

    marked[np.setxor1d(pairs(today), pairs(service), assume_unique=True) >> 32] = True
    return marked & (np.bincount(today.task, minlength=len(marked)) > 0)


def _todays_service(model: WasteModel) -> Service:
    numbers: dict[Duty, int] = {}
    visits = [
        (numbers.setdefault(duty, len(numbers)), model.task_index[name])
        for name, duties in model.week.duties.items()
        if name in model.task_index
        for duty in duties
    ]
    route, task = np.array(visits, dtype=np.int32).reshape(-1, 2).T
    return Service(list(numbers), route, task)


def _pairs(high: Ints | Longs, low: Ints) -> Longs:
    """Return the distinct pairs, each as the two halves of one number."""
    keys: Longs = np.sort(high.astype(np.int64) << 32 | low, axis=None)
    return keys[np.flatnonzero(np.diff(keys, prepend=-1))]
