"""The cheapest allocation for every size of fleet, when each choice has a cost of its own."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import Floats, Ints
from wayworks.solvers.compiled import step
from wayworks.solvers.transit.fleet.choices import Choices

CELLS_PER_STEP = 50_000_000


class Knapsack:
    """A dynamic programme over the lines and the buses added to the least allocation."""

    def __init__(self, choices: Choices, costs: Floats) -> None:
        self._choices, self._costs = choices, costs
        self._added = choices.buses - choices.buses[choices.least][choices.line]
        self._taken = np.zeros((len(choices.least), choices.spare + 1), np.uint16)
        self.least_cost = np.full(choices.spare + 1, np.inf)  # [buses added]
        self.least_cost[0] = 0

    def solve(self) -> Iterator[None]:
        """Fill the table. It yields between slices of the work, but not after the last."""
        first = self._choices.first
        slices = (first[:-1].astype(np.int64) * len(self.least_cost)) // CELLS_PER_STEP
        starts = [0, *(np.flatnonzero(np.diff(slices)) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(slices)], strict=True):
            if start:
                yield
            tables = self.least_cost, np.empty_like(self.least_cost), self._taken[start:end]
            _add_lines(first[start : end + 1], self._added, self._costs, *tables)

    def allocations(self, added: Ints) -> Ints:
        """Return the allocations with so many buses added, as [plan, line]."""
        left = np.array(added, dtype=np.int64)
        allocations = np.empty((len(left), len(self._taken)), np.int32)
        for line in reversed(range(len(self._taken))):
            allocations[:, line] = self._choices.first[line] + self._taken[line, left]
            left -= self._added[allocations[:, line]]
        return allocations


@step
def _add_lines(
    first: Ints, added: Ints, costs: Floats, least: Floats, old: Floats, taken: NDArray[np.uint16]
) -> None:
    for line in range(len(taken)):
        for size in range(len(least)):
            old[size], least[size] = least[size], np.inf
        for choice in range(first[line], first[line + 1]):
            cost, rank = costs[choice], np.uint16(choice - first[line])
            after, ranks = least[added[choice] :], taken[line, added[choice] :]
            for size in range(len(after)):
                better = old[size] + cost < after[size]
                after[size] = old[size] + cost if better else after[size]
                ranks[size] = rank if better else ranks[size]
