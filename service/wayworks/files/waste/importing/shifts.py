"""A truck's hours, breaks and days, from its row of the fleet and its depots."""

from math import inf

from wayworks.files.formats.clocks import DAY_S
from wayworks.files.formats.numbers import parse_number
from wayworks.files.formats.table.rows import Row
from wayworks.files.report import Report
from wayworks.files.waste.importing.times import Span, clock, daily, spans_in, window_of
from wayworks.files.waste.importing.workweek import Workweek, days_in
from wayworks.solvers.findings import quoted
from wayworks.solvers.waste.week import Windows
from wayworks.v1.waste_pb2 import Break

ALL_DAY = (0, inf)
_USUAL_BREAK_S = (3 * 3600, 5 * 3600)  # After the start.


def hours_of(row: Row, depot: Windows, end_depot: Windows) -> Span:
    """A truck leaves once its depot has opened, and is home before its last one closes."""
    own = spans_in(row, "start", "end") or (ALL_DAY,)
    if len(own) > 1:
        raise row.error("a row has one shift. Give each shift a row, or give a break", "start")
    hours = _within(own[0], depot)[0], _within(own[0], end_depot)[1]
    if hours[0] >= hours[1]:
        raise row.error("this leaves the truck no time within the hours of its depot", "start")
    return hours


def _within(hours: Span, site: Windows) -> Span:
    if not site:
        return hours
    whole = site[0][0], max(close_s + DAY_S * (close_s < site[0][0]) for _, close_s in site)
    if whole[0] + DAY_S <= whole[1] < inf:
        return hours
    shared = [(max(hours[0], open_s), min(hours[1], close_s)) for open_s, close_s in daily([whole])]
    if hours[1] == inf and shared[0][0] < shared[0][1]:
        return shared[0]
    return max(shared, key=lambda span: span[1] - span[0])


def breaks_of(row: Row, hours: Span, report: Report) -> list[Break]:
    """break_from and break_to say when it may begin, or without break_min when it is."""
    spans, lengths_s = list(spans_in(row, "break_from", "break_to")), _break_lengths_s(row)
    if lengths_s and not any(lengths_s):
        return []
    if not lengths_s:
        if any(close_s in (open_s, inf) or not row.has("break_from") for open_s, close_s in spans):
            raise row.error("the break needs a length", "break_min")
        lengths_s = [close_s - open_s for open_s, close_s in spans]
        spans = [(open_s, open_s) for open_s, _ in spans]
    elif not spans:
        if hours == ALL_DAY or len(lengths_s) > 1:
            raise row.error("the break needs break_from and break_to", "break_min")
        spans = [(hours[0] + _USUAL_BREAK_S[0], hours[0] + _USUAL_BREAK_S[1])]
        message = (
            f"Truck {quoted(row.label)} has no break_from and break_to, so its break begins "
            f"from {clock(spans[0][0])} to {clock(spans[0][1])}"
        )
        report.guess("BREAK_GUESSED", message, [row.label])
    if len(lengths_s) not in (1, len(spans)):
        raise row.error(f"there are {len(lengths_s)} lengths for {len(spans)} breaks", "break_min")
    breaks = []
    for (open_s, close_s), length_s in zip(spans, lengths_s * len(spans), strict=False):
        close_s = open_s if close_s == inf else close_s
        if close_s < hours[0]:  # After midnight, in a night shift.
            open_s, close_s = open_s + DAY_S, close_s + DAY_S
        if open_s >= min(hours[1], hours[0] + DAY_S):
            raise row.error("the break lies outside the truck's hours", "break_from")
        breaks.append(Break(start=window_of((open_s, close_s)), duration_s=length_s))
    return sorted(breaks, key=lambda each: each.start.open_s)


def _break_lengths_s(row: Row) -> list[float]:
    if ";" not in row.text("break_min"):
        minutes = row.amount_or_none("break_min", most=720)
        return [] if minutes is None else [60 * minutes]
    try:
        lengths = [parse_number(each.strip(), set()) for each in row.text("break_min").split(";")]
    except ValueError as error:
        raise row.error(str(error), "break_min") from None
    if not all(0 < minutes <= 720 for minutes in lengths):
        raise row.error("each length must be above 0, and at most 720", "break_min")
    return [60 * minutes for minutes in lengths]


def working_days(row: Row, week: Workweek) -> frozenset[int] | None:
    if not row.has("days"):
        return None
    if (text := row.text("days")).isdigit() and text != "1":
        cause = f"{text} may be a day or a number of days. Name them, as in Fri or Mon-Fri"
        raise row.error(cause, "days")
    return days_in(row, "days", week.day_names, clip=True)
