"""Walking the drafts, with all other crews taken to keep their times."""

import numpy as np

from wayworks.solvers.arrays import NONE, Record, Records, Singles
from wayworks.solvers.compiled import kernel
from wayworks.solvers.debris.auto.moves.drafts import guess_s, needs_path
from wayworks.solvers.debris.auto.moves.paths import Finder, find_path, opened_by_others_s, refresh
from wayworks.solvers.debris.auto.moves.state import Desk, drafted_energy, slope
from wayworks.solvers.debris.ground import Ground
from wayworks.solvers.debris.tours import Tours


@kernel
def walk_drafts(
    ground: Ground, tours: Tours, desk: Desk, finder: Finder, guide: Singles, limit: float
) -> float:
    """Write the drafts to the spare rows, with paths, and return their likely energy.

    Give up, with infinity, when it becomes clear that the energy will be above the limit.
    """
    state, crews, slots, legs = desk.state[0], tours.crews, desk.slots, tours.legs
    _lay_out(tours, desk, finder.marks)
    hoped, state.gain = state.gain, 0.0
    while True:
        index = NONE  # Of the crew that is free first.
        for each in range(state.slots):
            is_sooner = index == NONE or slots[each].clock_s < slots[index].clock_s
            if slots[each].done < slots[each].size and is_sooner:
                index = each
        if index == NONE:
            break
        slot = slots[index]
        crew, leg = crews[slot.crew], legs[slot.base + slot.done]
        node, start_s = legs[slot.base + slot.done - 1].node, slot.clock_s
        if leg.source == NONE:
            slack = limit + max(hoped, state.gain) - drafted_energy(state, crews, slots)
            if slack < 0:
                return np.inf
            guess, counts = guess_s(state, guide, node, leg), slot.ahead > 1e-12
            most = max(crews[state.latest].finish_s - start_s, 0.0)
            if counts or limit == np.inf:
                most = guess + slack / max(slope(state, crews, slot.finish_s, slot.ahead), 1e-30)
            cost = find_path(ground, tours, finder, guide, state, crew, leg, node, start_s, most)
            if cost == np.inf:
                return np.inf
            slot.finish_s += (cost - guess) * counts
            slot.cost += (cost - guess) * slot.ahead
        _walk(tours, finder.marks, state, slot, leg)
    for index in range(state.slots):
        slot = slots[index]
        slot.finish_s, slot.cost = slot.walked_finish_s, slot.walked_cost
    return float(drafted_energy(state, crews, slots) - state.gain)


@kernel
def _lay_out(tours: Tours, desk: Desk, marks: Records) -> None:
    """Copy the drafts' legs, and mark the gates of the paths that stay and of those that go."""
    state, legs = desk.state[0], tours.legs
    state.trial += 1
    for index in range(state.slots):
        slot = desk.slots[index]
        legs[slot.base] = legs[desk.drafts[index, 0]]
        slot.done, slot.clock_s = 1, legs[slot.base].arrive_s
        slot.walked_finish_s = slot.walked_cost = 0.0
        for position in range(1, slot.size):
            place = desk.drafts[index, position]
            legs[slot.base + position] = legs[place]
            leg = legs[slot.base + position]
            if needs_path(state, place, leg, legs[slot.base + position - 1].node):
                leg.source = NONE
            for at in range(leg.at, leg.at + leg.gates):
                mark = marks[tours.pool[at].arc >> 1]
                refresh(state, mark)
                if leg.source == NONE:
                    mark.dropped = 1
                else:
                    mark.planned |= 1 << index
            state.work += 2 + 2 * leg.gates


@kernel
def _walk(tours: Tours, marks: Records, state: Record, slot: Record, leg: Record) -> None:
    """Time a draft's next leg, and credit it with the links that it opens sooner for others."""
    book, crews, clock_s = tours.books[0], tours.crews, slot.clock_s
    pace, own = crews[slot.crew].pace, 1 << crews[slot.crew].slot
    for at in range(leg.at, leg.at + leg.gates):
        link = tours.pool[at].arc >> 1
        gate, mark = tours.gates[book.side, link], marks[link]
        clock_s += tours.pool[at].before_s
        refresh(state, mark)
        if not mark.opened & own:
            open_s = max(clock_s, gate.opens_s) + pace * gate.clear_s
            if book.shared:
                others_s = opened_by_others_s(book, crews, gate)
                if open_s < others_s < np.inf and others_s == gate.open_s and not mark.opened:
                    helped = crews[gate.owner]
                    saved_s = min(others_s - open_s, helped.pace * gate.clear_s)
                    state.gain += saved_s * slope(state, crews, helped.finish_s, gate.ahead)
                open_s = mark.open_s = min(open_s, others_s, mark.open_s)
            mark.opened |= own
            clock_s = max(clock_s, open_s)
    clock_s += leg.tail_s
    slot.walked_cost += leg.weight * clock_s
    slot.clock_s, slot.done = clock_s + leg.service_s, slot.done + 1
    slot.ahead -= leg.weight
    if leg.site != NONE:
        slot.walked_finish_s = slot.clock_s
