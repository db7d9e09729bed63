"""Routes as a search decides them, and the plan with full paths that they stand for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from google.protobuf.internal.containers import RepeatedCompositeFieldContainer

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.roads.paths import PathFinder
from wayworks.solvers.roads.table import TIME, look_up_pairs
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.roads_pb2 import PathStep
from wayworks.v1.waste_pb2 import WastePlan, WasteRoute


class Trip(NamedTuple):
    modes: Sequence[int]
    dump: int


class Route(NamedTuple):
    vehicle_type: int
    trips: Sequence[Trip]
    paths: Sequence[list[int]] | None = None  # The arcs of each drive, if the search chose them.


def build_plan(
    model: WasteModel, routes: Sequence[Route], level: float, distances: Distances | None = None
) -> WastePlan:
    """Join the tasks by the cheapest paths. With `distances`, none is slower than they promised."""
    plan = WastePlan(credibility=level)
    served = np.zeros(len(model.task_ids), dtype=np.bool_)
    for route in routes:
        write_route(model, route, _paths_of(model, route, distances), plan.routes.add())
        for trip in route.trips:
            served[model.modes.task[trip.modes]] = True
    for task in np.flatnonzero(~served):
        plan.unserved.add(task=model.task_ids[task])
    return plan


def mode_nodes(model: WasteModel) -> tuple[Ints, Ints]:
    """Return the node at which each mode starts, and that at which it ends."""
    arc, node = model.modes.arc, model.tasks.node[model.modes.task]
    starts, ends = node.copy(), node.copy()
    on_link = arc != NONE
    starts[on_link], ends[on_link] = (
        model.network.tail[arc[on_link]],
        model.network.head[arc[on_link]],
    )
    return starts, ends


def legs_of(model: WasteModel, route: Route) -> tuple[list[int], list[int]]:
    """Return the points at which each drive of a route starts, and those at which each ends."""
    graph, depot = model.graph, model.types[route.vehicle_type].depot
    sources, targets = [graph.departure[depot]], []
    for trip in route.trips:
        dump = model.dumps[trip.dump].node
        sources += [*model.modes.exit[trip.modes].tolist(), graph.departure[dump]]
        targets += [*model.modes.entry[trip.modes].tolist(), graph.arrival[dump]]
    return sources, [*targets, graph.arrival[depot]]


def write_route(
    model: WasteModel, route: Route, paths: Iterator[list[int]], message: WasteRoute
) -> None:
    """Fill in a route's message, given the arcs of each of its drives in turn."""
    link_ids, modes = model.network.link_ids, model.modes

    def write_path(steps: "RepeatedCompositeFieldContainer[PathStep]") -> None:
        for arc in next(paths):
            steps.add(link=link_ids[arc >> 1], reverse=bool(arc & 1))

    message.vehicle_type = model.instance.vehicle_types[route.vehicle_type].id
    for trip in route.trips:
        written = message.trips.add(dump=model.instance.dumps[trip.dump].id)
        tasks, arcs = modes.task[trip.modes].tolist(), modes.arc[trip.modes].tolist()
        for task, arc in zip(tasks, arcs, strict=True):
            reverse = arc != NONE and bool(arc & 1)
            write_path(written.visits.add(task=model.task_ids[task], reverse=reverse).path)
        write_path(written.dump_path)
    write_path(message.return_path)


def _paths_of(model: WasteModel, route: Route, distances: Distances | None) -> Iterator[list[int]]:
    if route.paths is not None:
        return iter(route.paths)
    kind = model.types[route.vehicle_type]
    finder = model.layers[kind.layer].finder
    sources, targets = legs_of(model, route)
    paths = [finder.path(source, target) for source, target in zip(sources, targets, strict=True)]
    if distances is None or kind.shift_s == np.inf:
        return (path.arcs for path in paths)

    # The cheapest path can be slower than the way through a hub that the search counted on.
    table, depot = distances.tables[kind.layer], distances.yard[kind.depot]
    rows, columns = [depot], []
    for trip in route.trips:
        dump = distances.yard[model.dumps[trip.dump].node]
        rows += [*distances.row[trip.modes].tolist(), dump]
        columns += [*distances.column[trip.modes].tolist(), dump]
    promised_s = look_up_pairs(
        table, TIME, np.array(rows, dtype=np.int32), np.array([*columns, depot], dtype=np.int32)
    )
    return (
        path.arcs
        if path.time_s <= promised_s[leg] + 1e-9
        else _through(
            finder, sources[leg], int(table.hub_point[table.hub[rows[leg]]]), targets[leg]
        )
        for leg, path in enumerate(paths)
    )


def _through(finder: PathFinder, source: int, hub: int, target: int) -> list[int]:
    return finder.path(source, hub).arcs + finder.path(hub, target).arcs
