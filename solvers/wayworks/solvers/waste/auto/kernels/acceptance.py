"""The acceptance rule, the adapting of its penalties, and the keeping of the best solution.

A move is accepted if its delta is below a threshold that is drawn before it, by the Metropolis
rule. The objective is the cost plus adaptive penalties on overload and overtime, of which
lateness is a part. So the annealing may pass through infeasible solutions, but only a feasible one
can become the best.
"""

import numpy as np

from wayworks.solvers.compiled import kernel
from wayworks.solvers.search.annealing import metropolis_threshold
from wayworks.solvers.search.penalties import adapt
from wayworks.solvers.waste.auto.kernels.state import State, write_tour

MOVES_PER_ADAPTATION = 32


@kernel
def draw_max_delta(state: State, temperature: float) -> float:
    """The first move on a new solution completes it, and is accepted whatever it costs."""
    return np.inf if state.is_new else metropolis_threshold(state, temperature)


@kernel
def accepts(state: State, delta: float, max_delta: float) -> bool:
    """A move that met an impossible drive has an infinite delta or NaN, and never passes."""
    is_barred = state.delta.broken > 0 or (state.week.keeps_fleet and state.week.changes_fleet)
    return -np.inf < delta < max_delta and not is_barred


@kernel
def adapt_penalties(state: State) -> None:
    """Steer the numbers of overloaded trips and overlong routes towards their targets."""
    rate, totals = MOVES_PER_ADAPTATION * state.penalty_rate, state.totals
    adapt(state.load_penalty, 1 + rate * min(3.0, totals.overloaded / state.overloaded_target - 1))
    adapt(state.time_penalty, 1 + rate * min(3.0, totals.overlong / state.overlong_target - 1))


@kernel
def keep_if_best(state: State) -> None:
    """Note only its cost, as writing down each new best would take longer than finding it."""
    totals = state.totals
    feasible = totals.overloaded == 0 and totals.overlong == 0 and totals.broken == 0
    if feasible and totals.cost < state.best_cost - 1e-7 * state.cost_scale:
        state.best_cost, state.is_best_unsaved = totals.cost, True


@kernel
def is_no_worse(state: State) -> bool:
    return state.delta.cost <= 0 and state.delta.overloaded == 0 and state.delta.overlong == 0


@kernel
def save_best(state: State) -> None:
    """Write down the best solution, before a move for the worse leaves it."""
    if state.is_best_unsaved:
        state.best_length, state.is_best_unsaved = write_tour(state, state.best_tour), False
