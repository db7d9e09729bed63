"""A valid DebrisInstance message as arrays. Arcs are numbered as in `roads.network`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Records
from wayworks.solvers.derived import Deriving
from wayworks.solvers.roads.network import Network, read_network
from wayworks.v1.debris_pb2 import CLEARING_INDEPENDENT, DebrisInstance

DEFAULT_WRONG_WAY_FACTOR = 2.0
CREW = np.dtype([("node", "i8"), ("start_s", "f8"), ("rate", "f8")])
SITE = np.dtype([("node", "i8"), ("weight", "f8"), ("service_s", "f8")])


@dataclass(frozen=True)
class DebrisModel(Deriving):
    instance: DebrisInstance
    network: Network
    drive_s: Floats  # [arc]; the wrong way included
    clear_s: Floats  # [link]; 0 without debris
    opens_s: Floats  # [link]; 0 unless work outside the plan opens it
    impassable: Bools  # [link]
    crews: Records
    sites: Records
    crew_ids: list[str]
    site_ids: list[str]
    crew_index: dict[str, int]
    site_index: dict[str, int]
    shared: bool  # Whether a cleared link is open for all.
    weighted: bool  # Whether the weighted arrival comes before the makespan.

    @property
    def objectives(self) -> tuple[str, str]:
        """The figure to minimise, and the one that breaks ties."""
        names = "makespan_s", "weighted_arrival_s"
        return (names[1], names[0]) if self.weighted else names

    @property
    def usual_pace(self) -> float:
        """What a second of clear_s takes a crew of the mean rate."""
        return float(1 / self.crews["rate"].mean())


def read_model(instance: DebrisInstance) -> DebrisModel:
    network = read_network(instance.network)
    node, link_count = network.node_index, len(network.link_ids)
    rows = [
        (network.link_index[each.link], each.clear_s, each.opens_s, each.impassable)
        for each in instance.blockages
    ]
    table, damage = np.array(rows, dtype=np.float64).reshape(-1, 4), np.zeros((3, link_count))
    damage[:, table[:, 0].astype(np.int64)] = table[:, 1:].T
    crews = [(node[c.start_node], c.start_s, _given(c, "clearing_rate", 1)) for c in instance.crews]
    sites = [(node[s.node], _given(s, "weight", 1), s.service_s) for s in instance.sites]
    crew_ids, site_ids = [c.id for c in instance.crews], [s.id for s in instance.sites]
    wrong_way = _given(instance, "wrong_way_factor", DEFAULT_WRONG_WAY_FACTOR)
    return DebrisModel(
        instance=instance,
        network=network,
        drive_s=network.time_s * np.where(network.legal, 1.0, wrong_way),
        clear_s=damage[0],
        opens_s=damage[1],
        impassable=damage[2] > 0,
        crews=np.array(crews, dtype=CREW),
        sites=np.array(sites, dtype=SITE),
        crew_ids=crew_ids,
        site_ids=site_ids,
        crew_index={name: index for index, name in enumerate(crew_ids)},
        site_index={name: index for index, name in enumerate(site_ids)},
        shared=instance.clearing != CLEARING_INDEPENDENT,
        weighted=instance.objective == DebrisInstance.OBJECTIVE_WEIGHTED_ARRIVAL,
    )


def _given(message: Any, field: str, default: float) -> float:
    return float(getattr(message, field)) if message.HasField(field) else default
