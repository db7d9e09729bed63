"""The evaluation of an initial plan. It can be slow, so the driver and the selection share it."""

from collections.abc import Callable
from typing import Any

from wayworks.solvers.contract import Evaluation


def baseline_of(model: Any, evaluate: Callable[[Any, Any], Evaluation]) -> Evaluation | None:
    """Return None without an initial plan, or if the driver had no time to evaluate it."""
    kept: list[Evaluation | None] = model.derived(_room)
    if not kept and model.instance.HasField("initial_plan"):
        kept.append(evaluate(model, model.instance.initial_plan))
    return kept[0] if kept else None


def keep_baseline(model: Any, baseline: Evaluation | None) -> None:
    model.derived(_room)[:] = [baseline]


def _room(_: Any) -> list[Evaluation | None]:
    return []
