"""The best directions, headings and dumps for a given order of tasks, by dynamic programming.

This is the shortest path through the tasks' modes of Vidal (2017), on what a move has changed.
"""

import numpy as np

from wayworks.solvers.arrays import signed
from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.kernels import edits
from wayworks.solvers.waste.auto.kernels.state import (
    FIRST_ROUTE,
    FIRST_TRIP,
    MAX_MODES,
    NOWHERE,
    State,
)
from wayworks.solvers.waste.auto.kernels.timing import price_unloading
from wayworks.solvers.waste.auto.problem_data import SubproblemData

MODE_MARGIN = 0.5  # Better modes may yet save about this much of the cost scale.


@kernel
def optimise_modes(state: State, data: SubproblemData) -> None:
    """Give the best modes to each run of items that the current move has touched."""
    for entry in range(state.touched_count):
        index = state.touched[entry]
        item = state.items[index]
        if index >= FIRST_ROUTE or item.trip == NOWHERE:
            continue
        if item.pred >= FIRST_ROUTE or not state.items[item.pred].touched:
            _optimise_from(state, data, index)


@kernel
def _choices(state: State, index: int) -> tuple[int, int]:
    """Return the first of an item's modes to compare, and their number."""
    first, end = state.first_dump, state.first_depot
    if index < FIRST_TRIP:
        first, end = state.tasks[index].first_mode, state.tasks[index].end_mode
    if end - first > MAX_MODES:
        first = max(first, min(state.items[index].mode - MAX_MODES // 2, end - MAX_MODES))
    return first, min(end - first, MAX_MODES)


@kernel
def _optimise_from(state: State, data: SubproblemData, start: int) -> None:
    trip = state.items[state.items[start].trip]
    truck, route = data.types[trip.vehicle_type], state.items[trip.route]
    per_s = state.time_penalty.weight if route.residual < 0 else 0.0
    left_first, left_count = signed(state.items[state.items[start].pred].mode), 1
    state.path_costs[1, 0] = 0.0
    index, length = start, 0
    while True:
        item = state.items[index]
        fixed = index >= FIRST_ROUTE or not item.touched  # It ends the run.
        first, count = (signed(item.mode), 1) if fixed else _choices(state, index)
        for choice in range(count):
            stop = data.modes[truck.modes_at + first + choice]
            best, best_left = np.inf, 0
            for left in range(left_count):
                leg = data.modes[left_first + left].row + stop.column
                cost = state.path_costs[~length & 1, left]
                cost += truck.cost_factor * data.legs[truck.costs_at + leg]
                if per_s > 0:
                    cost += per_s * data.legs[truck.times_at + leg]
                if cost < best:
                    best, best_left = cost, left
            if state.week.has_dump_windows and index >= FIRST_TRIP and not fixed:
                best += price_unloading(state, index, first + choice, route.residual)
            state.path_costs[length & 1, choice] = best + stop.cost + per_s * stop.time_s
            state.came_from[length, choice] = best_left
        if fixed:
            break
        left_first, left_count, index, length = first, count, item.succ, length + 1

    choice = 0
    for position in range(length, 0, -1):
        choice, right = state.came_from[position, choice], index
        index = state.items[right].pred
        item, mode = state.items[index], _choices(state, index)[0] + choice
        if mode != item.mode:
            edits.clear_mode(data, truck, edits.touch(state, trip.route), item)
            edits.set_mode(data, truck, route, item, mode)
            edits.connect(state, data, truck, route, item.pred, index)
            edits.connect(state, data, truck, route, index, right)
