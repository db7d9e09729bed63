"""The windows, loads, patterns and borders of a subproblem's tasks, as an annealing reads them."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints, Longs
from wayworks.solvers.waste.auto.kernels.state import NOWHERE
from wayworks.solvers.waste.auto.kernels.week_state import (
    MAX_OUTSIDE,
    MAX_TOUCHES,
    Visit,
    WeekState,
)
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.clock import outer_moments, pooled, task_windows
from wayworks.solvers.waste.week import Windows

LEAP_TOLL = 30  # In prices of a border.
MIN_TOLLED_VISITS = 200  # With fewer, a route has no area to speak of.


class Members(NamedTuple):
    """The visits that a subproblem's tasks stand for: the single ones, then the chains'."""

    visit: Ints
    task: Ints  # The subproblem's.
    day: Ints  # NONE if it is unserved.
    single_count: int


class Surroundings(NamedTuple):
    """What the rest of the solution means for a subproblem."""

    days: Longs  # The day set of each of the source's tasks.
    times_s: Floats  # Of the other routes.


class SubproblemWeek:
    def __init__(
        self,
        data: ProblemData,
        members: Members,
        surroundings: Surroundings,
        lead_s: Floats,  # [task]; in a chain, from its start to that of its last visit
        hidden_kg: Floats,  # [task]
    ) -> None:
        roster, count = data.roster, len(lead_s)
        self.data, self.members, self.surroundings = data, members, surroundings
        self.source = source = roster.task[members.visit]
        singles = source[: members.single_count]
        is_whole = np.bincount(singles, minlength=len(roster.repeats)) == np.diff(
            roster.first_visit
        )
        self.is_locked = roster.repeats[source] & ~is_whole[source]  # [member]
        self.locked_day = np.full(count, NONE)
        self.locked_day[members.task[self.is_locked]] = members.day[self.is_locked]
        self.visits_per_task = round(len(singles) / max(1, len(np.unique(singles)))) or 1

        self.visits = visits = Visit.zeros(count)
        visits["leader"] = visits["sibling"] = np.arange(count)
        visits["is_bound"][members.task[roster.repeats[source]]] = True
        self.in_ring = np.flatnonzero((roster.repeats & is_whole)[singles])
        self.patterns = self._close_rings(
            self.in_ring[np.argsort(singles[self.in_ring], kind="stable")]
        )

        self.loads = np.zeros((count, data.loads.shape[1]))
        np.add.at(self.loads, members.task, data.loads[members.visit])
        self.loads = np.maximum(0, self.loads - hidden_kg[:, None])
        lists = [*self._windows(lead_s), *data.model.week.dump_windows]
        self.windows, first, end = pooled(lists)
        visits["first_window"], visits["end_window"] = first[:count], end[:count]
        self.dump_windows = np.column_stack([first, end])[count:]
        self.has_windows = bool((end > first)[:count].any())

    def spans(self) -> Floats:
        """Return the first and the last moment of each task's windows."""
        return outer_moments(self.windows, self.visits["first_window"], self.visits["end_window"])

    def enter(self, week: WeekState) -> None:
        data, count = self.data, len(self.visits)
        rules, prices = data.model.week, data.prices
        week.days, week.load_count, week.has_clock = (
            rules.days,
            self.loads.shape[1],
            rules.has_clock,
        )
        week.has_windows, week.has_dump_windows = self.has_windows, any(rules.dump_windows)
        counts = self.visits["end_window"] - self.visits["first_window"]
        week.has_several_windows = bool(counts.max() > 1)
        week.has_patterns = len(self.patterns) > 0
        week.overlap_cost, week.imbalance_cost = prices.overlap_cost, prices.imbalance_cost
        has_areas = data.has_districts and len(data.servable) >= MIN_TOLLED_VISITS
        week.leap_cost = LEAP_TOLL * prices.overlap_cost * has_areas
        week.allows_leaps = False
        week.day_change_cost = prices.day_change_cost
        week.visits[:count], week.loads[:count, : week.load_count] = self.visits, self.loads
        week.patterns[: len(self.patterns)] = self.patterns
        week.windows[: len(self.windows)] = self.windows
        if week.has_dump_windows:
            week.dump_windows[: len(self.dump_windows)] = self.dump_windows
        times_s = np.sort(self.surroundings.times_s)
        week.outside_count = min(MAX_OUTSIDE, len(times_s))
        for group, own in enumerate(np.array_split(times_s, MAX_OUTSIDE)[: week.outside_count]):
            week.outside[group] = len(own), own.mean()
        if prices.overlap_cost > 0:
            self._list_touches(week)

    def _close_rings(self, tasks: Longs) -> Longs:
        """Link the visits of each task, which come one after another. Return their patterns."""
        roster, visits, source = self.data.roster, self.visits, self.source[tasks]
        first, end = np.searchsorted(source, source), np.searchsorted(source, source, "right")
        following = np.arange(len(tasks)) + 1
        visits["leader"][tasks] = tasks[first]
        visits["sibling"][tasks] = tasks[np.where(following == end, first, following)]
        visits["todays_days"][tasks] = roster.todays_days[source]
        visits["skip_cost"][tasks] = self.data.skip_cost[self.members.visit[tasks]]
        classes, lists = roster.pattern_class
        used, own = np.unique(classes[source], return_inverse=True)
        bounds = np.cumsum([0, *(len(lists[each]) for each in used)])
        visits["first_pattern"][tasks], visits["end_pattern"][tasks] = bounds[own], bounds[own + 1]
        return np.array([days for each in used for days in lists[each]], dtype=np.int64)

    def _windows(self, lead_s: Floats) -> list[Windows]:
        """A chain's visits share one window, in which the last of them must still begin."""
        of_visit, members = self.data.model.derived(task_windows), self.members
        lists: list[Windows] = [()] * len(lead_s)
        if any(of_visit):
            firsts = np.searchsorted(members.task, np.arange(len(lead_s)))
            for task, visit in enumerate(members.visit[firsts].tolist()):
                lists[task] = tuple(
                    (a, max(min(a, b), b - lead_s[task])) for a, b in of_visit[visit]
                )
        return lists

    def _list_touches(self, week: WeekState) -> None:
        """Only nodes that two tasks touch can lie on a border."""
        members, days, roster = self.members, self.surroundings.days, self.data.roster
        ends = roster.source.touched_nodes
        rows = [ends[self.source].ravel(), members.task.repeat(2)]
        rows.append(np.where(self.is_locked, days[self.source], 0).repeat(2))
        touches = np.column_stack(rows)
        is_outside = days > 0
        is_outside[self.source] = False
        task, side = np.nonzero(np.isin(ends, rows[0]) & is_outside[:, None])
        outside = ends[task, side], np.full(len(task), NOWHERE), days[task]
        touches = np.concatenate([touches, np.column_stack(outside)])
        touches = touches[np.lexsort(touches.T[::-1])]
        touches = touches[np.append(True, np.diff(touches, axis=0).any(axis=1))]
        touches = touches[np.bincount(touches[:, 0])[touches[:, 0]] > 1][:MAX_TOUCHES]

        _, first, node = np.unique(touches[:, 0], return_index=True, return_inverse=True)
        week.first_touch[: len(first) + 1] = np.append(first, len(touches))
        week.touches["task"][: len(touches)], week.touches["days"][: len(touches)] = touches.T[1:]
        pairs = np.unique(touches[:, 1] * MAX_TOUCHES + node)
        week.nodes[: len(pairs)] = pairs % MAX_TOUCHES
        tasks = np.arange(len(self.visits) + 1)
        week.first_node[: len(tasks)] = np.searchsorted(pairs, tasks * MAX_TOUCHES)
