"""Following an itinerary link by link and turn by turn, without the graph that searches use."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Longs
from wayworks.solvers.waste.evaluate.itinerary import DUMP, START, TASK, Itinerary
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.week import Matrix


class Drive(NamedTuple):
    """What happens at each event. After a gap, the truck goes on from where it should be."""

    place: Ints  # The node at which it leaves the truck.
    time_s: Floats  # With service and unloading.
    leg_s: Floats  # The part of that which is a matrix's drive to the stop.
    cost: Floats  # Of the link and the turn onto it, without the cost factor.
    length_m: Floats
    u_turn: Bools
    turn_from: Ints  # The arc from which it turns, or NONE.
    undrivable: Bools  # Its link is unknown, or one-way the other way. The truck stays put.
    gap: Bools  # It does not start where the truck is.
    banned_turn: Bools
    banned_link: Bools


class _ListedTurns(NamedTuple):
    key: Longs  # In rising order, and closed by one that no turn has.
    banned: Bools
    time_s: Floats
    cost: Floats


def follow(model: WasteModel, itinerary: Itinerary) -> Drive:
    network = model.network
    count = len(itinerary.arc)
    driven = np.flatnonzero(itinerary.arc >= 0)
    driven = driven[network.legal[itinerary.arc[driven]]]
    arcs = itinerary.arc[driven]
    starts, visits, unloads = (itinerary.stops_of(kind) for kind in (START, TASK, DUMP))

    begin, end = itinerary.node.copy(), itinerary.node.copy()
    begin[driven], end[driven] = network.tail[arcs], network.head[arcs]
    located = begin != NONE
    place = end[np.maximum.accumulate(np.where(located, np.arange(count), 0))]
    gap = located & (begin != np.roll(place, 1))
    gap[starts.event] = False
    undrivable = ~located
    undrivable[unloads.event] = False

    # A link follows on from the one before it, unless the truck was set free in between.
    freed = gap.copy()
    freed[starts.event] = True
    freed[unloads.event[unloads.subject != NONE]] = True
    follows = np.flatnonzero(np.diff(np.cumsum(freed)[driven]) == 0)
    turns, before, after = driven[follows + 1], arcs[follows], arcs[follows + 1]

    drive = Drive(
        place=place,
        time_s=np.zeros(count),
        leg_s=np.zeros(count),
        cost=np.zeros(count),
        length_m=np.zeros(count),
        u_turn=np.zeros(count, dtype=np.bool_),
        turn_from=np.full(count, NONE, dtype=np.int32),
        undrivable=undrivable,
        gap=gap,
        banned_turn=np.zeros(count, dtype=np.bool_),
        banned_link=np.zeros(count, dtype=np.bool_),
    )
    drive.turn_from[turns], drive.u_turn[turns] = before, before ^ 1 == after
    drive.banned_turn[turns], drive.time_s[turns], drive.cost[turns] = _turn(model, before, after)
    drive.time_s[driven] += network.time_s[arcs]
    drive.cost[driven] += network.cost[arcs]
    drive.length_m[driven] = network.length_m[arcs]
    drive.time_s[visits.event] += model.tasks.service_s[visits.subject]
    unload_s = np.array([*(dump.unload_s for dump in model.dumps), 0])  # NONE reads the last.
    drive.time_s[unloads.event] += unload_s[unloads.subject]
    drive.banned_link[driven] = model.derived(_banned_links)[itinerary.type_at(driven), arcs // 2]
    if model.matrix:
        _drive_legs(model.matrix, drive)
    return drive


def _drive_legs(matrix: Matrix, drive: Drive) -> None:
    """Close each gap with the matrix's own drive."""
    events = np.flatnonzero(drive.gap)
    cells = drive.place[events - 1], drive.place[events]
    drive.leg_s[events], drive.cost[events] = matrix.time_s[cells], matrix.cost[cells]
    drive.time_s[events] += drive.leg_s[events]
    if matrix.length_m is not None:
        drive.length_m[events] = matrix.length_m[cells]
    drive.gap[:] = False


def _turn(model: WasteModel, before: Ints, after: Ints) -> tuple[Bools, Floats, Floats]:
    """Return whether each turn is banned, and otherwise its time and cost."""
    network, rules = model.network, model.instance.turn_rules
    u_turn = before ^ 1 == after
    u_turn_cost = rules.u_turn_cost if rules.HasField("u_turn_cost") else rules.u_turn_time_s
    ways_out = np.bincount(network.tail[network.legal], minlength=len(network.node_ids))
    has_choice = ways_out[network.tail[after]] > 1

    table = model.derived(_listed_turns)
    key = before.astype(np.int64) * len(network.tail) + after
    row = np.searchsorted(table.key, key)
    listed = table.key[row] == key
    banned = np.where(listed, table.banned[row], u_turn & has_choice & rules.ban_u_turns)
    time_s = np.where(listed, table.time_s[row], u_turn * rules.u_turn_time_s)
    cost = np.where(listed, table.cost[row], u_turn * u_turn_cost)
    return banned, time_s * ~banned, cost * ~banned


def _listed_turns(model: WasteModel) -> _ListedTurns:
    network, turns = model.network, model.instance.turn_rules.turns[:]
    arc_count = len(network.tail)
    keys = [network.arc_of(t.from_step) * arc_count + network.arc_of(t.to_step) for t in turns]
    costs = [turn.cost if turn.HasField("cost") else turn.time_s for turn in turns]
    rows = zip(keys, (t.banned for t in turns), (t.time_s for t in turns), costs, strict=True)
    columns = zip(*sorted(rows), (arc_count**2, False, 0.0, 0.0), strict=True)
    return _ListedTurns(*map(np.array, columns))


def _banned_links(model: WasteModel) -> Bools:
    banned = np.zeros((len(model.types), len(model.network.link_ids)), dtype=np.bool_)
    for index, truck in enumerate(model.instance.vehicle_types):
        banned[index, [model.network.link_index[link] for link in truck.banned_links]] = True
    return banned
