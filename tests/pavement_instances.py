"""Tiny pavement instances that mix all the rules, and their solution by listing every plan.

The enumeration is plain Python on the messages. It shares nothing with the solvers.
"""

import math
import random
from itertools import pairwise
from typing import NamedTuple

from wayworks.v1.pavement_pb2 import BETTER_HIGHER, PavementInstance, PavementPlan, Section
from wayworks.v1.solver_pb2 import SolveRequest

SLACK = 1e-9
MOST_PLANS = 4000  # The product of the sections' numbers of schedules.
FIGURES = {
    PavementInstance.OBJECTIVE_MEAN_CONDITION: "mean_condition",
    PavementInstance.OBJECTIVE_FINAL_DEVIATION: "final_deviation",
    PavementInstance.OBJECTIVE_COST: "cost",
    PavementInstance.OBJECTIVE_LEVEL_BUDGET: "level_budget",
    PavementInstance.OBJECTIVE_ENERGY: "energy_mj",
    PavementInstance.OBJECTIVE_CO2: "co2_kg",
}


def request_for(instance, **options):
    return SolveRequest(pavement=instance, options=options)


def plan_of(*works):
    """Make a plan of (section, year, treatment)."""
    return PavementPlan(works=[{"section": s, "year": y, "treatment": t} for s, y, t in works])


def objective_names(instance):
    return [FIGURES.get(each, "mean_condition") for each in instance.objectives or [0]]


