"""One thread's annealing of one subproblem."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.search.annealing import Cooling
from wayworks.solvers.search.penalties import Penalty
from wayworks.solvers.waste.auto.kernels.anneal import anneal
from wayworks.solvers.waste.auto.kernels.loading import load_tour, store_tour
from wayworks.solvers.waste.auto.kernels.state import FIRST_TRIP, NOWHERE, State
from wayworks.solvers.waste.auto.subproblem import Subproblem

SEGMENT_MOVE_CHANCE = 0.9  # Moves of segments are far quicker than ruins.
SEGMENTS_WITH_WINDOWS = 0.5  # Most of those would break one.
TRIED_NEIGHBOURS, TRIED_WITH_WINDOWS = 12, 30
PENALTY_RATE = 0.05  # The share by which a penalty moves while each seed gets one move.
PENALTY_CAP = 3  # In usual penalties: at the start, and for as long as excess is welcome.
MAX_PENALTY = 1e30
MIN_EXCESS_TARGET = 0.6  # Trips or routes over their limit, on average.
LENIENT_SHARE = 0.7  # The first share of a schedule, in which excess is welcome.
QUENCH_SHARE = 0.08  # The last share of a schedule, in which the temperature drops to 0.


class AnnealingSchedule(NamedTuple):
    """A geometric cooling, on whose way the share of infeasible trips and routes falls to 0."""

    start_temperature: float  # In units of the subproblem's cost scale.
    end_temperature: float
    start_infeasible_share: float = 0.0

    def temperature(self, progress: float) -> float:
        cooling = Cooling(self.start_temperature, self.end_temperature, QUENCH_SHARE)
        return cooling.temperature(progress)

    def infeasible_share(self, progress: float) -> float:
        return self.start_infeasible_share * max(0.0, 1 - progress / LENIENT_SHARE)


class Annealer:
    """Tours go in and come out in the subproblem's own modes."""

    def __init__(self, seed: int) -> None:
        self.state = State.seeded(seed)

    def enter(self, subproblem: Subproblem) -> None:
        state, tasks, types = self.state, subproblem.tasks, subproblem.data.types
        self.subproblem, self.data = subproblem, subproblem.data._replace(types=types.copy())
        state.task_count, state.neighbour_count = subproblem.neighbours.shape
        state.tasks[: len(tasks)] = tasks
        state.neighbours[: len(tasks), : state.neighbour_count] = subproblem.neighbours
        state.first_dump, state.first_depot = tasks[-1].end_mode, len(subproblem.first) - len(types)
        state.cost_scale = subproblem.cost_scale
        week, state.remainders_at = subproblem.week, subproblem.remainders_at
        state.has_week, state.week.days, state.visits_per_task = week is not None, 1, 1
        if week is None:
            state.week.overlap_cost = state.week.imbalance_cost = 0
        else:
            week.enter(state.week)
            state.visits_per_task = week.visits_per_task
        state.has_shifts = bool(np.isfinite(types["max_time_s"]).any() or state.week.has_clock)
        state.tried_neighbours = TRIED_WITH_WINDOWS if state.week.has_windows else TRIED_NEIGHBOURS
        has_windows = state.week.has_windows
        state.segment_move_chance = SEGMENTS_WITH_WINDOWS if has_windows else SEGMENT_MOVE_CHANCE
        state.has_risk = bool(types["risk_per_kg2"].any())
        modes = subproblem.data.modes[: state.first_dump]
        several = (tasks["end_mode"] - tasks["first_mode"] > 1)[modes["task"]]
        state.has_headings = (several & (modes["opposite"] == np.arange(len(modes)))).any()
        state.trip_move_chance = 0.04 if len(types) > 1 or types["max_trips"].max() > 1 else 0.01

        # A penalty is measured by what makes one task's weight or time cost as much as the task.
        singles = slice(subproblem.single_count or len(tasks))
        self._usual_weights: list[tuple[Penalty, float]] = []
        for penalty, amount in (
            (state.load_penalty, tasks["kg"][singles].mean()),
            (state.time_penalty, np.median(modes["time_s"][singles])),
        ):
            unit = subproblem.cost_scale / max(amount, 1e-9)
            penalty.min_weight, penalty.max_weight = 0.01 * unit, MAX_PENALTY
            self._usual_weights.append((penalty, 3 * unit))

    def load(self, tour: Ints, seeds: Ints | None = None) -> None:
        """Start from a tour, with moves at the given tasks or at all single ones."""
        state = self.state
        if seeds is None:
            seeds = np.arange(self.subproblem.single_count or state.task_count, dtype=np.int32)
        state.seed_count, state.seeds[: len(seeds)] = len(seeds), seeds
        state.penalty_rate = PENALTY_RATE / max(len(seeds), 30)
        for penalty, usual in self._usual_weights:  # The last tour may have been hopeless.
            penalty.weight = min(penalty.weight or usual, PENALTY_CAP * usual)
        load_tour(state, self.data, tour)
        state.best_cost = np.inf

    def anneal(self, temperature: float, infeasible_share: float, moves: int) -> None:
        """Try some moves at a temperature, which is in units of the cost scale.

        The penalties are steered so that about the given share of the trips is overloaded and of
        the routes too long, or at 0 so that about half of the solutions are feasible.
        """
        state = self.state
        trips, routes = state.trip_end - FIRST_TRIP, self.data.types["used"].sum()
        state.overloaded_target = max(MIN_EXCESS_TARGET, infeasible_share * trips)
        state.overlong_target = max(MIN_EXCESS_TARGET, infeasible_share * routes)
        if infeasible_share > 0:
            for penalty, usual in self._usual_weights:
                penalty.weight = min(penalty.weight, PENALTY_CAP * usual)
        anneal(state, self.data, temperature * state.cost_scale, moves)

    def best_tour(self) -> Ints:
        return self.state.best_tour[: self.state.best_length].copy()

    def current_tour(self) -> Ints:
        tour = np.zeros(NOWHERE, dtype=np.int32)
        return tour[: store_tour(self.state, tour)]

    def result(self) -> Ints:
        """Return the best feasible tour or, if there was none, the current one."""
        current = self.current_tour()  # Also when it is not needed, or a warm-up would miss it.
        return self.best_tour() if self.state.best_cost < np.inf else current
