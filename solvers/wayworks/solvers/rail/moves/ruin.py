"""Choosing trains that are in each other's way, and the order and holds for putting them back."""

from wayworks.solvers.arrays import NONE, Record, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.rail.moves.gaps import hand_over, last_before
from wayworks.solvers.rail.moves.lanes import seek
from wayworks.solvers.rail.moves.recreate import enqueue, take_up
from wayworks.solvers.rail.moves.rosters import detach, loosen
from wayworks.solvers.rail.moves.state import NEVER
from wayworks.solvers.rail.moves.track import lift, touch
from wayworks.solvers.randomness import below, uniform


@kernel
def _choose(state: Record, index: int) -> bool:
    for at in range(state.chosen_count):
        if state.chosen[at] == index:
            return False
    state.chosen[state.chosen_count] = index
    state.chosen_count += 1
    return True


@kernel
def _choose_neighbour(state: Record, index: int) -> None:
    if index != NONE and not state.movers[index].is_fixed:
        _choose(state, index)


@kernel
def _stop_of(state: Record, mover: Record) -> int:
    """Return a random stop, and more likely one at which the mover waits."""
    stops, first = state.stops, signed(mover.first)
    best, most = first + below(state, mover.last - first), 0.0
    if uniform(state) < state.knobs[1]:
        ready = stops[first].earliest
        for at in range(first, mover.last):
            stop = stops[at]
            if stop.departure > max(ready + stop.dwell, stop.earliest):
                draw = uniform(state)
                if draw > most:
                    best, most = at, draw
            ready = stop.departure + stop.run
    return best


@kernel
def _choose_in_block(state: Record, stop: Record, count: int) -> None:
    """Choose the passages before and after that of a stop."""
    nodes, lane = state.nodes, state.lanes[stop.lane]
    if lane.first_narrowing < lane.end_narrowing and uniform(state) < 0.3:
        lane = state.lanes[lane.opposite]
    before = seek(state, lane, stop.departure - 1)
    after = signed(nodes[seek(state, lane, stop.departure)].after)
    if nodes[before].after != after:  # Its own, unless it is out.
        _choose_neighbour(state, nodes[nodes[before].after].mover)
    for _ in range(count):
        ago = stop.departure - nodes[before].value + state.hold
        ahead = nodes[after].key - stop.departure - stop.run + state.hold
        if min(ago, ahead) > NEVER // 2:
            return
        if uniform(state) * (max(ago, 1) + max(ahead, 1)) < max(ahead, 1) and ago < NEVER // 2:
            _choose_neighbour(state, nodes[before].mover)
            before = signed(nodes[before].before)
        elif ahead < NEVER // 2:
            _choose_neighbour(state, nodes[after].mover)
            after = signed(nodes[after].after)


@kernel
def _choose_in_station(state: Record, stop: Record) -> None:
    node = state.nodes[seek(state, state.lanes[stop.station], 2 * stop.departure + 2)]
    for _ in range(below(state, 4)):
        if node.mover != NONE:
            node = state.nodes[node.before]
    if node.mover != NONE and stop.departure - (node.key >> 1) < 4 * state.hold:
        _choose_neighbour(state, node.mover)


@kernel
def _choose_on_track(state: Record, count: int) -> None:
    if uniform(state) < state.knobs[2]:
        _choose_in_block(state, state.stops[_stop_of(state, state.movers[state.chosen[0]])], count)
        return
    for _ in range(2 * count):
        if state.chosen_count > count:
            return
        mover = state.movers[state.chosen[below(state, state.chosen_count)]]
        stop = state.stops[_stop_of(state, mover)]
        if uniform(state) < state.knobs[3]:
            _choose_in_station(state, stop)
        else:
            _choose_in_block(state, stop, 1)


@kernel
def _choose_in_rosters(state: Record, seed: Record, count: int) -> None:
    """Choose trains that take up locomotives while the seed runs."""
    for _ in range(count):
        head = 2 * state.trains + below(state, state.end_head - 2 * state.trains)
        if seed.head != NONE and uniform(state) < 0.3:
            other = seed.before if uniform(state) < 0.6 else seed.after
        elif head < state.end_head and state.movers[head].group != NONE:
            time = seed.leaves + int(uniform(state) * (seed.arrives - seed.leaves))
            other = last_before(state, head, time)
        else:
            continue
        if other < state.trains:
            _choose(state, other)


