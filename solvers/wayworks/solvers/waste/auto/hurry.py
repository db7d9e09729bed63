"""A second try on the quickest paths, when the cheapest ones seem too slow for any full plan."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from wayworks.solvers.contract import Step
from wayworks.solvers.waste.model import WasteModel, read_model

# Of the limit, for which the search keeps to the cheapest paths. A long annealing welcomes excess
# for 70% of it, and may have its first full plan only after that.
PATIENT_SHARE = 0.85


def can_hurry(model: WasteModel) -> bool:
    """Return whether a dearer path may be a quicker one, and a rule may ask for that."""
    is_limited = model.week.has_clock or np.isfinite(model.types["shift_s"]).any()
    if model.matrix is not None or not is_limited:
        return False
    edges = model.graph.edges
    scale = _cost_per_s(model)
    return bool(edges.time_s.any()) and not np.allclose(edges.cost, scale * edges.time_s)


def hurried(model: WasteModel) -> WasteModel:
    """Return the model with each drive priced by its time. The two have the same feasible plans."""
    instance, scale = deepcopy(model.instance), _cost_per_s(model)
    for link in instance.network.links:
        reverse_s = link.reverse_time_s if link.HasField("reverse_time_s") else link.time_s
        link.cost, link.reverse_cost = scale * link.time_s, scale * reverse_s
    rules = instance.turn_rules
    rules.u_turn_cost = scale * rules.u_turn_time_s
    for turn in rules.turns:
        turn.cost = scale * turn.time_s
    return read_model(instance)


def without_cost(step: Step) -> Step:
    """The cost in a hurried model is not the plan's, which the evaluator gives it."""
    figures = {name: value for name, value in step.figures.items() if name != "cost"}
    return replace(step, phase=f"{step.phase} on the quickest paths", figures=figures)


def _cost_per_s(model: WasteModel) -> float:
    """Return the usual ratio, so that drives weigh as much against trucks and skips as before."""
    cost, time_s = model.network.cost, model.network.time_s
    counts = (cost > 0) & (time_s > 0)
    return float(np.median(cost[counts] / time_s[counts])) if counts.any() else 1.0
