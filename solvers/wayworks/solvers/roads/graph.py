"""The graph on which paths are found.

Its vertices are called points. Without turn rules they are the network's nodes. With them a point
also holds a heading, so that a path obeys the rules at its two ends as well as along its way:

- the start of an arc, with the turn onto it already made;
- the end of an arc, before the turn. No edge leads here, so searches never spend time on these;
- for a yard (a node where vehicles are free of the rules), a departure and an arrival.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.roads.network import Network


class Edges(NamedTuple):
    """Edges in order of their tail points."""

    first: Ints  # [point + 1]
    head: Ints  # [edge]
    cost: Floats  # [edge]
    time_s: Floats  # [edge]
    arc: Ints  # [edge]; the arc that it drives, or NONE


class Turns(NamedTuple):
    """Every legal turn."""

    from_arc: Ints
    to_arc: Ints
    cost: Floats
    time_s: Floats


@dataclass(frozen=True)
class Graph:
    edges: Edges
    arc_start: Ints  # [arc]
    arc_end: Ints  # [arc]
    departure: dict[int, int]  # By the node of a yard.
    arrival: dict[int, int]
    leaving: Edges | None  # The arcs out of each node, if points have headings.

    @property
    def point_count(self) -> int:
        return len(self.edges.first) - 1

    def slowest_turn_s(self) -> Floats:
        """Return, for each point, the time of the slowest turn that leads to it."""
        slowest_s, is_turn = np.zeros(self.point_count), self.edges.arc == NONE
        np.maximum.at(slowest_s, self.edges.head[is_turn], self.edges.time_s[is_turn])
        return slowest_s

    def stops_at(self, node: int) -> list[int]:
        """Return the points at which a vehicle can stand at a node and keep its heading."""
        if self.leaving is None:
            return [node]
        arcs = self.leaving.arc[self.leaving.first[node] : self.leaving.first[node + 1]]
        return [*arcs.tolist(), *([self.arrival[node]] if node in self.arrival else [])]


def node_edges(network: Network) -> Edges:
    """Return the legal arcs as edges between nodes."""
    arcs = np.flatnonzero(network.legal)
    columns = network.tail[arcs], network.head[arcs], network.cost[arcs], network.time_s[arcs]
    return _sorted_edges(len(network.node_ids), np.column_stack([*columns, arcs]))


def successive_arcs(network: Network) -> tuple[Ints, Ints]:
    """Return every pair of legal arcs of which the second starts where the first ends."""
    leaving = node_edges(network)
    arcs = np.flatnonzero(network.legal).astype(np.int32)
    counts = np.diff(leaving.first)[network.head[arcs]]
    offsets = np.repeat(leaving.first[network.head[arcs]] - (np.cumsum(counts) - counts), counts)
    return np.repeat(arcs, counts), leaving.arc[offsets + np.arange(counts.sum())]


def build_graph(network: Network, turns: Turns | None, yards: Iterable[int]) -> Graph:
    leaving, yard_nodes = node_edges(network), sorted(set(yards))
    if turns is None:
        itself = {node: node for node in yard_nodes}
        return Graph(leaving, network.tail, network.head, itself, itself, None)
    arc_count = len(network.tail)
    departure = {node: 2 * (arc_count + index) for index, node in enumerate(yard_nodes)}
    arrival = {node: point + 1 for node, point in departure.items()}

    # Rows are (tail, head, cost, time, arc). An arc's end leads to a turn or into a yard.
    onward = [np.column_stack([*turns, turns.from_arc])]
    from_yards = []
    for node in yard_nodes:
        entering = np.flatnonzero(network.legal & (network.head == node))
        rows = [(arc, arrival[node], 0, 0, arc) for arc in entering]
        onward.append(np.array(rows, dtype=np.float64).reshape(-1, 5))
        heads = [*leaving.arc[leaving.first[node] : leaving.first[node + 1]], arrival[node]]
        from_yards += [(departure[node], head, 0, 0, NONE) for head in heads]
    from_starts = np.concatenate(onward).astype(np.float64)
    from_ends, arcs = from_starts.copy(), from_starts[:, 0].astype(np.int32)
    from_starts[:, 2] += network.cost[arcs]
    from_starts[:, 3] += network.time_s[arcs]
    from_ends[:, 0] += arc_count
    from_ends[:, 4] = NONE
    table = np.concatenate([from_starts, from_ends, np.reshape(from_yards, (-1, 5))])
    starts = np.arange(arc_count, dtype=np.int32)
    edges = _sorted_edges(2 * (arc_count + len(yard_nodes)), table)
    return Graph(edges, starts, starts + arc_count, departure, arrival, leaving)


def without_links(edges: Edges, banned: Bools) -> Edges:
    """Return the edges that drive none of the links marked in `banned`."""
    if not banned.any():
        return edges
    table = _table_of(edges)
    return _sorted_edges(len(edges.first) - 1, table[(edges.arc == NONE) | ~banned[edges.arc // 2]])


def reversed_edges(edges: Edges) -> Edges:
    return _sorted_edges(len(edges.first) - 1, _table_of(edges)[:, [1, 0, 2, 3, 4]])


def by_time(edges: Edges) -> Edges:
    """Swap costs and times, so that a search finds the quickest paths."""
    return edges._replace(cost=edges.time_s, time_s=edges.cost)


def _table_of(edges: Edges) -> Floats:
    tails = np.repeat(np.arange(len(edges.first) - 1), np.diff(edges.first))
    return np.column_stack([tails, edges.head, edges.cost, edges.time_s, edges.arc])


def _sorted_edges(point_count: int, table: Floats) -> Edges:
    tails = table[:, 0].astype(np.int32)
    _, head, cost, time_s, arc = table[np.argsort(tails, kind="stable")].T
    first = np.zeros(point_count + 1, dtype=np.int32)
    first[1:] = np.cumsum(np.bincount(tails, minlength=point_count))
    return Edges(first, head.astype(np.int32), cost.copy(), time_s.copy(), arc.astype(np.int32))
