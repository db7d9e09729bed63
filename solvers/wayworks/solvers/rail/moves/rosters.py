"""Changes to the rosters, and the light moves that they need."""

from wayworks.solvers.arrays import NONE, Record, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.rail.moves.paths import find_path, lay_route, release
from wayworks.solvers.rail.moves.state import MOVE, NEVER, NO_WAY, QUEUE
from wayworks.solvers.rail.moves.track import lift, put, set_out, touch


@kernel
def may_haul(state: Record, group: int, train: int) -> bool:
    return bool(state.may_haul[train, group >> 6] >> (group & 63) & 1)


@kernel
def standing(state: Record, before: int, train: Record) -> tuple[int, int]:
    """Return where the locomotive is after a train or a head, and when it can leave."""
    mover = state.movers[before]
    if before < state.trains:
        return signed(mover.destination), mover.arrives + state.lanes[mover.destination].turnaround
    home = state.groups[mover.group].home
    return signed(train.origin) if home == NONE else home, 0


@kernel
def reach(state: Record, station: int, time: int, train: Record) -> tuple[int, int]:
    """Return when a locomotive is ready for a train if the track is free, and its light running."""
    light = signed(state.ways[train.origin_row + station].time)
    if light == NO_WAY:
        return NEVER, 0
    return (time + light + state.lanes[train.origin].turnaround if light else time), light


@kernel
def approach(state: Record, index: int, wanted: int) -> int:
    """Bring a train its locomotive, and return when that is ready. NEVER if it cannot come.

    A light move that is there by the wanted time stays as it is.
    """
    train, light = state.movers[index], state.movers[state.trains + index]
    station, time = standing(state, train.before, train)
    turnaround = state.lanes[train.origin].turnaround
    is_usable = light.is_placed and light.origin == station and light.leaves >= time
    if is_usable and light.arrives + turnaround <= wanted:
        return signed(light.arrives + turnaround)
    lift(state, state.trains + index)
    if station == train.origin:
        return time
    if state.ways[train.origin_row + station].time == NO_WAY:
        return NEVER
    if not lay_route(state, state.trains + index, station, train.origin_row):
        return NEVER
    if light.held_until:  # It was set before the route was known.
        light.held_stop %= signed(light.last - light.first)
    is_found = find_path(state, light, time, float(state.stops[train.first].latest))
    release(light)
    if not is_found:
        return NEVER
    put(state, state.trains + index)
    return signed(light.arrives + turnaround)


@kernel
def loosen(state: Record, index: int) -> None:
    """Note that the locomotive of a train must be checked. A head needs no check."""
    if index < state.trains:
        if state.loose_count < QUEUE:
            state.loose[state.loose_count] = index
            state.loose_count += 1
        else:
            state.ejections_left = -1  # The move is given up.


@kernel
def _join(state: Record, before: int, after: int) -> None:
    touch(state, before).after = after
    touch(state, after).before = before


@kernel
def open_roster(state: Record, group: int) -> int:
    index = 2 * state.trains
    while index < state.end_head and state.movers[index].group != NONE:
        index += 1
    state.end_head = max(state.end_head, index + 1)
    head = touch(state, index)
    head.group, head.head = group, index
    head.before = head.after = head.cursor = index
    state.tally.locomotives += 1
    return signed(index)


@kernel
def close_if_empty(state: Record, index: int) -> None:
    if state.movers[index].after == index:
        touch(state, index).group = NONE
        state.tally.locomotives -= 1


@kernel
def attach(state: Record, index: int, before: int) -> None:
    after = state.movers[before].after
    _join(state, before, index)
    _join(state, index, after)
    state.movers[index].head = state.movers[before].head
    if after < state.trains and state.movers[state.trains + after].is_placed:
        lift(state, state.trains + after)
    loosen(state, after)


@kernel
def detach(state: Record, index: int) -> None:
    train = touch(state, index)
    if train.head == NONE:
        return
    lift(state, state.trains + index)
    _join(state, train.before, train.after)
    loosen(state, train.after)
    state.movers[train.head].cursor = train.before
    close_if_empty(state, train.head)
    train.head = NONE


@kernel
def suits_tail(state: Record, group: int, first: int) -> bool:
    """Say whether a group may haul a train and all that follow it."""
    while first < state.trains:
        if not may_haul(state, group, first):
            return False
        first = signed(state.movers[first].after)
    return True


@kernel
def _append(state: Record, before: int, first: int, last: int) -> None:
    """End a roster with the trains from first to last, or with none if first is a head."""
    head = state.movers[before].head
    state.movers[head].cursor = before
    if first >= state.trains:
        _join(state, before, head)
        return
    _join(state, before, first)
    _join(state, last, head)
    loosen(state, first)
    while first != head:
        touch(state, first).head = head
        first = signed(state.movers[first].after)


@kernel
def swap_tails(state: Record, one: int, other: int) -> None:
    """Exchange all that follows two trains or heads of different rosters."""
    movers = state.movers
    one_head, other_head = movers[one].head, movers[other].head
    one_first, one_last = movers[one].after, movers[one_head].before
    _append(state, one, movers[other].after, movers[other_head].before)
    _append(state, other, one_first, one_last)
    close_if_empty(state, one_head)
    close_if_empty(state, other_head)


@kernel
def home_row(state: Record, head: Record) -> int:
    """Return the ways to where a roster must end, or NONE if it may end anywhere."""
    if head.group == NONE or not state.groups[head.group].returns:
        return NONE
    group = state.groups[head.group]
    return signed(state.movers[head.after].origin_row if group.home == NONE else group.home_row)


@kernel
def price_ways_home(state: Record) -> None:
    """Bring the tally up to date for the rosters whose ends this move has changed."""
    journal = state.journals[MOVE]
    for at in range(journal.count):
        index = journal.entries[at].mover
        if index >= 2 * state.trains:
            head, light = state.movers[index], 0
            row = home_row(state, head)
            if row != NONE:
                light = signed(state.ways[row + state.movers[head.before].destination].time)
            set_out(state, index, light == NO_WAY)
            light = 0 if light == NO_WAY else light
            state.tally.light += light - head.delay
            head.delay = light
