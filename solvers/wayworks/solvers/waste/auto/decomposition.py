"""Decomposition, for a large instance: one solution, of which each thread anneals a subproblem."""

from contextlib import closing
from enum import IntEnum

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.annealer import Annealer, AnnealingSchedule
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.regions import RegionCutter
from wayworks.solvers.waste.auto.scoring import Scored, TourIncumbent
from wayworks.solvers.waste.auto.subproblem import make_subproblem
from wayworks.solvers.waste.solution import spare_trucks

QUICK = AnnealingSchedule(0.1, 0.02)
SLOW = AnnealingSchedule(0.3, 0.015, start_infeasible_share=0.1)
TIGHT = AnnealingSchedule(1.5, 0.035)  # With tight windows, in place of the slow one.
ORDERLY = AnnealingSchedule(0.3, 0.015)  # Welcoming excess would scatter territories and habits.
SQUEEZING = AnnealingSchedule(1.2, 0.1)  # Hotter, as every second now costs its penalty too.
PATIENT_SHARE = 0.75  # Of a long schedule, in which a kept fleet may work overtime.
MAX_LAST_OVERTIME = 0.001  # The share of all time that the rest of a schedule may still save.
QUICK_MOVES_PER_TASK, SETTLING_MOVES_PER_TASK, REPAIR_MOVES_PER_TASK = 60, 400, 50
PRESSURE_PER_SWEEP, MAX_PRESSURE = 2, 1e4  # On the penalties, while an excess is left over.
TRUSTED_FACTOR = 4  # On the cap of the penalty on overtime, once patience has run out.
FIRST_PLAN_SHARE = 0.25  # Of the time, for which the quick pass is repeated until it has a plan.
MIN_VISITS = 10  # To each task in one schedule, as far as the next range allows.
VISIT_MOVES_PER_TASK = 15, 100  # With fewer, making a subproblem costs more than annealing it.
MAX_SETUP_SHARE = 0.3  # Of a visit's time. With many trucks and days, a subproblem is slow to make.


class Fleet(IntEnum):
    """When a day may gain or lose a route."""

    FREE = 0
    KEPT = 1  # Only if its routes lose tasks, or are still too long once patience has run out.
    TRUSTED = 2  # Only if they lose tasks.


