"""First days for the tasks: even work on each day, and the same days for neighbours."""

from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints, Longs
from wayworks.solvers.waste.auto.districts import Atlas
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.week import days_in

LOTS = 240  # All the work is dealt out to the patterns in about so many lots.
MIN_LOTS = 12  # For the tasks that have the same patterns.


class DayPlanner:
    """Shares out some visits, given their work and the types that may serve them.

    A task keeps today's days if a change has a price.
    """

    def __init__(self, data: ProblemData, wanted: Bools, work: Floats, types: Longs) -> None:
        roster, self.work, self.day_count = data.roster, work, data.model.week.days
        first = roster.first_visit[:-1]
        open_days = np.zeros(len(first), dtype=np.int64)
        for each in types:
            is_able = np.isfinite(data.alone_cost[each, first])
            open_days |= is_able.astype(np.int64) << int(roster.day[each])
        groups: dict[tuple[int, ...], list[int]] = {}
        keeps_days = data.prices.day_change_cost > 0
        for task in np.flatnonzero(wanted[first]).tolist():
            closed, usual = ~open_days.item(task), roster.todays_days.item(task)
            choices = tuple(days for days in roster.patterns[task] if not days & closed)
            choices = (usual,) if keeps_days and usual in choices else choices
            groups.setdefault(choices, []).append(task)
        # Each list of patterns, the narrowest first, with its tasks' first visits.
        self.groups = {each: first[groups[each]] for each in sorted(groups, key=len) if each}

    def usual_patterns(self) -> tuple[int, ...]:
        return max(self.groups, key=lambda each: len(self.groups[each]), default=())

    def loads(self, rooms: Floats) -> Floats:
        """Return each day's work, if they have room for work in this ratio."""
        loads = np.zeros(self.day_count)
        for _ in self._dealt(rooms, loads):
            pass
        return loads

    def days(self, rooms: Floats, atlas: Atlas, rng: np.random.Generator) -> Ints:
        """Return each visit's day, or NONE."""
        day_of = np.full(len(self.work), NONE, dtype=np.int32)
        for choices, lots in self._dealt(rooms, np.zeros(self.day_count)):
            visits, order = self.groups[choices], rng.permutation(np.flatnonzero(lots))
            district = atlas.split(visits, self.work[visits], lots[order], rng)
            for number, choice in enumerate(order):
                for offset, day in enumerate(days_in(choices[choice])):
                    day_of[visits[district == number] + offset] = day
        return day_of

    def _dealt(self, rooms: Floats, loads: Floats) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Yield each group's patterns with their numbers of lots, and add those to the loads."""
        task_count, rooms = sum(map(len, self.groups.values())), rooms.clip(1e-9)
        for choices, visits in self.groups.items():
            uses = np.array(choices)[:, None] >> np.arange(self.day_count) & 1
            count = 1 if len(choices) == 1 else MIN_LOTS + LOTS * len(visits) // task_count
            lots, lot = np.zeros(len(choices)), self.work[visits].sum() / count
            for _ in range(count):
                fills = uses * (loads + lot) / rooms
                best = (fills.max(axis=1) + 1e-3 * fills.sum(axis=1)).argmin()
                lots[best] += 1
                loads += lot * uses[best]
            yield choices, lots


def guessed_work(data: ProblemData) -> Floats:
    """Return each visit's work, before any route shows it."""
    kg, service_s = data.kg, data.model.tasks.service_s
    work: Floats = kg / max(kg.mean(), 1e-9) + service_s / max(service_s.mean(), 1e-9) + 1e-3
    return work
