"""The limits that a programme breaks: worst conditions, budgets and targets."""

from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import error, first_of_kind, quoted
from wayworks.solvers.pavement.evaluate.lives import Lives, is_poor
from wayworks.solvers.pavement.model import SLACK, PavementModel
from wayworks.v1.solve_pb2 import Finding


def limit_faults(model: PavementModel, lives: Lives) -> list[Finding]:
    kinds = _budget_faults, _target_faults, _worn_out_sections
    return [fault for kind in kinds for fault in kind(model, lives)]


def budget_spending(model: PavementModel, lives: Lives) -> Floats:
    """Return [budget, year] the spending that it covers, whatever its window."""
    works, budgets = lives.works, model.instance.budgets
    shape = len(model.tag_sets), model.years, len(model.treatment_index)
    if not len(works.year):
        return np.zeros((len(budgets), model.years))
    # Works that are alike to every budget are summed first.
    keys = model.sections["tag_set"][works.section], works.year, works.treatment
    cells, cell = np.unique(np.ravel_multi_index(keys, shape), return_inverse=True)
    spent = np.bincount(cell, works.price)
    tag_set, year, treatment = np.unravel_index(cells, shape)
    spending = np.zeros((len(budgets), model.years))
    for index, budget in enumerate(budgets):
        covered = model.tag_sets_with(budget.tags)[tag_set] & model.treatments_in(budget)[treatment]
        spending[index] = np.bincount(year, spent * covered, minlength=model.years)
    return spending


def _budget_faults(model: PavementModel, lives: Lives) -> Iterator[Finding]:
    first, spending = model.instance.first_year, budget_spending(model, lives).tolist()
    for index, budget in enumerate(model.instance.budgets):
        window, field = model.window(budget), f"pavement.budgets[{index}]"
        periods = {f"in {first + year}": spending[index][year] for year in window}
        if budget.pooled and len(window) > 1:
            periods = {f"from {first + window[0]} to {first + window[-1]}": sum(periods.values())}
        most = budget.max_amount if budget.HasField("max_amount") else np.inf
        for period, spend in periods.items():
            if spend > most * (1 + SLACK):
                code, limit, side = "OVER_BUDGET", "max_amount", "above"
            elif spend < budget.min_amount * (1 - SLACK):
                code, limit, side = "UNDER_MINIMUM", "min_amount", "below"
            else:
                continue
            amount = getattr(budget, limit)
            message = (
                f"budget {quoted(budget.id)} spends {money(spend)} {period}, which is"
                f" {money(abs(spend - amount))} {side} its {limit} of {money(amount)}"
            )
            yield error(code, message, f"{field}.{limit}", [budget.id])


def money(amount: float) -> str:
    """Return an amount as it should stand in a message."""
    return f"{amount:,.2f}".removesuffix(".00") if amount >= 1 else f"{amount:.3g}"


def _target_faults(model: PavementModel, lives: Lives) -> Iterator[Finding]:
    if not model.instance.targets:
        return
    area, tag_set = model.sections["area_m2"].copy(), model.sections["tag_set"].copy()
    areas = np.bincount(tag_set, area)
    badness = np.array([np.bincount(tag_set, area * row) for row in lives.badness])
    poor = np.array([np.bincount(tag_set, area * is_poor(model, row)) for row in lives.badness])
    for index, target in enumerate(model.instance.targets):
        covered, field = model.tag_sets_with(target.tags), f"pavement.targets[{index}]"
        means, shares = (x[:, covered].sum(axis=1) / areas[covered].sum() for x in (badness, poor))
        for year in model.window(target):
            missed = f"target {quoted(target.id)} is missed in {model.instance.first_year + year}"
            excess = means[year] - model.sign * target.mean_condition
            if target.HasField("mean_condition") and excess > SLACK:
                message = (
                    f"{missed}: the mean condition is {number(model.sign * means[year])}, which"
                    f" is worse than {number(target.mean_condition)}"
                )
                yield error("TARGET_MISSED", message, f"{field}.mean_condition", [target.id])
            if target.HasField("max_poor_share") and shares[year] > target.max_poor_share + SLACK:
                message = (
                    f"{missed}: the poor share is {number(shares[year])}, which is above"
                    f" {number(target.max_poor_share)}"
                )
                yield error("TARGET_MISSED", message, f"{field}.max_poor_share", [target.id])


def _worn_out_sections(model: PavementModel, lives: Lives) -> Iterator[Finding]:
    worst = model.sections["worst"].copy()
    beyond = lives.badness - worst > SLACK
    for row in first_of_kind(rows_where(beyond.any(axis=0))):
        section, year = model.instance.sections[row], int(beyond[:, row].argmax())
        message = (
            f"section {quoted(section.id)} is at {number(model.sign * lives.badness[year, row])}"
            f" in {model.instance.first_year + year}, which is worse than the"
            f" {number(model.sign * worst[row])} allowed"
        )
        owner = f"pavement.sections[{row}]" if section.HasField("worst_allowed") else "pavement"
        yield error("WORSE_THAN_ALLOWED", message, f"{owner}.worst_allowed", [section.id])
