"""Streets that are banned to through traffic. A request can only ban a link outright, so they cost
more to drive: a truck goes in to work, and passes through only where there is no fair way round.
"""

import numpy as np

from wayworks.files.streets.model import StreetMap
from wayworks.solvers.components import components
from wayworks.v1.waste_pb2 import WasteInstance

_FACTOR = 5  # Serving a street pays it too, so a greater one would swamp the plan's cost.
_TRESPASS_COST = 600  # For each link of a zone in which no truck has any business.


def price_through_traffic(instance: WasteInstance, street_map: StreetMap) -> None:
    local = [
        link
        for link, street in zip(instance.network.links, street_map.streets, strict=True)
        if not all(map(street.road.through_limits.admits, street_map.vehicles))
    ]
    if not local:
        return
    nodes, ends = np.unique([(link.from_node, link.to_node) for link in local], return_inverse=True)
    tails, heads = ends.reshape(-1, 2).T
    zones = components(len(nodes), tails, heads)[tails].tolist()
    served = {task.link for task in instance.tasks}
    sites = {dump.node for dump in instance.dumps}
    sites.update(kind.depot_node for kind in instance.vehicle_types)
    visited = {
        zone
        for link, zone in zip(local, zones, strict=True)
        if link.id in served or not sites.isdisjoint((link.from_node, link.to_node))
    }
    for link, zone in zip(local, zones, strict=True):
        link.cost = round(_FACTOR * link.time_s + _TRESPASS_COST * (zone not in visited), 1)
