"""A plan as one long list of events. An event is a step of a path, or a stop."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Ints, Longs
from wayworks.solvers.roads.path_steps import read_paths
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.wire import Rows
from wayworks.v1.waste_pb2 import WastePlan

START, TASK, DUMP, HOME = range(4)


class PlanStops(NamedTuple):
    """Leaving the depot, serving a task, unloading, and coming home."""

    event: Ints
    kind: Ints
    subject: Ints  # The task, the dump (NONE if unknown), or at the depot the vehicle type.
    reverse: Ints
    break_after: Ints
    route: Ints  # Its place in the plan.
    trip: Ints  # Its place in the route, or NONE.
    visit: Ints  # Its place in the trip, or NONE.


class Itinerary(NamedTuple):
    """Routes of an unknown vehicle type and visits to an unknown task have no events."""

    arc: Ints  # [event]; negative for an unknown link, and for a stop that drives none
    node: Ints  # [event]; where a stop at a node is made, or NONE
    stops: PlanStops

    def stops_of(self, kind: int) -> PlanStops:
        chosen = self.stops.kind == kind
        return PlanStops(*(column[chosen] for column in self.stops))

    def type_at(self, events: Ints | Longs) -> Ints:
        """Return the vehicle type of the route of each event."""
        homes = self.stops.kind == HOME
        types: Ints = self.stops.subject[homes][np.searchsorted(self.stops.event[homes], events)]
        return types


def read_itinerary(model: WasteModel, plan: WastePlan) -> Itinerary:
    types, dumps = model.type_index, model.dump_index
    routes, links = Rows.of(plan).rows("routes"), model.network.link_names
    trips = routes.rows("trips")
    to_depot = read_paths(routes, "return_path", links)
    to_dump = read_paths(trips, "dump_path", links)
    to_task = read_paths(trips.rows("visits"), "path", links)
    paths, nowhere = [np.zeros(0, np.int32)], np.zeros(0, np.int32)
    stops: list[int] = []

    def add_leg(path: Ints, *stop: int) -> None:
        paths.append(path)
        stops.extend(stop)

    to_each_dump, to_each_task = iter(to_dump), iter(to_task)
    for r, route in enumerate(plan.routes):
        vehicle_type, known = types.get(route.vehicle_type, NONE), (len(paths), len(stops))
        add_leg(nowhere, START, vehicle_type, False, False, r, NONE, NONE)
        for t, trip in enumerate(route.trips):
            # A slice of a repeated field is several times quicker to go through than the field.
            for v, (visit, path) in enumerate(zip(trip.visits[:], to_each_task, strict=False)):
                if (task := model.task_index.get(visit.task)) is not None:
                    add_leg(path, TASK, task, visit.reverse, visit.break_after, r, t, v)
            dump = dumps.get(trip.dump, NONE)
            add_leg(next(to_each_dump), DUMP, dump, False, trip.break_after, r, t, NONE)
        add_leg(to_depot[r], HOME, vehicle_type, False, False, r, NONE, NONE)
        if vehicle_type == NONE:
            del paths[known[0] :], stops[known[1] :]

    ends = np.cumsum([len(path) for path in paths])[1:]
    arc = np.insert(np.concatenate(paths), ends, NONE)
    columns = np.array(stops, dtype=np.int32).reshape(-1, len(PlanStops._fields) - 1).T
    events = (ends + np.arange(len(ends))).astype(np.int32)
    itinerary = Itinerary(arc, np.full_like(arc, NONE), PlanStops(events, *columns))
    _place_stops(model, itinerary)
    return itinerary


def _place_stops(model: WasteModel, itinerary: Itinerary) -> None:
    visits = itinerary.stops_of(TASK)
    itinerary.arc[visits.event] = 2 * model.tasks.link[visits.subject] + visits.reverse
    depots, ends = model.types["depot"], model.types["end"]
    dumps = np.array([*(dump.node for dump in model.dumps), NONE])  # NONE reads the last.
    for kind, nodes in ((START, depots), (TASK, model.tasks.node), (DUMP, dumps), (HOME, ends)):
        stops = itinerary.stops_of(kind)
        itinerary.node[stops.event] = nodes[stops.subject]
