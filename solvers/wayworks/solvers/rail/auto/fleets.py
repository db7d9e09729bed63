"""A worker's jobs on a plan with locomotives: haul its trains, polish it, or shrink its fleet."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.rail.auto.worker import Worker
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.moves import loading
from wayworks.solvers.rail.railway import Railway, distinct_rows
from wayworks.solvers.rail.schedule import GROUP, ROSTER, TRAIN, Found, Schedule

Finding = Generator[None, None, Found]

REPAIR_MOVES = 300  # At first, for each train that has lost its locomotive.
REPAIR_LEGS = 2  # Each starts from the best so far, and inserts at any price.
MOVES_PER_REGRET = 60


@dataclass(frozen=True)
class Means:
    """What a job may spend on polishing."""

    moves: int
    until: float
    stretch: float = 1.0


class Fleets:
    def __init__(self, railway: Railway) -> None:
        self.railway, self.counts = railway, np.array(railway.counts, dtype=np.int64)
        self.reference: Floats = np.zeros(len(railway.first))  # Each train's cost without a fleet.
        kinds = distinct_rows(railway.may_haul).astype(np.float32)
        bases = np.array([2 * home + railway.returns(g) for g, home in enumerate(railway.homes)])
        covers = (kinds.T @ (1 - kinds) == 0) & (bases[:, None] == bases)
        self._outdoes = covers & ~covers.T  # [group, other]: the other can do all that and more.

    def used(self, schedule: Schedule) -> Longs:
        firsts = np.unique(schedule.duties[:, ROSTER], return_index=True)[1]
        return np.bincount(schedule.duties[firsts, GROUP], minlength=len(self.counts))

    def excess(self, found: Found) -> int:
        return int((self.used(found.schedule) - self.counts).clip(0).sum())

    def _upgraded(self, schedule: Schedule) -> Schedule:
        """Give rosters to spare locomotives that can haul more. No single move would gain by it."""
        if not self._outdoes.any():
            return schedule
        duties, spare = schedule.duties.copy(), self.counts - self.used(schedule)
        for roster, first in zip(*np.unique(duties[:, ROSTER], return_index=True), strict=True):
            group = duties[first, GROUP]
            for better in np.flatnonzero(self._outdoes[group] & (spare > 0))[:1]:
                duties[duties[:, ROSTER] == roster, GROUP] = better
                spare[[group, better]] += 1, -1
        return replace(schedule, duties=duties)

    def haul(self, schedule: Schedule, moves: int, until: float, worker: Worker) -> Finding:
        """Give a timetable locomotives: within the counts if that is easy, or else more."""
        count = len(self.railway.model.hauled)
        worker.board.load(schedule)
        for limits in (self.railway.counts, [count] * len(self.counts)):
            worker.board.allow(limits, count)
            yield from worker.complete()
            yield from worker.repair(moves, until)
            if not worker.state["tally"]["faults"]:
                break
        return worker.board.found()

    def polish(self, start: Found, most: int, means: Means, worker: Worker) -> Finding:
        worker.board.allow(self.railway.counts, most)
        worker.board.load(self._upgraded(start.schedule))
        yield from worker.polish(self.reference, means.moves, means.until, means.stretch)
        return worker.board.found()

    def dissolve(
        self, start: Found, count: int, most: int, failures: int, means: Means, worker: Worker
    ) -> Finding:
        """Take some rosters apart, and find their trains a place within `most` locomotives.

        Rosters beyond a group's count go first, and then those with little work.
        """
        board, schedule = worker.board, self._upgraded(start.schedule)
        board.load(schedule)
        duties, used = schedule.duties, self.used(schedule)
        _, firsts, rosters = np.unique(duties[:, ROSTER], return_index=True, return_inverse=True)
        trains, groups = board.trains[duties[:, TRAIN]], duties[firsts, GROUP]
        noise = worker.rng.uniform(1, 1.5 + failures, len(firsts))
        work = noise * np.bincount(rosters, trains["arrives"] - trains["leaves"])
        chosen = np.lexsort((work, (used <= self.counts)[groups]))[:count]
        used -= np.bincount(groups[chosen], minlength=len(used))
        board.allow(np.maximum(used, self.counts).tolist(), most)
        freed = duties[np.isin(rosters, chosen), TRAIN]
        loading.take_out(board.states, freed, True)
        moves = REPAIR_MOVES * (len(freed) + 10) * 2 ** min(failures, 10)
        for _ in range(REPAIR_LEGS):
            yield from worker.complete()
            yield from worker.repair(moves // REPAIR_LEGS, means.until, failures)
        if not worker.state["tally"]["faults"]:
            moves = means.moves + MOVES_PER_REGRET * int((worker.costs() > self.reference).sum())
            yield from worker.polish(self.reference, moves, means.until, means.stretch)
        return board.found()
