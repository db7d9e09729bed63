"""How many plans there is time to build for a response."""

from collections.abc import Callable
from time import monotonic

from wayworks.solvers.clock import Clock
from wayworks.solvers.contract import Step
from wayworks.v1 import solve_pb2
from wayworks.v1.solve_pb2 import StopReason

PROMPT_S = 0.6  # For the new plans of a snapshot, or of the answer to a stop.
LONGEST_PROMPT_S = 1.5  # Should they be slower than was measured.
SNAPSHOT_SHARE = 0.04  # Of the time, for building and saving plans.
GRACE_S = 0.25  # Past the time limit, so that a slightly low estimate costs no plans.
RESERVE_SHARE = 0.12  # Of the time limit, beyond a step's own estimate. The search comes first.
RESERVE_MARGIN = 1.15
WRAP_S_PER_BYTE = 6e-9  # To copy a plan into the response, and for the host to encode it.

# Takes the number of plans so far, and their bytes. Returns None if one more may be built, and
# otherwise why not. In a snapshot that is STOP_REASON_UNSPECIFIED.
Allowance = Callable[[int, int], "StopReason.ValueType | None"]


class Pace:
    """Measures what a plan takes, and shares the time between searching and building."""

    def __init__(
        self, clock: Clock, stop_reason: Callable[[], "StopReason.ValueType | None"]
    ) -> None:
        self._clock, self._host_reason = clock, stop_reason
        self._stopped: StopReason.ValueType | None = None
        self._most_reserve_s = max(PROMPT_S, RESERVE_SHARE * clock.seconds_left())
        self._plans, self._spent_s = 0, 0.0

    def stop_reason(self) -> "StopReason.ValueType | None":
        self._stopped = self._stopped or self._host_reason()
        return self._stopped

    def note_plan(self, seconds: float, size: int) -> None:
        self._plans, self._spent_s = self._plans + 1, self._spent_s + seconds
        self._spent_s += WRAP_S_PER_BYTE * size

    def needs_trial(self, step: Step) -> bool:
        """An estimate will do for one plan, but its error would cost a front some of its plans."""
        return not self._plans and step.plan_count > bool(step.finish_s)

    def reserve_s(self, step: Step) -> float:
        """Return the time that the search must leave for its response."""
        if not self._plans:
            return step.finish_s
        measured_s = RESERVE_MARGIN * self._plan_s(step) * step.plan_count
        return max(step.finish_s, min(measured_s, step.finish_s + self._most_reserve_s))

    def prompt_count(self, step: Step) -> int:
        """Return how many of a step's plans the answer to a stop builds."""
        count = int(PROMPT_S / max(self._plan_s(step), 1e-9))
        return count if count >= 3 else 1  # The recommended plan, with both ends or neither.

    def allowance(self, step: Step, is_snapshot: bool) -> Allowance:
        began, prompt_count = monotonic(), self.prompt_count(step)
        ends = self._clock.latest_end(0 if is_snapshot else GRACE_S)
        # A long search has much to lose, so its snapshots may take longer.
        saved_by = began + SNAPSHOT_SHARE * self._clock.elapsed_s()

        def refusal(count: int, size: int) -> "StopReason.ValueType | None":
            now, stopped = monotonic(), self.stop_reason()
            if now + self._plan_s(step) + WRAP_S_PER_BYTE * size > ends:
                return stopped or solve_pb2.STOP_REASON_TIME_LIMIT
            is_enough = count >= prompt_count or now > began + LONGEST_PROMPT_S
            if not is_snapshot:
                return stopped if is_enough else None
            # After a stop, its answer builds the rest.
            return solve_pb2.STOP_REASON_UNSPECIFIED if is_enough and now >= saved_by else stopped

        return refusal

    def _plan_s(self, step: Step) -> float:
        if self._plans:
            return self._spent_s / self._plans
        return step.finish_s / max(step.plan_count, 1)
