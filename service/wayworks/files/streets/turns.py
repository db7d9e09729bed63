"""Which turns a truck may make. Arcs are numbered as in wayworks.solvers.roads.network."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from wayworks.files.report import Report
from wayworks.files.streets.model import Restriction, Street, StreetMap
from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.findings import counted
from wayworks.solvers.roads.graph import successive_arcs
from wayworks.solvers.roads.network import Network

U_TURN_DEGREES = 150
STRAIGHT_DEGREES = 45


class TurnTable:
    """Every pair of successive arcs, and what kind of turn it is."""

    def __init__(self, street_map: StreetMap, network: Network, report: Report) -> None:
        self.network = network
        self.from_arc, self.to_arc = successive_arcs(network)
        node = network.head[self.from_arc]
        outward = _outward_degrees(street_map.streets)
        left_degrees = (outward[self.to_arc] - outward[self.from_arc ^ 1]) % 360 - 180
        at_junction = np.bincount(network.tail)[node] > 2
        ways_out = np.bincount(network.tail[network.legal], minlength=len(network.node_ids))

        self.back: Bools = self.to_arc == self.from_arc ^ 1  # Onto the same link.
        self.sharp: Bools = at_junction & ~self.back & (np.abs(left_degrees) > U_TURN_DEGREES)
        plain = at_junction & ~self.back & ~self.sharp
        self.left: Bools = plain & (left_degrees > STRAIGHT_DEGREES)
        self.right: Bools = plain & (left_degrees < -STRAIGHT_DEGREES)
        self.signed_off = np.zeros(len(node), dtype=np.bool_)  # By a turn restriction.
        self._restrict(street_map, report)
        # U-turns are banned, except at a dead end and where `open_traps` finds them needed.
        self.u_turn_ban: Bools = self.sharp | (self.back & (ways_out[node] > 1))
        self.opened = np.zeros(len(node), dtype=np.bool_)

    def open_traps(self, banned_links: Bools) -> None:
        """Allow U-turns until their ban cuts nothing off for a truck that avoids some links."""
        possible = self._possible(banned_links)
        region = self._components(possible)
        possible &= region[self.from_arc] == region[self.to_arc]
        while True:
            allowed = possible & (self.opened | ~self.u_turn_ban)
            part = self._components(allowed)
            source, target = part[self.from_arc], part[self.to_arc]
            crossing = source != target
            closed = possible & ~allowed & crossing
            if not closed.any():
                return
            # Give one way out to each part that has none, or failing that one way in.
            # A region's largest part needs neither once all the others have both.
            size = np.bincount(part)
            by_size = np.argsort(size[part], kind="stable")
            largest = dict(zip(region[by_size].tolist(), part[by_size].tolist(), strict=True))
            for near, far in ((source, target), (target, source)):
                settled = [*near[allowed & crossing], *largest.values()]
                wanted = np.flatnonzero(closed & ~np.isin(near, settled))
                wanted = wanted[np.argsort(-size[far[wanted]], kind="stable")]
                self.opened[wanted[np.unique(near[wanted], return_index=True)[1]]] = True
                if len(wanted):
                    break

    def circuits(self, banned_links: Bools) -> Ints:
        """Label the arcs so that a truck can drive between those of one label and back.

        An arc to which no truck can return gets NONE.
        """
        allowed = self._allowed(banned_links)
        part = self._components(allowed)
        on_circuit = self.from_arc[allowed & (part[self.from_arc] == part[self.to_arc])]
        labels = np.full(len(part), NONE, dtype=np.int32)
        labels[on_circuit] = part[on_circuit]
        return labels

    def round_trips(self, banned_links: Bools, home: int, yards: Sequence[int]) -> Bools:
        """Mark the arcs on tours from a node by way of a yard. Turns are free at both."""
        network, arc_count = self.network, len(self.network.tail)
        allowed = self._allowed(banned_links)
        tails, heads = [self.from_arc[allowed]], [self.to_arc[allowed]]
        usable = network.legal & ~np.repeat(banned_links, 2)
        for ends, into, out_of in ((network.head, tails, heads), (network.tail, heads, tails)):
            arcs = np.flatnonzero(usable & np.isin(ends, [home, *yards]))
            into.append(arcs.astype(np.int32))
            out_of.append(arc_count + ends[arcs])
        size = arc_count + len(network.node_ids)
        part = _strong_components(size, np.concatenate(tails), np.concatenate(heads))
        arc_part, node_part = part[:arc_count], part[arc_count:]
        marks: Bools = (arc_part == node_part[home]) & (node_part[home] in node_part[list(yards)])
        return marks

    def _allowed(self, banned_links: Bools) -> Bools:
        return self._possible(banned_links) & (self.opened | ~self.u_turn_ban)

    def _possible(self, banned_links: Bools) -> Bools:
        return ~(
            self.signed_off | banned_links[self.from_arc // 2] | banned_links[self.to_arc // 2]
        )

    def _components(self, turns: Bools) -> Ints:
        return _strong_components(len(self.network.tail), self.from_arc[turns], self.to_arc[turns])

    def _restrict(self, street_map: StreetMap, report: Report) -> None:
        ways = [street.way for street in street_map.streets]
        node = self.network.head[self.from_arc]
        vias = [self.network.node_index.get(r.via_node, NONE) for r in street_map.restrictions]
        turns_at = defaultdict(list)
        for turn in np.flatnonzero(np.isin(node, vias)).tolist():
            turns_at[self.network.node_ids[node[turn]]].append(turn)
        used = sum(
            self._apply(rule, turns_at[rule.via_node], ways) for rule in street_map.restrictions
        )
        if used:
            report.kept.append(counted(used, "turn restriction"))
        if unused := len(street_map.restrictions) - used:
            report.dropped.append(
                f"{counted(unused, 'turn restriction')} whose members are missing, "
                "not for trucks, or do not meet"
            )

    def _apply(self, rule: Restriction, turns: Iterable[int], ways: list[str]) -> bool:
        """Ban what a restriction bans, and tell whether it names a turn of the network."""
        leaving = [turn for turn in turns if ways[self.from_arc[turn] // 2] in rule.from_ways]
        meant = [turn for turn in leaving if ways[self.to_arc[turn] // 2] in rule.to_ways]
        if len(meant) > 1:  # A way runs through the via node, so its id leaves the turn open.
            shapes = {"left": self.left, "right": self.right, "u": self.back | self.sharp}
            shapes["straight"] = ~(self.left | self.right | shapes["u"])
            shape = shapes.get(rule.kind.split("_")[1])
            meant = [turn for turn in meant if shape is not None and shape[turn]] or meant
        if rule.kind.startswith("no_"):
            self.signed_off[meant] = True
        else:
            bound = {self.from_arc[turn] for turn in meant}
            others = [t for t in leaving if self.from_arc[t] in bound and t not in meant]
            self.signed_off[others] = True
        return bool(meant)


def _strong_components(size: int, tails: Ints, heads: Ints) -> Ints:
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    labels: Ints = connected_components(graph, connection="strong")[1]
    return labels


def _outward_degrees(streets: list[Street]) -> Floats:
    """Return the heading at the start of each arc, anticlockwise from east."""
    steps = []
    for street in streets:
        points = street.points.tolist()
        for (x, y), *rest in (points, points[::-1]):
            next_x, next_y = next((point for point in rest if point != [x, y]), (x, y))
            steps.append((next_y - y, next_x - x))
    headings: Floats = np.degrees(np.arctan2(*np.array(steps).T))
    return headings
