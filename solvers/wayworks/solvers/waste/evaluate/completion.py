"""Filling in a route of which only the order of tasks is given."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from google.protobuf.message import Message

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.roads.graph import Graph
from wayworks.solvers.roads.landmarks import Found, Navigator, Start
from wayworks.solvers.roads.path_steps import write_paths
from wayworks.solvers.waste.evaluate.timing import departure_s, wait_for
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.week import Break, Matrix, Windows
from wayworks.v1.waste_pb2 import Trip, Visit, WasteRoute

_NO_ARCS: Ints = np.zeros(0, np.int32)


class _Option(NamedTuple):
    """One way to make a stop."""

    entry: int  # A point of the graph.
    exit: int
    cost: float = 0.0  # With the cost factor.
    time_s: float = 0.0
    choice: int = NONE  # The arc of a link task, or the dump.
    windows: Windows = ()


class _Faults(NamedTuple):
    """Fewer of these come before a lower cost."""

    gaps: int = 0  # Drives for which there is no path.
    late: int = 0  # Stops and breaks after their last window.
    early: int = 0  # Dumps that are not open yet.


class _Label(NamedTuple):
    """The best way from the depot to the end of an option."""

    score: tuple[_Faults, float, float]  # With the cost and the time.
    option: _Option
    arcs: Ints  # The drive to the option.
    before: "_Label | None"
    turn_s: float = 0.0  # The graph has counted this turn, which the truck makes after its stop.


class _MatrixNavigator(NamedTuple):
    """What a Navigator does, where each drive is given."""

    matrix: Matrix

    def prepare(self, hub: int) -> Iterator[None]:
        yield from ()

    def path(self, starts: Sequence[Start], target: int) -> Found:
        costs, times_s = self.matrix.cost[:, target], self.matrix.time_s[:, target]
        sums = [(s.cost + costs.item(s.point), s.time_s + times_s.item(s.point)) for s in starts]
        best = sums.index(min(sums))
        return Found(best, *sums[best], _NO_ARCS)


def has_paths(route: WasteRoute) -> bool:
    return bool(route.return_path) or any(
        trip.dump_path or any(visit.path for visit in trip.visits) for trip in route.trips
    )


def complete_routes(model: WasteModel, routes: Sequence[WasteRoute]) -> Iterator[None]:
    """Write the cheapest paths, directions and dumps. A drive that has no path stays empty."""
    navigators: dict[int, Navigator | _MatrixNavigator] = {}
    for route in routes:
        profile = model.types[model.type_index[route.vehicle_type]].profile
        if profile not in navigators:
            finder, matrix = model.profiles[profile].finder, model.matrix
            navigators[profile] = _MatrixNavigator(matrix) if matrix else Navigator(finder)
        yield from _complete_route(model, route, navigators[profile])


def _complete_route(
    model: WasteModel, route: WasteRoute, navigator: Navigator | _MatrixNavigator
) -> Iterator[None]:
    vehicle_type = model.type_index[route.vehicle_type]
    graph, truck = model.graph, model.types[vehicle_type]
    depot, factor = (
        _Option(graph.arrival[truck.end], graph.departure[truck.depot]),
        truck.cost_factor,
    )
    stages: list[tuple[Visit | Trip | WasteRoute, list[_Option]]] = []
    for trip in route.trips:
        stages += [(visit, _task_options(model, visit, factor)) for visit in trip.visits]
        stages.append((trip, _dump_options(model, trip, vehicle_type)))
    stages = [(stop, options) for stop, options in stages if options] + [(route, [depot])]

    def extended(
        labels: list[_Label], option: _Option, at_dump: bool, rest: Break | None
    ) -> _Label:
        """Go on from the best of some labels with as many faults. They come cheapest first."""
        faults, cost, time_s = labels[0].score
        starts = [
            Start(each.option.exit, (each.score[1] - cost) / (factor or 1), each.score[2])
            for each in labels
        ]
        path = navigator.path(starts, option.entry)
        if path.cost == np.inf:
            faults = faults._replace(gaps=faults.gaps + 1)
        else:
            cost, time_s = cost + factor * path.cost, path.time_s
        before = labels[path.start]
        turn_s = _last_turn_s(graph, before, path, option.entry) if model.week.has_clock else 0.0
        if option.windows:
            wait_s, is_late = wait_for(option.windows, time_s - turn_s)
            is_early = at_dump and wait_s > 0
            faults = _Faults(faults.gaps, faults.late + is_late, faults.early + is_early)
            time_s += wait_s
        time_s, turn_s = time_s + option.time_s, turn_s * (option.choice == NONE)
        if rest:
            wait_s, is_late = wait_for(rest.windows, time_s - turn_s)
            faults = faults._replace(late=faults.late + is_late)
            time_s += wait_s + rest.duration_s
        return _Label((faults, cost + option.cost, time_s), option, path.arcs, before, turn_s)

    breaks = iter(model.week.breaks[vehicle_type])
    labels = [_Label((_Faults(), 0.0, departure_s(route, truck.open_s)), depot, _NO_ARCS, None)]
    for stop, options in stages:
        yield from navigator.prepare(depot.exit)
        rest = next(breaks, None) if not isinstance(stop, WasteRoute) and stop.break_after else None
        # One search serves several labels, unless driving is free and so cannot weigh them.
        groups = [list(group) for _, group in groupby(labels, lambda label: label.score[0])]
        groups = groups if factor else [[label] for label in labels]
        at_dump = isinstance(stop, Trip)
        best = (
            min((extended(each, option, at_dump, rest) for each in groups), key=_score)
            for option in options
        )
        labels = sorted(best, key=_score)
        yield
    _write(model, [stop for stop, _ in stages], labels[0])


def _last_turn_s(graph: Graph, before: _Label, path: Found, entry: int) -> float:
    """Return the time of the turn with which a path ends. A window holds before that turn."""
    if graph.leaving is None or path.cost == np.inf:
        return 0.0
    if not len(path.arcs):
        return before.turn_s + path.time_s - before.score[2]
    edges, end = graph.edges, graph.arc_end[path.arcs[-1]]
    turns = slice(edges.first[end], edges.first[end + 1])
    return float(edges.time_s[turns][edges.head[turns] == entry].sum())


def _score(label: _Label) -> tuple[_Faults, float, float]:
    return label.score


def name_dumps(model: WasteModel, route: WasteRoute) -> bool:
    """Give each trip with no dump the one at the end of its dump_path. Return whether any did."""
    network, named = model.network, False

    def rank(dump: int) -> tuple[bool, float, float]:
        vehicle_type = model.type_index.get(route.vehicle_type)
        is_barred = vehicle_type is not None and not model.week.may_unload[vehicle_type, dump]
        return is_barred, model.dumps[dump].visit_cost, model.dumps[dump].unload_s

    for trip in route.trips:
        if trip.dump or (arc := _last_arc(model, trip)) == NONE:
            continue
        if there := [i for i, dump in enumerate(model.dumps) if dump.node == network.head[arc]]:
            trip.dump, named = model.instance.dumps[min(there, key=rank)].id, True
    return named


def _last_arc(model: WasteModel, trip: Trip) -> int:
    """Return the last arc that a trip drives, or NONE if that is not known."""
    path = trip.dump_path
    for visit in reversed(trip.visits):
        if path or visit.task not in model.task_index:
            break
        if (link := model.tasks.link[model.task_index[visit.task]]) != NONE:
            return int(2 * link + visit.reverse)
        path = visit.path
    known = path and path[-1].link in model.network.link_index
    return model.network.arc_of(path[-1]) if known else NONE


def _task_options(model: WasteModel, visit: Visit, cost_factor: float) -> list[_Option]:
    task = model.task_index.get(visit.task)
    if task is None:
        return []
    network, graph, modes = model.network, model.graph, model.modes
    own = slice(modes.first[task], modes.first[task + 1])
    link = int(model.tasks.link[task])
    service_s, windows = float(model.tasks.service_s[task]), model.week.task_windows[task]
    if link == NONE:
        return [
            _Option(point, point, 0.0, service_s, NONE, windows)
            for point in modes.entry[own].tolist()
        ]
    arcs = [2 * link + visit.reverse] if visit.HasField("reverse") else modes.arc[own].tolist()
    return [
        _Option(
            entry=int(graph.arc_start[arc]),
            exit=int(graph.arc_end[arc]),
            cost=cost_factor * float(network.cost[arc]),
            time_s=float(network.time_s[arc]) + service_s,
            choice=arc,
            windows=windows,
        )
        for arc in arcs
        if network.legal[arc]
    ]


def _dump_options(model: WasteModel, trip: Trip, vehicle_type: int) -> list[_Option]:
    graph, week, named = model.graph, model.week, model.dump_index.get(trip.dump)
    return [
        _Option(graph.arrival[node], graph.departure[node], visit_cost, unload_s, index, windows)
        for index, ((node, unload_s, visit_cost), windows) in enumerate(
            zip(model.dumps, week.dump_windows, strict=True)
        )
        if index == named or (not trip.dump and week.may_unload[vehicle_type, index])
    ]


def _write(model: WasteModel, stops: list[Visit | Trip | WasteRoute], label: _Label) -> None:
    paths: dict[str, list[tuple[Message, Ints]]] = {"path": [], "dump_path": [], "return_path": []}
    for stop in reversed(stops):
        choice, field = label.option.choice, "return_path"
        if isinstance(stop, Visit):
            field, stop.reverse = "path", choice != NONE and bool(choice & 1)
        elif isinstance(stop, Trip):
            field, stop.dump = "dump_path", model.instance.dumps[choice].id
        paths[field].append((stop, label.arcs))
        label = label.before or label
    for field, legs in paths.items():
        write_paths(legs, field, model.network.link_names)
