"""Annealing in parallel: a run's effort, counted in moves, with an annealer for each thread."""

from collections.abc import Callable, Sequence
from time import monotonic

import numpy as np

from wayworks.solvers.contract import Run
from wayworks.solvers.search.effort import Effort, Turn
from wayworks.solvers.search.threads import ThreadPool
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.annealer import Annealer, AnnealingSchedule

MOVES_PER_ROUND = 16_000  # On each thread, when iterations are the limit.
MIN_MOVES_PER_CALL, MAX_MOVES_PER_CALL = 20, 1000
MAX_CALL_S = 0.02  # A call cannot be interrupted, and a move can take milliseconds.
MIN_CALLS = 30  # So that a short annealing still cools smoothly.


class AnnealingEffort(Effort):
    def __init__(self, run: Run, pool: ThreadPool) -> None:
        super().__init__(run, pool)
        self.annealers = [Annealer(int(self.rng.integers(2**62))) for _ in range(pool.size)]
        self._timed_moves, self._timed_s = 20_000.0, 0.05  # A first guess at a thread's speed.
        self._max_batches = [MIN_MOVES_PER_CALL] * pool.size  # By the speed of its last call.

    def moves_until(self, until: float) -> float:
        """Estimate the moves that each thread can make by then."""
        if self.run.iteration_limit:
            return max(0.0, until - self.share_used()) * self.run.iteration_limit / self.pool.size
        return self.seconds_until(until) * self._timed_moves / self._timed_s

    def share_after(self, moves: float, until: float) -> float:
        """Return the share after so many moves on each thread, leaving no sliver before `until`."""
        spans = self.moves_until(until) / moves
        return until if spans < 1.5 else self.part_of(until, 1 / spans)

    def anneal(
        self,
        schedules: Sequence[AnnealingSchedule],
        until: float,
        part: tuple[float, float] = (0.0, 1.0),
        after_call: Callable[[Annealer], None] = lambda _: None,
    ) -> Work[None]:
        """Take the first annealers through a part of a schedule each, and yield between rounds."""
        begin = self.share_used()
        span = max(until - begin, 1e-12)
        smooth = self.moves_until(until) / MIN_CALLS
        batch = int(np.clip(smooth, MIN_MOVES_PER_CALL, MAX_MOVES_PER_CALL))

        def take_turn(turn: Turn) -> None:
            annealer, schedule = self.annealers[turn.thread], schedules[turn.thread]
            while not turn.is_over():
                share, moves = turn.share_used(), turn.batch(batch)
                if not self.is_iteration_limited:
                    moves = min(moves, self._max_batches[turn.thread])
                if share >= until and turn.done > 0:
                    return
                at = part[0] + min(1.0, (share - begin) / span) * (part[1] - part[0])
                called = monotonic()
                annealer.anneal(schedule.temperature(at), schedule.infeasible_share(at), moves)
                in_time = int(moves * MAX_CALL_S / max(monotonic() - called, 1e-6))
                self._max_batches[turn.thread] = max(MIN_MOVES_PER_CALL, in_time)
                after_call(annealer)
                turn.done += moves

        while True:
            began = monotonic()
            done = self.run_round(take_turn, len(schedules), MOVES_PER_ROUND)
            self._timed_s += monotonic() - began
            self._timed_moves += done / len(schedules)
            if self.share_used() >= until:
                return
            yield
