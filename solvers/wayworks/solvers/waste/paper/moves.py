"""The paper's five moves, and annealing with them.

Two trips that drive the same link can be crossed there at no extra cost. Tours hold no paths, so
that is how such a meeting is found: as two cuts whose crossed legs cost no more than their own.
"""

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.waste.paper.tours import World, depot_of, leg, measure_day

SWAP_TRIPS, SWAP_TAILS, SWAP_PARTS, FLIP, REVERSE = MOVES = range(5)
# A move's random numbers, from 0 to 1.
MOVE, ONE, OTHER, CUT, SECOND_CUT = DRAWS = range(5)
CUTS_TRIED = 8  # In one trip, each against all the cuts of the other.
CURRENT, BEST = range(2)


@step
def anneal(world: World, tours: Ints, changes: Floats, draws: Floats, allowed: Floats) -> None:
    """Try a move for each row of draws, and make it if it is feasible and adds at most `allowed`.

    `tours` holds the CURRENT tour and the BEST, and `changes` how their costs have changed.
    """
    tour, trial = tours[CURRENT], np.empty(tours.shape[1], dtype=np.int32)
    for turn in range(len(draws)):
        draw = draws[turn]
        move = int(draw[MOVE] * (REVERSE + 1))
        for place in range(len(tour)):
            trial[place] = tour[place]
        if move >= FLIP:
            one = other = moved = _reverse(world, tour, trial, move == FLIP, draw)
        else:
            one, one_end, other, other_end = choose_parts(world, tour, tour, move, draw)
            if one > other:
                one, one_end, other, other_end = other, other_end, one, one_end
            if one == NONE or _trip_end(world, tour, one) >= other:
                continue
            if move == SWAP_TRIPS and depot_of(world, tour, one) == depot_of(world, tour, other):
                continue
            moved = other + (other_end - other) - (one_end - one)
            _copy(tour, other, other_end, trial, one)
            _copy(tour, one_end, other, trial, one + other_end - other)
            _copy(tour, one, one_end, trial, moved)
        first, second = depot_of(world, tour, one), depot_of(world, tour, other)
        change = measure_day(world, trial, first)[0] - measure_day(world, tour, first)[0]
        if second != first:
            change += measure_day(world, trial, second + moved - other)[0]
            change -= measure_day(world, tour, second)[0]
        if change <= allowed[turn] and change < np.inf:
            changes[CURRENT] += change
            best = changes[CURRENT] < changes[BEST]
            for place in range(len(tour)):
                tour[place] = trial[place]
                if best:
                    tours[BEST, place] = trial[place]
            if best:
                changes[BEST] = changes[CURRENT]


@step
def choose_parts(
    world: World, tour: Ints, mate: Ints, move: int, draw: Floats
) -> tuple[int, int, int, int]:
    """Return the range that a swap takes from a random trip of each tour, or NONE four times."""
    one, other = _task_at(world, tour, draw[ONE]), _task_at(world, mate, draw[OTHER])
    one, one_dump = _trip_start(world, tour, one), _trip_end(world, tour, one)
    other, other_dump = _trip_start(world, mate, other), _trip_end(world, mate, other)
    one_end, other_end = one_dump + 1, other_dump + 1
    if move != SWAP_TRIPS:
        one, other = _meeting(world, tour, mate, (one, one_dump, other, other_dump), draw[CUT])
    if move == SWAP_PARTS and one != NONE:
        rest = one + 1, one_dump, other, other_dump
        one_end, other_end = _meeting(world, tour, mate, rest, draw[SECOND_CUT])
    if one == NONE or one_end == NONE:
        return NONE, NONE, NONE, NONE
    return one, one_end, other, other_end


@kernel
def _meeting(
    world: World, tour: Ints, mate: Ints, ranges: tuple[int, int, int, int], draw: float
) -> tuple[int, int]:
    """Return a place in each of two closed ranges just before which the trips meet, or NONE."""
    one, one_last, other, other_last = ranges
    kind, count = tour[depot_of(world, tour, one_last)] - world.first_depot, one_last + 1 - one
    tries = min(count, CUTS_TRIED)
    for attempt in range(tries):
        cut = one + (int(draw * count) + attempt * count // tries) % count
        own = leg(world, kind, tour[cut - 1], tour[cut])[0]
        for place in range(other, other_last + 1):
            if cut == one and place == other:  # All trips meet where they start.
                continue
            crossed = leg(world, kind, tour[cut - 1], mate[place])[0]
            crossed += leg(world, kind, mate[place - 1], tour[cut])[0]
            apart = own + leg(world, kind, mate[place - 1], mate[place])[0]
            if crossed <= apart * (1 + 1e-6) < np.inf:  # The tables round to 32 bits.
                return cut, place
    return NONE, NONE


@kernel
def _reverse(world: World, tour: Ints, trial: Ints, single: bool, draw: Floats) -> int:
    """Reverse one task or a part of a trip, and return a place in it."""
    first = last = _task_at(world, tour, draw[ONE])
    if not single:
        start = _trip_start(world, tour, first)
        other = start + int(draw[OTHER] * (_trip_end(world, tour, first) - start))
        first, last = min(first, other), max(first, other)
    for place in range(first, last + 1):
        trial[place] = world.stops[tour[first + last - place]].flipped
    return first


@kernel
def _task_at(world: World, tour: Ints, draw: float) -> int:
    """Return the place of a random task in a tour that has one."""
    place = int(draw * len(tour))
    while tour[place] >= world.first_dump:
        place = (place + 1) % len(tour)
    return place


@kernel
def _trip_start(world: World, tour: Ints, place: int) -> int:
    while tour[place - 1] < world.first_dump:
        place -= 1
    return place


@kernel
def _trip_end(world: World, tour: Ints, place: int) -> int:
    """Return the place of a trip's dump."""
    while tour[place] < world.first_dump:
        place += 1
    return place


@kernel
def _copy(source: Ints, start: int, end: int, target: Ints, to: int) -> None:
    for place in range(start, end):
        target[to + place - start] = source[place]
