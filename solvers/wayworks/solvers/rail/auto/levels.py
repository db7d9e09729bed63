"""The search for a front. A level is the best plan with so many locomotives."""

from collections.abc import Generator
from functools import partial

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.rail.archive import Archive
from wayworks.solvers.rail.auto.team import Job, Team
from wayworks.solvers.rail.auto.worker import P, Work, Worker
from wayworks.solvers.rail.fleet_bounds import fewest_locomotives
from wayworks.solvers.rail.moves import loading
from wayworks.solvers.rail.schedule import GROUP, Found, Schedule, Score, delays_in

Finding = Generator[None, None, Found]

STRIDE_SHARE = 1 / 25  # Of a large fleet, the part that one step down gives up.
REPAIR_MOVES = 300  # At first, for each train that is out.
DEEPENING = 0.1  # Of the limit, for further tries.
PATIENCE = 4  # Failures, each with twice the moves, before the descent ends.


class Levels:
    def __init__(self, team: Team, archive: Archive) -> None:
        self.team, self.archive, self.effort = team, archive, team.effort
        self.railway, self.counts = team.railway, np.array(team.railway.counts)
        self.fewest = fewest_locomotives(self.railway)
        self.reference: Floats = np.zeros(len(self.railway.first))  # The costs without a fleet.
        self.oversized: Found | None = None  # The best plan that needs more than the counts.
        self.unfinished: Found | None = None  # While there is neither.
        self.failures = 0  # To get below the lowest level.
        self._deepening = 0.0  # The share of the limit that those failures took.
        self._spent: dict[int, float] = {}  # By level.

    def excess(self, found: Found) -> int:
        return int((self._used(found) - self.counts).clip(0).sum())

    def _used(self, found: Found) -> np.ndarray:
        groups = [rows[0][GROUP] for rows in found.schedule.rosters()]
        return np.bincount(groups, minlength=len(self.counts))

    def offer(self, found: Found) -> None:
        if found.score.faults:
            if self.unfinished is None or found.score < self.unfinished.score:
                self.unfinished = found
        elif not self.excess(found):
            self.archive.offer(found)
        elif self.oversized is None or self._depth(found) < self._depth(self.oversized):
            self.oversized = found

    def begin_at(self, timetable: Found) -> None:
        """Take the best timetable without a fleet as the measure of what a train need cost."""
        delays = delays_in(self.railway, timetable.schedule.departures)
        self.reference = self.railway.model.weights * delays

    def haul(self, schedule: Schedule, moves: int, until: float) -> Work:
        """Give a timetable locomotives: within the counts if that is easy, or else more."""
        count = len(self.railway.model.hauled)

        def job(worker: Worker) -> Finding:
            worker.board.load(schedule)
            for limits in (self.railway.counts, [count] * len(self.counts)):
                worker.board.allow(limits, count)
                yield from worker.complete()
                yield from worker.repair(moves, until)
                if not worker.state["tally"]["faults"]:
                    break
            return worker.board.found()

        self.offer((yield from self.team.one_does(job)))

    def descend(self, until: float, stops_within_counts: bool = False) -> Work:
        """Give up locomotives, from the quickest plan on, until that fails a few times in a row."""
        front = self.archive.front
        low, failures = front[0] if front else self.oversized, 0
        while low and failures < PATIENCE and self.effort.share() < until:
            if not self.excess(low) and (
                stops_within_counts or low.score.locomotives <= self.fewest
            ):
                return
            stride = 1 if failures else max(1, round(low.score.locomotives * STRIDE_SHARE))
            steps_left = min(30, max(1, 0.6 * (low.score.locomotives - self.fewest)))
            end = self.effort.part_of(until, min(1, 2**failures * 3 / steps_left))
            job = partial(self._narrow, low, stride, failures, end, P["dm"])
            found = [
                each
                for each in (yield from self._do([job] * self.team.size))
                if not each.score.faults
            ]
            lower = min(found, key=self._depth, default=low)
            if self._depth(lower)[:2] < self._depth(low)[:2]:
                known = (
                    None
                    if self.excess(lower)
                    else self.archive.quickest_with(lower.score.locomotives)
                )
                low, failures = known or lower, 0
            else:
                failures += 1

    def _depth(self, found: Found) -> tuple[int, int, Score]:
        return self.excess(found), found.score.locomotives, found.score

    def improve(self, until: float) -> Work:
        """Mostly refine a level. Now and then try again to get below the lowest."""
        low, began = self.archive.front[-1], self.effort.share()
        if low.score.locomotives > self.fewest and self._deepening < DEEPENING * began:
            end = min(until, began + DEEPENING / 3)
            yield from self._do(
                [partial(self._narrow, low, 1, self.failures, end, P["dm"])] * self.team.size
            )
            has_sunk = self.archive.front[-1].score.locomotives < low.score.locomotives
            self.failures = 0 if has_sunk else self.failures + 1
            self._deepening += 0 if has_sunk else self.effort.share() - began
        else:
            yield from self._refine(until)

    def _refine(self, until: float) -> Work:
        """Give each thread the level that has had least of its due."""
        shown, jobs = self.archive.shortlist(), []
        top = max(shown[0].score.time, 1e-9)
        dues = {
            f.score.locomotives: (min(f.score.time / top, 2) - 0.95) ** 0.5 if f.score.time else 0.2
            for f in shown
        }
        for _ in range(self.team.size):
            least = min(self._spent.get(level, 0.0) for level in dues)
            level = min(dues, key=lambda each: self._spent.get(each, least))
            self._spent[level] = self._spent.get(level, least) + 1 / dues[level]
            jobs.append(self._job_for(level, until))
        yield from self._do(jobs)

    def _job_for(self, level: int, until: float) -> Job[Found]:
        front, draw = self.archive.front, self.effort.rng.random()
        at = [found.score.locomotives for found in front].index(level)
        moves = int(np.clip(300 * len(self.reference), 3000, 30_000))
        if draw < P["narrow"] and at:
            above = front[at - 1]
            return partial(
                self._narrow,
                above,
                1 + int(self.effort.rng.integers(above.score.locomotives - level)),
                0,
                until,
                moves,
            )
        if draw > 1 - P["widen"]:
            below = (
                front[min(at + 1, len(front) - 1)] if self.effort.rng.random() < 0.7 else front[at]
            )
            return partial(
                self._polish, below, max(level, below.score.locomotives + 1), until, moves
            )
        return partial(self._polish, front[at], level, until, moves)

    def _do(self, jobs: list[Job[Found]]) -> Generator[None, None, list[Found]]:
        results = yield from self.team.together(jobs)
        for found in results:
            self.offer(found)
        yield
        return results

    def _polish(self, start: Found, most: int, until: float, moves: int, worker: Worker) -> Finding:
        worker.board.allow(self.railway.counts, most)
        worker.board.load(start.schedule)
        yield from worker.polish(self.reference, moves, until)
        return worker.board.found()

    def _narrow(
        self, start: Found, count: int, failures: int, until: float, moves: int, worker: Worker
    ) -> Finding:
        """Dissolve some short rosters, first those beyond a group's count, and place their trains."""
        board = worker.board
        board.load(start.schedule)
        heads, groups = worker.roster_groups()
        used, trains = np.bincount(groups, minlength=len(self.counts)), board.trains
        sizes = np.bincount(trains["head"] + 1, trains["arrives"] - trains["leaves"])[heads + 1]
        sizes *= worker.rng.uniform(1, 1.5 + failures, len(sizes))
        is_beyond = (used > self.counts)[groups]
        keeps_size = is_beyond.any() and failures % 2 == 0  # Another group may take over.
        chosen = np.lexsort((sizes, ~is_beyond))[: min(count, self.excess(start) or count)]
        used -= np.bincount(groups[chosen], minlength=len(used))
        board.allow(
            np.maximum(used, self.counts).tolist(), len(heads) - (0 if keeps_size else len(chosen))
        )
        freed = np.flatnonzero(np.isin(trains["head"], heads[chosen]))
        loading.take_out(board.states, freed, True)
        yield from worker.complete()
        yield from worker.repair(REPAIR_MOVES * (len(freed) + 10) * 2 ** min(failures, 10), until)
        if not worker.state["tally"]["faults"]:
            extra = (worker.costs() - self.reference).clip(0) > 0
            yield from worker.polish(self.reference, int(moves + 100 * extra.sum()), until)
        return board.found()
