"""Segment relocation: move a segment to another place in its own trip or in another.

It is our own move, and nearest to Or-opt (Or 1976). But the segment has any length, and its ends
lie close together. So it is closed to a loop, which may be opened at any of its cuts and driven
either way round. Each place is priced as it is chosen, with `price_splice`.
"""

from wayworks.solvers.arrays import NONE, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.randomness import random_below, uniform
from wayworks.solvers.waste.auto.kernels import edits
from wayworks.solvers.waste.auto.kernels.patterns import may_join
from wayworks.solvers.waste.auto.kernels.pricing import price_load
from wayworks.solvers.waste.auto.kernels.state import NOWHERE, State
from wayworks.solvers.waste.auto.moves.common import cuts
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck


@kernel
def try_relocate_segment(
    state: State, data: SubproblemData, truck: Truck, i: int, j: int, max_delta: float
) -> bool:
    """Move the segment between two listed cuts of a trip."""
    opening, before, reverse = choose_splice(state, data, truck, i, j, max_delta)
    if opening == NONE:
        return False
    apply_splice(state, data, (i, opening, j), before, reverse)
    return True


@kernel
def choose_splice(
    state: State, data: SubproblemData, truck: Truck, i: int, j: int, max_delta: float
) -> tuple[int, int, bool]:
    """Return where to open the loop or NONE, the item to put it before, and whether reversed."""
    start, end = state.cuts[i], state.cuts[j]
    trip = state.items[state.items[start.right].trip]
    shortcut = cuts.drive(data, truck, start.left_row, end.right_column)
    closing = cuts.drive(data, truck, end.left_row, start.right_column)
    removal = shortcut - truck.cost_factor * (start.leg + end.leg)
    kg, reversal_cost = end.kg - start.kg, end.reversal_cost - start.reversal_cost
    best, best_opening, best_before, best_reverse = max_delta, NONE, NONE, False
    stride = 1 + (j - i) // cuts.MAX_SCANNED
    for opening in range(i + random_below(state, stride), j, stride):
        first, last = state.cuts[opening], state.cuts[opening if opening > i else j]
        opened = removal + (closing - truck.cost_factor * first.leg if opening > i else 0.0)
        for rank in range(min(state.neighbour_count, cuts.partner_count(state) + 1)):
            neighbour = state.neighbours[first.right, rank]
            partner = state.items[neighbour]
            before = signed(partner.succ if uniform(state) < 0.5 else neighbour)
            if rank == 0:  # The loop may also go back where it was, opened at another place.
                before, row, delta = signed(end.right), start.left_row, opened - shortcut
                if opening == i:
                    continue
            elif (
                partner.trip == NOWHERE
                or (partner.trip == trip.trip and i <= state.cut_before[before] <= j)
                or not may_join(state, first.right, neighbour)
            ):
                continue
            else:
                row = state.items[state.items[before].pred].row
                delta = opened - truck.cost_factor * state.items[before].leg
                if partner.trip != trip.trip:
                    host = state.items[partner.trip]
                    delta += price_load(state, data.types[host.vehicle_type], host.residual, kg)
                    delta += price_load(state, truck, trip.residual, -kg)
            gap = row, state.items[before].column
            drives, reverse = cuts.price_splice(data, truck, gap, first, last, reversal_cost)
            delta += drives + cuts.TIE_NOISE * state.cost_scale * uniform(state)
            if delta < best:
                best, best_opening, best_before, best_reverse = delta, opening, before, reverse
    return best_opening, best_before, best_reverse


@kernel
def apply_splice(
    state: State, data: SubproblemData, places: tuple[int, int, int], before: int, reverse: bool
) -> None:
    start, opening, end = state.cuts[places[0]], state.cuts[places[1]], state.cuts[places[2]]
    edits.remove(state, data, opening.right, end.right)
    if opening.right != start.right:
        edits.remove(state, data, start.right, end.right)
    edits.insert(state, data, 0, state.removed_count, reverse, before)
