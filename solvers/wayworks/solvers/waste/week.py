"""The rules of the clock, the days and the streams in a valid WasteInstance, as arrays.

A day set is an integer in which bit d stands for day d.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Floats
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan, Window

MAX_DAYS = 62
MAX_WINDOWS = 16  # Of a task or a dump.
MAX_PATTERNS = 256  # Of a task.
MAX_LOADS = 32  # Names in an instance.
MAX_BREAKS = 8  # Of a vehicle type.

_RULE_FIELDS = {
    "tasks": ("windows", "day_patterns", "loads", "vehicle_types", "pinned"),
    "dumps": ("windows",),
    "vehicle_types": (
        *("hours", "breaks", "capacities", "max_day_kg"),
        *("dumps", "end_node", "start_load_kg", "days"),
    ),
}

# Opening and closing times that rise and do not overlap. Empty means at any time.
Windows = tuple[tuple[float, float], ...]


class Break(NamedTuple):
    open_s: float
    close_s: float  # Or infinite.
    duration_s: float

    @property
    def windows(self) -> Windows:
        return ((self.open_s, self.close_s),)


class Duty(NamedTuple):
    day: int
    vehicle: str  # An empty name is a name like any other.


class Matrix(NamedTuple):
    """Each is by the nodes from and to, and is 0 from a node to itself."""

    time_s: Floats
    cost: Floats
    length_m: Floats | None


@dataclass(frozen=True)
class Week:
    days: int
    task_windows: list[Windows]
    dump_windows: list[Windows]
    breaks: list[list[Break]]  # [type]
    has_clock: bool  # Whether there is any window, closing hour or break.
    patterns: list[tuple[int, ...]]  # [task]; day sets. Empty means once, on any day.
    load_names: list[str]  # Those that some task has.
    loads: Floats  # [task, load]
    capacities: Floats  # [type, load]; 0 where the type has none
    may_serve: Bools  # [type, task]; the task allows the type, which has all its loads' names
    may_unload: Bools  # [type, dump]
    duties: dict[str, set[Duty]]  # By the ids of the tasks that initial_plan serves.
    pinned: Bools  # [task]; and served in initial_plan


class NewFields(NamedTuple):
    """The paths of the fields of the week that steer a search, such as "tasks[3].windows".

    Each kind of field is listed once, where it is first used.
    """

    rules: list[str]  # They decide which plans are feasible, or what their routes cost.
    preferences: list[str]  # They only add preference_cost.


def new_fields(instance: WasteInstance) -> NewFields:
    rules = ["days"] * (instance.days > 1) + ["matrix"] * bool(instance.matrix.time_s)
    for part, fields in _RULE_FIELDS.items():
        first: dict[str, int] = {}
        for row, message in enumerate(getattr(instance, part)):
            for field, value in message.ListFields():
                if field.name in fields and (field.name != "hours" or value.ByteSize()):
                    first.setdefault(field.name, row)
        if instance.days <= 1:
            first.pop("days", None)  # A type can only list the one day.
        rules += [f"{part}[{first[field]}].{field}" for field in fields if field in first]
    prices = instance.preferences.ListFields()
    return NewFields(rules, [f"preferences.{field.name}" for field, price in prices if price])


def read_week(instance: WasteInstance) -> Week:
    tasks, types, dumps = instance.tasks[:], instance.vehicle_types[:], instance.dumps[:]
    task_windows = [_merged(own) if (own := task.windows) else () for task in tasks]
    dump_windows = [_merged(dump.windows) for dump in dumps]
    breaks = [
        [Break(each.start.open_s, closing_s(each.start), each.duration_s) for each in truck.breaks]
        for truck in types
    ]
    task_loads = [task.loads for task in tasks]
    names = sorted({name for amounts in task_loads if amounts for name in amounts})
    loads = _amounts(task_loads, names)
    capacities = _amounts([truck.capacities for truck in types], names)
    lacking = np.isnan(capacities) @ ~np.isnan(loads).T
    duties = duties_in(instance.initial_plan)
    closes = any(truck.hours.HasField("close_s") for truck in types)
    return Week(
        days=instance.days or 1,
        task_windows=task_windows,
        dump_windows=dump_windows,
        breaks=breaks,
        has_clock=closes or any(task_windows) or any(dump_windows) or any(breaks),
        patterns=[
            tuple(dict.fromkeys(day_set(each.days) for each in own)) if own else ()
            for own in (task.day_patterns for task in tasks)
        ],
        load_names=names,
        loads=np.nan_to_num(loads),
        capacities=np.nan_to_num(capacities),
        may_serve=~lacking & _allowed([t.vehicle_types for t in tasks], [t.id for t in types]).T,
        may_unload=_allowed([truck.dumps for truck in types], [dump.id for dump in dumps]),
        duties=duties,
        pinned=np.array([task.pinned and task.id in duties for task in tasks], dtype=np.bool_),
    )


def read_matrix(instance: WasteInstance) -> Matrix | None:
    def square(values: Sequence[float]) -> Floats:
        cells = np.fromiter(values, np.float64, len(values))
        cells = cells.reshape(len(instance.network.nodes), -1)
        np.fill_diagonal(cells, 0)
        return cells

    given = instance.matrix
    if not given.time_s:
        return None
    time_s = square(given.time_s)
    cost = square(given.cost) if given.cost else time_s
    return Matrix(time_s, cost, square(given.length_m) if given.length_m else None)


def duties_in(plan: WastePlan) -> dict[str, set[Duty]]:
    """Return when and by whom each task is served, in a plan taken as it is written."""
    duties = defaultdict(set)
    for route in plan.routes:
        duty = Duty(route.day, route.vehicle)
        for trip in route.trips:
            for visit in trip.visits[:]:
                duties[visit.task].add(duty)
    return dict(duties)


def day_set(days: Iterable[int]) -> int:
    return sum(1 << day for day in set(days))


def days_in(days: int) -> list[int]:
    return [day for day in range(int(days).bit_length()) if days >> day & 1]


def closing_s(window: Window) -> float:
    return window.close_s if window.HasField("close_s") else inf


def _merged(windows: Sequence[Window]) -> Windows:
    merged: list[tuple[float, float]] = []
    for open_s, close_s in sorted((each.open_s, closing_s(each)) for each in windows):
        if merged and open_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], close_s)
        else:
            merged.append((open_s, close_s))
    return tuple(merged)


def _amounts(maps: Sequence[Mapping[str, float]], names: list[str]) -> Floats:
    """Return a row for each map, with NaN for a name that it lacks."""
    rows = [[amounts.get(name, np.nan) for name in names] for amounts in maps]
    return np.array(rows, dtype=np.float64).reshape(len(maps), len(names))


def _allowed(lists: Sequence[Sequence[str]], ids: list[str]) -> Bools:
    """Return a row for each list of ids. An empty list allows all."""
    allowed = np.ones((len(lists), len(ids)), dtype=np.bool_)
    for row, listed in enumerate(lists):
        if listed:
            chosen = set(listed)
            allowed[row] = [name in chosen for name in ids]
    return allowed
