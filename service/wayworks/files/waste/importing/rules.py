"""When, how often and by whom some waste is collected, as a bin's row or a zone's says."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from wayworks.files.formats.table.rows import Row
from wayworks.files.formats.text import folded
from wayworks.files.importing.names import Names
from wayworks.files.waste.importing.patterns import fault_of_visits, patterns_of
from wayworks.files.waste.importing.times import MAX_SPANS, overlaps, spans_in
from wayworks.files.waste.importing.workweek import Workweek, days_in
from wayworks.solvers.findings import counted
from wayworks.solvers.waste.week import Windows

COLUMNS = ("from", "to", "visits_per_week", "days", "stream", "truck", "vehicle_type", "pinned")
ALIASES = {
    **dict.fromkeys(("from_time", "time_from", "earliest"), "from"),
    **dict.fromkeys(("to_time", "time_to", "latest"), "to"),
    **dict.fromkeys(("visits", "visits_a_week", "visits_week"), "visits_per_week"),
    **dict.fromkeys(("day", "collection_day", "collection_days", "weekday"), "days"),
    **dict.fromkeys(("streams", "waste_stream"), "stream"),
    "vehicle": "truck",
    "truck_type": "vehicle_type",
}
_OR = re.compile(r"\bor\b|\|", re.IGNORECASE)


class Rules(NamedTuple):
    """Loads make one task only if these are equal."""

    windows: Windows = ()
    days: tuple[frozenset[int], ...] = ()  # Its visits lie within one of these sets.
    visits: float = 0  # In a week; 0 if not known.
    stream: str = ""
    only_type: str = ""  # An id of the fleet, which alone may serve it.
    truck: str = ""  # Today's.
    truck_type: str = ""  # That truck's id in the fleet.
    pinned: bool = False

    def over(self, wider: "Rules", week: Workweek) -> "Rules":
        """Fill in what these leave open. Both hours hold, unless they have no time in common."""
        rules = Rules._make(own or other for own, other in zip(self, wider, strict=True))
        if self.truck:
            rules = rules._replace(truck_type=self.truck_type)
        if rules.days and not patterns_of(rules.visits, rules.days, week):
            rules = rules._replace(days=())  # A daily bin in a zone that is collected on Mondays.
        shared = overlaps(self.windows, wider.windows)[:MAX_SPANS]
        return rules._replace(windows=shared or rules.windows)


def stream_key(name: str) -> str:
    return " ".join(folded(name).split())


class RuleReader:
    def __init__(self, week: Workweek, type_ids: Sequence[str], *, trucks_today: bool) -> None:
        self.week, self._type_ids, self._trucks_today = week, type_ids, trucks_today
        self._types = Names(type_ids)

    def read(self, row: Row, *, with_days: bool = True) -> Rules:
        days, visits = self._days_of(row) if with_days else ((), 0)
        stream = stream_key(row.name("stream")) if row.has("stream") else ""
        rules = Rules(spans_in(row, "from", "to"), days, visits, stream)
        truck = row.name("truck") if row.has("truck") else ""
        kind, own_kind = row.choice("vehicle_type", self._type_ids, ""), self._types.find(truck)
        if not truck or (own_kind and not self._trucks_today):
            rules = rules._replace(only_type=own_kind or kind)
        else:
            rules = rules._replace(truck=truck, truck_type=kind)
        return rules._replace(pinned=bool(row.flag("pinned")))

    def _days_of(self, row: Row) -> tuple[tuple[frozenset[int], ...], float]:
        week = self.week
        visits = row.amount_or_none("visits_per_week", positive=True, most=7) or 0
        if visits and (cause := fault_of_visits(visits, week)):
            raise row.error(cause, "visits_per_week")
        if not row.has("days"):
            return (), visits
        texts = _OR.split(row.name("days"))
        choices = tuple(days_in(row, "days", week.day_names, text=each or " ") for each in texts)
        if len(texts) == row.name("days").count("|") + 1 and max(map(len, choices)) == week.weeks:
            choices = (frozenset[int]().union(*choices),)  # Mon|Thu is a list, as in other columns.
        if not visits:
            if len(set(map(len, choices))) > 1:
                raise row.error("each choice must have the same number of days", "days")
            visits = len(choices[0]) / week.weeks
        if not all(patterns_of(visits, (days,), week) for days in choices):
            raise row.error(f"{counted(visits, 'visit')} a week do not fit these days", "days")
        return choices, visits
