"""The search for a timetable alone: short annealings, whose best parts are grafted together."""

import math
from collections.abc import Generator
from functools import partial

import numpy as np

from wayworks.solvers.arrays import NONE
from wayworks.solvers.rail.auto.graft import graft
from wayworks.solvers.rail.auto.team import Team
from wayworks.solvers.rail.auto.worker import P, Work, Worker
from wayworks.solvers.rail.schedule import Found, Schedule

FIRST_MOVES = 10  # For each train. The rounds grow from there, so that good plans come early.
MOST_ROUND_MOVES = 400_000


class TrainSearch:
    def __init__(self, team: Team) -> None:
        self.team, self.railway, self.effort = team, team.railway, team.effort
        self.best = team.workers[0].board.found()  # No train is placed yet.
        self.rounds = 0

    def start_from(self, schedule: Schedule) -> Work:
        """Keep the runs of a schedule that fit, and insert the others."""

        def job(worker: Worker) -> Generator[None, None, Found]:
            self._load(worker, schedule)
            yield from worker.complete()
            return worker.board.found()

        found = yield from self.team.one_does(job)
        if found.score < self.best.score:
            self.best = found

    def repair(self, moves: int, until: float) -> Work:
        def job(worker: Worker) -> Generator[None, None, Found]:
            self._load(worker, self.best.schedule)
            yield from worker.repair(moves, until)
            return worker.board.found()

        self.best = min((yield from self.team.all_do(job)), key=lambda found: found.score)

    def left_out(self) -> list[int]:
        trains: list[int] = np.flatnonzero(
            self.best.schedule.departures[self.railway.first] == NONE
        ).tolist()
        return trains

    def improve(self, until: float) -> Work:
        """Do one round on each thread."""
        most = FIRST_MOVES * 2 ** min(self.rounds, 20)
        per_train = min(most, self.team.workers[0].between(P["rm0"], P["rm1"]))
        moves = min(MOST_ROUND_MOVES, math.ceil(per_train * len(self.railway.first)))
        for found in (yield from self.team.all_do(partial(self._round, moves, until))):
            self.merge(found)
        self.rounds += 1

    def merge(self, found: Found) -> None:
        if found.score.faults:
            return
        better, worse = sorted((found, self.best), key=lambda each: each.score)
        mixed = graft(self.railway, better.schedule.departures, worse.schedule.departures)
        self.best = better
        if mixed is not better.schedule.departures:
            worker = self.team.workers[0]
            self._load(worker, Schedule(mixed))
            self.best = min(worker.board.found(), better, key=lambda each: each.score)

    def _load(self, worker: Worker, schedule: Schedule) -> None:
        worker.board.allow(None)
        worker.board.load(Schedule(schedule.departures))

    def _round(self, moves: int, until: float, worker: Worker) -> Generator[None, None, Found]:
        self._load(worker, self.best.schedule)
        heat = worker.between(P["hot0"], P["hot1"])
        if self.rounds > 8 and worker.rng.random() < P["fresh"]:
            heat *= 10
        yield from worker.anneal(worker.by_time(), moves, heat, until)
        if self.railway.model.wants_makespan:
            worker.go_back()
        return worker.board.found()
