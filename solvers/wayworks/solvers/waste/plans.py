"""The ways between a plan message and a tour of the roster's visits and postings."""

from collections import defaultdict

import numpy as np

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.waste.clock import timetables_of
from wayworks.solvers.waste.distances import Distances, legs_of
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.roster import Roster, roster_of
from wayworks.solvers.waste.solution import NO_TOUR, build_plan, read_solution, routes_of
from wayworks.v1.waste_pb2 import WastePlan, WasteRoute


def plan_of(source: WasteModel, tour: Ints, level: float, distances: Distances) -> WastePlan:
    """Return a tidy tour as a plan with its paths, days, names, starts and breaks."""
    roster = roster_of(source)
    model, stops = roster.model, roster.model.stops
    plan = build_plan(model, tour, level, distances)
    postings = (tour[stops.is_depot(tour)] - stops.first_depot).tolist()
    for route, posting in zip(plan.routes, postings, strict=True):
        route.day = roster.day[posting]
        if roster.vehicle[posting] != NONE:
            route.vehicle = roster.today.names[roster.vehicle[posting]]
    if source.week.has_clock:
        found = timetables_of(model, tour, legs_of(model, distances, tour)[1])
        rests = iter(found.rests[~stops.is_depot(tour)].tolist())
        for route, start_s in zip(plan.routes, found.start_s, strict=True):
            route.start_s = start_s
            for trip in route.trips:
                for visit in trip.visits[:]:
                    visit.break_after = next(rests)
                trip.break_after = next(rests)
    return plan


def tour_of(source: WasteModel, plan: WastePlan) -> Ints:
    """Return what the roster knows of an evaluated plan, which may break any rule."""
    roster, tour = roster_of(source), read_solution(source, plan)
    if roster.model is source:
        return tour
    stops, posted = source.stops, roster.model.stops
    messages = [route for route in plan.routes if route.vehicle_type in source.type_index]
    next_visit, parts = roster.first_visit[:-1].copy(), [NO_TOUR]
    for route, posting in zip(routes_of(stops, tour), _postings(roster, messages), strict=True):
        if posting == NONE:
            continue
        own = [posted.first_depot + posting]
        for stop in route[1:].tolist():
            task = stops.task[stop]
            if task == NONE:
                own.append(stop - stops.first_dump + posted.first_dump)
            elif next_visit[task] < roster.first_visit[task + 1]:
                own.append(stop - stops.first[task] + posted.first[next_visit[task]])
                next_visit[task] += 1
        parts.append(np.array(own, dtype=np.int32))
    return np.concatenate(parts)


def _postings(roster: Roster, routes: list[WasteRoute]) -> list[int]:
    """Give each route its own truck, or else a spare one of its day, at best of its type."""
    spare, by_day = roster.model.types["max_count"].copy(), defaultdict(list)
    for posting, day in enumerate(roster.day.tolist()):
        by_day[day].append(posting)
    # Unnamed vehicles are numbered in the order of today's routes.
    order = np.argsort(np.where(roster.vehicle == NONE, len(spare), roster.vehicle), kind="stable")
    rank = np.argsort(order)
    names = [roster.today.names[each] if each != NONE else None for each in roster.vehicle]
    chosen = [NONE] * len(routes)
    for needs in ("name", "type", "day"):
        for index, route in enumerate(routes):
            options = [each for each in by_day[route.day] if spare[each] > 0]
            if needs != "day":
                options = [o for o in options if roster.model.type_ids[o] == route.vehicle_type]
            if needs == "name":
                options = [each for each in options if names[each] == route.vehicle]
            if options and chosen[index] == NONE:
                chosen[index] = min(options, key=rank.__getitem__)
                spare[chosen[index]] -= 1
    return chosen
