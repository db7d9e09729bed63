"""Times of day and opening hours in a table's cells."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from math import inf

from wayworks.files.formats.clocks import DAY_S, seconds_of
from wayworks.files.formats.numbers import plain_digits
from wayworks.files.formats.table.rows import Row, fault_of
from wayworks.solvers.findings import quoted
from wayworks.solvers.waste.week import Windows
from wayworks.v1.waste_pb2 import Window

Span = tuple[float, float]  # Seconds after midnight. The end may be infinite.

MAX_SPANS = 5  # In a cell. Each may stand in a request three times, once for each day it touches.
_NOON_S = DAY_S // 2
_WORDS = {"noon": "12:00", "12 noon": "12:00", "midday": "12:00", "midnight": "0:00"}
_ALWAYS = ("24/7", "24h", "24 h", "24 hours", "always", "any", "all day", "any time", "anytime")
_DAY_ZERO = re.compile(r"^1899-12-3[01][ t]")  # Some programs give a time cell this date.
_SHORT = re.compile(r"(\d{1,2})(?:[.,](\d\d?)|(\d\d))? ?(?:h|hrs?|uhr)? ?([ap]\.? ?m\.?|[ap])?")
_LIST = re.compile(r"\s*(?:[;/&|\n]|\band\b|,\s|,(?=\d{1,2}[:.h]))\s*", re.IGNORECASE)
_RANGE = re.compile(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*", re.IGNORECASE)


def time_of_day_s(text: str) -> float:
    """Read 7:30, 7.30, 0730, 7, 7am or a spreadsheet's fraction of a day, or raise ValueError."""
    spelt = plain_digits(unicodedata.normalize("NFKC", text)).casefold().strip()
    spelt = _DAY_ZERO.sub("", _WORDS.get(spelt, spelt))
    if fraction := re.fullmatch(r"0[.,](\d+)", spelt):
        minutes = 1440 * float(f"0.{fraction[1]}")
        if len(fraction[1]) > 2 or minutes % 5 == 0:  # But 0.30 is half past midnight.
            return 60 * round(minutes)
    if short := _SHORT.fullmatch(spelt):
        hours, decimals, digits, half = short.groups(default="")
        if not half and decimals in ("5", "50", "25", "75"):
            raise ValueError(
                f"{quoted(text)} may be in hours and minutes, or in decimal hours. "
                "Write it with a colon, as in 7:30"
            )
        spelt = f"{hours}:{(decimals or digits).ljust(2, '0')}{half and half[0] + 'm'}"
    try:
        if (time_s := seconds_of(re.sub(r" ?(h|hrs?|uhr)$", "", spelt))) <= 2 * DAY_S:
            return time_s
    except ValueError:
        pass
    raise ValueError(fault_of(text) or f"{quoted(text)} is not a time of day such as 7:30 or 2pm")


def spans_in(row: Row, opens: str, closes: str) -> Windows:
    """Read a pair of columns. Each may list several times, or the first may list whole spans."""
    starts, ends = (_items(row, column) for column in (opens, closes))
    if starts and not ends and all(len(_RANGE.split(each)) == 2 for each in starts):
        starts, ends = map(list, zip(*map(_RANGE.split, starts), strict=True))
        closes = opens
    if max(len(starts), len(ends)) > 1 and len(starts) != len(ends):
        cause = f"{opens} has {len(starts)} times and {closes} has {len(ends)}, which make no pairs"
        raise row.error(cause, closes)
    if len(starts) > MAX_SPANS:
        raise row.error(f"there are over {MAX_SPANS} times", opens)
    return tuple(_span(row, (opens, a), (closes, b)) for a, b in zip_longest(starts, ends))


def _items(row: Row, column: str) -> list[str]:
    if not row.has(column) or row.text(column).casefold() in _ALWAYS:
        return []
    text = row.name(column)
    return [text] if " day" in text else list(filter(None, _LIST.split(text)))  # 1 day, 2:00:00


def _span(row: Row, start: tuple[str, str | None], end: tuple[str, str | None]) -> Span:
    def read(column: str, text: str | None, default: float) -> float:
        try:
            return default if text is None else time_of_day_s(text)
        except ValueError as error:
            raise row.error(str(error), column) from None

    open_s, close_s = read(*start, 0), read(*end, inf)
    if close_s > open_s or close_s == open_s != 0:
        return open_s, close_s
    may_be_pm = close_s > 0 and open_s < min(_NOON_S + 1, close_s + _NOON_S)
    if may_be_pm and "a" not in str(end[1]).casefold():
        cause = (
            f"{quoted(str(end[1]))} is before {quoted(str(start[1]))}. Write "
            f"{clock(close_s + _NOON_S)} for the afternoon, or {clock(close_s + DAY_S)} for the "
            "next morning"
        )
        raise row.error(cause, end[0])
    if close_s + DAY_S < open_s:
        raise row.error(f"{quoted(str(end[1]))} is before {quoted(str(start[1]))}", end[0])
    return open_s, close_s + DAY_S


def daily(spans: Sequence[Span]) -> list[Span]:
    """Return the spans, and after them those of the next day and of the day before."""
    return [
        (max(open_s + shift_s, 0), close_s + shift_s)
        for shift_s in (0, DAY_S, -DAY_S)
        for open_s, close_s in spans
        if close_s + shift_s > 0 and (close_s < inf or not shift_s)
    ]


def overlaps(spans: Iterable[Span], others: Iterable[Span]) -> Windows:
    """Return the times that lie in both, on whichever day the others fall."""
    others = daily(_until_midnight(others))
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in _until_midnight(spans) for b in others)
    return tuple(sorted(pair for pair in pairs if pair[0] < pair[1]))


def windows_during(spans: Windows, hours: Span) -> list[Window]:
    """A night shift meets the hours of two days, and a morning shift the end of the last night."""
    own = _until_midnight(spans) if hours[1] > DAY_S else spans
    met = {each for each in daily(own) if each[0] < hours[1] and each[1] >= hours[0]}
    return [window_of(each) for each in sorted(met or spans)]


def _until_midnight(spans: Iterable[Span]) -> list[Span]:
    return [(a, b if b < inf else DAY_S * (a // DAY_S + 1)) for a, b in spans]


def window_of(span: Span) -> Window:
    return Window(open_s=span[0], close_s=span[1] if span[1] < inf else None)


def clock(time_s: float) -> str:
    return f"{time_s // 3600:.0f}:{time_s % 3600 // 60:02.0f}"
