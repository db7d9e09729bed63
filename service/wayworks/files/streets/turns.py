"""Which turns a truck may make. Arcs are numbered as in wayworks.solvers.roads.network."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from wayworks.files.report import Report
from wayworks.files.streets.model import Restriction, Street, StreetMap
from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.components import components
from wayworks.solvers.findings import counted, named
from wayworks.solvers.roads.graph import successive_arcs
from wayworks.solvers.roads.network import Network

U_TURN_DEGREES = 150
STRAIGHT_DEGREES = 45


class TurnGraph:
    """Every pair of successive arcs, and which of them are banned. At first none is."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.from_arc, self.to_arc = successive_arcs(network)
        self._is_copy: Bools = np.zeros(len(network.tail), dtype=np.bool_)
        self.signed_off = np.zeros(len(self.from_arc), dtype=np.bool_)  # By a turn restriction.
        self.u_turn_ban: Bools = self.signed_off.copy()
        self.opened: Bools = self.signed_off.copy()  # U-turns that are allowed after all.

    def open_traps(self, banned_links: Bools) -> None:
        """Allow U-turns until their ban cuts nothing off for a truck that avoids some links."""
        possible = self._possible(banned_links)
        if self._is_copy.any():
            # A copy has no task, so it is no reason for a U-turn unless a street depends on it.
            part = self._components(self._allowed(banned_links))
            idle = self._is_copy & (np.bincount(part)[part] == 1)
            self._open(possible & ~idle[self.from_arc] & ~idle[self.to_arc])
            parts, regions = (
                np.unique(self._components(turns)[~self._is_copy])
                for turns in (self._allowed(banned_links), possible)
            )
            if len(parts) == len(regions):
                return
        self._open(possible)

    def _open(self, possible: Bools) -> None:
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
        part = components(size, np.concatenate(tails), np.concatenate(heads), strong=True)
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
        return components(
            len(self.network.tail), self.from_arc[turns], self.to_arc[turns], strong=True
        )


class TurnTable(TurnGraph):
    """What kind of turn each is, by the shapes of the streets."""

    def __init__(self, street_map: StreetMap, network: Network, report: Report) -> None:
        super().__init__(network)
        node = network.head[self.from_arc]
        outward = _outward_degrees(street_map.streets)
        left_degrees = (outward[self.to_arc] - outward[self.from_arc ^ 1]) % 360 - 180
        street_arc = _street_arcs(street_map.streets, network)
        self._is_copy = street_arc != np.arange(len(street_arc))
        at_junction = np.bincount(network.tail[~self._is_copy])[node] > 2
        links_out, streets_out = (
            np.bincount(network.tail[arcs], minlength=len(network.node_ids))[node]
            for arcs in (network.legal, np.unique(street_arc[network.legal]))
        )

        # Onto the same street.
        self.back: Bools = street_arc[self.to_arc] == street_arc[self.from_arc] ^ 1
        self.sharp: Bools = at_junction & ~self.back & (np.abs(left_degrees) > U_TURN_DEGREES)
        plain = at_junction & ~self.back & ~self.sharp
        # A request knows a U-turn by its link, so one to or from a copy needs a rule of its own.
        self.sharp |= self.back & (self.to_arc != self.from_arc ^ 1)
        self.left: Bools = plain & (left_degrees > STRAIGHT_DEGREES)
        self.right: Bools = plain & (left_degrees < -STRAIGHT_DEGREES)
        self._restrict(street_map, report)
        # U-turns are banned, except at a dead end and where `open_traps` finds them needed.
        self.u_turn_ban = self.sharp | (self.back & (links_out > 1))
        self.opened = self.back & (streets_out == 1) & self.u_turn_ban & ~self.signed_off

    def _restrict(self, street_map: StreetMap, report: Report) -> None:
        ways = [street.way for street in street_map.streets]
        node = self.network.head[self.from_arc]
        vias = [self.network.node_index.get(r.via_node, NONE) for r in street_map.restrictions]
        turns_at = defaultdict(list)
        for turn in np.flatnonzero(np.isin(node, vias)).tolist():
            turns_at[self.network.node_ids[node[turn]]].append(turn)
        unused = [
            rule.id
            for rule in street_map.restrictions
            if not (self._apply(rule, turns_at[rule.via_node], ways) or rule in street_map.obeyed)
        ]
        if street_map.banned_turns:
            pairs = np.array(street_map.banned_turns) @ (len(self._is_copy), 1)
            turns = self.from_arc.astype(np.int64) * len(self._is_copy) + self.to_arc
            self.signed_off |= np.isin(turns, pairs)
        if used := len(street_map.restrictions) - len(unused):
            report.keep(counted(used, "turn restriction"))
        if unused:
            message = (
                f"{counted(len(unused), 'turn restriction')} whose members are missing, "
                f"not for trucks, or do not meet: {named(unused)}"
            )
            report.drop("UNMATCHED_RESTRICTIONS", message, unused)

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


def _street_arcs(streets: list[Street], network: Network) -> Ints:
    """Return each arc, or for a copy the arc that it copies."""
    arcs = np.arange(2 * len(streets), dtype=np.int32)
    for link, street in enumerate(streets):
        if street.copy_of:
            original = 2 * network.link_index[street.copy_of] + street.is_against
            arcs[2 * link : 2 * link + 2] = original, original ^ 1
    return arcs


def _outward_degrees(streets: list[Street]) -> Floats:
    """Return the heading at the start of each arc, anticlockwise from east."""
    points = np.concatenate([street.points for street in streets])
    ends = np.cumsum([len(street.points) for street in streets])
    tips = np.column_stack([np.append(0, ends[:-1]), ends - 1]).ravel()
    steps = points[tips + np.tile([1, -1], len(streets))] - points[tips]
    for arc in np.flatnonzero(~steps.any(axis=1)).tolist():  # Its first two points are one.
        onward = streets[arc // 2].points[:: -1 if arc % 2 else 1] - points[tips[arc]]
        steps[arc] = onward[onward.any(axis=1).argmax()]
    headings: Floats = np.degrees(np.arctan2(steps[:, 1], steps[:, 0]))
    return headings
