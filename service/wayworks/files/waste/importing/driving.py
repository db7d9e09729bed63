"""Where the trucks can go: the network with its turns and bans, and the sites on it."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from wayworks.files.report import Report
from wayworks.files.streets.copies import with_copies
from wayworks.files.streets.model import StreetMap
from wayworks.files.streets.turns import TurnTable
from wayworks.files.waste.importing.fleet import Fleet
from wayworks.files.waste.importing.placing import place_sites
from wayworks.files.waste.importing.sites import Site
from wayworks.solvers.roads.network import read_network
from wayworks.v1 import waste_pb2

EITHER = waste_pb2.DIRECTION_UNSPECIFIED
FORWARD, REVERSE = waste_pb2.DIRECTION_FORWARD, waste_pb2.DIRECTION_REVERSE


class Reach(Protocol):
    def can_serve(self, link: str, direction: waste_pb2.Direction.ValueType = EITHER) -> bool: ...


class TruckNetwork:
    """The solver's screening knows all this too, but an import should not wait for a compiler."""

    def __init__(
        self,
        street_map: StreetMap,
        trucks: Fleet,
        sites: list[Site],
        site_snap_m: float,
        report: Report,
        nodes: Mapping[tuple[str, str], str] | None = None,  # Of the sites, if they are placed.
    ) -> None:
        self.street_map = street_map = with_copies(street_map, report)
        self.message = street_map.network()
        self._network = network = read_network(self.message)
        self.turns = turns = TurnTable(street_map, network, report)
        limits = [street.road.limits for street in street_map.streets]
        self.bans = []  # Each truck, and the links that are too small for it.
        for truck in trucks:
            too_small = {each for each in set(limits) if not each.admits(truck.size)}
            self.bans.append((truck, np.array([each in too_small for each in limits])))
        turns.open_traps(np.zeros(len(limits), dtype=np.bool_))
        for _, banned in self.bans:
            if banned.any():
                turns.open_traps(banned)

        going = [(truck, banned) for truck, banned in self.bans if truck.is_available]
        self.nodes: Mapping[tuple[str, str], str] = nodes or place_sites(
            sites, going, street_map, turns, site_snap_m, report
        )
        index = {site: network.node_index[node] for site, node in self.nodes.items()}
        on_tour = np.zeros(2 * len(limits), dtype=np.bool_)
        for truck, banned in going:
            dumps = [index["dump", s.id] for s in sites if s.kind == "dump" and truck.uses(s)]
            on_tour |= turns.round_trips(banned, index["depot", truck.depot], dumps)
        forward, reverse = on_tour[::2], on_tour[1::2]
        self._servable = {EITHER: forward | reverse, FORWARD: forward, REVERSE: reverse}

    def can_serve(self, link: str, direction: waste_pb2.Direction.ValueType = EITHER) -> bool:
        """Tell whether some truck can drive a link between its depot and a dump."""
        return bool(self._servable[direction][self._network.link_index[link]])
