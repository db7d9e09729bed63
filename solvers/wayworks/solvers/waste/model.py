"""A valid WasteInstance message as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.derived import Deriving
from wayworks.solvers.roads.graph import Graph, build_graph, without_links
from wayworks.solvers.roads.network import Network, read_network
from wayworks.solvers.roads.paths import PathFinder
from wayworks.solvers.search.records import Record, Records, array
from wayworks.solvers.waste.turns import legal_turns
from wayworks.solvers.waste.week import (
    MAX_BREAKS,
    Matrix,
    Week,
    closing_s,
    day_set,
    read_matrix,
    read_week,
)
from wayworks.v1 import waste_pb2
from wayworks.v1.waste_pb2 import WasteInstance

FIT_TOLERANCE = 1e-6  # By so much a load may pass its capacity, and a route its shift.
NO_LIMIT = 2**31 - 1
DEFAULT_CREDIBILITY = 0.7
DEFAULT_SAMPLES = 1000


class Tasks(NamedTuple):
    link: Ints  # Or NONE.
    node: Ints  # Or NONE.
    direction: Ints
    low_kg: Floats
    likely_kg: Floats
    high_kg: Floats
    service_s: Floats
    skip_cost: Floats  # Infinite for a task that must be served.

    @property
    def required(self) -> Bools:
        return np.isinf(self.skip_cost)


class Stops(NamedTuple):
    """All that a tour is made of: the modes, the dumps, then a depot for each vehicle type.

    A mode is one way to serve a task (Vidal 2017): a link's direction, or a heading at a node.
    """

    first: Ints  # [task + 1]; its first mode. A node that no link leaves may have none.
    first_dump: int
    first_depot: int
    task: Ints  # NONE at a dump or a depot.
    arc: Ints  # NONE at a node.
    entry: Ints  # A point of the graph.
    exit: Ints
    entry_node: Ints
    exit_node: Ints
    cost: Floats  # Of driving the arc.
    visit_cost: Floats  # At a dump.
    time_s: Floats  # Of driving the arc, and of the service or the unloading.

    def is_task(self, tour: Ints) -> Bools:
        return tour < self.first_dump

    def is_dump(self, tour: Ints) -> Bools:
        return (tour >= self.first_dump) & (tour < self.first_depot)

    def is_depot(self, tour: Ints) -> Bools:
        return tour >= self.first_depot


class Dump(NamedTuple):
    node: int
    unload_s: float
    visit_cost: float


class Rest(Record):
    open_s: float
    close_s: float
    duration_s: float


class VehicleType(Record):
    depot: int  # A node.
    capacity_kg: float
    fixed_cost: float
    max_count: int  # Or NO_LIMIT.
    shift_s: float  # Or infinite.
    max_trips: int  # Or NO_LIMIT.
    cost_factor: float
    profile: int
    max_load_kg: float  # The capacity with the tolerance.
    max_time_s: float  # The shift with the tolerance.
    end: int  # The node at which its routes end.
    open_s: float
    close_s: float  # Or infinite.
    max_day_kg: float  # Or infinite.
    start_load_kg: float
    days: int  # A day set: those on which it works.
    break_count: int  # Up to the last that can be due.
    breaks: Records[Rest] = array(MAX_BREAKS)


class Profile(NamedTuple):
    """A routing profile: the streets as the vehicle types with one set of banned links see them."""

    banned: Bools  # [link]
    finder: PathFinder


@dataclass(frozen=True)
class WasteModel(Deriving):
    instance: WasteInstance
    network: Network
    graph: Graph  # Its yards, where a truck may turn round freely, are the depots and the dumps.
    task_ids: list[str]
    tasks: Tasks
    dumps: list[Dump]
    type_ids: list[str]
    types: Records[VehicleType]
    profiles: list[Profile]
    credibility: float
    week: Week
    matrix: Matrix | None

    @cached_property
    def task_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.task_ids)}

    @cached_property
    def type_index(self) -> dict[str, int]:
        return {truck.id: index for index, truck in enumerate(self.instance.vehicle_types)}

    @cached_property
    def dump_index(self) -> dict[str, int]:
        return {dump.id: index for index, dump in enumerate(self.instance.dumps)}

    @cached_property
    def stops(self) -> Stops:
        return _stops_of(self)

    @cached_property
    def modes(self) -> Stops:
        """The stops without the dumps and the depots."""
        stops = self.stops
        return Stops._make([*stops[:3], *(column[: stops.first_dump] for column in stops[3:])])

    @cached_property
    def has_shifts(self) -> bool:
        """Whether the times of drives matter, and not only their costs."""
        is_timed = self.week.has_clock or self.instance.preferences.imbalance_cost > 0
        return is_timed or bool(np.isfinite(self.types["shift_s"]).any())

    @cached_property
    def names_matter(self) -> bool:
        """Whether a plan's cost or its feasibility depends on the names of its routes."""
        return self.instance.preferences.change_cost > 0 or bool(self.week.pinned.any())

    @cached_property
    def touched_nodes(self) -> Ints:
        """[task, 2]: both ends of its link, or its node twice."""
        tasks = self.tasks
        nodes, on_link = np.column_stack([tasks.node, tasks.node]), tasks.link != NONE
        nodes[on_link] = self.network.tail.reshape(-1, 2)[tasks.link[on_link]]
        return nodes

    @cached_property
    def entry_turn_s(self) -> Floats:
        """[mode]: the time of the slowest turn that leads to its entry."""
        return self.graph.slowest_turn_s()[self.modes.entry]

    def pinned_days(self, task: int) -> int | None:
        """Return the day set of a pinned task, or None if its rules do not allow those days."""
        week, patterns = self.week, self.week.patterns[task]
        days = [duty.day for duty in week.duties[self.task_ids[task]]]
        if len(set(days)) < len(days) or not all(0 <= day < week.days for day in days):
            return None
        is_allowed = day_set(days) in patterns if patterns else len(days) == 1
        return day_set(days) if is_allowed else None

    def planned_kg(self, level: float) -> Floats:
        """Return the weight that each task stays under with the given credibility."""
        low, likely, high = self.tasks.low_kg, self.tasks.likely_kg, self.tasks.high_kg
        if level <= 0.5:
            return low + 2 * level * (likely - low)
        return likely + (2 * level - 1) * (high - likely)

    def open_modes(self, profile: int) -> Bools:
        """Mark the modes that drive no link that is banned in a profile."""
        banned = np.append(self.profiles[profile].banned, False)  # NONE reads the last.
        return ~banned[self.modes.arc // 2]


def read_model(instance: WasteInstance) -> WasteModel:
    network = read_network(instance.network)
    node_index = network.node_index
    dumps = [Dump(node_index[d.node], d.unload_time_s, d.visit_cost) for d in instance.dumps]
    bans = list(dict.fromkeys(frozenset(truck.banned_links) for truck in instance.vehicle_types))
    types = VehicleType.zeros(len(instance.vehicle_types))
    week = read_week(instance)
    for truck, given, breaks in zip(types, instance.vehicle_types, week.breaks, strict=True):
        truck.depot = node_index[given.depot_node]
        truck.capacity_kg, truck.fixed_cost = given.capacity_kg, given.fixed_cost
        truck.max_count = given.count if given.HasField("count") else NO_LIMIT
        truck.shift_s = given.shift_s if given.HasField("shift_s") else np.inf
        truck.max_trips = given.max_trips if given.HasField("max_trips") else NO_LIMIT
        truck.cost_factor = given.cost_factor if given.HasField("cost_factor") else 1.0
        truck.profile = bans.index(frozenset(given.banned_links))
        truck.max_load_kg = truck.capacity_kg + FIT_TOLERANCE
        truck.max_time_s = truck.shift_s + FIT_TOLERANCE
        truck.end = node_index[given.end_node or given.depot_node]
        truck.open_s, truck.close_s = given.hours.open_s, closing_s(given.hours)
        truck.max_day_kg = given.max_day_kg if given.HasField("max_day_kg") else np.inf
        truck.start_load_kg = given.start_load_kg
        truck.days = day_set(given.days or range(week.days))
        for index, rest in enumerate(breaks):
            truck.breaks[index] = rest
            truck.break_count = index + 1 if rest.close_s < np.inf else truck.break_count
    yards = [dump.node for dump in dumps] + types["depot"].tolist() + types["end"].tolist()
    graph = build_graph(network, legal_turns(network, instance.turn_rules), yards)
    # A crew that rests at a node has yet to turn there, though a search counts the turn as made.
    at_nodes = {node_index[task.node] for task in instance.tasks if task.HasField("node")}
    points = (
        [point for node in at_nodes for point in graph.stops_at(node)] if any(week.breaks) else []
    )
    types["breaks"]["open_s"] += graph.slowest_turn_s()[points].max(initial=0)
    has_level = instance.uncertainty.HasField("credibility")
    return WasteModel(
        instance=instance,
        network=network,
        graph=graph,
        task_ids=[task.id for task in instance.tasks],
        tasks=_read_tasks(instance, network, week.pinned),
        dumps=dumps,
        type_ids=[truck.id for truck in instance.vehicle_types],
        types=types,
        profiles=[_profile_of(links, network, graph) for links in bans],
        credibility=instance.uncertainty.credibility if has_level else DEFAULT_CREDIBILITY,
        week=week,
        matrix=read_matrix(instance),
    )


def _profile_of(links: frozenset[str], network: Network, graph: Graph) -> Profile:
    banned = np.zeros(len(network.link_ids), dtype=np.bool_)
    banned[[network.link_index[link] for link in links]] = True
    edges = without_links(graph.edges, banned)
    return Profile(banned, PathFinder(edges, graph.departure.values(), graph.arrival.values()))


def _read_tasks(instance: WasteInstance, network: Network, pinned: Bools) -> Tasks:
    skip_cost = instance.default_skip_cost if instance.HasField("default_skip_cost") else np.inf
    rows = [
        (
            network.link_index[task.link] if task.HasField("link") else NONE,
            network.node_index[task.node] if task.HasField("node") else NONE,
            task.direction,
            task.demand_low_kg if task.HasField("demand_low_kg") else task.demand_kg,
            task.demand_kg,
            task.demand_high_kg if task.HasField("demand_high_kg") else task.demand_kg,
            task.service_time_s,
            task.skip_cost if task.HasField("skip_cost") else skip_cost,
        )
        for task in instance.tasks
    ]
    columns = np.array(rows, dtype=np.float64).reshape(-1, 8).T.copy()
    columns[-1, pinned] = np.inf
    return Tasks(*columns[:3].astype(np.int32), *columns[3:])


def _stops_of(model: WasteModel) -> Stops:
    tasks, dumps, graph, network = model.tasks, model.dumps, model.graph, model.network
    on_link = np.flatnonzero(tasks.link != NONE)
    direction = tasks.direction[on_link]
    forward = on_link[direction != waste_pb2.DIRECTION_REVERSE]
    two_way = network.legal[2 * tasks.link[on_link] + 1]
    reverse = on_link[two_way & (direction != waste_pb2.DIRECTION_FORWARD)]
    arcs = np.concatenate([2 * tasks.link[forward], 2 * tasks.link[reverse] + 1])
    headings = [
        (task, point)
        for task in np.flatnonzero(tasks.link == NONE)
        for point in graph.stops_at(int(tasks.node[task]))
    ]
    node_task, point = np.array(headings, dtype=np.int32).reshape(-1, 2).T
    task = np.concatenate([forward, reverse, node_task])
    yards = [dump.node for dump in dumps] + model.types["depot"].tolist()
    ends = [dump.node for dump in dumps] + model.types["end"].tolist()
    order = np.argsort(task, kind="stable")

    def column(on_links: ArrayLike, at_nodes: ArrayLike, at_yards: ArrayLike) -> Floats:
        """Join the values of the three kinds of stop. One number stands for all of a kind."""
        modes = np.append(np.full(len(arcs), on_links), np.full(len(node_task), at_nodes))
        return np.append(modes[order], np.full(len(yards), at_yards)).astype(np.float64)

    def indices(on_links: ArrayLike, at_nodes: ArrayLike, at_yards: ArrayLike) -> Ints:
        return column(on_links, at_nodes, at_yards).astype(np.int32)

    link_task, at_depots = task[: len(arcs)], [0.0] * len(model.types)
    unload_s = [dump.unload_s for dump in dumps] + at_depots
    link_s = network.time_s[arcs] + tasks.service_s[link_task]
    return Stops(
        first=np.searchsorted(task[order], np.arange(len(tasks.link) + 1)).astype(np.int32),
        first_dump=len(task),
        first_depot=len(task) + len(dumps),
        task=indices(link_task, node_task, NONE),
        arc=indices(arcs, NONE, NONE),
        entry=indices(graph.arc_start[arcs], point, [graph.arrival[yard] for yard in ends]),
        exit=indices(graph.arc_end[arcs], point, [graph.departure[yard] for yard in yards]),
        entry_node=indices(network.tail[arcs], tasks.node[node_task], ends),
        exit_node=indices(network.head[arcs], tasks.node[node_task], yards),
        cost=column(network.cost[arcs], 0, 0),
        visit_cost=column(0, 0, [dump.visit_cost for dump in dumps] + at_depots),
        time_s=column(link_s, tasks.service_s[node_task], unload_s),
    )
