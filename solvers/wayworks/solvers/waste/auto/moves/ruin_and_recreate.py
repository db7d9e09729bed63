"""Ruin and recreate, after the SISR of Christiaens and Vanden Berghe (2020).

The ruin removes strings of tasks near a seed. The recreation inserts them greedily, in one of
several orders. Each place is priced as it is chosen.
"""

import numpy as np

from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.randomness import random_below, uniform
from wayworks.solvers.waste.auto.kernels import edits, patterns
from wayworks.solvers.waste.auto.kernels.pricing import price_move
from wayworks.solvers.waste.auto.kernels.state import FIRST_TRIP, NOWHERE, State
from wayworks.solvers.waste.auto.kernels.timing import max_relief
from wayworks.solvers.waste.auto.kernels.week_state import ANY_DAY
from wayworks.solvers.waste.auto.moves.common.insertion import (
    apply_offer,
    choose_offer,
    insert_visits,
)
from wayworks.solvers.waste.auto.problem_data import SubproblemData

# The ruins. All but the last go on to remove strings.
STRINGS = 0
WHOLE_TRIP = 1  # The seed's, which may save a trip or a truck.
NEARBY_UNSERVED = 2  # Forced in, as tasks that are not worth a detour each may be so together.
ALL_UNSERVED = 3  # To complete a new solution.

MEAN_REMOVED = 7
MAX_STRING = 10
LONG_TRIP = 60  # In tasks.
MAX_UNSERVED_TRIED = 4
ONE_DAY_CHANCE = 0.5  # Otherwise a ruin takes all of a task's visits, so that its days can change.


# Which tasks are inserted first. An order is listed as often as it is drawn.
RANDOM, HEAVIEST, FARTHEST, NEAREST, COSTLIEST_TO_SKIP = range(5)
ORDERS = 4 * (RANDOM,) + 4 * (HEAVIEST,) + 2 * (FARTHEST,) + (NEAREST, COSTLIEST_TO_SKIP)


@kernel
def try_ruin_and_recreate(
    state: State, data: SubproblemData, ruin: int, seed: int, max_delta: float
) -> bool:
    """Give up, and return False, as soon as the delta reaches `max_delta`."""
    days = ANY_DAY
    is_served = state.items[seed].trip != NOWHERE and ruin != ALL_UNSERVED
    if state.week.has_patterns and is_served and uniform(state) < ONE_DAY_CHANCE:
        days = 1 << state.items[seed].day
    _ruin(state, data, ruin, seed, days)
    if state.week.has_patterns and days == ANY_DAY:
        _remove_other_visits(state, data)
    edits.close_empty_trips(state, data)
    return state.removed_count == 0 or _recreate(state, data, max_delta, ruin == NEARBY_UNSERVED)


@kernel
def _ruin(state: State, data: SubproblemData, ruin: int, seed: int, days: int) -> None:
    if ruin == ALL_UNSERVED:
        for task in range(state.task_count):
            if state.items[task].trip == NOWHERE:
                if not patterns.is_served(state, task):
                    edits.take_unserved(state, task)
            elif patterns.repeats(state, task) and not patterns.is_served(state, task):
                edits.remove(state, data, task, state.items[task].succ)
        return
    if ruin == NEARBY_UNSERVED:
        for rank in range(1 + random_below(state, state.neighbour_count)):
            if state.items[state.neighbours[seed, rank]].trip == NOWHERE:
                edits.take_unserved(state, state.neighbours[seed, rank])
    elif ruin == WHOLE_TRIP:
        trip = state.items[seed].trip
        edits.remove(state, data, edits.first_task(state, trip), trip)

    # Strings around the seed, and some unserved tasks that lie there.
    wanted = state.removed_count + 1 + random_below(state, 2 * MEAN_REMOVED)
    unserved = 0
    state.tick += 1
    for rank in range(state.neighbour_count):
        task = state.neighbours[seed, rank]
        item = state.items[task]
        if item.trip == NOWHERE:
            if not item.touched and unserved < MAX_UNSERVED_TRIED and uniform(state) < 0.5:
                edits.take_unserved(state, task)
                unserved += 1
            continue
        if not days >> item.day & 1:
            continue
        size = state.items[item.trip].size
        if state.seen[item.trip] == state.tick and uniform(state) * LONG_TRIP > size:
            continue  # The longer a trip, the likelier it is to lose a second string.
        state.seen[item.trip] = state.tick
        first, end = choose_string(state, task, 1 + random_below(state, min(size, MAX_STRING)))
        edits.remove(state, data, first, end)
        if state.removed_count - unserved >= wanted:
            break


@kernel
def _remove_other_visits(state: State, data: SubproblemData) -> None:
    for slot in range(state.removed_count):
        visit = state.week.visits[state.removed[slot]].sibling
        while visit != state.removed[slot]:
            if state.items[visit].trip != NOWHERE:
                edits.remove(state, data, visit, state.items[visit].succ)
            visit = state.week.visits[visit].sibling


@kernel
def choose_string(state: State, task: int, length: int) -> tuple[int, int]:
    """Return the first of up to so many tasks around this one, and the item after the last."""
    first, end, taken = task, state.items[task].succ, 1
    for _ in range(random_below(state, length)):
        if state.items[first].pred < FIRST_TRIP:
            first = state.items[first].pred
            taken += 1
    while taken < length and end < FIRST_TRIP:
        end = state.items[end].succ
        taken += 1
    return first, end


@kernel
def _recreate(state: State, data: SubproblemData, max_delta: float, forced: bool) -> bool:
    """A task stays out if serving it costs more than skipping it, unless it is `forced`."""
    _sort_removed(state)
    delta = price_move(state, data)
    for slot in range(state.removed_count):
        delta -= state.tasks[state.removed[slot]].skip_cost
    if state.has_week:
        delta -= patterns.hand_out(state) + max_relief(state)
        # The routes are uneven only until the tasks are back.
        delta -= state.week.imbalance_cost * max(0.0, state.delta.imbalance_s)
    for slot in range(state.removed_count):
        index = state.removed[slot]
        if patterns.repeats(state, index):
            delta += insert_visits(state, data, index, forced)
        else:
            skip_cost, offer = state.tasks[index].skip_cost, state.week.offers[0]
            max_cost = np.inf if forced and skip_cost > 0 else skip_cost
            is_served = choose_offer(state, data, index, ANY_DAY, max_cost, offer)
            delta += offer.delta if is_served else skip_cost
            if is_served and delta < (np.inf if forced else max_delta):
                apply_offer(state, data, index, offer)
        if not delta < (np.inf if forced else max_delta):
            return False
    return True


@kernel
def _sort_removed(state: State) -> None:
    order, keys, removed = ORDERS[random_below(state, len(ORDERS))], state.sort_keys, state.removed
    for slot in range(state.removed_count):
        task = state.tasks[removed[slot]]
        key = 1.0 + (1.0 if order == RANDOM else 0.01) * uniform(state)
        if order == HEAVIEST:
            key *= -task.kg
        elif order == FARTHEST:
            key *= -task.remoteness
        elif order == NEAREST:
            key *= task.remoteness
        elif order == COSTLIEST_TO_SKIP:
            key = -task.skip_cost / (task.kg + 1e-9) + 1e-9 * key
        keys[slot] = key
    for slot in range(1, state.removed_count):  # An insertion sort, as they are mostly few.
        key, index, place = keys[slot], removed[slot], slot
        while place > 0 and keys[place - 1] > key:
            keys[place], removed[place] = keys[place - 1], removed[place - 1]
            place -= 1
        keys[place], removed[place] = key, index
