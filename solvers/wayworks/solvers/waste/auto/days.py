"""First days for the tasks: even work on each day, and the same days for neighbours."""

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints
from wayworks.solvers.waste.auto.districts import Atlas
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.model import NO_LIMIT
from wayworks.solvers.waste.week import days_in

LOTS = 120  # The tasks with the same patterns are dealt out to these in so many equal lots.


def choose_days(data: ProblemData, atlas: Atlas, rng: np.random.Generator) -> Ints:
    """Return each visit's day, or NONE. A task keeps today's days if a change has a price."""
    roster, day_count = data.roster, data.model.week.days
    first = roster.first_visit[:-1]
    work = _relative(data.kg) + _relative(data.model.tasks.service_s) + 1e-3
    trucks = np.zeros(day_count)
    np.add.at(trucks, roster.day, np.minimum(data.types["max_count"], NO_LIMIT // 2**16))

    # A day is open to a task only if some truck could serve it then.
    is_open = np.zeros(len(first), dtype=np.int64)
    for day, costs in zip(roster.day.tolist(), data.alone_cost, strict=True):
        is_open |= np.isfinite(costs[first]).astype(np.int64) << day
    groups: dict[tuple[int, ...], list[int]] = {}
    keeps_days = data.prices.day_change_cost > 0
    for task in np.flatnonzero(data.servable[first]).tolist():
        closed, usual = ~is_open.item(task), roster.todays_days.item(task)
        choices = tuple(days for days in roster.patterns[task] if not days & closed)
        groups.setdefault((usual,) if keeps_days and usual in choices else choices, []).append(task)
    groups.pop((), None)

    day_of, load = np.full(len(roster.task), NONE, dtype=np.int32), np.zeros(day_count)
    for choices, tasks in sorted(groups.items(), key=lambda group: len(group[0])):
        visits = first[tasks]
        order = rng.permutation(len(choices))
        uses = np.array([[choices[each] >> day & 1 for day in range(day_count)] for each in order])
        lots, lot = np.zeros(len(choices)), work[visits].sum() / LOTS
        for _ in range(LOTS):
            best = (uses @ ((2 * load + lot) / trucks.clip(1e-3))).argmin()
            lots[best] += 1
            load += lot * uses[best]
        district = atlas.split(visits, work[visits], lots[lots > 0], rng)
        for number, choice in enumerate(order[lots > 0]):
            for offset, day in enumerate(days_in(choices[choice])):
                day_of[visits[district == number] + offset] = day
    return day_of


def _relative(values: Floats) -> Floats:
    return values / max(values.mean(), 1e-9)
