"""A week as one day's problem: a visit for each time that a task is served, and trucks by day.

A search sees a model in which each task is a visit, and each vehicle type is a posting: a type on
one day and, where names have a price, one of today's trucks by name.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints, Longs, spans
from wayworks.solvers.waste.model import NO_LIMIT, Tasks, WasteModel
from wayworks.solvers.waste.solution import tidied
from wayworks.solvers.waste.week import MAX_DAYS


class Posting(NamedTuple):
    vehicle_type: int
    day: int
    vehicle: int  # One of today's, or NONE for any further truck.
    trucks: int  # Or NO_LIMIT.


class Today(NamedTuple):
    """The visits of initial_plan. An unnamed route is a vehicle of its own."""

    task: Ints  # [row]
    day: Ints  # [row]; MAX_DAYS for one that does not exist
    vehicle: Ints  # [row]
    names: list[str]  # [vehicle]
    route_vehicles: list[int]  # [route]


@dataclass(frozen=True)
class Roster:
    source: WasteModel
    model: WasteModel  # Of visits and postings. For a plain day it is the source.
    task: Ints  # [visit]
    first_visit: Ints  # [task + 1]
    vehicle_type: Ints  # [posting]
    day: Ints  # [posting]
    vehicle: Ints  # [posting]
    today: Today
    patterns: list[tuple[int, ...]]  # [task]; the day sets that are allowed

    @cached_property
    def source_mode(self) -> Ints:
        """[mode]: the same mode of the source's task."""
        first = self.source.modes.first
        return spans(first[self.task], np.diff(first)[self.task])

    @cached_property
    def repeats(self) -> Bools:
        """[task]: whether it may be served on several days."""
        return np.diff(self.first_visit) > 1

    @cached_property
    def open_days(self) -> Longs:
        """[task]: the day set of all its patterns together."""
        unions = {each: np.bitwise_or.reduce(each, dtype=np.int64) for each in set(self.patterns)}
        return np.array([unions[each] for each in self.patterns], dtype=np.int64)

    @cached_property
    def pattern_class(self) -> tuple[Ints, list[tuple[int, ...]]]:
        """Number each task's list of patterns, and return the lists too."""
        numbers: dict[tuple[int, ...], int] = {}
        classes = [numbers.setdefault(each, len(numbers)) for each in self.patterns]
        return np.array(classes, dtype=np.int32), list(numbers)

    @cached_property
    def todays_days(self) -> Longs:
        """[task]: its day set in initial_plan, or 0."""
        days = np.zeros(len(self.patterns), dtype=np.int64)
        np.bitwise_or.at(days, self.today.task, 1 << self.today.day.astype(np.int64))
        return days

    def with_whole_patterns(self, tour: Ints) -> Ints:
        """Drop the tasks whose days are no pattern, and number each one's visits by their days.

        So two tours that serve a task on the same days do so with the same visits.
        """
        if not self.repeats.any():
            return tour
        stops, (days, broken) = self.model.stops, self.days_served(tour)
        visit = stops.task[tour]
        task, before = self.task[visit], (1 << self.day_at(tour).astype(np.int64)) - 1
        renumbered = self.first_visit[task] + np.bitwise_count(days[task] & before)
        is_task, is_kept = stops.is_task(tour), ~broken[task]
        moved = np.where(
            is_task & is_kept, tour - stops.first[visit] + stops.first[renumbered], tour
        )
        whole = tidied(stops, moved[~is_task | is_kept].astype(np.int32))
        return tour if np.array_equal(whole, tour) else whole

    def day_at(self, tour: Ints) -> Ints:
        return self.day[self.posting_at(tour)]

    def posting_at(self, tour: Ints) -> Ints:
        stops = self.model.stops
        starts = np.maximum.accumulate(np.where(stops.is_depot(tour), np.arange(len(tour)), 0))
        return tour[starts] - stops.first_depot

    def days_served(self, tour: Ints) -> tuple[Longs, Bools]:
        """Return each task's day set, and whether it is served though that is no pattern."""
        stops = self.model.stops
        is_task = stops.is_task(tour)
        task, days = self.task[stops.task[tour[is_task]]], np.zeros(len(self.patterns), np.int64)
        np.bitwise_or.at(days, task, 1 << self.day_at(tour)[is_task].astype(np.int64))
        broken = np.bincount(task, minlength=len(days)) != np.bitwise_count(days)
        classes, lists = self.pattern_class
        for number in np.unique(classes[self.repeats]):
            own = np.flatnonzero((classes == number) & (days > 0))
            broken[own] |= ~np.isin(days[own], lists[number])
        return days, broken


