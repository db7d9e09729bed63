"""From a player's real numbers to a programme, its figures and how far it breaks the limits."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints, Record, Records, Singles
from wayworks.solvers.compiled import kernel
from wayworks.solvers.pavement.calendars import Calendars, make_calendars
from wayworks.solvers.pavement.ledger import BADNESS, POOR, Ledger, make_ledger
from wayworks.solvers.pavement.model import SLACK, PavementModel, Policy
from wayworks.solvers.pavement.schedules import Schedules, no_works
from wayworks.solvers.pavement.wear import applies, family_after, treated, worn

# A score holds these figures, the first as badness, and then the breach of the limits.
FIGURES = ("mean_condition", "final_deviation", "cost", "level_budget", "energy_mj", "co2_kg")
MEAN, DEVIATION, COST, LEVEL, ENERGY, CO2, BREACH = range(7)


class Pitch(NamedTuple):
    """The instance."""

    policy: Policy
    calendars: Calendars
    ledger: Ledger
    sections: Records
    by_cost: Ints  # [level]; NONE, and then the treatments from the cheapest
    inflation: Floats
    discount: Floats
    tail_years: int
    poor: float
    ideal: float  # A badness, or NaN.
    power: float
    weighted_years: float  # Divides the sum in the mean.


class Decoded(NamedTuple):
    """The last player that was decoded."""

    schedules: Schedules
    score: Floats
    totals: Floats  # [account]
    spend: Floats  # [year]
    free_from: Ints  # [treatment]; for the section in hand


def make_pitch(model: PavementModel) -> tuple[Pitch, Decoded]:
    instance, sections = model.instance, model.sections
    by_cost = np.argsort(model.policy.treatments["cost_per_m2"], kind="stable")
    has_ideal = instance.HasField("ideal_condition")
    weight = float((sections["area_m2"] * sections["weight"]).sum())
    pitch = Pitch(
        policy=model.policy,
        calendars=model.derived(make_calendars),
        ledger=make_ledger(model, instance.budgets, instance.targets),
        sections=sections,
        by_cost=np.append(NONE, by_cost).astype(np.int32),
        inflation=model.inflation,
        discount=model.discount,
        tail_years=instance.tail_years,
        poor=model.poor,
        ideal=model.sign * instance.ideal_condition if has_ideal else np.nan,
        power=instance.deviation_power or 2.0,
        weighted_years=weight * (model.years + instance.tail_years),
    )
    return pitch, Decoded(
        schedules=no_works(model),
        score=np.zeros(BREACH + 1),
        totals=np.zeros(len(pitch.ledger.high)),
        spend=np.zeros(model.years),
        free_from=np.zeros(len(by_cost), dtype=np.int32),
    )


@kernel
def decode(pitch: Pitch, numbers: Singles, out: Decoded) -> None:
    """Score a player's numbers [section, year], and write any repairs back to them."""
    ledger, score = pitch.ledger, out.score
    for sums in (score, out.totals, out.spend):
        for index in range(len(sums)):
            sums[index] = 0.0
    for index in range(len(pitch.sections)):
        _decode_section(pitch, numbers, out, index)
    for year in range(len(out.spend)):
        score[COST] += out.spend[year] / pitch.discount[year]
        score[LEVEL] = max(score[LEVEL], out.spend[year] / pitch.inflation[year])
    for account in range(len(out.totals)):
        total = out.totals[account]
        beyond = max(total - ledger.high[account], ledger.low[account] - total)
        score[BREACH] += max(beyond, 0.0) / ledger.unit[account]


@kernel
def _decode_section(pitch: Pitch, numbers: Singles, out: Decoded, index: int) -> None:
    policy, calendars, score = pitch.policy, pitch.calendars, out.score
    section, calendar = pitch.sections[index], calendars.of_section[index]
    family, badness, badness_years = section.family, section.badness, 0.0
    for treatment in range(len(out.free_from)):
        out.free_from[treatment] = 0
    for year in range(len(out.spend)):
        badness, price = worn(policy, family, badness), 0.0
        treatment = calendars.committed[calendar, year]
        if treatment == NONE:
            wish = int(numbers[index, year] + 0.5)
            level = _repaired(pitch, out.free_from, index, year, family, badness, wish)
            if level != wish:
                numbers[index, year] = level
            treatment = pitch.by_cost[level]
            for later in range(len(out.free_from) if level else 0):
                free_from = year + calendars.gaps[treatment, later]
                out.free_from[later] = max(out.free_from[later], free_from)
        out.schedules[index, year] = treatment
        if treatment != NONE:
            work = policy.treatments[treatment]
            badness = treated(policy, treatment, badness)
            family = family_after(policy, treatment, family)
            price = section.area_m2 * section.cost_factor * work.cost_per_m2 * pitch.inflation[year]
            out.spend[year] += price
            score[ENERGY] += section.area_m2 * work.energy_mj_per_m2
            score[CO2] += section.area_m2 * work.co2_kg_per_m2
        if badness - section.worst > SLACK:
            score[BREACH] += 1.0
        badness_years += badness
        _book(pitch.ledger, out.totals, section, year, treatment, price, badness, pitch.poor)
    if not np.isnan(pitch.ideal):
        distance = abs(badness - pitch.ideal)
        score[DEVIATION] += distance * distance if pitch.power == 2 else distance**pitch.power
    for _ in range(pitch.tail_years):
        badness = worn(policy, family, badness)
        badness_years += badness
    score[MEAN] += section.area_m2 * section.weight * badness_years / pitch.weighted_years


@kernel
def _repaired(
    pitch: Pitch, free_from: Ints, index: int, year: int, family: int, badness: float, wish: int
) -> int:
    """Step down to a legal treatment, and then up until worst_allowed holds, if it can."""
    policy, calendars, worst = pitch.policy, pitch.calendars, pitch.sections[index].worst
    chosen, after = 0, badness
    for level in range(1, len(pitch.by_cost)):
        if level > wish and after - worst <= SLACK:
            break
        treatment = pitch.by_cost[level]
        if (
            year >= free_from[treatment]
            and calendars.permitted[calendars.of_section[index], year, treatment]
            and applies(policy, treatment, family, badness)
        ):
            result = treated(policy, treatment, badness)
            if level <= wish or result < after:
                chosen, after = level, result
    return chosen


@kernel
def _book(
    ledger: Ledger,
    totals: Floats,
    section: Record,
    year: int,
    treatment: int,
    price: float,
    badness: float,
    poor: float,
) -> None:
    for at in range(ledger.first[section.tag_set], ledger.first[section.tag_set + 1]):
        rule = ledger.rules[at]
        account = ledger.account[rule, year]
        if account == NONE:
            continue
        if ledger.kind[rule] == BADNESS:
            totals[account] += section.area_m2 * badness
        elif ledger.kind[rule] == POOR:
            totals[account] += section.area_m2 * (badness - poor > SLACK)
        elif treatment != NONE and ledger.covers[rule, treatment]:
            totals[account] += price
