"""The routes of a chain's plan: exchanging them, and whether they hang together."""

from wayworks.solvers.arrays import Record, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.transit.design.moves.lanes import at, lowest_bit
from wayworks.solvers.transit.design.moves.state import END, FAR, LENGTH_BASE


@kernel
def toggle(state: Record, town: Record, slot: int) -> None:
    """Enter a slot's route at its stops, or strike it out there."""
    word, bit = slot >> 6, 1 << (slot & 63)
    for index in range(state.routes[at(slot)].size):
        call = state.calls[at(slot), at(index)]
        state.through[at(signed(call.stop) * town.words + word)] ^= bit
        clock = state.clocks[at(signed(call.stop) * town.slots + slot)]
        clock.ahead, clock.back = call.ahead, call.back


@kernel
def switch(state: Record, town: Record) -> None:
    """Let riders use the born routes in place of the gone ones, or switch back."""
    for index in range(state.born_count):
        toggle(state, town, state.born[index])
        state.live[state.born[index] >> 6] ^= 1 << (state.born[index] & 63)
    for index in range(state.gone_count):
        state.live[state.gone[index] >> 6] ^= 1 << (state.gone[index] & 63)


@kernel
def _tally_route(state: Record, town: Record, slot: int, change: int) -> int:
    crossings, edge = 0, max(change, 0)
    for index in range(state.routes[at(slot)].size):
        call = state.calls[at(slot), at(index)]
        state.visits[call.stop] += change
        state.missed -= change * (state.visits[call.stop] == edge) * town.needed[call.stop]
        if index:
            state.link_uses[call.link] += change
            crossings += state.link_uses[call.link] == edge
    return crossings


@kernel
def tally(state: Record, town: Record, change: int) -> int:
    """Count the move in (1) or out (-1). Return how many links it opens or closes."""
    crossings = 0
    for index in range(state.born_count):
        crossings += _tally_route(state, town, state.born[index], change)
    for index in range(state.gone_count):
        crossings += _tally_route(state, town, state.gone[index], -change)
    return crossings


@kernel
def count_gaps(state: Record, town: Record) -> int:
    pieces, stack = 0, state.sides[0]
    for stop in range(town.stops):
        state.reached[at(stop)] = state.visits[at(stop)] == 0
    for start in range(town.stops):
        if state.reached[at(start)]:
            continue
        pieces, height = pieces + 1, 1
        stack[0], state.reached[at(start)] = start, 1
        while height:
            height -= 1
            stop = signed(stack[at(height)])
            for index in range(town.first_neighbour[at(stop)], town.first_neighbour[at(stop + 1)]):
                other = town.neighbours[at(index)]
                is_new = (state.link_uses[town.links_to[at(index)]] > 0) & (
                    state.reached[other] == 0
                )
                stack[at(height)] = other
                state.reached[other] |= is_new
                height += is_new
    return pieces + signed(state.missed) - 1


@kernel
def is_running(state: Record, key: int) -> bool:
    """Tell whether the plan has a route with this key, which is a sum over its links."""
    for rank in range(state.count):  # noqa: SIM110
        if state.routes[at(state.order[at(rank)])].key == key:
            return True
    return False


@kernel
def repeats_a_route(state: Record) -> bool:
    if state.born_count == 2 and state.routes[state.born[0]].key == state.routes[state.born[1]].key:
        return True
    for index in range(state.born_count):
        if is_running(state, state.routes[state.born[index]].key):
            return True
    return False


@kernel
def cost_change(state: Record) -> float:
    change_s = 0.0
    for index in range(state.born_count):
        change_s += state.routes[at(state.born[index])].time_s
    for index in range(state.gone_count):
        change_s -= state.routes[at(state.gone[index])].time_s
    return change_s


@kernel
def commit(state: Record, town: Record) -> None:
    """Make a move that is switched and counted in a part of the plan."""
    for index in range(state.born_count):  # They were drafted in the first free slots.
        state.routes[state.born[index]].rank = state.count
        state.count += 1
    for index in range(state.gone_count):
        slot = state.gone[index]
        toggle(state, town, slot)
        state.count -= 1
        rank, last = state.routes[slot].rank, state.order[state.count]
        state.order[rank], state.order[state.count] = last, slot
        state.routes[last].rank = rank
    cost_s = 0.0
    for rank in range(state.count):  # A running sum would drift.
        cost_s += state.routes[at(state.order[at(rank)])].time_s
    state.cost_s = cost_s


@kernel
def direct_ticks(state: Record, town: Record, start: int, end: int) -> int:
    """Return the quickest ride without a change and one penalty, or FAR."""
    least = FAR - town.penalty
    for word in range(town.words):
        slots = state.through[at(start * town.words + word)] & state.live[at(word)]
        slots &= state.through[at(end * town.words + word)]
        while slots:
            slot = 64 * word + lowest_bit(slots)
            here = state.clocks[at(start * town.slots + slot)]
            there = state.clocks[at(end * town.slots + slot)]
            least = min(least, max(there.ahead - here.ahead, here.back - there.back))
            slots &= slots - 1
    return signed(least + town.penalty)


@kernel
def write_plan(state: Record, start: int) -> int:
    """Write the plan into `plans`, after two cells that hold its length. Return where it ends."""
    head, start = start, start + 2
    for rank in range(state.count):
        slot = state.order[at(rank)]
        size = state.routes[at(slot)].size
        for index in range(size):
            state.plans[at(start + index)] = state.calls[at(slot), at(index)].stop
        state.plans[at(start + size)] = END
        start += size + 1
    state.plans[start] = END
    state.plans[head], state.plans[head + 1] = divmod(start - head - 1, LENGTH_BASE)
    return start + 1
