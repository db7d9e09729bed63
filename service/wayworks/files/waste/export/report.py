"""What all exports of a waste plan say."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from wayworks.files.export.streets import Point, Streets
from wayworks.files.export.subject import Subject
from wayworks.files.waste.export.changes import Change, changes_of
from wayworks.files.waste.export.days import Day, Move, days_of, level_of
from wayworks.files.waste.export.directions import Directions, Step
from wayworks.files.waste.export.names import named, named_after
from wayworks.files.waste.export.territories import Area, Territories
from wayworks.files.waste.export.wording import hour_and_minute, loads_in_words
from wayworks.files.waste.replan.marks import noted
from wayworks.files.waste.saving import visits_in
from wayworks.files.wording.numbers import distance, duration, number
from wayworks.solvers.arrays import NONE
from wayworks.solvers.findings import counted, listed
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.names import family_of
from wayworks.solvers.waste.week import Duty
from wayworks.v1 import waste_pb2
from wayworks.v1.waste_pb2 import Task, WastePlan

LATEST_START_S = 1e9  # A plan that breaks rules may have one that no workbook can show.
NO_REAL_LIMIT = 1e6  # A type needs some capacity for a load, even if nothing limits it.

_REASONS = {
    waste_pb2.UNSERVED_REASON_TOO_HEAVY: "Heavier than any truck can carry",
    waste_pb2.UNSERVED_REASON_UNREACHABLE: "No truck can both get there and get back",
    waste_pb2.UNSERVED_REASON_TOO_FAR: "Takes longer than a shift, even on its own",
    waste_pb2.UNSERVED_REASON_NOT_CHOSEN: "Could be served, but the plan leaves it out",
}


class Site(NamedTuple):
    kind: str  # "depot", "dump", or the "start" of a truck that is under way
    name: str
    node: int

    @property
    def title(self) -> str:
        return f"{'Start of' if self.kind == 'start' else self.kind.capitalize()} {self.name}"


class LeftOut(NamedTuple):
    task: Task
    link: int  # Or NONE.
    node: int  # Or NONE.
    street: str
    reason: str  # Its name in UnservedReason, without the prefix.
    explanation: str


class Report:
    def __init__(self, subject: Subject) -> None:
        self.model: WasteModel = subject.model
        self.plan: WastePlan = subject.plan
        self.level = level_of(self.model, self.plan)
        self.streets = Streets(self.model.instance.network, self.model.network)
        self._baseline = subject.baseline.plan if subject.baseline else None
        self._new_bins = set(noted(subject.notes, "NEW_BINS"))
        self._is_replan = any(note.code == "CHANGE_COSTS" for note in subject.notes)
        self._named = named(self.plan, self._baseline or self.model.instance.initial_plan)
        self.days = days_of(self.model, self._named)
        self.by_day = sorted(self.days, key=lambda day: day.route.day)
        self.by_name = sorted(self.days, key=_day_and_name)
        self.is_week = self.model.week.days > 1
        self.has_lengths = any(day.length_m for day in self.days)
        self.has_time_of_day = _has_time_of_day(self.model, self.plan)

    def steps(self, day: Day) -> list[Step]:
        return self._directions.steps(day)

    def clock_s(self, day: Day, since_leaving_s: float) -> float | None:
        is_a_time = self.has_time_of_day and 0 <= day.start_s < LATEST_START_S
        return day.start_s + since_leaving_s if is_a_time else None

    def outline(self, day: Day) -> str:
        """Say when a route leaves and is back, and how long it is."""
        parts = [counted(len(day.route.trips), "trip"), duration(day.time_s)]
        parts[1:1] = [distance(day.length_m)] if self.has_lengths else []
        if not self.has_time_of_day:
            return f"{', '.join(parts)}."
        leaves, back = (hour_and_minute(day.start_s + s) for s in (0, day.time_s))
        return f"Leaves at {leaves}, and is back at {back}. {', '.join(parts)}."

    def truck_in_words(self, day: Day) -> str:
        type_id = day.route.vehicle_type
        words = f"Type {family_of(type_id) if self._is_replan else type_id}"
        if kind := day.kind:
            words += f", carries {number(kind.capacity_kg)} kg"
            rooms = {name: room for name, room in kind.capacities.items() if room < NO_REAL_LIMIT}
            words += f" ({loads_in_words(rooms)})" if rooms else ""
            if kind.start_load_kg:
                words += f", and leaves with {number(kind.start_load_kg)} kg on board"
        return f"{words}."

    def area(self, tasks: Iterable[str]) -> Area:
        return self._territories.area(self.model.task_index[task] for task in tasks)

    def lines(self, moves: Iterable[Move]) -> list[list[Point]]:
        """Return the way that the moves take. With a matrix it is straight from place to place."""
        if self.model.matrix is None:
            return self.streets.lines(move.arc for move in moves if move.arc != NONE)
        lines: list[list[Point]] = []
        for move in moves:
            if leg := self.leg(move.origin, move.node):
                if lines and lines[-1][-1] == leg[0]:
                    lines[-1].append(leg[1])
                else:
                    lines.append(leg)
        return lines

    def leg(self, origin: int, node: int) -> list[Point]:
        start, end = self.streets.points[origin], self.streets.points[node]
        return [start, end] if origin != NONE and start and end else []

    def street_of(self, task: str) -> str:
        index = self.model.task_index.get(task)
        if index is None:
            return f"task {task}"
        link, node = int(self.model.tasks.link[index]), int(self.model.tasks.node[index])
        return self.streets.place(node) if link == NONE else self.streets.label(link)

    @cached_property
    def changes(self) -> dict[Duty, Change]:
        """Empty if there is no plan of today's to compare with."""
        if self._baseline is None or not self._baseline.routes:
            return {}
        today = days_of(self.model, named_after(self._baseline, self._named))
        return changes_of(self.by_name, today, self._name_of, self._new_bins)

    def news_for(self, day: Day) -> set[str]:
        """Return the tasks to mark as new. On a new route that would be all of them."""
        change = self.changes.get(day.duty)
        return change.gained | change.new_bins.keys() if change and change.before else set()

    def novelty(self, day: Day, tasks: list[str]) -> str:
        """Say what is new to the driver in some tasks of a route."""
        change = self.changes.get(day.duty)
        if not (tasks and change and change.before):
            return ""
        if (gained := change.gained).issuperset(tasks):
            return "new"
        words = [] if gained.isdisjoint(tasks) else ["partly new"]
        if bins := [name for task in tasks for name in change.new_bins.get(task, ())]:
            words.append(f"new {'bins' if bins[1:] else 'bin'} {listed(bins)}")
        return ", ".join(words)

    @cached_property
    def _territories(self) -> Territories:
        return Territories(self.model, self.streets)

    @cached_property
    def _directions(self) -> Directions:
        return Directions(self.streets)

    @cached_property
    def sites(self) -> list[Site]:
        instance, index = self.model.instance, self.model.network.node_index
        # A replan gives a truck on the road a type of its own, which starts where the truck is.
        ends = (
            ("" if kind.vehicle and kind.end_node else kind.depot_node, kind.end_node)
            for kind in instance.vehicle_types
        )
        depots = {node: index[node] for both in ends for node in both if node}
        away = [day for day in self.by_name if day.depot not in (NONE, *depots.values())]
        return [
            *(Site("depot", name, node) for name, node in depots.items()),
            *(Site("dump", dump.id, index[dump.node]) for dump in instance.dumps),
            *dict.fromkeys(Site("start", day.truck, day.depot) for day in away),
        ]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        """List the tasks that no route serves, whether or not the plan admits to them."""
        model, served = self.model, visits_in(self.plan)
        reasons = {each.task: each.reason for each in self.plan.unserved if each.reason in _REASONS}
        tasks = []
        for index, task in enumerate(model.instance.tasks):
            if task.id not in served:
                link, node = int(model.tasks.link[index]), int(model.tasks.node[index])
                reason = reasons.get(task.id, waste_pb2.UNSERVED_REASON_UNSPECIFIED)
                name = waste_pb2.UnservedReason.Name(reason).removeprefix("UNSERVED_REASON_")
                why = self._explanation(task, reason)
                tasks.append(LeftOut(task, link, node, self.street_of(task.id), name, why))
        return tasks

    def _name_of(self, task: str) -> str:
        """A driver knows a stop better by its own id than by that of its node."""
        street, index = self.street_of(task), self.model.task_index.get(task)
        is_bare = index is not None and street == f"node {self.model.instance.tasks[index].node}"
        return task if is_bare else street

    def _explanation(self, task: Task, reason: "waste_pb2.UnservedReason.ValueType") -> str:
        if reason == waste_pb2.UNSERVED_REASON_TOO_HEAVY and (task.loads or task.vehicle_types):
            return "No truck that may take it has room for it"
        if reason == waste_pb2.UNSERVED_REASON_TOO_FAR and self.model.week.has_clock:
            return "Does not fit the shift, the hours or the windows, even on its own"
        return _REASONS.get(reason, "No route serves it")


def _day_and_name(day: Day) -> tuple[int, str]:
    """Truck 2 comes before truck 10."""
    return day.route.day, re.sub(r"\d+", lambda digits: digits[0].zfill(12), day.vehicle)


def _has_time_of_day(model: WasteModel, plan: WastePlan) -> bool:
    """Without any of these, the clock would say that every truck leaves at midnight."""
    kinds, week = model.instance.vehicle_types, model.week
    windows = [w for kind in kinds for w in (kind.hours, *(each.start for each in kind.breaks))]
    return (
        any(window.open_s or window.HasField("close_s") for window in windows)
        or any(week.task_windows)
        or any(week.dump_windows)
        or any(route.start_s for route in plan.routes)
    )
