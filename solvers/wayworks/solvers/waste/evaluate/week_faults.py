"""The rules of the clock, the days, the streams and the pins that a plan breaks, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import counted, error, first_of_kind, listed, named, quoted
from wayworks.solvers.waste.evaluate.faults import PLAN
from wayworks.solvers.waste.evaluate.itinerary import DUMP, HOME, TASK, Itinerary
from wayworks.solvers.waste.evaluate.preferences import Service, changed
from wayworks.solvers.waste.evaluate.timing import Timing
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel
from wayworks.solvers.waste.week import Duty, days_in, new_fields
from wayworks.solvers.waste.wording import clock, day_words, on_day, route_words, span, window_words
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import WastePlan


def hours_faults(
    model: WasteModel, plan: WastePlan, itinerary: Itinerary, timing: Timing
) -> Iterator[Finding]:
    """Check when each route leaves and comes home, and that it has rested by then."""
    stops = itinerary.stops
    taken = Counter(stops.route[[rest.stop for rest in timing.rests]].tolist())
    for stop in rows_where(stops.kind == HOME):
        r, vehicle_type = int(stops.route[stop]), stops.subject[stop]
        route, truck = plan.routes[r], model.types[vehicle_type]
        field, words, name = f"{PLAN}.routes[{r}]", route_words(plan, r), route.vehicle_type
        if route.HasField("start_s") and not truck.open_s - FIT_TOLERANCE <= route.start_s < inf:
            message = (
                f"{words} leaves at {clock(route.start_s)}, but the hours of {quoted(name)} are"
                f" {window_words([(truck.open_s, truck.close_s)])}"
            )
            yield error("OUTSIDE_HOURS", message, f"{field}.start_s", [name])
        home_s = timing.departure_s[stop] + timing.end_s[stop]
        if home_s > truck.close_s + FIT_TOLERANCE:
            message = (
                f"{words} is back at {clock(home_s)}, {span(home_s - truck.close_s)} after the"
                f" hours of {quoted(name)} end at {clock(truck.close_s)}"
            )
            yield error("OUTSIDE_HOURS", message, field, [name])
        for due in model.week.breaks[vehicle_type][taken[r] :]:
            if home_s > due.close_s + FIT_TOLERANCE:
                message = (
                    f"{words} is out until {clock(home_s)}, but does not take the break that is to"
                    f" begin {window_words(due.windows)}"
                )
                yield error("BREAK_MISSED", message, field, [name])


def window_faults(
    model: WasteModel, plan: WastePlan, itinerary: Itinerary, timing: Timing
) -> Iterator[Finding]:
    stops, week = itinerary.stops, model.week
    for code, kind, windows in (
        ("WINDOW_MISSED", TASK, week.task_windows),
        ("DUMP_CLOSED", DUMP, week.dump_windows),
    ):
        for stop in first_of_kind(rows_where(timing.is_late & (stops.kind == kind))):
            field, words, goal, name = _stop_of(plan, itinerary, stop)
            own, now_s = windows[stops.subject[stop]], timing.departure_s[stop]
            now_s += timing.arrival_s[stop]
            message = (
                f"{words} gets to {goal} at {clock(now_s)}, {span(now_s - own[-1][1])} too late:"
                f" it is open {window_words(own)}"
            )
            yield error(code, message, field, [name])
    for rest in timing.rests:
        if rest.is_late or rest.number < 0:
            field, words, goal, name = _stop_of(plan, itinerary, rest.stop)
            type_id = plan.routes[stops.route[rest.stop]].vehicle_type
            breaks = week.breaks[model.type_index[type_id]]
            if rest.is_late:
                now_s = timing.departure_s[rest.stop] + timing.end_s[rest.stop]
                code, due = "BREAK_MISSED", breaks[rest.number]
                cause = (
                    f" at {clock(now_s)}, {span(now_s - due.close_s)} too late: it is to begin"
                    f" {window_words(due.windows)}"
                )
            else:
                code = "TOO_MANY_BREAKS"
                cause = f", but {quoted(type_id)} has {counted(len(breaks), 'break')} in all"
            message = f"{words} takes a break after {goal}{cause}"
            yield error(code, message, f"{field}.break_after", [name])


def cargo_faults(model: WasteModel, plan: WastePlan, itinerary: Itinerary) -> Iterator[Finding]:
    """Check what each type may serve, has room for, and where it may unload."""
    stops, week, types = itinerary.stops, model.week, model.instance.vehicle_types
    type_of = itinerary.type_at(stops.event)  # [stop]
    visits = np.flatnonzero(stops.kind == TASK)
    unloads = np.flatnonzero(stops.kind == DUMP)
    barred = visits[~week.may_serve[type_of[visits], stops.subject[visits]]]
    for stop in first_of_kind(barred.tolist()):
        field, words, goal, name = _stop_of(plan, itinerary, stop)
        task, truck = model.instance.tasks[stops.subject[stop]], types[type_of[stop]]
        if task.vehicle_types and truck.id not in task.vehicle_types:
            cause = f"that is only for {named(task.vehicle_types)}, not for {quoted(truck.id)}"
        else:
            lacking = sorted(set(task.loads) - set(truck.capacities))
            cause = f"{quoted(truck.id)} has no capacity for {named(lacking)}"
        message = f"{words} serves {goal}, but {cause}"
        yield error("WRONG_VEHICLE_TYPE", message, field, [name, truck.id])
    known = unloads[stops.subject[unloads] >= 0]
    for stop in first_of_kind(
        known[~week.may_unload[type_of[known], stops.subject[known]]].tolist()
    ):
        field, words, goal, name = _stop_of(plan, itinerary, stop)
        truck = types[type_of[stop]]
        message = (
            f"{words} ends at {goal}, but {quoted(truck.id)} may use {named(truck.dumps)} only"
        )
        yield error("WRONG_DUMP", message, f"{field}.dump", [name, truck.id])
    trip_of = np.searchsorted(unloads, visits)
    for load, key in enumerate(week.load_names):
        amounts = np.bincount(trip_of, week.loads[stops.subject[visits], load], len(unloads))
        for trip in rows_where(amounts > week.capacities[type_of[unloads], load] + FIT_TOLERANCE):
            field, words, _, _ = _stop_of(plan, itinerary, unloads[trip])
            if key in (truck := types[type_of[unloads[trip]]]).capacities:
                message = (
                    f"{words} carries {number(amounts[trip])} of {quoted(key)}, but"
                    f" {quoted(truck.id)} takes {number(truck.capacities[key])}"
                )
                tasks = stops.subject[visits[trip_of == trip]]
                yield error("OVER_CAPACITY", message, field, [model.task_ids[t] for t in tasks])


def day_faults(model: WasteModel, plan: WastePlan) -> Iterator[Finding]:
    """Check the day of each route, and the trucks of each day."""
    instance, days = model.instance, model.week.days

    for r, route in enumerate(plan.routes):
        if (name := route.vehicle_type) not in model.type_index:
            continue
        field, working = f"{PLAN}.routes[{r}].day", int(model.types[model.type_index[name]].days)
        if not 0 <= route.day < days:
            message = f"has day {route.day}, but the instance has {counted(days, 'day')}, from 0"
            yield error("WRONG_DAY", f"{route_words(plan, r)} {message}", field)
        elif not working >> route.day & 1:
            message = (
                f"{route_words(plan, r)} goes out{on_day(instance, route.day)}, but"
                f" {quoted(name)} works on {day_words(instance, days_in(working))}"
            )
            yield error("WRONG_DAY", message, field, [name])
    for (name, day), used in Counter((r.vehicle_type, r.day) for r in plan.routes).items():
        if name in model.type_index and used > (
            most := model.types[model.type_index[name]].max_count
        ):
            trucks = f"{counted(used, 'truck')} of {quoted(name)}{on_day(instance, day)}"
            message = f"the plan uses {trucks}, out of {most}"
            yield error("TOO_MANY_VEHICLES", message, f"{PLAN}.routes", [name])
    duties = Counter(Duty(route.day, route.vehicle) for route in plan.routes if route.vehicle)
    # Without any of the week's fields, a name is a label that may repeat.
    if max(duties.values(), default=0) > 1 and (instance.days or any(new_fields(instance))):
        for (day, name), count in duties.items():
            if count > 1:
                message = f"vehicle {quoted(name)} has {count} routes{on_day(instance, day)}"
                message += ", but may have one"
                yield error("VEHICLE_REPEATED", message, f"{PLAN}.routes", [name])


def pattern_faults(model: WasteModel, service: Service) -> Iterator[Finding]:
    patterns, instance = model.week.patterns, model.instance
    if not any(patterns):
        return
    days_of = defaultdict(list)
    for task, route in zip(service.task.tolist(), service.route.tolist(), strict=True):
        if patterns[task]:
            days_of[task].append(service.duties[route].day)
    verdicts: dict[tuple[tuple[int, ...], ...], bool] = {}  # Few tasks differ in these.
    wrong = []
    for task, days in days_of.items():
        if (key := (patterns[task], tuple(days))) not in verdicts:
            verdicts[key] = sorted(days) in map(days_in, patterns[task])
        if not verdicts[key]:
            wrong.append(task)
    for task in first_of_kind(sorted(wrong)):
        name = model.task_ids[task]
        allowed = listed(f"({day_words(instance, days_in(each))})" for each in patterns[task])
        message = (
            f"task {quoted(name)} is served on {day_words(instance, sorted(days_of[task]))}, which"
            f" is none of its patterns: {allowed}"
        )
        yield error("WRONG_PATTERN", message, f"{PLAN}.routes", [name])


def pin_faults(model: WasteModel, service: Service) -> Iterator[Finding]:
    def words(duties: Iterable[Duty]) -> str:
        return listed(
            (quoted(vehicle) if vehicle else "a truck with no name") + on_day(model.instance, day)
            for day, vehicle in sorted(duties)
        )

    if model.week.pinned.any():
        moved = model.week.pinned & changed(model, service, lambda duty: duty)
        for task in first_of_kind(rows_where(moved)):
            name = model.task_ids[task]
            now = {service.duties[route] for route in service.route[service.task == task]}
            message = f"task {quoted(name)} is pinned to {words(model.week.duties[name])}, but "
            message += f"is served by {words(now)}" if now else "is not served"
            yield error("PIN_BROKEN", message, f"{PLAN}.routes", [name])


def _stop_of(plan: WastePlan, itinerary: Itinerary, stop: int) -> tuple[str, str, str, str]:
    """Return the field of a visit or an unloading, words for its trip and for it, and its id."""
    stops = itinerary.stops
    r, t, v = int(stops.route[stop]), int(stops.trip[stop]), int(stops.visit[stop])
    trip, field = plan.routes[r].trips[t], f"{PLAN}.routes[{r}].trips[{t}]"
    words = route_words(plan, r, t)
    if stops.kind[stop] == DUMP:
        return field, words, f"dump {quoted(trip.dump)}", trip.dump
    return f"{field}.visits[{v}]", words, f"task {quoted(trip.visits[v].task)}", trip.visits[v].task
