"""A plan from a table with a row for each task, bin, street or zone."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from wayworks.files.export.escaping import csv_text
from wayworks.files.formats.clocks import DAY_S
from wayworks.files.formats.table.rows import Row, is_yes_or_no
from wayworks.files.formats.text import folded
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.waste.importing.listing import Entry, entries_of, read_rows
from wayworks.files.waste.importing.task_names import Groups, TaskNames
from wayworks.files.waste.importing.times import time_of_day_s
from wayworks.solvers.findings import counted, named, quoted
from wayworks.v1.waste_pb2 import Task, Trip, VehicleType, WasteInstance, WastePlan, WasteRoute

_EXACT_TIME = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


class Listed(NamedTuple):
    """A plan as a table has it, and what the table leaves open."""

    plan: WastePlan
    is_numbered: bool = False  # Whether rows have an order or a trip.
    has_places: bool = False  # Whether some row stands for several tasks, in no order.
    dayless: frozenset[str] = frozenset()  # The vehicles whose days are not given.
    pinned: frozenset[str] = frozenset()


def read_waste_plan(file: InputFile, instance: WasteInstance, report: Report) -> WastePlan:
    """Return the plan as the table has it. Judging it, and unknown tasks, is left to Evaluate."""
    listed = read_listed(file, instance, {}, report)
    if listed.has_places or listed.dayless:
        message = (
            f"{file.name} does not give the order or the day of every task, and is taken as it is "
            "listed. `wayworks import waste --routes` puts such routes in order"
        )
        report.doubt("ROUTES_AS_LISTED", message)
    fill_in_times(listed.plan, instance, report)
    return listed.plan


def fill_in_times(plan: WastePlan, instance: WasteInstance, report: Report) -> None:
    """A table that has any break is taken to have them all."""
    trips = (trip for route in plan.routes for trip in route.trips)
    rests = any(trip.break_after or any(v.break_after for v in trip.visits) for trip in trips)
    has_rules = any(kind.breaks for kind in instance.vehicle_types) or any(
        each.windows for part in (instance.tasks, instance.dumps) for each in part
    )
    if has_rules and not rests:
        from wayworks.files.waste.importing.resting import set_breaks_and_starts  # Slow to load.

        set_breaks_and_starts(plan, instance, report)


def read_listed(file: InputFile, instance: WasteInstance, zones: Groups, report: Report) -> Listed:
    table, subject = read_rows(file, report)
    names = TaskNames(instance, zones)
    entries = entries_of(table, subject, instance, names, report)
    entries_by_duty = defaultdict(list)
    for entry in entries:
        entries_by_duty[entry.duty].append(entry)
    types = {kind.id: kind for kind in instance.vehicle_types}
    type_names = {*types, *(name.rpartition(".")[0] or name for name in types)}
    dumps = [dump.id for dump in instance.dumps]
    plan = WastePlan(credibility=_credibility_of(table))
    for (vehicle, day), own in entries_by_duty.items():
        rows = [entry.row for entry in own]
        stated = _shared(rows, "vehicle_type", sorted(type_names), "vehicle")
        tasks = [names.tasks[name] for e in own for name in e.tasks if name in names.tasks]
        if not (kind := type_of(vehicle, stated, tasks, list(types))) and types:
            cause = f"vehicle {quoted(vehicle)} needs one of the types {named(types)}"
            raise rows[0].error(cause, "vehicle_type")
        if day is not None and kind != stated:
            kind = fitting_type(kind, tasks, [[day]], instance)
        route = plan.routes.add(vehicle=vehicle, vehicle_type=kind, day=day)
        _set_start(route, rows, types.get(kind, VehicleType()))
        for of_trip in _trips_of(own):
            trip = route.trips.add(dump=_shared([e.row for e in of_trip], "dump", dumps, "trip"))
            for entry in of_trip:
                _add_visits(trip, entry)
    drop_empty(plan)
    report.keep(f"{counted(len(table), 'row')} of {file.name}")
    return Listed(
        plan,
        is_numbered=any(row.has("order") or row.has("trip") for row in table),
        has_places=any(entry.is_place and len(entry.tasks) > 1 for entry in entries),
        dayless=frozenset(vehicle for vehicle, day in entries_by_duty if day is None),
        pinned=frozenset(name for e in entries if e.row.flag("pinned") for name in e.tasks),
    )


def type_of(vehicle: str, stated: str, tasks: Sequence[Task], types: Sequence[str]) -> str:
    """Return the type that a truck's name or its tasks show, or nothing if that stays open."""
    if stated in types:
        return stated
    # A row of the fleet may have become several types, such as packer.paper and packer.glass.
    names = [stated] if stated else [vehicle, re.sub(r"[ _#-]*\d+$", "", vehicle)]
    named_alike = (
        [kind for kind in types if folded(name) in map(folded, (kind, kind.rpartition(".")[0]))]
        for name in filter(None, names)
    )
    fitting = next(filter(None, named_alike), types)
    counts = Counter(kind for task in tasks for kind in task.vehicle_types or types)
    best = [kind for kind in fitting if counts[kind] == max(counts[each] for each in fitting)]
    rows = {kind.rpartition(".")[0] or kind for kind in best}
    is_one_row = len(rows) == 1 and any(task.vehicle_types for task in tasks)
    return best[0] if len(best) == 1 or is_one_row or (best and fitting is not types) else ""