class Decomposition:
    def __init__(
        self,
        incumbent: TourIncumbent,
        effort: AnnealingEffort,
        start: Scored,
        size: int,
        fleet: Fleet = Fleet.FREE,
    ) -> None:
        self.fleet, self.pressure = fleet, 1.0
        self.incumbent, self.effort, self.data = incumbent, effort, incumbent.data
        self.current, self.size, self.least_unserved = start, size, start.unserved
        self.task_count, self.visits = self.data.servable.sum(), np.zeros(len(self.data.kg))
        self.allows_leaps = False
        self.setup_share = 0.0  # Of the whole limit, which making the last subproblems took.

    def settle(self, until: float) -> Work[None]:
        """Anneal briefly, to see how long the routes are. They may stay too long."""
        moves = SETTLING_MOVES_PER_TASK * self.task_count / self.effort.pool.size
        yield from self._cool(QUICK, self.effort.share_after(moves, until), is_trial=True)

    def repair(self, until: float) -> Work[None]:
        """Anneal with no patience for overtime, until the solution keeps every rule."""
        moves = REPAIR_MOVES_PER_TASK * self.size
        while not self.current.feasible and self.effort.share_used() < until:
            end = self.effort.share_after(moves, until)
            yield from self._anneal_subproblems(QUICK, (PATIENT_SHARE, PATIENT_SHARE), end)
            yield

    def squeeze(self, until: float) -> Work[bool]:
        """Anneal a fleet whose routes are nearly all a little too long. Return whether it may fit.

        Patches on the way to the dump win the last minutes, so leaps within a day are free.
        """
        deadline, self.allows_leaps = self.effort.part_of(until, PATIENT_SHARE), True
        with closing(self._cool(SQUEEZING, until)) as steps:
            for _ in steps:
                yield
                overtime_s, time_s = -self.current.slack_s.sum(), self.current.time_s.sum()
                if self.effort.share_used() >= deadline and overtime_s > MAX_LAST_OVERTIME * time_s:
                    return False
        return True

    def run(self, until: float) -> Work[None]:
        """A quick pass at a low temperature comes first, so that an early stop has a good plan."""
        effort = self.effort
        if self.fleet != Fleet.FREE:
            yield from self._cool(self._long_schedule(), until)
            return
        moves = QUICK_MOVES_PER_TASK * self.task_count / effort.pool.size
        is_short = effort.moves_until(until) < 4 * moves
        yield from self._cool(QUICK, until if is_short else effort.share_after(moves, until))
        end = effort.part_of(until, FIRST_PLAN_SHARE)
        while self.incumbent.best.missing and effort.share_used() < end:
            yield from self._cool(QUICK, effort.share_after(moves, end))
        yield from self._cool(self._long_schedule(), until)

    def _long_schedule(self) -> AnnealingSchedule:
        if self.data.has_tight_windows:
            return TIGHT
        return ORDERLY if self.data.prices.overlap_cost or self.data.prices.change_cost else SLOW

    def _cool(
        self, schedule: AnnealingSchedule, until: float, is_trial: bool = False
    ) -> Work[None]:
        effort, begin = self.effort, self.effort.share_used()
        moves_per_task = effort.moves_until(until) * effort.pool.size / self.task_count
        moves = self.size * np.clip(moves_per_task / MIN_VISITS, *VISIT_MOVES_PER_TASK)
        while (share := effort.share_used()) < until:
            end = effort.share_after(moves, until)
            end = min(until, max(end, share + self.setup_share / MAX_SETUP_SHARE))
            part = (share - begin) / (until - begin), (end - begin) / (until - begin)
            yield from self._anneal_subproblems(schedule, part, end, is_trial)
            yield

    def _has_room(self) -> bool:
        """Return whether the routes suffice: they lose no task, and lack none worth a new one."""
        data, current = self.data, self.current
        left_out = data.servable & (current.days[data.roster.task] == 0)
        spare = spare_trucks(data.model, current.tour) > 0
        lacks_route = (data.alone_cost[np.ix_(spare, left_out)] < data.skip_cost[left_out]).any()
        is_within = current.feasible or self.fleet == Fleet.TRUSTED
        return is_within and current.unserved <= self.least_unserved and not lacks_route

    def _anneal_subproblems(
        self,
        schedule: AnnealingSchedule,
        part: tuple[float, float],
        until: float,
        is_trial: bool = False,
    ) -> Work[None]:
        """Anneal one on each thread, over a part of the schedule."""
        effort, strict = self.effort, schedule.infeasible_share(part[0]) == 0
        began = effort.share_used()
        # Even a few long visits must leave time to end the overtime. A shortage has a later stage.
        is_early = part[0 if self.data.shortage else 1] < PATIENT_SHARE
        is_patient = self.fleet != Fleet.FREE and (is_trial or is_early)
        keeps_fleet = is_patient or (self.fleet != Fleet.FREE and self._has_room())
        # A region may have no room for its overtime, and a runaway penalty would cost it tasks.
        max_factor = TRUSTED_FACTOR * self.pressure if self.fleet == Fleet.TRUSTED else np.inf
        cutter = RegionCutter(self.data, self.current, effort.rng, hides_overtime=not is_patient)
        priority = effort.rng.random(len(self.visits)) - self.visits
        if strict and effort.rng.random() < 0.8:
            priority += (self.visits.max() + 1) * cutter.in_violation()
        regions = cutter.cut(effort.pool.size, self.size, priority)
        annealers = effort.annealers[: len(regions)]
        latest: dict[Annealer, Ints] = {}

        def enter(thread: int) -> None:
            subproblem = make_subproblem(self.data, regions[thread][0])
            annealers[thread].enter(subproblem)
            annealers[thread].load(subproblem.start)
            annealers[thread].keep_fleet(keeps_fleet, 1.0 if is_patient else max_factor)
            annealers[thread].press(self.pressure)
            annealers[thread].state.week.allows_leaps = self.allows_leaps

        def note_feasible(annealer: Annealer) -> None:
            """Keeping the best would undo the temperature, so keep the last that was feasible."""
            if strict and not is_patient and annealer.state.best_cost < np.inf:
                latest[annealer] = annealer.best_tour()
                annealer.state.best_cost = np.inf

        effort.pool.map(enter, range(len(regions)))
        if not effort.is_iteration_limited:
            self.setup_share = effort.share_used() - began
        yield from effort.anneal([schedule] * len(regions), until, part, note_feasible)
        tours = [cutter.rest()]
        for annealer, (_, free) in zip(annealers, regions, strict=True):
            tour = latest.get(annealer, annealer.current_tour())
            tours.append(annealer.subproblem.expanded(tour))
            self.visits[free] += 1
        merged = self.incumbent.offer_tour(np.concatenate(tours))
        sweeps = sum(len(free) for _, free in regions) / self.task_count
        is_stuck = strict and not is_patient and not merged.feasible
        self.pressure = (
            min(MAX_PRESSURE, self.pressure * PRESSURE_PER_SWEEP**sweeps) if is_stuck else 1
        )
        if not merged.too_many_trips:  # A subproblem cannot count the trips inside a chain.
            self.current = merged
