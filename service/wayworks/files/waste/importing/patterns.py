"""The sets of days among which a task's visits are chosen."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, pairwise

from wayworks.files.waste.importing.workweek import Workweek

Pattern = tuple[int, ...]


def weeks_between(visits: float) -> int:
    """Return 2 for a visit every other week, and 1 for one or more in each."""
    return max(round(1 / visits), 1)


def fault_of_visits(visits: float, week: Workweek) -> str:
    """Say why so many visits a week do not fit, if they do not."""
    if not (visits.is_integer() or (visits < 1 and abs(visits * weeks_between(visits) - 1) < 0.02)):
        return f"{visits:g} is no whole number, nor a share such as 0.5 for every other week"
    if visits > len(week.names):
        return f"{visits:g} visits do not fit a week of {len(week.names)} working days"
    if week.weeks % (weeks := weeks_between(visits)):
        return f"a visit in {weeks} weeks needs a plan of so many weeks, as with --days {5 * weeks}"
    return ""


@lru_cache(maxsize=1024)
def patterns_of(
    visits: float, choices: tuple[frozenset[int], ...], week: Workweek, *, is_loose: bool = False
) -> tuple[Pattern, ...]:
    """Return the best spaced patterns that lie within one of the choices of days, or in any days.

    Loose ones are evenly spaced among the working days, so some mix of them gives all days the
    same work. Even ones are those of them that are best spaced in the calendar, with its weekend.
    """
    length, step = len(week.names), weeks_between(visits)
    patterns: list[Pattern] = []
    for days in choices or [frozenset(range(length * week.weeks))]:
        if len(days) == round(visits * week.weeks):
            patterns.append(tuple(sorted(days)))
            continue
        repeated = {
            tuple(w * length + day for w in range(first, week.weeks, step) for day in own): own
            for own in combinations(range(length), max(round(visits), 1))
            for first in range(step)
        }
        unevenness = {
            pattern: (
                _squared_gaps(own, length),
                0 if is_loose else _squared_gaps([week.dates[day] for day in own], 7),
            )
            for pattern, own in repeated.items()
            if days.issuperset(pattern)
        }
        least = min(unevenness.values(), default=None)
        patterns += [pattern for pattern, each in unevenness.items() if each == least]
    return tuple(dict.fromkeys(patterns))


def _squared_gaps(days: Sequence[int], cycle: int) -> int:
    return sum((later - day) ** 2 for day, later in pairwise([*days, days[0] + cycle]))


def spelt(patterns: Iterable[Pattern], week: Workweek) -> str:
    """Such as "Monday/Thursday or Tuesday/Friday", by the first week."""
    firsts = (dict.fromkeys(week.names[day % len(week.names)] for day in p) for p in patterns)
    return " or ".join(dict.fromkeys(map("/".join, firsts)))
