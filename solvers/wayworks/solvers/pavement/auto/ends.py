"""What a section's state at the end of the plan adds to the figures."""

from typing import NamedTuple

from wayworks.solvers.compiled import kernel
from wayworks.solvers.pavement.model import PavementModel, Policy
from wayworks.solvers.pavement.wear import worn


class Ends(NamedTuple):
    tail_years: int
    ideal: float
    power: float
    poor: float


def make_ends(model: PavementModel) -> Ends:
    ideal = model.sign * model.instance.ideal_condition
    return Ends(model.instance.tail_years, ideal, model.deviation_power, model.poor)


@kernel
def tail_sum(policy: Policy, ends: Ends, family: int, badness: float) -> float:
    total = 0.0
    for _ in range(ends.tail_years):
        badness = worn(policy, family, badness)
        total += badness
    return total


@kernel
def deviation(ends: Ends, badness: float) -> float:
    return float(abs(badness - ends.ideal) ** ends.power)