def roster_of(model: WasteModel) -> Roster:
    return model.derived(_roster_of)


def _roster_of(model: WasteModel) -> Roster:
    week, today = model.week, _today_of(model)
    any_day = tuple(1 << day for day in range(week.days))
    patterns = [each or any_day for each in week.patterns]
    for task in np.flatnonzero(week.pinned).tolist():
        patterns[task] = (days,) if (days := model.pinned_days(task)) else ()
    most = {each: max(map(int.bit_count, each), default=1) for each in set(patterns)}
    counts = np.array([most[each] for each in patterns], dtype=np.int32)
    task_of = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    first_visit = np.append(0, np.cumsum(counts)).astype(np.int32)

    postings = _postings(model, today)
    vehicle_type, day, vehicle, trucks = np.array(postings, dtype=np.int32).reshape(-1, 4).T.copy()
    posted = model
    if week.days > 1 or (vehicle != NONE).any():
        types = model.types[vehicle_type]
        types["max_count"] = trucks
        visits = task_of.tolist()
        posted = replace(
            model,
            task_ids=[model.task_ids[task] for task in visits],
            tasks=Tasks._make(column[task_of] for column in model.tasks),
            type_ids=[model.type_ids[each] for each in vehicle_type],
            types=types,
            week=replace(
                week,
                task_windows=[week.task_windows[task] for task in visits],
                loads=week.loads[task_of],
                capacities=week.capacities[vehicle_type],
                may_unload=week.may_unload[vehicle_type],
            ),
        )
    return Roster(model, posted, task_of, first_visit, vehicle_type, day, vehicle, today, patterns)


def _today_of(model: WasteModel) -> Today:
    numbers: dict[str | int, int] = {}
    rows, route_vehicles, routes = set(), [], model.instance.initial_plan.routes
    for index, route in enumerate(routes):
        vehicle = numbers.setdefault(route.vehicle or index, len(numbers))
        day = route.day if 0 <= route.day < model.week.days else MAX_DAYS
        tasks = (model.task_index.get(each.task) for t in route.trips for each in t.visits[:])
        rows |= {(task, day, vehicle) for task in tasks if task is not None}
        route_vehicles.append(vehicle)
    task, days, vehicles = np.array(sorted(rows), dtype=np.int32).reshape(-1, 3).T.copy()
    names = [key if isinstance(key, str) else "" for key in numbers]
    return Today(task, days, vehicles, names, route_vehicles)


def _postings(model: WasteModel, today: Today) -> list[Posting]:
    """Today's trucks come first. If a type has too few, those with pins or much work stay."""
    week, postings = model.week, []
    routes = model.instance.initial_plan.routes[:] if model.names_matter else []
    work = Counter(zip(today.day.tolist(), today.vehicle.tolist(), strict=True))
    pinned = week.pinned[today.task]
    pins = Counter(zip(today.day[pinned].tolist(), today.vehicle[pinned].tolist(), strict=True))
    types_of: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for route, vehicle in zip(routes, today.route_vehicles, strict=False):
        types_of[vehicle][route.day].append(model.type_index.get(route.vehicle_type, NONE))

    for day in range(week.days):
        works = (model.types["days"] >> day & 1) > 0
        spare = np.append(np.where(works, model.types["max_count"], 0), 0)  # NONE reads the last.
        for vehicle in sorted(types_of, key=lambda v: (-pins[day, v], -work[day, v])):
            by_day = types_of[vehicle]
            on_other_days = [each for types in by_day.values() for each in types]
            choices = by_day.get(day) or (on_other_days if today.names[vehicle] else [])
            if (own := next((each for each in choices if spare[each] > 0), None)) is not None:
                postings.append(Posting(own, day, vehicle, 1))
                spare[own] -= spare[own] < NO_LIMIT
        listed = np.flatnonzero((spare[:-1] > 0) | (week.days == 1))
        postings += [Posting(int(each), day, NONE, int(spare[each])) for each in listed]
    return postings or [Posting(0, 0, NONE, 0)]