@kernel
def choose_around(state: Record) -> None:
    """Choose a neighbour of one of the chosen, and more likely of an early one."""
    mover = state.movers[state.chosen[int(state.chosen_count * uniform(state) ** 2)]]
    if state.has_fleet and mover.is_hauled and uniform(state) < 0.3:
        _choose_in_rosters(state, mover, 1)
    else:
        _choose_in_block(state, state.stops[_stop_of(state, mover)], 2)


@kernel
def _aim(state: Record, train: Record) -> None:
    """Give a train that is out some times within its window, to find what is in its way."""
    origin = state.stops[train.first]
    late = int(min(origin.latest - origin.earliest, 20 * state.hold) * uniform(state) ** 2 + 0.5)
    for at in range(train.first, train.last):
        state.stops[at].departure = state.stops[at].earliest + late
    end = state.stops[train.last - 1]
    train.leaves, train.arrives = origin.departure, end.departure + end.run


@kernel
def _hold(state: Record, mover: Record, cut: int) -> float:
    """Now and then hold a mover back, which lets two trains each wait for the other.

    Return the price of the delay that it may shed again.
    """
    if uniform(state) < state.knobs[4]:
        mover.held_stop = below(state, mover.last - mover.first)
        if uniform(state) < state.knobs[12]:
            mover.held_stop = 0
        stop = state.stops[mover.first + mover.held_stop]
        wait = 1 + int(state.hold * uniform(state) ** 2)
        base = stop.earliest if mover.weight and uniform(state) < 0.5 else stop.departure
        mover.held_until = min(base + wait, stop.latest)
        return float(wait * mover.weight)
    mover.cut = cut
    return 0.0


@kernel
def _enqueue_chosen(state: Record, is_seed_first: bool) -> None:
    kind, count = uniform(state), 0
    for at in range(state.chosen_count):
        index = state.chosen[at]
        if index < state.trains:
            train, rank = state.movers[index], uniform(state)
            if at == 0 and is_seed_first:
                rank = -float(NEVER)
            elif kind < 0.2:
                rank += train.leaves
            elif kind < 0.4:
                rank -= train.weight
            place = count
            while place and state.ranks[place - 1] > rank:
                state.ranks[place], state.chosen[place] = (
                    state.ranks[place - 1],
                    state.chosen[place - 1],
                )
                place -= 1
            state.ranks[place], state.chosen[place] = rank, index
            count += 1
    for at in range(count):
        enqueue(state, state.chosen[at])


@kernel
def ruin(state: Record, index: int) -> float:
    """Queue a train and some near it. Return by how much the price may pass its limit for now."""
    seed = state.movers[index]
    was_out = bool(seed.is_out)
    if was_out:
        _aim(state, touch(state, index))
    _choose(state, index)
    moves_rosters = (
        state.has_fleet and seed.is_hauled and (was_out or uniform(state) < state.knobs[6])
    )
    if moves_rosters and not was_out and uniform(state) < state.knobs[7]:
        hand_over(state, index, state.heat * 20 * uniform(state) + seed.weight * seed.delay)
        if uniform(state) < 0.5 and not seed.delay:
            return 0.0
    elif moves_rosters:
        _choose_in_rosters(state, seed, below(state, 4))
    detached = state.chosen_count if moves_rosters and state.journals[0].count <= was_out else 0
    count = 1 + below(state, int(state.knobs[0]))
    _choose_on_track(state, below(state, count + 1) if moves_rosters else count)
    cut, slack = 0, 0.0
    if uniform(state) < state.knobs[5] and not was_out:
        cut = state.stops[_stop_of(state, seed)].departure + int(
            state.hold * (2 * uniform(state) - 1.5)
        )
    for at in range(state.chosen_count):
        chosen = signed(state.chosen[at])
        if chosen < state.trains:
            take_up(state, chosen)
            slack += _hold(state, state.movers[chosen], cut)
            if at < detached:
                detach(state, chosen)
        else:
            lift(state, chosen)
            _hold(state, touch(state, chosen), 0)
            loosen(state, chosen - state.trains)
    _enqueue_chosen(state, was_out or uniform(state) < state.knobs[13])
    return slack * state.knobs[14]
