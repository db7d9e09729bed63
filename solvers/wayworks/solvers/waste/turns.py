"""A request's turn rules as the turns of a graph."""

import numpy as np

from wayworks.solvers.roads.graph import Turns, successive_arcs
from wayworks.solvers.roads.network import Network
from wayworks.v1.waste_pb2 import TurnRules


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
