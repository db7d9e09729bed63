"""CROSS exchange (Taillard et al. 1997): swap a segment of one trip for one of another.

A first pair of cuts is given. Crossing the trips there alone would upset the loads, so a second
pair is sought, and the trips swap what lies between the pairs. Either segment may be reversed, and
one may be empty.
"""

from wayworks.solvers.arrays import NONE, signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.randomness import random_below, uniform
from wayworks.solvers.waste.auto.kernels import edits
from wayworks.solvers.waste.auto.kernels.pricing import (
    Pair,
    price_load,
    price_swapped_loads,
    price_time,
)
from wayworks.solvers.waste.auto.kernels.state import Cut, State
from wayworks.solvers.waste.auto.moves.common import cuts
from wayworks.solvers.waste.auto.moves.two_opt_star import choose_two_opt_star
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck


@kernel
def try_cross_exchange(
    state: State, data: SubproblemData, seed: int, one: int, two: int, max_delta: float
) -> bool:
    """Make the best swap of segments that start or end before these items of two trips."""
    last_a = cuts.list_cuts(state, data, state.items[one].trip, 0)
    last_b = cuts.list_cuts(state, data, state.items[two].trip, last_a + 1)
    i, j, last = signed(state.cut_before[one]), signed(state.cut_before[two]), (last_a, last_b)
    count = choose_cross_exchange(state, seed, j, last_a, last_b)
    delta, k, m, reverse = price_cross_exchange(state, data, (i, j), last, count, max_delta)
    if not delta < max_delta:
        return False
    apply_cross_exchange(state, data, (min(i, k), max(i, k)), (min(j, m), max(j, m)), reverse)
    return True


@kernel
def choose_cross_exchange(state: State, seed: int, j: int, last_a: int, last_b: int) -> int:
    """List second pairs of cuts in `places`, and return the number of entries."""
    trip_a, trip_b = state.cuts[last_a].right, state.cuts[last_b].right
    count, partners = choose_two_opt_star(state, last_a, last_b), cuts.partner_count(state)

    # Where the first trip comes by again. The second then gives nothing in return.
    for rank in range(min(state.neighbour_count, partners)):
        partner = state.neighbours[seed, rank]
        state.places[count] = state.cut_before[partner] + random_below(state, 2)
        state.places[count + 1] = j
        count += 2 * (state.items[partner].trip == trip_a)

    # Where the two trips meet.
    stride = 1 + last_a // cuts.MAX_SCANNED
    for place in range(random_below(state, stride), last_a, stride):
        sides = random_below(state, 1 << 2 * partners)
        for rank in range(1, min(state.neighbour_count, partners + 1)):
            partner = state.neighbours[state.cuts[place].right, rank]
            state.places[count] = place + (sides & 1)
            state.places[count + 1] = state.cut_before[partner] + (sides >> 1 & 1)
            count += 2 * (state.items[partner].trip == trip_b)
            sides >>= 2
    return count


@kernel
def price_cross_exchange(
    state: State, data: SubproblemData, first: Pair, last: Pair, count: int, max_delta: float
) -> tuple[float, int, int, tuple[bool, bool]]:
    """Return the least delta of the listed second pairs, that pair, and which segments to reverse.

    One call prices them all, as a call for each slows the whole search.
    """
    (i, j), (last_a, last_b), listed = first, last, state.cuts
    trip_a, trip_b = state.items[listed[last_a].right], state.items[listed[last_b].right]
    truck_a, truck_b = data.types[trip_a.vehicle_type], data.types[trip_b.vehicle_type]
    best, best_k, best_m, best_reverse = max_delta, NONE, NONE, (False, False)
    for entry in range(0, count, 2):
        k, m = signed(state.places[entry]), signed(state.places[entry + 1])
        if (k == i and m == j) or (abs(k - i) == last_a and abs(m - j) == last_b - last_a - 1):
            continue  # It would swap nothing, or everything.
        a0, a1, b0, b1 = listed[min(i, k)], listed[max(i, k)], listed[min(j, m)], listed[max(j, m)]
        kg = (b1.kg - b0.kg) - (a1.kg - a0.kg)
        delta = price_load(state, truck_a, trip_a.residual, kg)
        delta += price_load(state, truck_b, trip_b.residual, -kg)
        delta -= truck_a.cost_factor * (a0.leg + a1.leg * (k != i))
        delta -= truck_b.cost_factor * (b0.leg + b1.leg * (m != j))
        if state.has_shifts and trip_a.route != trip_b.route:
            time_s = (b1.time_s - b0.time_s) - (a1.time_s - a0.time_s)
            delta += price_time(state, state.items[trip_a.route].residual, time_s)
            delta += price_time(state, state.items[trip_b.route].residual, -time_s)
        if state.week.load_count:
            delta += price_swapped_loads(state, trip_a, trip_b, (i, k), (j, m))
        if delta >= best:
            continue
        into_a, reverse_b = _price_gap(data, truck_a, (a0.left_row, a1.right_column), b0, b1)
        into_b, reverse_a = _price_gap(data, truck_b, (b0.left_row, b1.right_column), a0, a1)
        delta += into_a + into_b + cuts.TIE_NOISE * state.cost_scale * uniform(state)
        if delta < best:
            best, best_k, best_m, best_reverse = delta, k, m, (reverse_a, reverse_b)
    return best, best_k, best_m, best_reverse


@kernel
def _price_gap(
    data: SubproblemData, truck: Truck, gap: cuts.Gap, start: Cut, end: Cut
) -> tuple[float, bool]:
    if start.right == end.right:
        return cuts.drive(data, truck, gap[0], gap[1]), False
    reversal_cost = abs(end.reversal_cost - start.reversal_cost)
    return cuts.price_splice(data, truck, gap, start, end, reversal_cost)


@kernel
def apply_cross_exchange(
    state: State, data: SubproblemData, a: Pair, b: Pair, reverse: tuple[bool, bool]
) -> None:
    end_a, end_b = state.cuts[a[1]].right, state.cuts[b[1]].right
    edits.remove(state, data, state.cuts[a[0]].right, end_a)
    middle = state.removed_count
    edits.remove(state, data, state.cuts[b[0]].right, end_b)
    edits.insert(state, data, 0, middle, reverse[0], end_b)
    edits.insert(state, data, middle, state.removed_count, reverse[1], end_a)
