"""Tours from given plans, which may hold anything."""

import numpy as np

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.waste.auto.catalogue import Catalogue
from wayworks.solvers.waste.auto.tours import is_dump, tidied, vehicle_at
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.waste_pb2 import Trip, WastePlan


def tour_from(model: WasteModel, catalogue: Catalogue, plan: WastePlan) -> Ints:
    """Keep what can be kept of an evaluated plan. Loads and shifts are left to the annealing."""
    kind_of = {kind.id: index for index, kind in enumerate(model.instance.vehicle_types)}
    dump_of = {dump.id: index for index, dump in enumerate(model.instance.dumps)}
    tour = []
    for route in plan.routes:
        if route.vehicle_type in kind_of:
            tour.append(catalogue.first_depot + kind_of[route.vehicle_type])
            for trip in route.trips:
                tour += [*_modes_of(model, trip), catalogue.first_dump + dump_of.get(trip.dump, 0)]
    return admissible(catalogue, np.array(tour, dtype=np.int32))


def admissible(catalogue: Catalogue, tour: Ints) -> Ints:
    """Drop repeated tasks, modes that their vehicle cannot use, and trips beyond the fleet."""
    kinds = tour[tour >= catalogue.first_depot] - catalogue.first_depot
    tour = tour[np.isfinite(catalogue.cost[kinds[vehicle_at(catalogue, tour)], tour])]
    first = np.zeros(len(tour), dtype=np.bool_)
    first[np.unique(catalogue.task[tour], return_index=True)[1]] = True
    tour = tidied(catalogue, tour[first | (tour >= catalogue.first_dump)])

    spare, routes = catalogue.kinds["limit"].copy(), [tour[:0]]
    for route in np.split(tour, np.flatnonzero(tour >= catalogue.first_depot))[1:]:
        kind = route[0] - catalogue.first_depot
        ends = np.flatnonzero(is_dump(catalogue, route))[: catalogue.kinds["max_trips"][kind]]
        if spare[kind] > 0:
            spare[kind] -= 1
            routes.append(route[: ends[-1] + 1])
    return np.concatenate(routes)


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
