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

SEGMENTS = 0.9  # The chance of a move of segments, which is far quicker than a ruin.
FEWER_SEGMENTS = 0.6  # Where most of those would break a window or a pattern.
SHORT_TRIP = 20  # Tasks. With patterns too, the days are a puzzle of packing.
TRIED_NEIGHBOURS, TRIED_WITH_WINDOWS = 12, 30
PENALTY_RATE = 0.05  # The share by which a penalty moves while each seed gets one move.
PENALTY_CAP = 3  # In usual penalties: at the start, and for as long as excess is welcome.
MAX_PENALTY = 1e30
MIN_WITH_TERRITORIES = 1.0  # A cheap excess would pile up in a few routes, and wreck their borders.
MIN_WITH_TRIPS = 9.0  # Of an overload then, or a route would drop a trip that it cannot win back.
MIN_EXCESS_TARGET = 0.6  # Trips or routes over their limit, on average.
MIN_EXCESS_IF_PACKED = 0.2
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
        if week:
            week.enter(state.week)
            state.visits_per_task = week.visits_per_task
        state.has_shifts = bool(np.isfinite(types["max_time_s"]).any() or state.week.has_clock)
        is_tight = subproblem.has_tight_windows
        state.tried_neighbours = TRIED_WITH_WINDOWS if is_tight else TRIED_NEIGHBOURS
        trips_are_short = types["max_load_kg"].max() < SHORT_TRIP * tasks["kg"].mean()
        is_packed = state.week.has_patterns and trips_are_short
        state.segment_move_chance = FEWER_SEGMENTS if is_tight or is_packed else SEGMENTS
        self._min_excess = MIN_EXCESS_IF_PACKED if is_packed else MIN_EXCESS_TARGET
        state.has_risk = bool(types["risk_per_kg2"].any())
        modes = subproblem.data.modes[: state.first_dump]
        several = (tasks["end_mode"] - tasks["first_mode"] > 1)[modes["task"]]
        state.has_headings = (several & (modes["opposite"] == np.arange(len(modes)))).any()
        state.trip_move_chance = 0.04 if len(types) > 1 or types["max_trips"].max() > 1 else 0.01

        # A penalty is measured by what makes one task's weight or time cost as much as the task.
        singles = slice(subproblem.single_count or len(tasks))
        self._usual_weights: list[tuple[Penalty, float]] = []
        least_load = MIN_WITH_TRIPS if types["max_trips"].max() > 1 else MIN_WITH_TERRITORIES
        for penalty, amount, least in (
            (state.load_penalty, tasks["kg"][singles].mean(), least_load),
            (state.time_penalty, np.median(modes["time_s"][singles]), MIN_WITH_TERRITORIES),
        ):
            unit = subproblem.cost_scale / max(amount, 1e-9)
            penalty.min_weight = (least if state.week.overlap_cost else 0.01) * unit
            penalty.max_weight = MAX_PENALTY
            self._usual_weights.append(
                (penalty, max(3 * unit, subproblem.shortage / max(amount, 1e-9)))
            )

    def load(self, tour: Ints, seeds: Ints | None = None) -> None:
        """Start from a tour, with moves at the given tasks or at all single ones."""
        state = self.state
        if seeds is None:
            seeds = np.arange(self.subproblem.single_count or state.task_count, dtype=np.int32)
        state.seed_count, state.seeds[: len(seeds)] = len(seeds), seeds
        state.penalty_rate = PENALTY_RATE / max(len(seeds), 30)
        for penalty, usual in self._usual_weights:  # The last tour may have been hopeless.
            penalty.weight = min(penalty.weight or usual, PENALTY_CAP * usual)
            if self.subproblem.shortage:  # Or the first move would insert every task.
                penalty.weight = max(penalty.weight, usual / PENALTY_CAP)
        state.week.keeps_fleet = False
        load_tour(state, self.data, tour)
        state.best_cost = np.inf

    def keep_fleet(self, is_kept: bool, max_factor: float) -> None:
        """Let no day gain or lose a route. Overtime costs at most so many times its cap."""
        penalty, usual = self._usual_weights[1]
        self.state.week.keeps_fleet = is_kept
        penalty.max_weight = min(MAX_PENALTY, max_factor * PENALTY_CAP * usual)

    def press(self, factor: float) -> None:
        """Raise the penalty on each rule that the loaded tour breaks."""
        counts = self.state.totals.overloaded, self.state.totals.overlong
        for (penalty, _), count in zip(self._usual_weights, counts, strict=True):
            penalty.weight *= factor if count else 1

    def anneal(self, temperature: float, infeasible_share: float, moves: int) -> None:
        """Try some moves at a temperature, which is in units of the cost scale.

        The penalties are steered so that about the given share of the trips is overloaded and of
        the routes too long, or at 0 so that about half of the solutions are feasible.
        """
        state = self.state
        trips, routes = state.trip_end - FIRST_TRIP, self.data.types["used"].sum()
        state.overloaded_target = max(self._min_excess, infeasible_share * trips)
        state.overlong_target = max(self._min_excess, infeasible_share * routes)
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
