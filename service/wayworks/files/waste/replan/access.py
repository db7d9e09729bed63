"""A request's turn rules and streets in the forms that the import works with."""

import numpy as np
import shapely

from wayworks.files.formats.geometry import Plane
from wayworks.files.streets.model import Road, Size, Street, StreetMap
from wayworks.files.streets.network_map import NetworkMap
from wayworks.files.streets.turns import TurnGraph
from wayworks.files.waste.importing.driving import EITHER, FORWARD, REVERSE
from wayworks.files.waste.replan.marks import is_copy, is_lead_in
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.turns import legal_turns
from wayworks.v1.waste_pb2 import Direction, WasteInstance

_MOTORWAY_KMH = 65  # A request has no road classes. Nobody stops on a one-way link as fast as this.


def turns_of(model: WasteModel) -> TurnGraph:
    rules, network = model.instance.turn_rules, model.network
    turns, arcs = TurnGraph(network), np.int64(len(network.tail))
    if (legal := legal_turns(network, rules)) is not None:
        keys = turns.from_arc * arcs + turns.to_arc
        banned = ~np.isin(keys, legal.from_arc * arcs + legal.to_arc)
        signs = [
            network.arc_of(t.from_step) * arcs + network.arc_of(t.to_step) for t in rules.turns
        ]
        turns.signed_off = banned & np.isin(keys, signs)
        turns.u_turn_ban = banned & ~turns.signed_off
    return turns


class Access:
    def __init__(self, model: WasteModel) -> None:
        self._links, turns = model.network.link_index, turns_of(model)
        dumps, types = [dump.node for dump in model.dumps], model.types
        on_tour = np.zeros(len(model.network.tail), dtype=np.bool_)
        for profile, home in set(types[types["max_count"] > 0][["profile", "end"]].tolist()):
            on_tour |= turns.round_trips(model.profiles[profile].banned, home, dumps)
        forward, reverse = on_tour[::2], on_tour[1::2]
        self.has_tours = bool(on_tour.any())
        self._servable = {EITHER: forward | reverse, FORWARD: forward, REVERSE: reverse}

    def can_serve(self, link: str, direction: Direction.ValueType = EITHER) -> bool:
        return bool(self._servable[direction][self._links[link]])


def streets_of(instance: WasteInstance, roads: NetworkMap, plane: Plane) -> StreetMap:
    streets, served = [], {task.link for task in (*instance.tasks, *instance.done_tasks)}
    for link, line in zip(instance.network.links, roads.lines, strict=True):
        if line.is_empty or is_lead_in(link.id) or is_copy(link.id):
            continue
        speed_kmh = 3.6 * line.length / link.time_s if link.time_s else 0
        is_motorway = link.one_way and speed_kmh >= _MOTORWAY_KMH and link.id not in served
        road = Road(
            link.name, "motorway" if is_motorway else "road", link.one_way, speed_kmh, Size()
        )
        ends, points = (link.from_node, link.to_node), shapely.get_coordinates(line)
        streets.append(Street(link.id, link.id, road, *ends, points, line.length, None))
    return StreetMap(plane, streets, [], np.zeros((0, 2)))
