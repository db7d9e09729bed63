"""Choosing the plans of a result from the feasible ones."""

from collections.abc import Sequence

from wayworks.solvers.contract import Selection
from wayworks.solvers.waste.evaluate import evaluate, is_risky, risk_warnings
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.waste_pb2 import WastePlan


def select(model: WasteModel, plans: Sequence[WastePlan], most: int) -> Selection:
    if model.instance.uncertainty.sweep:
        kept = _thinned(model, _best_of_each_level(plans), most)
    else:
        kept = [min(plans, key=lambda plan: (plan.figures.cost, plan.figures.expected_cost))]
    warnings = [w for i, plan in enumerate(kept) for w in risk_warnings(plan, f"waste.plans[{i}]")]
    return Selection(kept, _recommended(kept), warnings)


def _level(plan: WastePlan) -> float:
    return round(plan.credibility, 6)  # So that 3 * 0.1 is 0.3.


def _best_of_each_level(plans: Sequence[WastePlan]) -> list[WastePlan]:
    best: dict[float, WastePlan] = {}
    for plan in sorted(plans, key=lambda plan: (_level(plan), plan.figures.expected_cost)):
        best.setdefault(_level(plan), plan)
    return list(best.values())


def _recommended(plans: Sequence[WastePlan]) -> int:
    """Of equally good plans take the one at the highest level, which promises the most."""
    return min(
        reversed(range(len(plans))),
        key=lambda index: (is_risky(plans[index]), plans[index].figures.expected_cost),
    )


def _thinned(model: WasteModel, plans: list[WastePlan], most: int) -> list[WastePlan]:
    """Keep the recommended plan, then whole tenths before the rest, spread as widely as may be."""
    if len(plans) <= most:
        return plans
    levels = [_level(plan) for plan in plans]
    costs = [plan.figures.expected_cost for plan in plans]
    kept = [_recommended(plans)]
    if min(costs) <= model.derived(_baseline_cost) < costs[kept[0]]:
        kept.insert(0, costs.index(min(costs)))  # It is risky, but only it matches the baseline.

    def priority(index: int) -> tuple[bool, float]:
        level = levels[index]
        return level == round(level, 1), min(abs(level - levels[other]) for other in kept)

    while len(kept) < most:
        kept.append(max((i for i in range(len(plans)) if i not in kept), key=priority))
    return [plans[index] for index in sorted(kept[:most])]


def _baseline_cost(model: WasteModel) -> float:
    """Return the expected cost of a feasible initial_plan, and otherwise infinity."""
    if model.instance.HasField("initial_plan"):
        baseline = evaluate(model, model.instance.initial_plan)
        if baseline.feasible:
            return float(baseline.plan.figures.expected_cost)
    return float("inf")
