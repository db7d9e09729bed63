"""The objective and the limits that tie sections together, each as a sum over sections."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.pavement.model import SLACK, PavementModel

# What a row sums in each year, and what a section's share of it is multiplied by.
PRICE = 0  # The treatment's rate, by area and cost factor.
USE = 1  # The treatment's rate, by area.
CONDITION = 2  # Badness, by area.
POOR = 3  # Area that is poor.
WEIGHTED = 4  # Badness, by area and weight. The tail counts with the last year.
DEVIATION = 5  # In the last year alone, by nothing.

OBJECTIVE = 0  # The row that has no limit.

Rule = Literal["max_amount", "min_amount", "mean_condition", "max_poor_share", "figure"]


class Sums(NamedTuple):
    kind: Ints  # [row]
    by_year: Floats  # [row, year]
    span: Ints  # [row, 2]; the first year with a factor, and the one after the last
    rate: Floats  # [row, treatment]
    member: Bools  # [tag set, row]


class Source(NamedTuple):
    """Where a row comes from, for findings."""

    rule: Rule
    position: int  # Among the budgets or the targets.
    years: range
    unit: float  # A row's sum times this is in the user's terms.


class _Row(NamedTuple):
    source: Source
    kind: int
    member: Bools
    by_year: Floats  # In the user's terms.
    rate: Floats
    limit: float = np.inf  # Likewise.
    tolerance: float = 0.0
    lift: float = 0.0


@dataclass(frozen=True)
class Rows:
    """Minimise the objective's sum plus `level`, where sum <= limit + lift * level in each row.

    Limited rows are scaled to about 1.
    """

    sums: Sums
    sources: list[Source]
    limit: Floats
    tolerance: Floats  # What the evaluator lets pass.
    lift: Floats
    scale: float  # A notable change of the objective.
    caps: slice  # The rows that cap a front's second figure,
    cap: float = np.inf  # at this value.

    def capped(self, value: float) -> "Rows":
        limit = self.limit.copy()
        limit[self.caps] = [value / abs(source.unit) for source in self.sources[self.caps]]
        return replace(self, limit=limit, cap=value)

    @cached_property
    def largest(self) -> Floats:
        """Return [tag set, work] the most area times cost factor that any one budget can pay for.

        The relaxation would buy a part of a work that no plan can afford.
        """
        sums = self.sums
        largest = np.full((len(sums.member), sums.by_year.shape[1], sums.rate.shape[1] + 1), np.inf)
        for row in np.flatnonzero((sums.kind == PRICE) & (self.lift == 0) & (self.limit < np.inf)):
            price = np.outer(sums.by_year[row], np.append(0, sums.rate[row]))
            allowed = self.limit[row] + 2 * self.tolerance[row]
            most = np.divide(allowed, price, out=np.full(price.shape, np.inf), where=price > 0)
            largest[sums.member[:, row]] = np.minimum(largest[sums.member[:, row]], most)
        return largest.reshape(len(largest), -1)

    def unlimited(self) -> "Rows":
        return replace(self, limit=np.full(len(self.limit), np.inf))

    def level(self, usage: Floats) -> float:
        lifted = self.lift > 0
        return float(((usage - self.limit)[lifted] / self.lift[lifted]).max(initial=0.0))

    def cost(self, usage: Floats) -> float:
        return float(usage[OBJECTIVE]) + self.level(usage)

    def excess(self, usage: Floats) -> Floats:
        """Return what each row is over, short of the tolerance by a margin for rounding."""
        return np.where(self.lift > 0, 0, np.maximum(0, usage - self.limit - 0.9 * self.tolerance))

    def worth(self, prices: Floats) -> float:
        """Return the price of all that the limits allow."""
        return float(prices[1:] @ (self.limit + self.tolerance * (self.lift == 0))[1:])

    def capped_figure(self, usage: Floats) -> float:
        return float((usage[self.caps] * [abs(s.unit) for s in self.sources[self.caps]]).max())


def make_rows(model: PavementModel, figure: str, capped: str | None = None) -> Rows:
    """Minimise one figure, times its sense. `Rows.capped` sets the limit of the other."""
    if figure == "level_budget":
        lifted = [row._replace(limit=0.0, lift=1.0) for row in _figure_rows(model, figure)]
        objective = lifted[0]._replace(by_year=np.zeros(model.years), limit=np.inf, lift=0.0)
    else:
        lifted, (objective,) = [], _figure_rows(model, figure)
    scale = abs(objective.source.unit) * (0.1 if figure == "mean_condition" else 1.0)
    objective = objective._replace(source=objective.source._replace(unit=model.sense(figure)))
    rows = [objective, *lifted, *_budget_rows(model), *_target_rows(model)]
    first_cap = len(rows)
    rows += _figure_rows(model, capped) if capped else []
    unit = np.array([row.source.unit for row in rows])
    return Rows(
        sums=Sums(
            kind=np.array([row.kind for row in rows], dtype=np.int32),
            by_year=np.array([row.by_year / row.source.unit for row in rows]),
            span=np.array([(r.source.years.start, r.source.years.stop) for r in rows], np.int32),
            rate=np.array([row.rate for row in rows]),
            member=np.array([row.member for row in rows]).T.copy(),
        ),
        sources=[row.source for row in rows],
        limit=np.array(
            [row.limit / row.source.unit if row.limit < np.inf else np.inf for row in rows]
        ),
        tolerance=np.array([row.tolerance for row in rows]) / np.abs(unit),
        lift=np.array([row.lift for row in rows]) / np.abs(unit),
        scale=scale,
        caps=slice(first_cap, len(rows)),
    )


def _in(model: PavementModel, years: range, factor: Floats | float = 1.0) -> Floats:
    return np.where(np.isin(np.arange(model.years), years), factor, 0.0)


def _usual_sum(model: PavementModel, rates: Floats) -> float:
    """Return the size of a year in which a twentieth of the network gets a middling work."""
    return float(model.sections["area_m2"].sum() * rates.sum() / max(1, len(rates)) / 20) or 1.0


def _usual_condition(model: PavementModel) -> float:
    return float(np.abs(model.sections["badness"]).mean()) or 1.0


def _figure_rows(model: PavementModel, figure: str) -> list[_Row]:
    """Return the rows whose largest sum is a figure."""
    everyone, whole = model.tag_sets_with([]), range(model.years)
    sections, treatments = model.sections, model.policy.treatments
    cost = treatments["cost_per_m2"]

    def row(kind: int, years: range, factor: Floats | float, rate: Floats, unit: float) -> _Row:
        source, tolerance = Source("figure", 0, years, unit), SLACK * abs(unit)
        return _Row(source, kind, everyone, _in(model, years, factor), rate, np.inf, tolerance)

    if figure == "mean_condition":
        weights = (sections["area_m2"] * sections["weight"]).sum()
        factor = model.sign / (weights * (model.years + model.instance.tail_years))
        return [row(WEIGHTED, whole, factor, cost, model.sign * _usual_condition(model))]
    if figure == "final_deviation":
        unit = len(sections) * (0.1 * _usual_condition(model)) ** model.deviation_power
        return [row(DEVIATION, whole[-1:], 1.0, cost, unit)]
    if figure == "level_budget":
        return [row(PRICE, whole[y : y + 1], 1.0, cost, _usual_sum(model, cost)) for y in whole]
    if figure == "cost":
        unit = model.years * _usual_sum(model, cost)
        return [row(PRICE, whole, model.inflation / model.discount, cost, unit)]
    rate = treatments[f"{figure}_per_m2"]
    return [row(USE, whole, 1.0, rate, model.years * _usual_sum(model, rate))]


def _budget_rows(model: PavementModel) -> Iterator[_Row]:
    cost = model.policy.treatments["cost_per_m2"]
    for position, budget in enumerate(model.instance.budgets):
        member, rate = model.tag_sets_with(budget.tags), cost * model.treatments_in(budget)
        window = model.window(budget)
        sides: list[tuple[Rule, float, float]] = []
        if budget.HasField("max_amount"):
            usual = _usual_sum(model, cost)
            sides.append(
                ("max_amount", budget.max_amount, min(budget.max_amount, 1e4 * usual) or usual)
            )
        if budget.min_amount > 0:
            sides.append(("min_amount", budget.min_amount, -budget.min_amount))
        for rule, amount, unit in sides:
            for years in [window] if budget.pooled else [range(y, y + 1) for y in window]:
                source, by_year = (
                    Source(rule, position, years, unit),
                    _in(model, years, model.inflation),
                )
                yield _Row(source, PRICE, member, by_year, rate, amount, SLACK * amount)


def _target_rows(model: PavementModel) -> Iterator[_Row]:
    rate, usual = model.policy.treatments["cost_per_m2"], _usual_condition(model)
    for position, target in enumerate(model.instance.targets):
        member = model.tag_sets_with(target.tags)
        area = model.sections["area_m2"][model.sections_with(target.tags)].sum()
        for year in model.window(target):
            years = range(year, year + 1)
            if target.HasField("mean_condition"):
                source = Source("mean_condition", position, years, model.sign * 0.1 * usual)
                by_year = _in(model, years, model.sign / area)
                yield _Row(source, CONDITION, member, by_year, rate, target.mean_condition, SLACK)
            if target.HasField("max_poor_share"):
                source = Source("max_poor_share", position, years, 0.2)
                by_year = _in(model, years, 1 / area)
                yield _Row(source, POOR, member, by_year, rate, target.max_poor_share, SLACK)
