"""The occupation of blocks and stations, and the earliest time at which each has room."""

from wayworks.solvers.arrays import Record, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.rail.moves.state import ARRIVES, CLOSED, RELEASES

NODE_WORK = 4


@kernel
def seek(state: Record, lane: Record, key: int) -> int:
    """Return the last node whose key is at most this one."""
    nodes, node = state.nodes, lane.cursor
    while nodes[node].key > key:
        node = nodes[node].before
    while nodes[nodes[node].after].key <= key:
        node = nodes[node].after
    lane.cursor = node
    return signed(node)


@kernel
def link(
    state: Record, node: int, before: int, key: int, value: int, mover: int, kind: int
) -> None:
    new, after = state.nodes[node], state.nodes[before].after
    new.key, new.value, new.mover, new.kind = key, value, mover, kind
    new.before, new.after = before, after
    state.nodes[before].after = state.nodes[after].before = node


@kernel
def unlink(state: Record, lane: Record, node: int) -> None:
    before, after = state.nodes[node].before, state.nodes[node].after
    state.nodes[before].after, state.nodes[after].before = after, before
    lane.cursor = before


@kernel
def occupy(
    state: Record, station: Record, node: int, arrival: int, departure: int, mover: int, kind: int
) -> None:
    """Hold a track with this node and the next."""
    if not (station.tracks or station.gap):
        return
    nodes, before = state.nodes, seek(state, station, 2 * arrival + 1)
    held = nodes[before].value + 1 if station.tracks else 0
    link(state, node, before, 2 * arrival + 1, held, mover, kind)
    if station.tracks:
        before, release = node, 2 * departure + 2
        while nodes[nodes[before].after].key <= release:
            before = signed(nodes[before].after)
            nodes[before].value += 1
        link(state, node + 1, before, release, nodes[before].value - 1, mover, RELEASES)


@kernel
def vacate(state: Record, station: Record, node: int) -> None:
    if station.tracks:
        between = state.nodes[node].after
        while between != node + 1:
            state.nodes[between].value -= 1
            between = state.nodes[between].after
        unlink(state, station, node + 1)
    if station.tracks or station.gap:
        unlink(state, station, node)


@kernel
def first_room(state: Record, station: Record, time: int, gap: int) -> int:
    """Return the first time from this one with a free track, and `gap` from every arrival."""
    nodes = state.nodes
    while station.tracks or gap:
        state.work += NODE_WORK
        node = seek(state, station, 2 * time + 1)
        if station.tracks and nodes[node].value >= station.tracks:
            time = nodes[nodes[node].after].key >> 1
            continue
        later = time
        if gap:
            while nodes[node].key >> 1 > time - gap:
                node = signed(nodes[node].before)
            node = signed(nodes[node].after)
            while nodes[node].key >> 1 < time + gap:
                if nodes[node].kind == ARRIVES:
                    later = (nodes[node].key >> 1) + gap
                node = signed(nodes[node].after)
        if later == time:
            break
        time = later
    return time


@kernel
def room_since(state: Record, station: Record, arrival: int, departure: int) -> int:
    """Return the first time from the arrival at which a track is free until the departure."""
    if station.tracks:
        nodes, node = state.nodes, seek(state, station, 2 * arrival + 1)
        while nodes[node].key <= 2 * departure + 1:
            is_full = nodes[node].value >= station.tracks
            node = signed(nodes[node].after)
            if is_full:
                arrival = nodes[node].key >> 1
    return arrival


@kernel
def barred(lane: Record, other: Record, stop: Record) -> tuple[int, int]:
    """Return the times between which another passage bars the entry to a block."""
    if other.kind == CLOSED:
        return other.key - stop.run, other.value
    if other.kind == stop.direction and lane.headway:
        level = other.value - stop.run  # The entry with which both leave together.
        return min(other.key, level) - lane.headway, max(other.key, level) + lane.headway
    return other.key - stop.run - lane.clearance, other.value + lane.clearance


@kernel
def first_near(state: Record, lane: Record, time: int) -> int:
    """Return the first passage that may bar an entry at this time or later.

    Nothing overtakes in a block, so the exits are in order too.
    """
    node = seek(state, lane, time)
    while state.nodes[node].value + lane.reach > time:
        node = signed(state.nodes[node].before)
    return signed(state.nodes[node].after)


@kernel
def can_yield(state: Record, passage: Record) -> bool:
    return passage.kind != CLOSED and not state.movers[passage.mover].is_fixed


@kernel
def first_entry(state: Record, stop: Record, time: int) -> int:
    """Return the first time from this one at which the block ahead of a stop can be entered."""
    lane, nodes = state.lanes[stop.lane], state.nodes
    while True:
        node, passed = first_near(state, lane, time), 0
        while nodes[node].key - stop.run - lane.reach < time:
            state.work += NODE_WORK
            start, end = barred(lane, nodes[node], stop)
            if start < time < end and not (
                time <= start + state.shove and can_yield(state, nodes[node])
            ):
                time = end
                if passed:  # It was later than the entry, and may now be in the way.
                    node, passed = passed, 0
                    continue
            elif time <= start and not passed:
                passed = node
            node = signed(nodes[node].after)
        if lane.first_narrowing == lane.end_narrowing:
            return time
        later = _after_opposing(state, lane, stop, time)
        if later == time:
            return time
        time = later


@kernel
def _after_opposing(state: Record, lane: Record, stop: Record, time: int) -> int:
    """Put an entry off, if it meets another movement while a possession leaves one track."""
    nodes = state.nodes
    for narrowing in range(lane.first_narrowing, lane.end_narrowing):
        start, end = state.narrowings[narrowing, 0], state.narrowings[narrowing, 1]
        if time < end and time + stop.run > start:
            node = first_near(state, state.lanes[lane.opposite], time)
            while nodes[node].key < min(end, time + stop.run + lane.clearance):
                other = nodes[node]
                if other.kind != CLOSED and other.value > max(start, time - lane.clearance):
                    return signed(min(end, other.value + lane.clearance))
                node = signed(other.after)
    return time
