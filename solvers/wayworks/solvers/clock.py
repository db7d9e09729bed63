"""The limits of one search."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from wayworks.solvers.contract import Step
from wayworks.solvers.options import seconds
from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import SolveOptions, StopReason


class Clock:
    """Tells how much of its limits a search has used, and when it has to stop."""

    def __init__(
        self, options: SolveOptions, started: float, spent_s: float, deadline: float | None
    ) -> None:
        self._started = started - spent_s
        self._deadline = math.inf if deadline is None else deadline
        self._limit_s = seconds(options.time_limit) or math.inf
        self._stall_s = seconds(options.stall_limit) or math.inf
        self._iteration_limit = options.iteration_limit or math.inf
        self._finish_s = 0.0
        self._best = math.inf
        self._improved_s = math.inf

    def elapsed_s(self) -> float:
        return monotonic() - self._started

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep a stretch of time off the time limit. A caller's deadline does not wait."""
        began = monotonic()
        yield
        self._started += monotonic() - began

    @contextmanager
    def extended(self, options: SolveOptions) -> Iterator[None]:
        """Add a stretch of time to the time limit, in whole seconds, here and in the options."""
        limit_s, self._limit_s, began = self._limit_s, math.inf, monotonic()
        yield
        added_s = round(monotonic() - began)
        self._limit_s = limit_s + added_s
        options.time_limit.seconds += added_s

    def seconds_left(self) -> float:
        if self._limit_s == math.inf:  # A deadline may cut such a search, but must not steer it.
            return math.inf
        return max(0.0, self._until_cut_s())

    def _until_cut_s(self) -> float:
        return min(self._limit_s - self.elapsed_s(), self._deadline - monotonic()) - self._finish_s

    def latest_end(self, grace_s: float) -> float:
        """Return when a response that is begun now must be built, on the monotonic clock."""
        return min(max(self._started + self._limit_s, monotonic()) + grace_s, self._deadline)

    def share_used(self, iterations: int) -> float:
        elapsed_s = self.elapsed_s()
        of_time = elapsed_s / max(elapsed_s + self.seconds_left(), 1e-9)
        if self._iteration_limit < math.inf:
            of_time = 2 * of_time - 1  # A run that ends in half of its time stays repeatable.
        return min(1.0, max(of_time, iterations / self._iteration_limit))

    def limit_reached(self, step: Step) -> "StopReason.ValueType | None":
        self._finish_s = step.finish_s
        if step.objective is not None and step.objective < self._best:
            self._best, self._improved_s = step.objective, self.elapsed_s()
        if step.iterations >= self._iteration_limit:
            return solve_pb2.STOP_REASON_ITERATION_LIMIT
        if self._until_cut_s() <= 0:
            return solve_pb2.STOP_REASON_TIME_LIMIT
        if self.elapsed_s() - self._improved_s >= self._stall_s:
            return solve_pb2.STOP_REASON_STALLED
        return None
