"""A valid instance as arrays.

Conditions are held as badness, the condition times `sign`, so that more is always worse.
Years are counted from 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Records
from wayworks.solvers.derived import Deriving
from wayworks.v1.pavement_pb2 import BETTER_HIGHER, Budget, PavementInstance, Target

SLACK = 1e-9  # Absolute for conditions and shares, and relative for money.

FIGURE_OF = {
    PavementInstance.OBJECTIVE_UNSPECIFIED: "mean_condition",
    PavementInstance.OBJECTIVE_MEAN_CONDITION: "mean_condition",
    PavementInstance.OBJECTIVE_FINAL_DEVIATION: "final_deviation",
    PavementInstance.OBJECTIVE_COST: "cost",
    PavementInstance.OBJECTIVE_LEVEL_BUDGET: "level_budget",
    PavementInstance.OBJECTIVE_ENERGY: "energy_mj",
    PavementInstance.OBJECTIVE_CO2: "co2_kg",
}

FAMILY = np.dtype(
    [
        ("factor", "f8"),  # For each year, if it has no curve.
        ("first_point", "i8"),
        ("end_point", "i8"),
    ]
)
POINT = np.dtype([("age", "f8"), ("badness", "f8")])
TREATMENT = np.dtype(
    [
        ("cost_per_m2", "f8"),
        ("energy_mj_per_m2", "f8"),
        ("co2_kg_per_m2", "f8"),
        ("improvement", "f8"),  # Infinite for a reset.
        ("best", "f8"),  # The least badness that it leaves.
        ("low", "f8"),  # It is eligible from this badness
        ("high", "f8"),  # to this one, give or take SLACK.
        ("next_family", "i8"),  # NONE keeps the family.
        ("min_gap", "i8"),
        ("repeat_gap", "i8"),
    ]
)
SECTION = np.dtype(
    [
        ("area_m2", "f8"),
        ("badness", "f8"),
        ("weight", "f8"),
        ("cost_factor", "f8"),
        ("worst", "f8"),  # The greatest badness allowed.
        ("family", "i8"),
        ("tag_set", "i8"),  # Sections with the same number meet the same tagged rules.
    ]
)


class Policy(NamedTuple):
    """What holds for every section alike."""

    families: Records
    points: Records
    treatments: Records
    suits: Bools  # [treatment, family]


@dataclass(frozen=True, eq=False)
class PavementModel(Deriving):
    instance: PavementInstance
    sign: float
    years: int
    objectives: tuple[str, ...]  # One or two names of figures.
    policy: Policy
    sections: Records
    section_index: dict[str, int]
    treatment_index: dict[str, int]
    tag_sets: list[frozenset[str]]  # Of the tags that some rule names.
    poor: float  # A badness beyond this by more than SLACK is poor. Infinite without a threshold.
    deviation_power: float
    inflation: Floats  # [year]; prices over those of the first year
    discount: Floats  # [year]; divides spending in `cost`

    def tag_sets_with(self, tags: Iterable[str]) -> Bools:
        wanted = frozenset(tags)
        return np.array([wanted <= each for each in self.tag_sets], dtype=np.bool_)

    def sections_with(self, tags: Iterable[str]) -> Bools:
        covered: Bools = self.tag_sets_with(tags)[self.sections["tag_set"]]
        return covered

    def treatments_in(self, budget: Budget) -> Bools:
        ids = set(budget.treatments)
        return np.array([not ids or each in ids for each in self.treatment_index], dtype=np.bool_)

    def window(self, rule: Budget | Target) -> range:
        first = self.instance.first_year
        end = rule.to_year - first + 1 if rule.to_year else self.years
        return range((rule.from_year or first) - first, end)

    def sense(self, figure: str) -> float:
        """Return the factor that makes less of a figure better."""
        return self.sign if figure == "mean_condition" else 1.0


def sign_of(instance: PavementInstance) -> float:
    return -1.0 if instance.better == BETTER_HIGHER else 1.0


def read_model(instance: PavementInstance) -> PavementModel:
    sign = sign_of(instance)
    family_index = {family.id: index for index, family in enumerate(instance.families)}
    tag_sets: dict[frozenset[str], int] = {}
    rules: Sequence[Any] = [*instance.treatments, *instance.budgets, *instance.targets]
    named_tags = frozenset(tag for rule in rules for tag in rule.tags)
    worst = _badness(instance, "worst_allowed", sign, np.inf)
    sections = [
        (
            section.area_m2,
            sign * section.condition,
            section.weight or 1.0,
            section.cost_factor or 1.0,
            _badness(section, "worst_allowed", sign, worst),
            family_index[section.family],
            tag_sets.setdefault(named_tags.intersection(section.tags[:]), len(tag_sets)),
        )
        for section in instance.sections
    ]
    objectives = instance.objectives or [PavementInstance.OBJECTIVE_UNSPECIFIED]
    return PavementModel(
        instance=instance,
        sign=sign,
        years=instance.years,
        objectives=tuple(FIGURE_OF[objective] for objective in objectives),
        policy=read_policy(instance),
        sections=np.array(sections, dtype=SECTION),
        section_index={section.id: index for index, section in enumerate(instance.sections)},
        treatment_index={each.id: index for index, each in enumerate(instance.treatments)},
        tag_sets=list(tag_sets),
        poor=_badness(instance, "poor_threshold", sign, np.inf),
        deviation_power=instance.deviation_power if instance.HasField("deviation_power") else 2.0,
        inflation=np.power(1 + instance.inflation_rate, np.arange(instance.years)),
        discount=np.power(1 + instance.discount_rate, np.arange(instance.years)),
    )


def read_policy(instance: PavementInstance) -> Policy:
    sign = sign_of(instance)
    family_index = {family.id: index for index, family in enumerate(instance.families)}
    families, treatments = [], []
    points: list[tuple[float, float]] = []
    for family in instance.families:
        families.append((np.exp(family.growth_rate), len(points), len(points) + len(family.curve)))
        points += [(point.age_years, sign * point.condition) for point in family.curve]
    for each in instance.treatments:
        reset = each.HasField("best_result") and not each.HasField("improvement")
        ends = [
            _badness(each, "min_condition", sign, -sign * np.inf),
            _badness(each, "max_condition", sign, sign * np.inf),
        ]
        treatments.append(
            (
                each.cost_per_m2,
                each.energy_mj_per_m2,
                each.co2_kg_per_m2,
                np.inf if reset else each.improvement,
                _badness(each, "best_result", sign, -np.inf),
                *sorted(ends),
                family_index[each.next_family] if each.next_family else NONE,
                each.min_gap_years,
                each.repeat_gap_years,
            )
        )
    suits = [
        not each.families or family in each.families
        for each in instance.treatments
        for family in family_index
    ]
    return Policy(
        families=np.array(families, dtype=FAMILY),
        points=np.array(points, dtype=POINT),
        treatments=np.array(treatments, dtype=TREATMENT),
        suits=np.array(suits, dtype=np.bool_).reshape(len(treatments), len(families)),
    )


def _badness(message: Any, field: str, sign: float, default: float) -> float:
    return sign * float(getattr(message, field)) if message.HasField(field) else default
