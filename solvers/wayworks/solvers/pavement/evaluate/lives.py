"""What a programme does to every section, a year at a time for the whole network."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import NONE, Bools, Floats, Records
from wayworks.solvers.pavement.model import SLACK, PavementModel, Policy
from wayworks.solvers.pavement.schedules import Schedules

Indices = NDArray[np.intp]


class Works(NamedTuple):
    """A programme's works as columns, by year and then by section."""

    section: Indices
    year: Indices
    treatment: Indices
    price: Floats
    family: Indices  # Before the work.
    before: Floats  # Badness.
    after: Floats


class Lives(NamedTuple):
    works: Works
    badness: Floats  # [year, section]; at the end of the year
    tail: Floats  # [section]; the sum of its badness over the tail years
    backlog: Floats  # [year]


class Wear:
    """Rule 1 for many sections at once."""

    def __init__(self, policy: Policy) -> None:
        families, points = policy.families, policy.points
        self._factor = families["factor"].copy()
        self._first, self._last = families["first_point"].copy(), families["end_point"] - 1
        self._has_curve = self._first < self._last
        self._ages, self._badness = points["age"].copy(), points["badness"].copy()
        self._owner = np.repeat(np.arange(len(families)), self._last + 1 - self._first)
        self._by_age, self._by_badness = (
            _keys(self._owner, x) for x in (self._ages, self._badness)
        )

    def a_year_on(self, family: Indices, badness: Floats) -> Floats:
        later: Floats = badness * self._factor[family]
        if len(self._ages):
            curved = np.flatnonzero(self._has_curve[family])
            family, now = family[curved], badness[curved]
            age = self._read(self._by_badness, self._badness, self._ages, family, now)
            then = self._read(self._by_age, self._ages, self._badness, family, age + 1)
            end = self._badness[self._last[family]]
            later[curved] = np.where(now >= end, now, np.minimum(then, end))
        return later

    def _read(
        self, keys: NDArray[Any], xs: Floats, ys: Floats, family: Indices, x: Floats
    ) -> Floats:
        """Read each family's line at x. Its end pieces run on."""
        right = np.searchsorted(keys, _keys(family, x))
        right = np.minimum(np.maximum(right, self._first[family] + 1), self._last[family])
        x0, y0 = xs[right - 1], ys[right - 1]
        y: Floats = y0 + (ys[right] - y0) * (x - x0) / (xs[right] - x0)
        return y


def _keys(family: Indices, values: Floats) -> NDArray[np.complex128]:
    """Complex numbers sort by their real part first, so one search serves all the curves."""
    keys = np.empty(len(values), dtype=np.complex128)
    keys.real, keys.imag = family, values
    return keys


def after_work(treatments: Records, badness: Floats) -> Floats:
    """Rule 2, for one treatment or for one to each badness."""
    better = np.maximum(badness - treatments["improvement"], treatments["best"])
    after: Floats = np.minimum(better, badness)
    return after


def in_range(treatments: Records, badness: Floats) -> Bools:
    inside: Bools = (treatments["low"] - SLACK <= badness) & (badness <= treatments["high"] + SLACK)
    return inside


def is_poor(model: PavementModel, badness: Floats) -> Bools:
    return badness - model.poor > SLACK


def tags_allow(model: PavementModel) -> Bools:
    """Return [treatment, tag set] whether such a section has the treatment's tags."""
    rows = [model.tag_sets_with(each.tags) for each in model.instance.treatments]
    return np.array(rows, dtype=np.bool_).reshape(len(rows), len(model.tag_sets))


def simulate(model: PavementModel, schedules: Schedules) -> Lives:
    """Carry out every work, legal or not."""
    sections, treatments, wear = model.sections, model.policy.treatments, model.derived(_wear)
    year, section = np.nonzero(schedules.T != NONE)
    treatment = schedules[section, year].astype(np.intp)
    priced_m2 = sections["area_m2"] * sections["cost_factor"]
    price = priced_m2[section] * treatments["cost_per_m2"][treatment] * model.inflation[year]
    works = Works(section, year, treatment, price, np.empty_like(year), *np.empty((2, len(year))))
    starts = np.searchsorted(year, np.arange(model.years + 1))

    badness, family = sections["badness"].copy(), sections["family"].copy()
    yearly, backlog = np.empty((model.years, len(sections))), np.zeros(model.years)
    for now in range(model.years):
        badness = wear.a_year_on(family, badness)
        rows = slice(starts[now], starts[now + 1])
        worked, given = section[rows], treatments.take(treatment[rows])
        works.family[rows], works.before[rows] = family[worked], badness[worked]
        badness[worked] = works.after[rows] = after_work(given, badness[worked])
        moved = given["next_family"] != NONE
        family[worked[moved]] = given["next_family"][moved]
        yearly[now] = badness
        backlog[now] = _backlog(model, family, badness, priced_m2) * model.inflation[now]
    tail = np.zeros(len(sections))
    for _ in range(model.instance.tail_years):
        badness = wear.a_year_on(family, badness)
        tail += badness
    return Lives(works, yearly, tail, backlog)


def _wear(model: PavementModel) -> Wear:
    return Wear(model.policy)


def _backlog(model: PavementModel, family: Indices, badness: Floats, priced_m2: Floats) -> float:
    """Return the price, in first-year money, of ending each section's poorness."""
    poor = np.flatnonzero(is_poor(model, badness))
    if not len(poor):
        return 0.0
    family, badness, tag_set = family[poor], badness[poor], model.sections["tag_set"][poor]
    policy, tagged = model.policy, model.derived(tags_allow)
    cheapest = np.zeros(len(poor))
    for index in np.argsort(-policy.treatments["cost_per_m2"]):
        work = policy.treatments[index]
        cures = in_range(work, badness) & ~is_poor(model, after_work(work, badness))
        cheapest[cures & policy.suits[index][family] & tagged[index][tag_set]] = work["cost_per_m2"]
    return float((cheapest * priced_m2[poor]).sum())
