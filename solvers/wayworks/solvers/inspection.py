"""Building a search's plans and passing them through the evaluator, each of them once."""

from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, NamedTuple

from wayworks.solvers.contract import Drafts, Evaluation
from wayworks.solvers.findings import errors_in
from wayworks.solvers.pace import Allowance, Pace
from wayworks.v1.solve_pb2 import StopReason


class SolverError(RuntimeError):
    """A search made a plan that breaks a rule. This is a fault of ours, never the caller's."""


class Passed(NamedTuple):
    plan: Any  # With its figures.
    size: int  # In bytes.
    draft: Any = None  # Held, so that no other object takes its id.


class Inspector:
    def __init__(self, evaluate: Callable[[Any], Evaluation], algorithm: str, pace: Pace) -> None:
        self._evaluate, self._algorithm, self._pace = evaluate, algorithm, pace
        self._passed: dict[int, Passed] = {}  # By the id of a draft of the last response.

    def passed(
        self, plans: Sequence[Any], allowance: Allowance, room: int
    ) -> tuple[list[Passed], "StopReason.ValueType | None"]:
        """Return the plans for which there are time and bytes, and why the time ran out if it did.

        The first is always built, and the third with the second: one end of a front without the
        other would move its knee.
        """
        drafts = plans if isinstance(plans, Drafts) else Drafts(plans, lambda plan: plan)
        kept: dict[int, Passed] = {}
        size, refusal = 0, None
        for place, draft in enumerate(drafts.items):
            passed = self._passed.get(id(draft))
            if refusal is None and place not in (0, 2):
                refusal = allowance(place, size)
            if passed is None and refusal is None:
                passed = self._inspected(draft, drafts.build)
            if passed is not None:
                kept[id(draft)], size = passed, size + passed.size
            if size > room and place >= 2:
                break
        self._passed = kept
        has_one_end = len(kept) == 2 and len(drafts) > 2
        return list(kept.values())[: 1 if has_one_end else None], refusal

    def _inspected(self, draft: Any, build: Callable[[Any], Any]) -> Passed:
        began = monotonic()
        evaluation = self._evaluate(build(draft))
        if not evaluation.feasible:
            faults = "; ".join(fault.message for fault in errors_in(evaluation.findings)[:3])
            raise SolverError(f"{self._algorithm} made a plan that breaks a rule: {faults}")
        size = evaluation.plan.ByteSize()
        self._pace.note_plan(monotonic() - began, size)
        return Passed(evaluation.plan, size, draft)
