"""Problem data in which the risk of overflowing a truck is part of the cost.

A trip's load on the day is close to normal. Its mean and its spread are folded into one weight for
each task, and the chance of an overflow into a parabola over the sum of those weights. A margin is
a residual capacity in standard deviations of that load.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.roads.table import COST
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.auto.scoring import score

# With a margin z, the chance is within 0.06 of CURVE * (SAFE_MARGIN - z) ** 2.
SAFE_MARGIN, CURVE = 2.5, 0.07
USUAL_MARGIN = 1.5
LEVEL_STEPS = 1000


def with_risk(data: ProblemData, min_margin: float) -> ProblemData | None:
    """Return None if no weight is uncertain."""
    tasks, types = data.model.tasks, data.types.copy()
    low, likely, high = tasks.low_kg, tasks.likely_kg, tasks.high_kg
    mean = (low + likely + high) / 3
    variance = ((high - low) ** 2 - (likely - low) * (high - likely)) / 18
    if not variance[data.servable].any():
        return None
    variance_per_kg = variance[data.servable].sum() / mean[data.servable].sum()
    spread = np.minimum(np.sqrt(variance_per_kg * types["max_load_kg"]), types["max_load_kg"] / 3)
    slope = USUAL_MARGIN / (2 * spread.max())  # Of the square root, at a full trip.
    inflation = 1 + slope * variance_per_kg
    types["max_load_kg"] = inflation * (types["max_load_kg"] - min_margin * spread)
    types["safe_residual_kg"] = inflation * (SAFE_MARGIN - min_margin) * spread
    types["max_day_kg"] *= inflation
    types["start_load_kg"] *= inflation
    detours = [_usual_detour(data, vehicle_type) for vehicle_type in range(len(types))]
    types["risk_per_kg2"] = CURVE * np.array(detours) / (inflation * spread) ** 2
    kg = np.minimum(mean + slope * variance, types["max_load_kg"].max())
    return replace(data, types=types, kg=kg)


def highest_level(data: ProblemData, tour: Ints) -> float | None:
    """Return the highest credibility, in thousandths, at which a tour's loads fit."""

    def overflows(level: int) -> bool:
        kg = data.model.planned_kg(level / LEVEL_STEPS)
        return not score(replace(data, kg=kg), tour).feasible

    too_high = bisect_left(range(LEVEL_STEPS + 1), True, key=overflows)
    return (too_high - 1) / LEVEL_STEPS if too_high else None


def _usual_detour(data: ProblemData, vehicle_type: int) -> float:
    """Return the mean cost of a run from a task to a dump and back."""
    dumps = np.arange(data.stops.first_dump, data.stops.first_depot)
    rows = data.distances.row[data.usable_modes(vehicle_type)]
    there = data.table_of(vehicle_type).to_yard[COST, rows][:, data.distances.column[dumps]]
    cost_factor = max(data.types[vehicle_type].cost_factor, 1e-9)
    runs = 2 * cost_factor * there + data.cost[vehicle_type, dumps]
    cheapest = runs.min(axis=1)[np.isfinite(runs).any(axis=1)]
    return float(cheapest.mean()) if len(cheapest) else 0.0
