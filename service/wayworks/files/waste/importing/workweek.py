"""The working days of a plan, and days as people write them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from wayworks.files.errors import OptionError
from wayworks.files.formats.table.rows import Row
from wayworks.files.formats.text import folded
from wayworks.files.importing.options import parsed
from wayworks.solvers.findings import named, quoted
from wayworks.v1.waste_pb2 import WasteImport

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
USUAL_DAYS = 5
_GROUPS = {"weekdays": "mon-fri", "weekday": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_EVERY_DAY = ("daily", "every day", "everyday", "all")
_LIST = re.compile(r"\s*(?:[;,/&+\n]|\band\b)\s*")
_RANGE = re.compile(r"\s*(?:[-\u2013\u2014]|\b(?:to|through|thru)\b)\s*")


class Workweek(NamedTuple):
    names: tuple[str, ...]  # Of one week's working days.
    weeks: int = 1
    is_stated: bool = True  # If not, it has all seven days until the tables show which it needs.

    @property
    def day_names(self) -> tuple[str, ...]:
        if self.weeks == 1:
            return self.names
        return tuple(f"{name} {week + 1}" for week in range(self.weeks) for name in self.names)

    @property
    def dates(self) -> tuple[int, ...]:
        """Each working day's place in the calendar. Days of unknown names follow one another."""
        known = [day for name in self.names if (day := weekday_of(name)) is not None]
        dates = [(day - known[0]) % 7 for day in known]
        is_a_week = len(known) == len(self.names) and dates == sorted(set(dates))
        return tuple(dates if is_a_week else range(len(self.names)))


def workweek_of(options: WasteImport) -> Workweek:
    days = options.days
    if options.day_names:
        if options.first_day:
            raise OptionError("first_day", "give either this or --day-names")
        names = parsed(_names_in, options.day_names, "day_names")
        if days % len(names):
            raise OptionError("days", f"{days} days are no whole weeks of {named(names, most=7)}")
        return Workweek(names, days // len(names) or 1)
    first = weekday_of(options.first_day or WEEKDAYS[0])
    if first is None:
        raise OptionError("first_day", f"{quoted(options.first_day)} is no day such as Monday")
    length = (days or 7) if days <= 7 else next((n for n in (5, 6, 7, 4) if days % n == 0), 0)
    if not length:
        raise OptionError("days", f"{days} days are no whole weeks of 4 to 7 working days")
    return Workweek((WEEKDAYS * 2)[first : first + length], days // length or 1, bool(days))


def _names_in(text: str) -> tuple[str, ...]:
    names: list[str] = []
    for item in filter(None, map(str.strip, re.split("[,;/]", text))):
        days = _weekdays_between(folded(item))
        names += [WEEKDAYS[day] for day in days] or [item]
    weekdays = [day for name in names if (day := weekday_of(name)) is not None]
    if len(weekdays) == len(names):
        names = [WEEKDAYS[day] for day in weekdays]
    if not 0 < len(set(map(folded, names))) == len(names) <= 7:
        raise ValueError("it must name one to seven different days")
    return tuple(names)


def weekday_of(word: str) -> int | None:
    word = folded(word.strip())
    word = {"weds": "wed"}.get(word, word.replace("days", "day"))
    fitting = [day for day, name in enumerate(WEEKDAYS) if name.lower().startswith(word)]
    return fitting[0] if len(fitting) == 1 else None


def _weekdays_between(text: str) -> list[int]:
    """Read a range such as Sat-Wed. Anything else gives no days."""
    ends = list(map(weekday_of, _RANGE.split(_GROUPS.get(text, text))))
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        return []
    return [(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)]


def days_in(
    row: Row, column: str, day_names: Sequence[str], *, text: str = "", clip: bool = False
) -> frozenset[int]:
    """Read a cell, or some `text` of it. With `clip`, days that the plan lacks are passed over."""
    text = text or row.name(column)
    try:
        days, lacking = days_named(text, tuple(day_names))
    except ValueError as error:
        raise row.error(str(error), column) from None
    if lacking and not clip:
        cause = (
            f"the plan has no day {quoted(lacking[0])}, only {named(day_names, most=7)}. "
            "Import with --days or --day-names"
        )
        raise row.error(cause, column)
    return days


@lru_cache(maxsize=1024)
def days_named(text: str, day_names: tuple[str, ...]) -> tuple[frozenset[int], tuple[str, ...]]:
    """Return the plan's days that a text names, and the days that it names and the plan lacks."""
    index = {folded(name): day for day, name in enumerate(day_names)}
    plain = [re.sub(r" \d+$", "", name) for name in index]  # As in "Monday 2" of a fortnight.
    has_own_names = None in map(weekday_of, plain)
    days: set[int] = set()
    lacking: list[str] = []

    def take(found: list[int], name: str) -> None:
        days.update(found)
        lacking.extend([] if found else [name])

    def read(item: str) -> None:
        ends, weekday = _RANGE.split(item.removeprefix("day ")), weekday_of(item)
        if item in index or item in plain:
            days.update(d for name, d in index.items() if item in (name, plain[d]))
        elif item in _EVERY_DAY:
            days.update(index.values())
        elif len(ends) == 2 and all(end in plain for end in ends) and has_own_names:
            first, last = map(plain.index, ends)
            if first > last:
                raise ValueError(f"{quoted(item)} runs backwards")
            days.update(d for d, name in enumerate(plain) if name in plain[first : last + 1])
        elif len(ends) <= 2 and all(re.fullmatch(r"0?[1-9]\d?(\.0+)?", end) for end in ends):
            first, last = sorted(int(float(ends[at])) for at in (0, -1))
            for number in range(first, last + 1):
                take([number - 1] if number <= len(day_names) else [], str(number))
        elif weekdays := _weekdays_between(item) or ([] if weekday is None else [weekday]):
            for each in weekdays:
                found = [day for day, name in enumerate(plain) if weekday_of(name) == each]
                take(found, WEEKDAYS[each])
        elif len(words := _RANGE.sub("-", item).split()) > 1 or len(words := ends) > 2:
            for word in words:  # As in "Mon Thu" and "Mon-Wed-Fri".
                read(folded(word))
        else:
            raise ValueError(
                f"{quoted(text)} is not days such as Monday, Mon/Thu, Mon-Fri or 1;4, "
                "with the first day as 1"
            )

    whole = folded(text.strip())
    for item in [whole] if whole in index else list(filter(None, _LIST.split(whole))) or [""]:
        read(folded(item))
    return frozenset(days), tuple(lacking)
