"""The rules that a plan breaks, in words."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints
from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import error, first_of_kind, named, quoted
from wayworks.solvers.waste.evaluate.driving import Drive
from wayworks.solvers.waste.evaluate.itinerary import DUMP, TASK, Itinerary
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel
from wayworks.solvers.waste.wording import route_words
from wayworks.v1 import waste_pb2
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import WastePlan

PLAN = "plan.waste"


class _Site(NamedTuple):
    """Where an event is in a plan."""

    field: str
    words: str
    goal: str  # The stop to which its path leads.
    link: str  # Empty at a stop that drives none.
    ids: list[str]
    route: int


def route_faults(model: WasteModel, plan: WastePlan, itinerary: Itinerary) -> Iterator[Finding]:
    """Check all but the paths of routes that have their figures."""
    types, dumps = model.type_index, model.dump_index
    visits = itinerary.stops_of(TASK)
    scored = Counter(zip(visits.route.tolist(), visits.trip.tolist(), strict=True))
    for r, route in enumerate(plan.routes):
        field, words, name = f"{PLAN}.routes[{r}]", route_words(plan, r), route.vehicle_type
        if name not in types:
            message = f"{words} is not scored, because there is no vehicle type {quoted(name)}"
            yield error("UNKNOWN_VEHICLE_TYPE", message, f"{field}.vehicle_type", [name])
            continue
        truck = model.types[types[name]]
        if not route.trips:
            yield error("EMPTY_ROUTE", f"{words} has no trip", f"{field}.trips", [name])
        if len(route.trips) > truck.max_trips:
            message = f"{words} has {len(route.trips)} trips, but may have {truck.max_trips}"
            yield error("TOO_MANY_TRIPS", message, f"{field}.trips", [name])
        if route.time_s > truck.shift_s + FIT_TOLERANCE:
            message = (
                f"{words} takes {number(route.time_s)} s, but the shift of {quoted(name)} is"
                f" {number(truck.shift_s)} s"
            )
            yield error("OVER_SHIFT", message, field, [name])
        if (day_kg := sum(trip.load_kg for trip in route.trips)) > truck.max_day_kg + FIT_TOLERANCE:
            message = (
                f"{words} carries {number(day_kg)} kg in all, but {quoted(name)} may carry"
                f" {number(truck.max_day_kg)} kg in a day"
            )
            yield error("OVER_DAY_LIMIT", message, field, [name])
        for t, trip in enumerate(route.trips):
            field, words = f"{PLAN}.routes[{r}].trips[{t}]", route_words(plan, r, t)
            if not scored[r, t]:
                yield error("EMPTY_TRIP", f"{words} serves no task", f"{field}.visits")
            for v, visit in enumerate(trip.visits if scored[r, t] < len(trip.visits) else []):
                if visit.task not in model.task_index:
                    message = f"{words} visits {quoted(visit.task)}, but there is no such task"
                    yield error("UNKNOWN_TASK", message, f"{field}.visits[{v}].task", [visit.task])
            if trip.load_kg > truck.capacity_kg + FIT_TOLERANCE:
                message = (
                    f"{words} carries {number(trip.load_kg)} kg, but {quoted(name)} takes"
                    f" {number(truck.capacity_kg)} kg"
                )
                yield error("OVER_CAPACITY", message, field, [each.task for each in trip.visits])
            if trip.dump not in dumps:
                message = f"{words} ends at {quoted(trip.dump)}, but there is no such dump"
                if not trip.dump:
                    message = f"{words} names no dump, and its path ends at none"
                yield error("UNKNOWN_DUMP", message, f"{field}.dump", filter(None, [trip.dump]))


def served_the_wrong_way(model: WasteModel, itinerary: Itinerary) -> Bools:
    """Mark the events that serve a link against their task's direction."""
    visits = itinerary.stops_of(TASK)
    barred = np.where(visits.reverse, waste_pb2.DIRECTION_FORWARD, waste_pb2.DIRECTION_REVERSE)
    wrong = np.zeros(len(itinerary.arc), dtype=np.bool_)
    wrong[visits.event] = model.tasks.direction[visits.subject] == barred
    return wrong


