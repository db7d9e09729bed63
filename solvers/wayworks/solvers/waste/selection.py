"""Choosing the plans of a result from the feasible ones."""

from collections.abc import Sequence

from wayworks.solvers.baselines import baseline_of
from wayworks.solvers.contract import Selection
from wayworks.solvers.waste.evaluate import evaluate, risk_rank, risk_warnings
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.names import with_names
from wayworks.v1.waste_pb2 import WastePlan


def select(model: WasteModel, plans: Sequence[WastePlan], max_plans: int) -> Selection:
    if model.names_matter:  # Then they can change which plan is the best.
        plans = [with_names(model, plan) for plan in plans]
    if model.instance.uncertainty.sweep:
        kept = _front(model, plans, max_plans)
    else:
        kept = [min(plans, key=lambda plan: (plan.figures.cost, plan.figures.expected_cost))]
    kept = kept if model.names_matter else [with_names(model, plan) for plan in kept]
    warnings = [w for i, plan in enumerate(kept) for w in risk_warnings(plan, f"waste.plans[{i}]")]
    return Selection(kept, min(range(len(kept)), key=lambda index: _rank(kept[index])), warnings)


def _front(model: WasteModel, plans: Sequence[WastePlan], max_plans: int) -> list[WastePlan]:
    """Keep the best plan, then whole tenths before other levels, as far apart as may be."""
    by_cost = sorted(plans, key=lambda plan: plan.figures.expected_cost)
    cheapest, first = by_cost[0], [min(plans, key=_rank)]
    lowest, recommended = cheapest.figures.expected_cost, first[0].figures.expected_cost
    if lowest < recommended and lowest <= model.derived(_baseline_cost) < recommended:
        first.insert(0, cheapest)  # It is risky, but no safe plan is as good as the baseline.
    best: dict[float, WastePlan] = {}
    for plan in first + by_cost:
        best.setdefault(_level(plan), plan)

    def priority(level: float) -> tuple[bool, float]:
        return level == round(level, 1), min(abs(level - other) for other in kept)

    kept = list(dict.fromkeys(map(_level, first)))[:max_plans]
    while len(kept) < min(max_plans, len(best)):
        kept.append(max((level for level in best if level not in kept), key=priority))
    return [best[level] for level in sorted(kept)]


def _level(plan: WastePlan) -> float:
    return round(plan.credibility, 6)  # So that 3 * 0.1 is 0.3.


def _rank(plan: WastePlan) -> tuple[bool, float, float]:
    """The least is recommended. Of equally good plans, the highest level promises the most."""
    return *risk_rank(plan), -plan.credibility


def _baseline_cost(model: WasteModel) -> float:
    """Return the expected cost of a feasible initial_plan, and otherwise infinity."""
    if (baseline := baseline_of(model, evaluate)) and baseline.feasible:
        return float(baseline.plan.figures.expected_cost)
    return float("inf")
