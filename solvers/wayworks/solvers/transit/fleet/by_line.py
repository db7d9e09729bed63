"""The exact front, when riders are counted on each line."""

from collections.abc import Iterator

import numpy as np

from wayworks.solvers.contract import Step
from wayworks.solvers.effort import Effort
from wayworks.solvers.transit.archive import Archive
from wayworks.solvers.transit.fleet.choices import Choices
from wayworks.solvers.transit.fleet.knapsack import Knapsack
from wayworks.solvers.transit.fleet.model import FleetModel
from wayworks.solvers.transit.selection import shortlist


def solve_by_line(model: FleetModel, choices: Choices, effort: Effort) -> Iterator[Step]:
    archive = Archive(model, effort, choices.plan)
    costs = model.weights[choices.line] * (choices.headway_s / 2 + model.mean_ride_s[choices.line])
    fewest = choices.buses[choices.least].sum()
    archive.add(np.array([[fewest, costs[choices.least].sum()]]), [choices.least])
    knapsack = Knapsack(choices, costs)
    for _ in knapsack.solve():
        yield archive.step("sharing out the buses")
    added = np.flatnonzero(np.isfinite(knapsack.least_cost)).astype(np.int32)
    points = np.column_stack([fewest + added, knapsack.least_cost[added]])
    kept = shortlist(model, points, effort.run.max_plans)
    archive.add(points[kept], list(knapsack.allocations(added[kept])))
    archive.proven = True
    effort.iterations = 1
    yield archive.step("finished")
