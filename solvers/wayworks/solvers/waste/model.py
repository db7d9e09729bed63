"""A valid WasteInstance message as arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.derived import Deriving
from wayworks.solvers.roads.graph import Graph, Turns, build_graph, successive_arcs, without_links
from wayworks.solvers.roads.network import Network, read_network
from wayworks.solvers.roads.paths import PathFinder
from wayworks.v1 import waste_pb2
from wayworks.v1.waste_pb2 import TurnRules, WasteInstance

SLACK = 1e-6  # By so much a load may pass its capacity, and a route its shift.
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


class Modes(NamedTuple):
    """The ways to serve each task: a link's directions, or the headings at a node."""

    first: Ints  # [task + 1]; a node that no link leaves may have no mode
    task: Ints  # [mode]
    arc: Ints  # [mode]; NONE at a node
    entry: Ints  # [mode]; a point of the graph
    exit: Ints  # [mode]
    cost: Floats  # [mode]; of driving the arc
    time_s: Floats  # [mode]; of driving the arc, and of the service


class Dump(NamedTuple):
    node: int
    unload_s: float
    visit_cost: float


class VehicleType(NamedTuple):
    depot: int  # A node.
    capacity_kg: float
    fixed_cost: float
    limit: int  # Its count, or NO_LIMIT.
    shift_s: float  # Or infinite.
    max_trips: int  # Or NO_LIMIT.
    cost_factor: float
    layer: int


class Layer(NamedTuple):
    """The streets as the vehicle types with one set of banned links see them."""

    banned: Bools  # [link]
    finder: PathFinder


