"""A plan as one long list of events. An event is a step of a path, or a stop."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.roads_pb2 import PathStep
from wayworks.v1.waste_pb2 import WastePlan

START, TASK, DUMP, HOME = range(4)


class Stops(NamedTuple):
    """Leaving the depot, serving a task, unloading, and coming home."""

    event: Ints
    kind: Ints
    subject: Ints  # The task, the dump (NONE if unknown), or at the depot the vehicle type.
    reverse: Ints
    route: Ints  # These three are places in the plan, or NONE.
    trip: Ints
    visit: Ints


class Itinerary(NamedTuple):
    """Routes of an unknown vehicle type and visits to an unknown task have no events."""

    arc: Ints  # [event]; negative for an unknown link, and for a stop that drives none
    node: Ints  # [event]; where a stop at a node is made, or NONE
    stops: Stops

    def stops_of(self, kind: int) -> Stops:
        chosen = self.stops.kind == kind
        return Stops(*(column[chosen] for column in self.stops))


def type_index(model: WasteModel) -> dict[str, int]:
    return {kind.id: index for index, kind in enumerate(model.instance.vehicle_types)}


def dump_index(model: WasteModel) -> dict[str, int]:
    return {dump.id: index for index, dump in enumerate(model.instance.dumps)}


def read_itinerary(model: WasteModel, plan: WastePlan) -> Itinerary:
    find_link, find_task = model.network.link_index.get, model.task_index.get
    types, dumps = model.derived(type_index), model.derived(dump_index)
    arcs: list[int] = []
    stops: list[int] = []

    def add_leg(path: list[PathStep], *stop: int) -> None:
        for step in path:
            arcs.append(2 * find_link(step.link, NONE) + step.reverse)
        stops.append(len(arcs))
        stops.extend(stop)
        arcs.append(NONE)

    # Slices of repeated fields are several times quicker to go through than the fields.
    for r, route in enumerate(plan.routes):
        kind = types.get(route.vehicle_type)
        if kind is None:
            continue
        add_leg([], START, kind, False, r, NONE, NONE)
        for t, trip in enumerate(route.trips):
            for v, visit in enumerate(trip.visits[:]):
                if (task := find_task(visit.task)) is not None:
                    add_leg(visit.path[:], TASK, task, visit.reverse, r, t, v)
            add_leg(trip.dump_path[:], DUMP, dumps.get(trip.dump, NONE), False, r, t, NONE)
        add_leg(route.return_path[:], HOME, kind, False, r, NONE, NONE)

    columns = np.array(stops, dtype=np.int32).reshape(-1, len(Stops._fields)).T
    arc = np.array(arcs, dtype=np.int32)
    itinerary = Itinerary(arc, np.full_like(arc, NONE), Stops(*columns))
    _place_stops(model, itinerary)
    return itinerary


def _place_stops(model: WasteModel, itinerary: Itinerary) -> None:
    visits = itinerary.stops_of(TASK)
    itinerary.arc[visits.event] = 2 * model.tasks.link[visits.subject] + visits.reverse
    depots = np.array([kind.depot for kind in model.types])
    dumps = np.array([*(dump.node for dump in model.dumps), NONE])  # NONE reads the last.
    for kind, nodes in ((START, depots), (TASK, model.tasks.node), (DUMP, dumps), (HOME, depots)):
        stops = itinerary.stops_of(kind)
        itinerary.node[stops.event] = nodes[stops.subject]
