"""The best programmes of a tiny pavement instance, by listing every plan.

The enumeration is plain Python on the messages. It shares nothing with the solvers.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from wayworks.v1.pavement_pb2 import BETTER_HIGHER, PavementInstance, PavementPlan

SLACK = 1e-9
FIGURES = {
    PavementInstance.OBJECTIVE_MEAN_CONDITION: "mean_condition",
    PavementInstance.OBJECTIVE_FINAL_DEVIATION: "final_deviation",
    PavementInstance.OBJECTIVE_COST: "cost",
    PavementInstance.OBJECTIVE_LEVEL_BUDGET: "level_budget",
    PavementInstance.OBJECTIVE_ENERGY: "energy_mj",
    PavementInstance.OBJECTIVE_CO2: "co2_kg",
}


def objective_names(instance):
    return [FIGURES.get(each, "mean_condition") for each in instance.objectives or [0]]


def point_of(instance, figures):
    """Return the values of the objectives, negated where more is better."""
    return tuple(
        getattr(figures, name) * (sign_of(instance) if name == "mean_condition" else 1)
        for name in objective_names(instance)
    )


class Schedule(NamedTuple):
    """One section's life. Each list has an entry for each year."""

    treatments: tuple  # Treatment messages, or None.
    conditions: tuple
    spends: tuple
    tail: float  # The sum of its conditions in the tail years.


class Solution(NamedTuple):
    point: tuple  # As point_of gives it.
    plan: PavementPlan


def best_plans(instance):
    """Return the optimum, or the exact front from its best first objective, or [] for no plan."""
    options = [schedules_of(instance, section) for section in instance.sections]
    limits, found = _limits(instance), []
    vectors = [
        [
            [*_shares(instance, section, each), *(row(section, each) for row, *_ in limits)]
            for each in own
        ]
        for section, own in zip(instance.sections, options, strict=True)
    ]
    totals = [((), [0.0] * (len(FIGURES) - 1 + instance.years + len(limits)))]
    for own in vectors:
        totals = [
            ((*choice, index), [a + b for a, b in zip(total, vector, strict=True)])
            for choice, total in totals
            for index, vector in enumerate(own)
        ]
    names, end = objective_names(instance), len(_SUMMED) + instance.years
    for choice, total in totals:
        if all(low <= x <= high for x, (_, low, high) in zip(total[end:], limits, strict=True)):
            values = dict(zip(_SUMMED, total, strict=False))
            values["level_budget"] = max(total[len(_SUMMED) : end])
            found.append((tuple(values[name] for name in names), choice))
    return [
        Solution(point, _plan(instance, [own[i] for own, i in zip(options, choice, strict=True)]))
        for point, choice in _front(found)
    ]


def schedules_of(instance, section):
    """List the schedules that keep every rule of one section."""
    treatments = {each.id: each for each in instance.treatments}
    committed = {event.year: treatments[event.treatment] for event in section.committed}
    limit = _optional(section, "worst_allowed", _optional(instance, "worst_allowed", None))
    history = [(event.year, treatments[event.treatment], True) for event in section.history]

    def extend(year, condition, family, past, life):
        if year == instance.first_year + instance.years:
            tail = 0.0
            for _ in range(instance.tail_years):
                condition = _worn(instance, family, condition)
                tail += condition
            yield Schedule(*zip(*life, strict=True), tail)
            return
        before, given = _worn(instance, family, condition), year in committed
        for work in [committed[year]] if given else [None, *instance.treatments]:
            after, following, spend, timeline = before, family, 0.0, past
            if work:
                after, following = _treated(instance, work, before), work.next_family or family
                useful = _worse(instance, before, after) or following != family
                if not given and not (useful and _may_get(section, work, year, before, family)):
                    continue
                if _too_soon(work, year, given, past):
                    continue
                timeline = [*past, (year, work, given)]
                spend = section.area_m2 * _optional(section, "cost_factor", 1) * work.cost_per_m2
                spend *= (1 + instance.inflation_rate) ** (year - instance.first_year)
            if limit is None or not _worse(instance, after, limit):
                yield from extend(
                    year + 1, after, following, timeline, [*life, (work, after, spend)]
                )

    return list(extend(instance.first_year, section.condition, section.family, history, []))


def _optional(message, field, default):
    return getattr(message, field) if message.HasField(field) else default


def sign_of(instance):
    return -1 if instance.better == BETTER_HIGHER else 1


def _worse(instance, condition, limit):
    return sign_of(instance) * (condition - limit) > SLACK


def _worn(instance, family_id, condition):
    """Walk down the curve until a year is used up."""
    family = next(each for each in instance.families if each.id == family_id)
    if not family.curve:
        return condition * math.exp(family.growth_rate)
    time_left = 1.0
    for start, end in pairwise(family.curve):
        speed = (end.condition - start.condition) / (end.age_years - start.age_years)
        years_to_end = (end.condition - condition) / speed
        if years_to_end >= time_left:
            return condition + speed * time_left
        if years_to_end > 0:
            condition, time_left = end.condition, time_left - years_to_end
    return condition


