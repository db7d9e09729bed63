"""The days on which each task can be served, given the types that can serve it."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Ints, Longs
from wayworks.solvers.waste.model import WasteModel


class Days(NamedTuple):
    """Day sets and counts, by task."""

    staffed: Longs  # Those on which some type that can serve it works.
    possible: Longs  # Those of all its patterns that can be met. None, if there is no such pattern.
    certain: Longs  # Those that all such patterns have.
    visits: Ints  # The fewest that such a pattern has.


def service_days(model: WasteModel, can_serve: Bools) -> Days:
    """`can_serve` is by type and task."""
    staffed = np.zeros(len(model.task_ids), dtype=np.int64)
    for working, able in zip(model.types["days"], can_serve, strict=True):
        staffed[able] |= working
    is_one_day = staffed & (staffed - 1) == 0
    days = Days(staffed, staffed.copy(), staffed * is_one_day, np.ones(len(staffed), np.int32))
    task, pattern, size = model.derived(_patterns)
    met = pattern & ~staffed[task] == 0
    days.possible[task] = days.certain[task] = 0
    task, pattern, size = task[met], pattern[met], size[met]
    days.certain[task], days.visits[task] = pattern, size
    np.bitwise_or.at(days.possible, task, pattern)
    np.bitwise_and.at(days.certain, task, pattern)
    np.minimum.at(days.visits, task, size.astype(np.int32))
    return days


def _patterns(model: WasteModel) -> Longs:
    """Return the task, the day set and its size for each pattern. A pin leaves a task one."""
    patterns = list(model.week.patterns)
    for task in np.flatnonzero(model.week.pinned).tolist():
        if days := model.pinned_days(task):
            patterns[task] = (days,)
    rows = [(task, days, days.bit_count()) for task, own in enumerate(patterns) for days in own]
    return np.array(rows, dtype=np.int64).reshape(-1, 3).T