def path_faults(
    model: WasteModel, plan: WastePlan, itinerary: Itinerary, drive: Drive, completed: set[int]
) -> Iterator[Finding]:
    network, arc = model.network, itinerary.arc

    def sites(mask: Bools) -> Iterator[tuple[int, _Site]]:
        for event in first_of_kind(rows_where(mask)):
            yield event, _site_of(model, plan, itinerary, event)

    def fault(code: str, site: _Site, message: str, *ids: str) -> Finding:
        return error(code, f"{site.words} {message}", site.field, dict.fromkeys([*site.ids, *ids]))

    for _, site in sites(drive.undrivable & (arc < 0)):
        yield fault("UNKNOWN_LINK", site, f"drives {quoted(site.link)}, but there is no such link")
    for _, site in sites(drive.undrivable & (arc >= 0)):
        yield fault("WRONG_WAY", site, f"drives against the one-way link {quoted(site.link)}")
    for event, site in sites(served_the_wrong_way(model, itinerary)):
        way, right = ("in reverse", "forward") if arc[event] & 1 else ("forward", "in reverse")
        yield fault("WRONG_DIRECTION", site, f"serves {site.goal} {way}, and not {right}")
    for _, site in sites(drive.banned_link):
        name = plan.routes[site.route].vehicle_type
        message = f"drives link {quoted(site.link)}, which is banned for {quoted(name)}"
        yield fault("BANNED_LINK", site, message)
    for event, site in sites(drive.banned_turn):
        node = network.node_ids[drive.place[event - 1]]
        before = network.link_ids[drive.turn_from[event] >> 1]
        message = (
            f"makes a banned {'U-turn' if drive.u_turn[event] else 'turn'} at node {quoted(node)},"
            f" from link {quoted(before)} to link {quoted(site.link)}"
        )
        yield fault("BANNED_TURN", site, message, before)
    for event, site in sites(drive.gap):
        start = itinerary.node[event] if arc[event] < 0 else network.tail[arc[event]]
        here, there = network.node_ids[drive.place[event - 1]], network.node_ids[start]
        if site.route in completed:
            message = f"has no legal path from node {quoted(here)} to {site.goal}"
            yield fault("NO_PATH", site, message, here)
        else:
            message = f"jumps from node {quoted(here)} to {quoted(there)} on its way to {site.goal}"
            yield fault("BROKEN_PATH", site, message, here, there)


def coverage_faults(model: WasteModel, plan: WastePlan, served: Ints) -> Iterator[Finding]:
    """Check that each task is served, or may be left out and is listed. Only patterns repeat."""
    listed = np.zeros(len(served), dtype=np.int32)
    for index, entry in enumerate(plan.unserved):
        if entry.task in model.task_index:
            listed[model.task_index[entry.task]] += 1
        else:
            message = f"{quoted(entry.task)} is listed as unserved, but there is no such task"
            yield error("UNKNOWN_TASK", message, f"{PLAN}.unserved[{index}].task", [entry.task])
    required = model.tasks.required
    repeated = served > 1
    repeated[[task for task in rows_where(repeated) if model.week.patterns[task]]] = False
    for code, field, mask, fault in (
        ("TASK_REPEATED", "routes", repeated, "served more than once"),
        ("TASK_REPEATED", "unserved", served * listed > 0, "served, yet listed as unserved"),
        ("TASK_REPEATED", "unserved", listed > 1, "listed as unserved more than once"),
        ("TASK_NOT_SERVED", "routes", required & (served == 0), "required, but not served"),
        ("TASK_MISSING", "unserved", ~required & (served + listed == 0), "not served or listed"),
    ):
        if names := [model.task_ids[task] for task in rows_where(mask)]:
            subject = "1 task is" if len(names) == 1 else f"{len(names)} tasks are"
            yield error(code, f"{subject} {fault}: {named(names)}", f"{PLAN}.{field}", names)


def _site_of(model: WasteModel, plan: WastePlan, itinerary: Itinerary, event: int) -> _Site:
    stops = itinerary.stops
    stop = int(np.searchsorted(stops.event, event))
    r, t, v = int(stops.route[stop]), int(stops.trip[stop]), int(stops.visit[stop])
    owner: Any = plan.routes[r]
    field, path, goal, ids = f"{PLAN}.routes[{r}]", "return_path", "its depot", []
    if t != NONE:
        owner, field = owner.trips[t], f"{field}.trips[{t}]"
    if stops.kind[stop] == DUMP:
        path, goal, ids = "dump_path", f"dump {quoted(owner.dump)}", [owner.dump]
    elif stops.kind[stop] == TASK:
        owner, field = owner.visits[v], f"{field}.visits[{v}]"
        path, goal, ids = "path", f"task {quoted(owner.task)}", [owner.task]
    if event < stops.event[stop]:
        step = int(event - stops.event[stop - 1] - 1)
        field, link = f"{field}.{path}[{step}]", getattr(owner, path)[step].link
    else:
        arc = itinerary.arc[event]
        field = field if stops.kind[stop] == TASK else f"{field}.{path}"
        link = model.network.link_ids[arc >> 1] if arc >= 0 else ""
    return _Site(field, route_words(plan, r, t), goal, link, [*filter(None, [*ids, link])], r)
