"""Drawing the next move. auto/moves lists them all."""

import numpy as np

from wayworks.solvers.arrays import signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.randomness import random_below, uniform
from wayworks.solvers.waste.auto.kernels.modes import MODE_MARGIN
from wayworks.solvers.waste.auto.kernels.patterns import may_join, may_trade
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, FIRST_TRIP, NOWHERE, State
from wayworks.solvers.waste.auto.moves import ruin_and_recreate as ruins
from wayworks.solvers.waste.auto.moves.common.cuts import describe_cut, list_cuts
from wayworks.solvers.waste.auto.moves.cross_exchange import try_cross_exchange
from wayworks.solvers.waste.auto.moves.merge_trips import try_merge_trips
from wayworks.solvers.waste.auto.moves.relocate_route import try_relocate_route
from wayworks.solvers.waste.auto.moves.relocate_segment import try_relocate_segment
from wayworks.solvers.waste.auto.moves.relocate_trip import try_relocate_trip
from wayworks.solvers.waste.auto.moves.split_trip import try_split_trip
from wayworks.solvers.waste.auto.moves.swap_trips import try_swap_trips
from wayworks.solvers.waste.auto.moves.two_opt import price_two_opt, try_two_opt
from wayworks.solvers.waste.auto.moves.two_opt_star import price_two_opt_star
from wayworks.solvers.waste.auto.problem_data import SubproblemData

CUT_TRIES = 12
CUT_NEIGHBOURS = 16  # Those of a task that may give the other cut.
YARD_CHANCE = 0.1  # Of a cut at a dump or a depot. The drives there pass many tasks.
PLATEAU_CHANCE = 0.3  # Of going on with cuts that have no drive to save.
RUIN_AFTER_TRIP_CHANCE = 0.5

RELOCATE_TRIP, SPLIT_TRIP, RELOCATE_ROUTE, SWAP_TRIPS, MERGE_TRIPS = range(5)


@kernel
def try_move(state: State, data: SubproblemData, max_delta: float) -> bool:
    """Apply a move of segments, a move of trips or a ruin. It may leave empty trips behind."""
    seed, draw, ruin = _draw_seed(state), uniform(state), ruins.STRINGS
    state.has_stale_modes = False
    if state.is_new:
        state.is_new, ruin = False, ruins.ALL_UNSERVED
    elif draw < state.segment_move_chance:
        state.has_stale_modes = state.has_headings
        return _try_segment_move(state, data, max_delta)
    elif draw < state.segment_move_chance + state.trip_move_chance:
        trip = state.items[seed].trip
        if trip == NOWHERE:
            ruin = ruins.NEARBY_UNSERVED
        elif uniform(state) * state.items[trip].size < 2:
            ruin = ruins.WHOLE_TRIP
        else:
            applied = _try_trip_move(state, data, seed)
            state.has_stale_modes, state.removed_count = True, 0
            if not applied or uniform(state) >= RUIN_AFTER_TRIP_CHANCE:
                return applied
    margin = np.inf if state.has_stale_modes else MODE_MARGIN * state.cost_scale
    return ruins.try_ruin_and_recreate(state, data, ruin, seed, max_delta + margin)


@kernel
def _draw_seed(state: State) -> int:
    return signed(state.seeds[random_below(state, state.seed_count)])


@kernel
def _try_segment_move(state: State, data: SubproblemData, max_delta: float) -> bool:
    """Draw two nearby cuts that are cheap to join crosswise, and try the move that suits them."""
    ranks = CUT_NEIGHBOURS * state.visits_per_task
    for _ in range(CUT_TRIES):
        seed = _draw_seed(state)
        rank = random_below(state, min(state.neighbour_count, ranks))
        other = signed(state.neighbours[seed, rank])
        if uniform(state) < YARD_CHANCE:
            other = FIRST_TRIP + random_below(state, state.trip_end - FIRST_TRIP)
        if state.items[seed].trip == NOWHERE or state.items[other].trip == NOWHERE:
            continue
        if not may_join(state, seed, other):
            continue
        sides = random_below(state, 4)
        one = state.items[seed].succ if sides & 1 else seed  # The items after the cuts.
        two = state.items[other].succ if sides & 2 else other
        if two >= FIRST_ROUTE:
            two = state.items[two].succ
        if one == two:
            continue

        a, b, trip = state.cuts[0], state.cuts[1], state.items[one].trip
        describe_cut(state, data, a, one)
        describe_cut(state, data, b, two)
        truck = data.types[state.items[trip].vehicle_type]
        crossing = price_two_opt_star(data, truck, a, b)
        reversing = price_two_opt(data, truck, a, b)
        if not min(crossing, reversing) < max_delta:
            continue
        if truck.cost_factor * (a.leg + b.leg) == 0 and uniform(state) > PLATEAU_CHANCE:
            continue
        if trip != state.items[two].trip:
            return try_cross_exchange(state, data, seed, one, two, max_delta)

        list_cuts(state, data, trip, 0)
        i, j = state.cut_before[one], state.cut_before[two]
        if reversing < max_delta and (crossing >= max_delta or uniform(state) < 0.5):
            return try_two_opt(state, data, truck, min(i, j), max(i, j), max_delta)
        return try_relocate_segment(state, data, truck, min(i, j), max(i, j), max_delta)
    return False


@kernel
def _try_trip_move(state: State, data: SubproblemData, seed: int) -> bool:
    """Try a move of the seed's trip, with or to another trip from anywhere."""
    trip = signed(state.items[seed].trip)
    other = FIRST_TRIP + random_below(state, state.trip_end - FIRST_TRIP)
    for _ in range(2 * state.week.days):
        if state.items[other].trip == NOWHERE or may_trade(state, trip, state.items[other].day):
            break
        other = FIRST_TRIP + random_below(state, state.trip_end - FIRST_TRIP)
    else:
        return False
    move, coins = random_below(state, 5), random_below(state, 4)
    reverse, coin = coins & 1 > 0, coins & 2 > 0
    if move == RELOCATE_TRIP:
        return try_relocate_trip(state, data, trip, other, reverse)
    if move == SPLIT_TRIP:
        return try_split_trip(state, data, seed, trip if coin else other, reverse)
    if move == RELOCATE_ROUTE:
        return try_relocate_route(state, data, trip, other)
    if move == SWAP_TRIPS:
        return try_swap_trips(state, data, trip, other, (reverse, coin))
    return try_merge_trips(state, data, trip, other, reverse)