@dataclass(frozen=True)
class WasteModel(Deriving):
    instance: WasteInstance
    network: Network
    graph: Graph  # Its yards are the depots and the dumps.
    task_ids: list[str]
    tasks: Tasks
    modes: Modes
    dumps: list[Dump]
    types: list[VehicleType]
    layers: list[Layer]
    credibility: float

    @cached_property
    def task_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.task_ids)}

    def planned_kg(self, level: float) -> Floats:
        """Return the weight that each task stays under with the given credibility."""
        low, likely, high = self.tasks.low_kg, self.tasks.likely_kg, self.tasks.high_kg
        if level <= 0.5:
            return low + 2 * level * (likely - low)
        return likely + (2 * level - 1) * (high - likely)

    def open_modes(self, layer: int) -> Bools:
        """Mark the modes that drive no link that is banned in a layer."""
        banned = np.append(self.layers[layer].banned, False)  # NONE reads the last.
        return ~banned[self.modes.arc // 2]


def read_model(instance: WasteInstance) -> WasteModel:
    network = read_network(instance.network)
    node_index = network.node_index
    dumps = [Dump(node_index[d.node], d.unload_time_s, d.visit_cost) for d in instance.dumps]
    bans = list(dict.fromkeys(frozenset(kind.banned_links) for kind in instance.vehicle_types))
    types = [
        VehicleType(
            depot=node_index[kind.depot_node],
            capacity_kg=kind.capacity_kg,
            fixed_cost=kind.fixed_cost,
            limit=kind.count if kind.HasField("count") else NO_LIMIT,
            shift_s=kind.shift_s if kind.HasField("shift_s") else np.inf,
            max_trips=kind.max_trips if kind.HasField("max_trips") else NO_LIMIT,
            cost_factor=kind.cost_factor if kind.HasField("cost_factor") else 1.0,
            layer=bans.index(frozenset(kind.banned_links)),
        )
        for kind in instance.vehicle_types
    ]
    yards = [dump.node for dump in dumps] + [kind.depot for kind in types]
    graph = build_graph(network, legal_turns(network, instance.turn_rules), yards)
    tasks = _read_tasks(instance, network)
    uncertainty = instance.uncertainty
    return WasteModel(
        instance=instance,
        network=network,
        graph=graph,
        task_ids=[task.id for task in instance.tasks],
        tasks=tasks,
        modes=_modes_of(tasks, network, graph),
        dumps=dumps,
        types=types,
        layers=[_layer_of(links, network, graph) for links in bans],
        credibility=(
            uncertainty.credibility if uncertainty.HasField("credibility") else DEFAULT_CREDIBILITY
        ),
    )


def legal_turns(network: Network, rules: TurnRules) -> Turns | None:
    """Return the turns that the rules allow, or None when all are allowed and free."""
    u_turn_cost = rules.u_turn_cost if rules.HasField("u_turn_cost") else rules.u_turn_time_s
    if not (rules.turns or rules.ban_u_turns or rules.u_turn_time_s or u_turn_cost):
        return None
    from_arc, to_arc = successive_arcs(network)
    u_turn = (from_arc ^ 1) == to_arc
    cost, time_s = u_turn * u_turn_cost, u_turn * rules.u_turn_time_s
    ways_out = np.bincount(network.tail[network.legal], minlength=len(network.node_ids))
    legal = ~(u_turn & rules.ban_u_turns & (ways_out[network.tail[to_arc]] > 1))

    arc_count = len(network.tail)
    keys = from_arc.astype(np.int64) * arc_count + to_arc  # They come in rising order.
    rows = [
        (
            network.arc_of(turn.from_step) * arc_count + network.arc_of(turn.to_step),
            turn.banned,
            turn.time_s,
            turn.cost if turn.HasField("cost") else turn.time_s,
        )
        for turn in rules.turns
    ]
    listed = np.array(rows, dtype=[("key", "i8"), ("banned", "?"), ("time", "f8"), ("cost", "f8")])
    listed = listed[np.isin(listed["key"], keys)]  # The others run against a one-way link.
    place = np.searchsorted(keys, listed["key"])
    legal[place], time_s[place], cost[place] = ~listed["banned"], listed["time"], listed["cost"]
    return Turns(from_arc[legal], to_arc[legal], cost[legal], time_s[legal])


def _layer_of(links: frozenset[str], network: Network, graph: Graph) -> Layer:
    banned = np.zeros(len(network.link_ids), dtype=np.bool_)
    banned[[network.link_index[link] for link in links]] = True
    edges = without_links(graph.edges, banned)
    return Layer(banned, PathFinder(edges, graph.departure.values(), graph.arrival.values()))


def _read_tasks(instance: WasteInstance, network: Network) -> Tasks:
    price = instance.default_skip_cost if instance.HasField("default_skip_cost") else np.inf
    rows = [
        (
            network.link_index[task.link] if task.HasField("link") else NONE,
            network.node_index[task.node] if task.HasField("node") else NONE,
            task.direction,
            task.demand_low_kg if task.HasField("demand_low_kg") else task.demand_kg,
            task.demand_kg,
            task.demand_high_kg if task.HasField("demand_high_kg") else task.demand_kg,
            task.service_time_s,
            task.skip_cost if task.HasField("skip_cost") else price,
        )
        for task in instance.tasks
    ]
    columns = np.array(rows, dtype=np.float64).reshape(-1, 8).T.copy()
    return Tasks(*columns[:3].astype(np.int32), *columns[3:])


def _modes_of(tasks: Tasks, network: Network, graph: Graph) -> Modes:
    on_link = np.flatnonzero(tasks.link != NONE)
    direction = tasks.direction[on_link]
    forward = on_link[direction != waste_pb2.DIRECTION_REVERSE]
    two_way = network.legal[2 * tasks.link[on_link] + 1]
    reverse = on_link[two_way & (direction != waste_pb2.DIRECTION_FORWARD)]
    arcs = np.concatenate([2 * tasks.link[forward], 2 * tasks.link[reverse] + 1])
    stops = [
        (task, point)
        for task in np.flatnonzero(tasks.link == NONE)
        for point in graph.stops_at(int(tasks.node[task]))
    ]
    stop_task, stop_point = np.array(stops, dtype=np.int32).reshape(-1, 2).T
    task = np.concatenate([forward, reverse, stop_task])
    order = np.argsort(task, kind="stable")
    task = task[order].astype(np.int32)
    free = np.zeros(len(stops))
    return Modes(
        first=np.searchsorted(task, np.arange(len(tasks.link) + 1)).astype(np.int32),
        task=task,
        arc=np.concatenate([arcs, np.full(len(stops), NONE, dtype=np.int32)])[order],
        entry=np.concatenate([graph.arc_start[arcs], stop_point])[order],
        exit=np.concatenate([graph.arc_end[arcs], stop_point])[order],
        cost=np.concatenate([network.cost[arcs], free])[order],
        time_s=np.concatenate([network.time_s[arcs], free])[order] + tasks.service_s[task],
    )
