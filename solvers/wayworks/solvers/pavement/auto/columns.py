"""Schedules of single sections, with what each adds to the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.compiled import step
from wayworks.solvers.pavement.auto.ends import deviation, tail_sum
from wayworks.solvers.pavement.auto.paths import Network
from wayworks.solvers.pavement.auto.rows import CONDITION, POOR, PRICE, USE, WEIGHTED, Sums
from wayworks.solvers.pavement.model import SLACK
from wayworks.solvers.pavement.schedules import Schedules
from wayworks.solvers.pavement.wear import applies, family_after, treated, worn


@dataclass(frozen=True, eq=False)
class Columns:
    section: Ints  # [column]
    schedules: Schedules  # [column, year]
    usage: Any  # Sparse, [column, row].

    def __len__(self) -> int:
        return len(self.section)

    def take(self, columns: Any) -> "Columns":
        return Columns(self.section[columns], self.schedules[columns], self.usage[columns])

    @cached_property
    def first(self) -> Any:
        """Of columns in the order of their sections: where each section starts, and the end."""
        return np.flatnonzero(np.diff(self.section, prepend=NONE, append=NONE))

    def least(self, values: Floats) -> Floats:
        """Return, for each of such columns, the least value in its section."""
        return np.repeat(np.minimum.reduceat(values, self.first[:-1]), np.diff(self.first))


def joined(parts: Sequence[Columns]) -> Columns:
    return Columns(
        np.concatenate([part.section for part in parts]),
        np.concatenate([part.schedules for part in parts]),
        sparse.vstack([part.usage for part in parts], format="csr"),
    )


def pooled(parts: Sequence[Columns]) -> tuple[Columns, Any]:
    """Return the distinct columns in the order of their sections, and where each given one is."""
    every = joined(parts)
    keys = np.column_stack([every.section.astype(">i4").view("i2").reshape(-1, 2), every.schedules])
    keys = keys.view(f"V{keys.shape[1] * 2}").ravel()
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    return every.take(first), place


def measured(network: Network, sums: Sums, section: Ints, schedules: Schedules) -> Columns:
    room = int(sums.member.sum(axis=1)[network.sections["tag_set"][section]].sum())
    values, rows = np.empty(room), np.empty(room, dtype=np.int32)
    starts = _measure(network, sums, section, schedules, values, rows)
    entries = values[: starts[-1]].copy(), rows[: starts[-1]].copy(), starts
    return Columns(section, schedules, sparse.csr_array(entries, (len(section), len(sums.kind))))


@step
def _measure(
    network: Network, sums: Sums, owners: Ints, schedules: Schedules, values: Floats, rows: Ints
) -> Ints:
    policy, ends, years = network.policy, network.ends, schedules.shape[1]
    starts, badness, count = np.zeros(len(owners) + 1, dtype=np.int32), np.zeros(years), 0
    for column in range(len(owners)):
        section = network.sections[owners[column]]
        now, family = section.badness, section.family
        for year in range(years):
            now, treatment = worn(policy, family, now), schedules[column, year]
            if treatment != NONE:
                now, family = (
                    treated(policy, treatment, now),
                    family_after(policy, treatment, family),
                )
            badness[year] = now
        for row in range(len(sums.kind)):
            if not sums.member[section.tag_set, row]:
                continue
            kind, total = sums.kind[row], 0.0
            for year in range(sums.span[row, 0], sums.span[row, 1]):
                if kind in (PRICE, USE):
                    treatment = schedules[column, year]
                    amount = 0.0 if treatment == NONE else sums.rate[row, treatment]
                    amount *= section.cost_factor if kind == PRICE else 1.0
                elif kind == CONDITION:
                    amount = badness[year]
                elif kind == POOR:
                    amount = 1.0 if badness[year] > ends.poor + SLACK else 0.0
                elif kind == WEIGHTED:
                    tail = tail_sum(policy, ends, family, now) if year == years - 1 else 0.0
                    amount = section.weight * (badness[year] + tail)
                else:
                    amount = deviation(ends, now) / section.area_m2
                total += sums.by_year[row, year] * amount
            values[count], rows[count] = section.area_m2 * total, row
            count += total != 0
        starts[column + 1] = count
    return starts


@step
def legalise(network: Network, schedules: Schedules, within: Bools) -> None:
    """Drop illegal works and add committed ones. Mark the sections that keep to worst_allowed."""
    policy, calendars = network.policy, network.calendars
    for index in range(len(schedules)):
        section, calendar = network.sections[index], calendars.of_section[index]
        now, family, within[index] = section.badness, section.family, True
        for year in range(schedules.shape[1]):
            now, wish = worn(policy, family, now), schedules[index, year]
            legal = wish != NONE and calendars.permitted[calendar, year, wish]
            for earlier in range(year if legal else 0):
                done = schedules[index, earlier]
                if done != NONE and year - earlier < calendars.gaps[done, wish]:
                    legal = False
            if not (legal and applies(policy, wish, family, now)):
                schedules[index, year] = calendars.committed[calendar, year]
            treatment = schedules[index, year]
            if treatment != NONE:
                now, family = (
                    treated(policy, treatment, now),
                    family_after(policy, treatment, family),
                )
            within[index] &= now <= section.worst + SLACK
