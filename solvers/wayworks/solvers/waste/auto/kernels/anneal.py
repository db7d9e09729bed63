"""The annealing loop: draw a move, apply it, and commit or undo it."""

import numpy as np

from wayworks.solvers.compiled import entry_point
from wayworks.solvers.search.randomness import uniform
from wayworks.solvers.waste.auto.kernels import acceptance, edits
from wayworks.solvers.waste.auto.kernels.draw import try_move
from wayworks.solvers.waste.auto.kernels.leaps import count_leaps
from wayworks.solvers.waste.auto.kernels.modes import MODE_MARGIN, optimise_modes
from wayworks.solvers.waste.auto.kernels.pricing import price_move
from wayworks.solvers.waste.auto.kernels.state import State
from wayworks.solvers.waste.auto.kernels.timing import max_relief, time_touched_routes
from wayworks.solvers.waste.auto.problem_data import SubproblemData

MODE_CHANCE = 0.9  # Not all: under a shift, the cheapest modes need not be the right ones.


@entry_point
def anneal(state: State, data: SubproblemData, temperature: float, moves: int) -> None:
    """Try so many moves at one temperature, and leave the best feasible tour in the state."""
    for count in range(moves + 1):
        acceptance.keep_if_best(state)
        if count % acceptance.MOVES_PER_ADAPTATION == 1:
            acceptance.adapt_penalties(state)
        max_delta = acceptance.draw_max_delta(state, temperature)
        if count == moves:
            break

        delta = np.inf
        if try_move(state, data, max_delta):
            edits.close_empty_trips(state, data)
            delta = price_move(state, data)
            hopeful = max_delta + max_relief(state)
            is_promising = delta < hopeful + MODE_MARGIN * state.cost_scale
            if (is_promising or state.has_stale_modes) and uniform(state) < MODE_CHANCE:
                optimise_modes(state, data)
                delta = price_move(state, data)
            if state.week.has_clock:
                is_worth_timing = acceptance.accepts(state, delta, hopeful)
                delta = np.inf
                if is_worth_timing:
                    time_touched_routes(state, data)
                    delta = price_move(state, data)

        if state.week.leap_cost > 0 and delta < max_delta:
            delta += state.week.leap_cost * count_leaps(state)
        if acceptance.accepts(state, delta, max_delta):
            if not acceptance.is_no_worse(state):
                acceptance.save_best(state)
            edits.commit(state)
        else:
            edits.undo(state, data)
    acceptance.save_best(state)