def point_of(instance, figures):
    """Return the values of the objectives, negated where more is better."""
    return tuple(
        getattr(figures, name) * (_sign(instance) if name == "mean_condition" else 1)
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


def _sign(instance):
    return -1 if instance.better == BETTER_HIGHER else 1


def _worse(instance, condition, limit):
    return _sign(instance) * (condition - limit) > SLACK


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
        gains.append(max(0, _sign(instance) * (condition - work.best_result)))
    return condition - _sign(instance) * min(gains, default=0)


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
        _sign(instance) * share * (sum(schedule.conditions) + schedule.tail),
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


def _spend_rows(instance, budget):
    window = _window(instance, budget)
    return [_spend_row(budget, years) for years in ([window] if budget.pooled else zip(window))]


def _target_rows(instance, target, of_poor):
    """Return each year's row of the poor share, or of the mean condition times the sign."""
    area = sum(each.area_m2 for each in instance.sections if _covers(target, each))

    def row_of(year):
        def row(section, schedule):
            condition = schedule.conditions[year]
            poor = _worse(instance, condition, instance.poor_threshold)
            value = poor if of_poor else _sign(instance) * condition
            return _covers(target, section) * section.area_m2 / area * value

        return row

    return [row_of(year) for year in _window(instance, target)]


def _limits(instance):
    """Return (row, low, high) for each limit. A row gives a section's part of what is limited."""
    limits = []
    for budget in instance.budgets:
        high = _optional(budget, "max_amount", math.inf) * (1 + SLACK)
        limits += [
            (row, budget.min_amount * (1 - SLACK), high) for row in _spend_rows(instance, budget)
        ]
    for target in instance.targets:
        for field, factor in ("mean_condition", _sign(instance)), ("max_poor_share", 1):
            if target.HasField(field):
                rows = _target_rows(instance, target, of_poor=field == "max_poor_share")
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
    return plan_of(
        *(
            (section.id, year, work.id)
            for section, schedule in zip(instance.sections, schedules, strict=True)
            for year, work in enumerate(schedule.treatments, start=instance.first_year)
            if work
        )
    )


def random_instance(seed, objectives=None, most_plans=MOST_PLANS, most_sections=6):
    """Return a valid instance. About two thirds have a plan.

    `objectives` is how many it has; by default a quarter of the instances have two.
    """
    rng = random.Random(seed)
    instance = _random_policy(rng)
    count = objectives or rng.choice([1, 1, 1, 2])
    instance.objectives.extend(rng.sample(list(FIGURES), count))
    plans, options = 1, []
    for _ in range(40):
        section = _random_section(rng, instance)
        schedules = schedules_of(instance, section)
        too_many = options and plans * len(schedules) > most_plans
        if not too_many and (schedules or rng.random() < 0.08):
            instance.sections.append(section)
            plans *= max(1, len(schedules))
            options.append(schedules)
        if len(options) == most_sections:
            break
    if not options:
        instance.sections.append(section)
    if options and all(options):
        _add_limits(rng, instance, [rng.choice(each) for each in options])
    return instance


def random_plan(instance, seed, density=0.3):
    """Return works that name known things, but follow no rule."""
    rng = random.Random(seed)
    years = range(instance.first_year, instance.first_year + instance.years)
    works = [
        (section.id, year, rng.choice(instance.treatments).id)
        for section in instance.sections
        for year in years
        if rng.random() < density
    ]
    return plan_of(*rng.sample(works, len(works)))


def _condition(instance, wear):
    """Turn wear, from 0 for new to 1 for ruined, into a round PCI or IRI, so that ties occur."""
    return round(100 - 90 * wear) if instance.better == BETTER_HIGHER else round(1 + 4.5 * wear, 1)


def _some(rng, **chances):
    """Keep each field, given as (chance, value), by its chance."""
    return {field: value for field, (chance, value) in chances.items() if rng.random() < chance}


def _random_policy(rng):
    instance = PavementInstance(
        better=rng.choice([0, 1, 2, 2]),
        first_year=rng.choice([1, 2027]),
        years=rng.choice([1, 2, 3, 3, 4, 4, 5]),
        tail_years=rng.choice([0, 1, 3]),
        inflation_rate=rng.choice([0, 0.03, 0.2, -0.02]),
        discount_rate=rng.choice([0, 0.04, 0.3]),
        **_some(rng, deviation_power=(0.5, rng.choice([0.5, 1, 2, 3]))),
    )
    instance.poor_threshold = _condition(instance, rng.uniform(0.35, 0.7))
    instance.ideal_condition = _condition(instance, rng.uniform(0, 0.5))
    if rng.random() < 0.3:
        instance.worst_allowed = _condition(instance, rng.uniform(0.6, 1.1))
    for index in range(rng.randint(1, 3)):
        family = instance.families.add(id=f"f{index}")
        if rng.random() < 0.4:
            family.growth_rate = _sign(instance) * rng.choice([0, 0.05, 0.1, 0.2])
            continue
        age = rng.choice([0, 0, 2])
        for twentieths in sorted(rng.sample(range(21), rng.randint(2, 4))):
            family.curve.add(age_years=age, condition=_condition(instance, twentieths / 20))
            age += rng.choice([0.5, 2, 3, 7])
    for index in range(rng.randint(1, 3)):
        _add_treatment(rng, instance, f"t{index}")
    return instance


def _add_treatment(rng, instance, name):
    families = [family.id for family in instance.families]
    work = instance.treatments.add(
        id=name,
        cost_per_m2=rng.choice([0, 4, 5, 10, 10, 15, 25, 30, 45, 60]),
        energy_mj_per_m2=rng.choice([0, 20, 75, 140, 200]),
        co2_kg_per_m2=rng.choice([0, 1.5, 4, 9]),
        **_some(
            rng,
            next_family=(0.3, rng.choice(families)),
            families=(0.25, rng.sample(families, rng.randint(1, len(families)))),
            tags=(0.15, [rng.choice("ab")]),
            min_gap_years=(0.5, rng.randint(1, 3)),
            repeat_gap_years=(0.3, rng.randint(2, 6)),
        ),
    )
    good, bad = ("min_condition", "max_condition")[:: _sign(instance)]
    effect = rng.choice(["reset", "reset", "capped", "capped", "step", "move"])
    if effect == "move":
        work.next_family = rng.choice(families)
    if effect in ("reset", "capped"):
        work.best_result = _condition(instance, rng.uniform(0, 0.3))
    if effect in ("capped", "step"):
        work.improvement = abs(
            _condition(instance, rng.uniform(0.1, 0.5)) - _condition(instance, 0)
        )
    if effect == "step" or rng.random() < 0.4:
        setattr(work, good, _condition(instance, rng.uniform(0.25, 0.5)))
    if rng.random() < 0.3:
        setattr(work, bad, _condition(instance, rng.uniform(0.55, 0.9)))


def _random_section(rng, instance):
    first, names = instance.first_year, [each.id for each in instance.treatments]
    years = range(first, first + instance.years)

    def events(choices):
        chosen = rng.sample(choices, rng.randint(1, min(2, len(choices))))
        return [{"year": year, "treatment": rng.choice(names)} for year in chosen]

    ban = _some(rng, year=(0.6, rng.choice(years)), treatment=(0.7, rng.choice(names)))
    return Section(
        id=f"s{len(instance.sections)}",
        area_m2=rng.choice([1000, 1000, round(rng.uniform(200, 4000), 1)]),
        condition=_condition(instance, rng.uniform(0, 0.9)),
        family=rng.choice(instance.families).id,
        tags=[tag for tag in "ab" if rng.random() < 0.55],
        **_some(
            rng,
            weight=(0.4, rng.choice([0.5, 2, 7])),
            cost_factor=(0.3, rng.choice([0.8, 1.5])),
            worst_allowed=(0.15, _condition(instance, rng.uniform(0.5, 1.2))),
            history=(0.25, events(range(first - 4, first))),
            committed=(0.15, events(years)),
            forbidden=(0.25, [ban]),
        ),
    )


def _add_limits(rng, instance, witness):
    """Set limits near what one plan does. It keeps most of them, and some of those exactly."""
    years = range(instance.first_year, instance.first_year + instance.years)

    def scope():
        start, end = sorted(rng.choices(years, k=2))
        held = rng.choice(instance.sections).tags
        tags = rng.sample(list(held), rng.randint(0, len(held)))
        return _some(rng, tags=(0.5, tags), from_year=(0.4, start), to_year=(0.4, end))

    def totals(rows):
        return [sum(map(row, instance.sections, witness)) for row in rows]

    def margin():
        return rng.choice([0, 0, 0.02, 0.1, 0.3, 0.6, -0.1, -0.5])

    for index in range(rng.choice([0, 1, 1, 2, 2, 3])):
        only = _some(rng, treatments=(0.25, [rng.choice(instance.treatments).id]))
        budget = instance.budgets.add(id=f"b{index}", pooled=rng.random() < 0.4, **scope(), **only)
        spends = totals(_spend_rows(instance, budget))
        if rng.random() < 0.4:
            budget.min_amount = min(spends) * (1 - margin()) + rng.choice([0] * 9 + [5000])
        if not budget.min_amount or rng.random() < 0.5:
            budget.max_amount = max(budget.min_amount, max(spends) * (1 + margin()))
    for index in range(rng.choice([0, 1, 1, 2])):
        target = instance.targets.add(id=f"g{index}", **scope())
        if rng.random() < 0.65:
            worst = max(totals(_target_rows(instance, target, of_poor=False)))
            target.mean_condition = _sign(instance) * (worst + abs(worst) * margin() / 3)
        if not target.HasField("mean_condition") or rng.random() < 0.3:
            share = max(totals(_target_rows(instance, target, of_poor=True)))
            target.max_poor_share = min(1, share * (1 + margin()))


def street(id, condition, area_m2=100, **fields):
    return {"id": id, "condition": condition, "area_m2": area_m2, "family": "road", **fields}


def town(*sections, **fields):
    """Return an instance with round numbers: the PCI falls by 5 a year, from 2030 to 2032."""
    curve = [{"age_years": 0, "condition": 100}, {"age_years": 20, "condition": 0}]
    seal = {"id": "seal", "cost_per_m2": 2, "improvement": 10, "best_result": 90}
    rebuild = {"id": "rebuild", "cost_per_m2": 10, "best_result": 100, "energy_mj_per_m2": 3}
    defaults = {
        "better": BETTER_HIGHER,
        "first_year": 2030,
        "years": 3,
        "families": [{"id": "road", "curve": curve}],
        "treatments": [seal | {"min_condition": 60}, rebuild | {"max_condition": 60}],
        "sections": sections or [street("ash", 80), street("elm", 40)],
    }
    return PavementInstance(**defaults | fields)
