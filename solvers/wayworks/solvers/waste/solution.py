"""The searches' form of a plan, and the ways from and to the plan message.

"Tour" always means a giant tour: a whole plan as one array of the model's stops, in which a depot
starts a truck's route and a dump ends a trip. The drive home is implied.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from google.protobuf.internal.containers import RepeatedCompositeFieldContainer

from wayworks.solvers.arrays import NONE, Bools, Ints, Longs
from wayworks.solvers.roads.table import TIME, look_up_pairs
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import Stops, WasteModel
from wayworks.v1.roads_pb2 import PathStep
from wayworks.v1.waste_pb2 import Trip, WastePlan, WasteRoute

NO_TOUR: Ints = np.zeros(0, dtype=np.int32)


@dataclass(frozen=True)
class Solution:
    tour: Ints
    cost: float
    missing: int  # Required tasks that it leaves out.


def route_at(stops: Stops, tour: Ints) -> Ints:
    """Number the route of each position."""
    return np.cumsum(stops.is_depot(tour), dtype=np.int32) - 1


def trip_at(stops: Stops, tour: Ints) -> Ints:
    """Number the trip of each position. A depot counts to the trip that follows it."""
    ends = stops.is_dump(tour)
    return np.cumsum(ends, dtype=np.int32) - ends


def types_of(stops: Stops, tour: Ints) -> Ints:
    """Return the vehicle type of each route."""
    return tour[stops.is_depot(tour)] - stops.first_depot


def routes_of(stops: Stops, tour: Ints) -> list[Ints]:
    return np.split(tour, np.flatnonzero(stops.is_depot(tour)))[1:]


def spare_trucks(model: WasteModel, tour: Ints) -> Longs:
    """Return the trucks of each vehicle type that stay at home."""
    used = np.bincount(types_of(model.stops, tour), minlength=len(model.types))
    return model.types["max_count"] - used


def by_task(model: WasteModel, tour: Ints, values: Ints) -> Ints:
    """Return the value at each task's position, or NONE for a task that is unserved."""
    found, is_task = np.full(len(model.task_ids), NONE, np.int32), model.stops.is_task(tour)
    found[model.stops.task[tour[is_task]]] = values[is_task]
    return found


def unserved_by(model: WasteModel, tour: Ints) -> Bools:
    return by_task(model, tour, tour) < 0


def unserved_ids(model: WasteModel, tour: Ints) -> list[str]:
    """Several visits may have one task's id, which is served if any of them is."""
    unserved = unserved_by(model, tour)
    names = dict.fromkeys(model.task_ids[task] for task in np.flatnonzero(unserved))
    served = {model.task_ids[task] for task in np.flatnonzero(~unserved)} if names else set()
    return [name for name in names if name not in served]


def tidied(stops: Stops, tour: Ints) -> Ints:
    """Drop the empty trips, and then the empty routes."""
    tour = tour[~stops.is_dump(tour) | np.roll(stops.is_task(tour), 1)]
    depots = stops.is_depot(tour)
    return tour[~(depots & np.roll(depots, -1))]


def read_solution(model: WasteModel, plan: WastePlan) -> Ints:
    """Return what the model knows of an evaluated plan, which may break any rule."""
    stops, tour = model.stops, []
    for route in plan.routes:
        if route.vehicle_type in model.type_index:
            tour.append(stops.first_depot + model.type_index[route.vehicle_type])
            for trip in route.trips:
                tour += _modes_of(model, trip)
                tour.append(stops.first_dump + model.dump_index.get(trip.dump, 0))
    return np.array(tour, dtype=np.int32)


def _modes_of(model: WasteModel, trip: Trip) -> list[int]:
    """Work backwards, because the heading at a node is that of the next link to be driven."""
    modes, link_index, found = model.modes, model.network.link_index, []
    ahead, next_arc = trip.dump_path, NONE
    for visit in reversed(trip.visits):
        if ahead:
            next_arc = 2 * link_index.get(ahead[0].link, NONE) + ahead[0].reverse
        ahead = visit.path
        task = model.task_index.get(visit.task)
        if task is None or modes.first[task] == modes.first[task + 1]:
            continue
        options = range(modes.first[task], modes.first[task + 1])
        if model.tasks.link[task] == NONE:
            start = model.graph.arc_start[next_arc] if next_arc >= 0 else NONE
            found.append(next((m for m in options if modes.entry[m] == start), options[-1]))
        else:
            found.append(options[-1] if visit.reverse else options[0])
            next_arc = modes.arc[found[-1]]
    return found[::-1]


def build_plan(
    model: WasteModel,
    tour: Ints,
    level: float,
    distances: Distances | None = None,
    paths: Iterator[list[int]] | None = None,
) -> WastePlan:
    """Join the stops of a tidy tour by the given paths, or else by the cheapest.

    With `distances`, none of those is slower than they promised.
    """
    plan = WastePlan(credibility=level)
    for route in routes_of(model.stops, tour):
        _write_route(model, route, paths or _paths_of(model, route, distances), plan.routes.add())
    for name in unserved_ids(model, tour):
        plan.unserved.add(task=name)
    return plan


def _write_route(
    model: WasteModel, route: Ints, paths: Iterator[list[int]], message: WasteRoute
) -> None:
    """Fill in a route's message, given the arcs of each of its drives in turn."""
    instance, stops, link_ids = model.instance, model.stops, model.network.link_ids

    def write_path(steps: "RepeatedCompositeFieldContainer[PathStep]") -> None:
        for arc in next(paths):
            steps.add(link=link_ids[arc >> 1], reverse=bool(arc & 1))

    message.vehicle_type = model.type_ids[route[0] - stops.first_depot]
    for before, stop in pairwise(route.tolist()):
        if before >= stops.first_dump:
            trip = message.trips.add()
        if stop >= stops.first_dump:
            trip.dump = instance.dumps[stop - stops.first_dump].id
            write_path(trip.dump_path)
        else:
            task, arc = model.task_ids[stops.task.item(stop)], model.modes.arc.item(stop)
            write_path(trip.visits.add(task=task, reverse=arc != NONE and bool(arc & 1)).path)
    write_path(message.return_path)


def _paths_of(model: WasteModel, route: Ints, distances: Distances | None) -> Iterator[list[int]]:
    if model.matrix is not None:
        yield from [[]] * len(route)
        return
    stops, following = model.stops, np.roll(route, -1)
    truck = model.types[route[0] - stops.first_depot]
    finder = model.profiles[truck.profile].finder
    promised_s, hubs = np.full(len(route), np.inf), route
    if distances is not None and (truck.shift_s < np.inf or model.week.has_clock):
        table, rows = distances.tables[truck.profile], distances.row[route]
        promised_s = look_up_pairs(table, TIME, rows, distances.column[following])
        hubs = table.hub_point[table.hub[rows]]
    legs = zip(stops.exit[route].tolist(), stops.entry[following].tolist(), strict=True)
    for leg, (source, target) in enumerate(legs):
        path = finder.path(source, target)
        if path.time_s <= promised_s[leg] + 1e-9:
            yield path.arcs
        else:  # The cheapest path is slower than the way through a hub that the search counted on.
            hub = hubs.item(leg)
            yield finder.path(source, hub).arcs + finder.path(hub, target).arcs
