"""Drafts: the routes that a move would make, as lists of the present legs."""

import numpy as np

from wayworks.solvers.arrays import NONE, Ints, Record, Records, Singles
from wayworks.solvers.compiled import kernel
from wayworks.solvers.debris.auto.atlas import Atlas
from wayworks.solvers.debris.auto.moves.state import Desk


@kernel
def begin_draft(state: Record, crews: Records, slots: Records, crew: int) -> int:
    """Return the slot of a new and empty draft for a crew."""
    index = crews[crew].slot = state.slots
    slots[index].crew, slots[index].size = crew, 0
    state.slots += 1
    return int(index)


@kernel
def take(slots: Records, drafts: Ints, index: int, begin: int, end: int, backward: bool) -> None:
    """Add the legs from `begin` up to `end` to a draft."""
    size = slots[index].size
    for offset in range(end - begin):
        drafts[index, np.uint64(size + offset)] = end - 1 - offset if backward else begin + offset
    slots[index].size += end - begin


@kernel
def changes_order(state: Record, crews: Records, slots: Records, drafts: Ints) -> bool:
    for index in range(state.slots):
        crew = crews[slots[index].crew]
        for position in range(slots[index].size):
            if drafts[index, position] != crew.base + position or slots[index].size != crew.size:
                return True
    return False


@kernel
def drop_drafts(state: Record, crews: Records, slots: Records) -> None:
    for index in range(state.slots):
        crews[slots[index].crew].slot = NONE
    state.slots, state.forced, state.also_forced, state.gain = 0, NONE, NONE, 0.0


@kernel
def swap_rows(state: Record, crews: Records, slots: Records) -> None:
    """Put the spare rows in the place of the drafted crews' own, or take that back."""
    for index in range(state.slots):
        slot = slots[index]
        crew = crews[slot.crew]
        crew.base, slot.base, crew.size, slot.size = slot.base, crew.base, slot.size, crew.size


@kernel
def matrix_s(state: Record, matrix: Singles, start: int, end: int, pace: float) -> float:
    there, here = np.uint64(end), np.uint64(start)
    return float(matrix[there, here, 0] + state.matrix_share * pace * matrix[there, here, 1])


@kernel
def guess_s(state: Record, guide: Singles, node: int, leg: Record) -> float:
    """Return a hopeful time for a leg that has no path from the node yet."""
    return float(state.hope * max(guide[leg.spot, node] - guide[leg.spot, leg.node], 0.0))


@kernel
def needs_path(state: Record, place: int, leg: Record, node: int) -> bool:
    return bool((leg.source != node) | (place == state.forced) | (place == state.also_forced))


@kernel
def estimate(crews: Records, legs: Records, desk: Desk, atlas: Atlas) -> bool:
    """Write each draft's finish and cost without looking for paths. Say if all are allowed."""
    state = desk.state[0]
    for index in range(state.slots):
        slot = desk.slots[index]
        if slot.size > state.row_length or crews[slot.crew].frozen:
            return False
        pace, before = crews[slot.crew].pace, legs[desk.drafts[index, 0]]
        clock_s, finish_s, cost, ahead, helps = before.arrive_s, 0.0, 0.0, 0.0, 0
        for position in range(1, slot.size):
            place = desk.drafts[index, position]
            leg = legs[place]
            if state.on_matrix:
                clock_s += matrix_s(state, atlas.matrix, before.spot, leg.spot, pace)
            elif needs_path(state, place, leg, before.node):
                clock_s += guess_s(state, atlas.guide, before.node, leg)
            else:
                clock_s += leg.rest_s + pace * leg.work_s
            cost, ahead, before = cost + leg.weight * clock_s, ahead + leg.weight, leg
            clock_s += leg.service_s
            if leg.site == NONE:
                helps += 1
            else:
                finish_s = clock_s
        slot.finish_s, slot.cost, slot.ahead, slot.helps = finish_s, cost, ahead, helps
        state.work += slot.size
    return True