def fitting_type(
    kind: str, tasks: Sequence[Task], patterns: Sequence[Sequence[int]], instance: WasteInstance
) -> str:
    """Of the types that one row of the fleet became, return that for some tasks on their days."""

    def rank(other: VehicleType) -> tuple[int, bool, bool]:
        served = sum(other.id in (task.vehicle_types or [other.id]) for task in tasks)
        works = not (other.days and patterns) or any({*p} <= {*other.days} for p in patterns)
        return served, works, other.id == kind

    row = kind.rpartition(".")[0]
    alike = [each for each in instance.vehicle_types if row and each.id.rpartition(".")[0] == row]
    return max(alike, key=rank).id if alike else kind


def _add_visits(trip: Trip, entry: Entry) -> None:
    row = entry.row
    for task in entry.tasks:
        trip.visits.add(task=task, reverse=None if entry.is_place else row.flag("reverse"))
    if is_yes_or_no(row.text("break_after")):
        rest = "task" if row.flag("break_after") else ""
    else:
        rest = row.choice("break_after", ("task", "dump", "both"), default="")
    trip.break_after |= rest in ("dump", "both")
    if rest in ("task", "both") and trip.visits:
        trip.visits[-1].break_after = True


def _set_start(route: WasteRoute, rows: list[Row], kind: VehicleType) -> None:
    for row in (row for row in rows if row.has("start")):
        if exact := _EXACT_TIME.fullmatch(text := row.text("start")):
            start_s = 3600 * int(exact[1]) + 60 * int(exact[2]) + float(exact[3])
        else:
            try:
                start_s = time_of_day_s(text)
            except ValueError as error:
                raise row.error(str(error), "start") from None
        if start_s < kind.hours.open_s and start_s + DAY_S < kind.hours.close_s:
            start_s += DAY_S  # After midnight, in a night shift.
        if route.HasField("start_s") and route.start_s != start_s:
            raise row.error("this route has another start in a row above", "start")
        route.start_s = start_s


def _credibility_of(rows: list[Row]) -> float | None:
    """Each plan of a sweep has its own level, at which alone it is sure to fit its trucks."""
    stating = [row for row in rows if row.has("credibility")]
    levels = [row.amount("credibility", most=1) for row in stating]
    for row, level in zip(stating, levels, strict=True):
        if level != levels[0]:
            cause = f"a plan has one level, and row {stating[0].number} has {levels[0]:g}"
            raise row.error(cause, "credibility")
    return levels[0] if levels else None


def _trips_of(entries: list[Entry]) -> list[list[Entry]]:
    """Group one route's rows. An empty trip cell continues the trip above it."""
    trips = defaultdict(list)
    number = next((e.row.amount("trip") for e in entries if e.row.has("trip")), 0.0)
    for entry in entries:
        number = entry.row.amount("trip") if entry.row.has("trip") else number
        trips[number].append(entry)
    if any(entry.row.has("order") for entry in entries):
        for trip in trips.values():
            trip.sort(key=lambda entry: entry.row.amount("order"))
    return [trips[number] for number in sorted(trips)]


def _shared(rows: list[Row], column: str, options: Collection[str], owner: str) -> str:
    """Return the one value that some of the rows give, or an empty string."""
    value, escaped = (
        "",
        {csv_text(each): each for each in options} | {each: each for each in options},
    )
    for row in rows:
        given = escaped.get(row.text(column)) or row.choice(column, options, default=value)
        if value and given != value:
            raise row.error(f"this {owner} already has {quoted(value)}", column)
        value = given
    return value


def drop_empty(plan: WastePlan) -> None:
    for index, route in reversed(list(enumerate(plan.routes))):
        for number in reversed(range(len(route.trips))):
            if not route.trips[number].visits:
                del route.trips[number]
        if not route.trips:
            del plan.routes[index]