def _treated(instance, work, condition):
    gains = [work.improvement] if work.HasField("improvement") else []
    if work.HasField("best_result"):
        gains.append(max(0, sign_of(instance) * (condition - work.best_result)))
    return condition - sign_of(instance) * min(gains, default=0)


def _covers(rule, section):
    return set(rule.tags) <= set(section.tags)


def _may_get(section, work, year, condition, family):
    low = _optional(work, "min_condition", -math.inf)
    high = _optional(work, "max_condition", math.inf)
    banned = any(e.year in (0, year) and e.treatment in ("", work.id) for e in section.forbidden)
    suited = not work.families or family in work.families
    return (
        low - SLACK <= condition <= high + SLACK
        and suited
        and _covers(work, section)
        and not banned
    )


def _too_soon(work, year, given, past):
    return any(
        year - then < max(old.min_gap_years, old.repeat_gap_years * (old.id == work.id))
        for then, old, was_given in past
        if not (given and was_given)
    )


_SUMMED = ("mean_condition", "final_deviation", "cost", "energy_mj", "co2_kg")


def _shares(instance, section, schedule):
    """Return a section's part of each summed figure, then its spends in first-year money."""
    weights = {each.id: each.area_m2 * _optional(each, "weight", 1) for each in instance.sections}
    share = weights[section.id] / sum(weights.values()) / (instance.years + instance.tail_years)
    distance = abs(schedule.conditions[-1] - instance.ideal_condition)
    works = [work for work in schedule.treatments if work]
    return [
        sign_of(instance) * share * (sum(schedule.conditions) + schedule.tail),
        distance ** _optional(instance, "deviation_power", 2)
        * instance.HasField("ideal_condition"),
        sum(x / (1 + instance.discount_rate) ** t for t, x in enumerate(schedule.spends)),
        section.area_m2 * sum(work.energy_mj_per_m2 for work in works),
        section.area_m2 * sum(work.co2_kg_per_m2 for work in works),
        *(x / (1 + instance.inflation_rate) ** t for t, x in enumerate(schedule.spends)),
    ]


def _window(instance, rule):
    first = instance.first_year
    return range(
        (rule.from_year or first) - first, (rule.to_year or first + instance.years - 1) - first + 1
    )


def _spend_row(budget, years):
    def row(section, schedule):
        works = [(schedule.treatments[year], schedule.spends[year]) for year in years]
        paid = [x for work, x in works if work and work.id in (budget.treatments or [work.id])]
        return sum(paid) * _covers(budget, section)

    return row


def spend_rows(instance, budget):
    window = _window(instance, budget)
    return [_spend_row(budget, years) for years in ([window] if budget.pooled else zip(window))]


def target_rows(instance, target, of_poor):
    """Return each year's row of the poor share, or of the mean condition times the sign."""
    area = sum(each.area_m2 for each in instance.sections if _covers(target, each))

    def row_of(year):
        def row(section, schedule):
            condition = schedule.conditions[year]
            poor = _worse(instance, condition, instance.poor_threshold)
            value = poor if of_poor else sign_of(instance) * condition
            return _covers(target, section) * section.area_m2 / area * value

        return row

    return [row_of(year) for year in _window(instance, target)]


def _limits(instance):
    """Return (row, low, high) for each limit. A row gives a section's part of what is limited."""
    limits = []
    for budget in instance.budgets:
        high = _optional(budget, "max_amount", math.inf) * (1 + SLACK)
        limits += [
            (row, budget.min_amount * (1 - SLACK), high) for row in spend_rows(instance, budget)
        ]
    for target in instance.targets:
        for field, factor in ("mean_condition", sign_of(instance)), ("max_poor_share", 1):
            if target.HasField(field):
                rows = target_rows(instance, target, of_poor=field == "max_poor_share")
                limits += [
                    (row, -math.inf, factor * getattr(target, field) + SLACK) for row in rows
                ]
    return limits


def _front(found):
    def beats(value, other):
        return value < other - 1e-12 * abs(other)

    front = []
    for point, choice in sorted(found):
        if not front or beats(point[-1], front[-1][0][-1]):
            while front and not beats(front[-1][0][0], point[0]):
                front.pop()
            front.append((point, choice))
    return front


def _plan(instance, schedules):
    works = [
        {"section": section.id, "year": year, "treatment": work.id}
        for section, schedule in zip(instance.sections, schedules, strict=True)
        for year, work in enumerate(schedule.treatments, start=instance.first_year)
        if work
    ]
    return PavementPlan(works=works)
