"""Budgets and targets as accounts, to which compiled code can add one section at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.pavement.model import SLACK, PavementModel
from wayworks.v1.pavement_pb2 import Budget, Target

SPEND, BADNESS, POOR = range(3)  # What a rule adds up. The last two are times the area.
MARGIN = SLACK / 2  # The other half is for the evaluator's sums, which round differently.


class Ledger(NamedTuple):
    """A rule is a budget or one limit of a target. Unless pooled, it has an account a year."""

    first: Ints  # [tag set]; where its rules start in `rules`
    rules: Ints
    kind: Ints  # [rule]
    covers: Bools  # [rule, treatment]
    account: Ints  # [rule, year]; NONE outside its window
    low: Floats  # [account]
    high: Floats  # [account]
    unit: Floats  # [account]; about the size of its limits


def make_ledger(
    model: PavementModel, budgets: Sequence[Budget], targets: Sequence[Target]
) -> Ledger:
    rules: list[tuple[Budget | Target, int, tuple[float, float, float]]] = []
    for budget in budgets:
        most = budget.max_amount if budget.HasField("max_amount") else np.inf
        unit = max(budget.min_amount, budget.max_amount) or 1.0
        rules.append((budget, SPEND, (budget.min_amount * (1 - MARGIN), most * (1 + MARGIN), unit)))
    for target in targets:
        area = model.sections["area_m2"][model.sections_with(target.tags)].sum()
        if target.HasField("mean_condition"):
            most = area * (model.sign * target.mean_condition + MARGIN)
            rules.append(
                (target, BADNESS, (-np.inf, most, area * (abs(target.mean_condition) or 1)))
            )
        if target.HasField("max_poor_share"):
            rules.append((target, POOR, (-np.inf, area * (target.max_poor_share + MARGIN), area)))

    tagged = np.zeros((len(model.tag_sets), len(rules)), dtype=np.bool_)
    covers = np.zeros((len(rules), len(model.treatment_index)), dtype=np.bool_)
    account = np.full((len(rules), model.years), NONE, dtype=np.int32)
    accounts: list[tuple[float, float, float]] = []
    for index, (rule, _, limits) in enumerate(rules):
        tagged[:, index], window, pooled = model.tag_sets_with(rule.tags), model.window(rule), False
        if isinstance(rule, Budget):
            covers[index], pooled = model.treatments_in(rule), rule.pooled
        account[index, window] = len(accounts) + np.arange(len(window)) * (not pooled)
        accounts += [limits] * (1 if pooled else len(window))
    return Ledger(
        np.append(0, np.cumsum(tagged.sum(axis=1))).astype(np.int32),
        np.nonzero(tagged)[1].astype(np.int32),
        np.array([kind for _, kind, _ in rules], dtype=np.int32),
        covers,
        account,
        *np.array(accounts).reshape(-1, 3).T.copy(),
    )
