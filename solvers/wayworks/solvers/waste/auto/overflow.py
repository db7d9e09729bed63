"""A catalogue in which the risk of overflowing a truck is part of the cost.

A trip's load on the day is close to normal. Its mean and its spread are folded into one weight for
each task, and the chance of an overflow into a parabola over the sum of those weights.
"""

from dataclasses import replace

import numpy as np

from wayworks.solvers.arrays import Ints
from wayworks.solvers.roads.table import COST
from wayworks.solvers.waste.auto.catalogue import Catalogue
from wayworks.solvers.waste.auto.tours import score
from wayworks.solvers.waste.model import WasteModel

# With z standard deviations of room, the chance is within 0.06 of CURVE * (SAFE - z) ** 2.
SAFE, CURVE = 2.5, 0.07
USUAL_ROOM = 1.5
LEVEL_STEPS = 1000


def with_risk(model: WasteModel, catalogue: Catalogue, least_room: float) -> Catalogue | None:
    """Trips keep `least_room` standard deviations free. Return None if no weight is uncertain."""
    low, likely, high = model.tasks.low_kg, model.tasks.likely_kg, model.tasks.high_kg
    mean = (low + likely + high) / 3
    variance = ((high - low) ** 2 - (likely - low) * (high - likely)) / 18
    if not variance[catalogue.servable].any():
        return None
    variance_per_kg = variance[catalogue.servable].sum() / mean[catalogue.servable].sum()
    kinds = catalogue.kinds.copy()
    spread = np.minimum(np.sqrt(variance_per_kg * kinds["capacity_kg"]), kinds["capacity_kg"] / 3)
    slope = USUAL_ROOM / (2 * spread.max())  # Of the square root, at a full trip.
    stretch = 1 + slope * variance_per_kg
    kinds["capacity_kg"] = stretch * (kinds["capacity_kg"] - least_room * spread)
    kinds["safe_room_kg"] = stretch * (SAFE - least_room) * spread
    detours = [_usual_detour(catalogue, kind) for kind in range(len(kinds))]
    kinds["risk_per_kg2"] = CURVE * np.array(detours) / (stretch * spread) ** 2
    kg = np.minimum(mean + slope * variance, kinds["capacity_kg"].max())
    return replace(catalogue, kinds=kinds, kg=kg)


def highest_level(model: WasteModel, catalogue: Catalogue, tour: Ints) -> float | None:
    """Return the highest credibility, in thousandths, at which a tour's loads fit."""
    fits, too_high = -1, LEVEL_STEPS + 1
    while too_high - fits > 1:
        middle = (fits + too_high) // 2
        if score(replace(catalogue, kg=model.planned_kg(middle / LEVEL_STEPS)), tour).feasible:
            fits = middle
        else:
            too_high = middle
    return fits / LEVEL_STEPS if fits >= 0 else None


def _usual_detour(catalogue: Catalogue, kind: int) -> float:
    """Return the mean cost of a run from a task to a dump and back."""
    dumps = np.arange(catalogue.first_dump, catalogue.first_depot)
    rows = catalogue.row[np.flatnonzero(np.isfinite(catalogue.cost[kind, : catalogue.first_dump]))]
    there = catalogue.tables[catalogue.layer[kind]].to_yard[COST, rows][:, catalogue.column[dumps]]
    runs = 2 * max(catalogue.kinds["factor"][kind], 1e-9) * there + catalogue.cost[kind, dumps]
    cheapest = runs.min(axis=1)[np.isfinite(runs).any(axis=1)]
    return float(cheapest.mean()) if len(cheapest) else 0.0
