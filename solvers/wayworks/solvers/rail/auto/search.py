"""The course of `auto`: a first plan, the timetable, the front, and CP-SAT's proof or polish."""

import math
from collections.abc import Generator

import numpy as np

from wayworks.solvers.arrays import NONE
from wayworks.solvers.rail.archive import Archive
from wayworks.solvers.rail.auto.levels import Levels
from wayworks.solvers.rail.auto.obstacles import Obstacles
from wayworks.solvers.rail.auto.team import Team
from wayworks.solvers.rail.auto.trains import TrainSearch
from wayworks.solvers.rail.auto.worker import Work
from wayworks.solvers.rail.exact.epsilon import break_ties, sweep
from wayworks.solvers.rail.exact.rules import ModelTooLargeError
from wayworks.solvers.rail.exact.windows import retime
from wayworks.solvers.rail.schedule import Schedule, delays_in, read_schedule

SMALL_TRAINS = 12  # CP-SAT gets most of the time, and soon.
MODEST_TRAINS = 40  # It gets a try.
SPARSE_TRAINS, SPARSE_RUNS = 300, 0.4  # So it does here, if the mean delay is within this.
QUICK_ROUNDS = 8
ALONE_SHARE, DESCENT_SHARE = 0.2, 0.4  # Of the time that is left.
STALE_ROUNDS = 20
POLISH_FROM, POLISH_SHARE = 0.8, 0.04
POLISHED_TRAINS = 6
END = 0.995  # The last annealing must cool before the limit.


class Search:
    def __init__(self, archive: Archive) -> None:
        self.archive, self.railway, self.effort = archive, archive.railway, archive.effort
        self.has_fleet = bool(self.railway.model.hauled)
        self.team = Team(self.railway, self.effort)
        self.trains, self.levels = TrainSearch(self.team), Levels(self.team, archive)
        self.obstacles = Obstacles(archive, self.trains, self.levels)
        self.phase = "placing trains"

    def work(self) -> Work:
        yield from self._start()
        if not (yield from self.first_plan()):
            return
        count = len(self.railway.first)
        if count <= MODEST_TRAINS:
            is_small = count <= SMALL_TRAINS
            yield from self._search(0.1 if is_small else 0.3, QUICK_ROUNDS * (1 if is_small else 8))
            yield from self._prove(0.75 if is_small else self.effort.part_of(1, 0.3))
        elif count <= SPARSE_TRAINS and not self.railway.model.has_fleet:
            yield from self._search(0.1, 2 * QUICK_ROUNDS)
            if self._is_sparse():
                yield from self._prove(self.effort.part_of(1, 0.3))
        yield from self._search(POLISH_FROM)
        yield from self._polish()
        while not self.archive.is_proven:
            yield from self._improve(END if self.effort.share() < END else 1.0)

    def _is_sparse(self) -> bool:
        """Small delays, as in a published timetable, can be proven for many trains."""
        delays = delays_in(self.railway, self.trains.best.schedule.departures)
        is_small = delays.mean() < SPARSE_RUNS * self.team.workers[0].mean_run
        return bool(is_small) and not self.railway.model.wants_makespan

    def _start(self) -> Work:
        starts = [read_schedule(self.railway, start.plan) for start in self.effort.run.starts]
        for schedule in starts:
            yield from self.trains.start_from(schedule)
            if self.has_fleet:
                yield from self.levels.haul(schedule, 0, 1.0)
            yield

    def first_plan(self) -> Generator[None, None, bool]:
        """Search until there is a plan or a proof that there is none. Say whether there is one."""
        if self.trains.best.score.faults:
            yield from self.trains.start_from(Schedule(np.full(len(self.railway.stops), NONE)))
        if not (yield from self.obstacles.place_trains()):
            return False
        if self.has_fleet:
            self.phase = "finding locomotives"
            yield from self.obstacles.find_locomotives()
        else:
            self._offer_timetable()
        yield
        return bool(self.archive.front)

    def _offer_timetable(self) -> None:
        self.archive.offer(self.trains.best)
        score, bound = self.trains.best.score, self.archive.floor
        self.archive.is_proven |= score.time <= bound.time and score.delay <= bound.delay

    def _search(self, until: float, most_rounds: float = math.inf) -> Work:
        if self.archive.is_proven:
            return
        if self.has_fleet:
            yield from self._plan_trains_alone(self.effort.part_of(until, ALONE_SHARE), most_rounds)
            self.phase = "saving locomotives"
            yield from self.levels.descend(self.effort.part_of(until, DESCENT_SHARE))
        rounds = 0
        while rounds < most_rounds and self.effort.share() < until and not self.archive.is_proven:
            yield from self._improve(until)
            rounds += 1

    def _plan_trains_alone(self, until: float, most_rounds: float) -> Work:
        """The best timetable without a fleet is the start of the front's quick end."""
        self.phase, rounds, stale = "timetabling", 0, 0
        while (
            rounds < most_rounds
            and stale < STALE_ROUNDS + rounds / 2
            and self.effort.share() < until
        ):
            was = self.trains.best.score
            yield from self.trains.improve(until)
            rounds, stale = rounds + 1, stale + 1
            if self.trains.best.score < was:
                stale = 0
                yield from self.levels.haul(self.trains.best.schedule, 1000, until)
            yield
        self.levels.begin_at(self.trains.best)

    def _improve(self, until: float) -> Work:
        self.phase = "searching"
        if self.has_fleet:
            yield from self.levels.improve(until)
        else:
            yield from self.trains.improve(until)
            self._offer_timetable()
            yield

    def _prove(self, until: float) -> Work:
        if self.archive.is_proven:
            return
        self.phase = "proving"
        try:
            is_complete = yield from sweep(self.archive, until, by_cores=True)
            if is_complete and self.archive.can_prove:
                self.archive.is_proven = True
                yield from self._break_ties()
        except ModelTooLargeError:
            pass
        yield from self._take_over_timetable()

    def _break_ties(self) -> Work:
        self.phase, until = "breaking ties", self.effort.part_of(1, 0.3)
        if self.has_fleet or self.railway.model.wants_makespan:
            yield from break_ties(self.archive, until)

    def _take_over_timetable(self) -> Work:
        if not self.has_fleet:
            yield from self.trains.start_from(self.archive.front[0].schedule)

    def _polish(self) -> Work:
        """CP-SAT retimes windows for a small share of the time, and for longer while that pays."""
        effort, archive, worker = self.effort, self.archive, self.team.workers[0]
        if archive.is_proven:
            return
        self.phase, until = "polishing", min(END, effort.share() + POLISH_SHARE)
        while effort.share() < until:
            shown, gains = archive.shortlist(), archive.gains
            schedule = shown[effort.rng.integers(len(shown))].schedule
            worker.board.load(schedule)
            trains = worker.window(self.levels.fleets.reference, POLISHED_TRAINS).tolist()
            if better := (yield from retime(self.railway, schedule, trains, effort, until)):
                archive.offer_schedule(better)
            if archive.gains > gains:
                until = min(END, until + POLISH_SHARE / 4)
            effort.iterations += 1  # A window without delay needs no solve.
            yield
        yield from self._take_over_timetable()
