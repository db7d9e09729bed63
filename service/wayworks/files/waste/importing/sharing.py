"""How the trucks of a row with one body are shared among its streams, day by day."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy

from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.fleet import Truck
from wayworks.files.waste.importing.patterns import patterns_of
from wayworks.files.waste.importing.rules import Rules
from wayworks.files.waste.importing.workload import work_s
from wayworks.files.waste.importing.workweek import Workweek
from wayworks.solvers.findings import quoted

Choices = Sequence[Sequence[Truck]]  # For each row, the ways in which its trucks can go out.


def with_counts(
    choices: Choices, loads: Sequence[Load], week: Workweek | None
) -> list[list[Truck]]:
    """Return the types of each row, with their ids, counts and days."""
    days = range(len(week.day_names) if week else 1)
    work_of: dict[Rules, float] = defaultdict(float)
    for load in loads:
        work_of[load.rules] += load.rules.visits * work_s(load)
    served: dict[str, set[int]] = defaultdict(set)  # The days on which a stream has a truck.
    counts = []
    for day in days:
        work: dict[str, float] = defaultdict(float)
        for rules, seconds in work_of.items():
            if day in (own := frozenset[int]().union(*rules.days) if week and rules.days else days):
                work[rules.stream] += seconds / len(own)
        working = [
            [t for t in row if not week or t.days is None or day in t.days] for row in choices
        ]
        today, crewed = _share(working, work, served)
        counts.append(today)
        for stream in crewed:
            served[stream].add(day)
    for rules in work_of:
        _check_is_served(rules, frozenset(served[rules.stream]), choices, week)

    fleet = []
    for at, row in enumerate(choices):
        types = []
        for way, truck in enumerate(row):
            if len(row) > 1:
                truck.message.id += "." + ("+".join(truck.carried) or "other")
            by_day = [each[at, way] for each in counts]
            types += _by_count(truck, by_day, week) if _is_shared(row) else [truck]
        fleet.append(types)
    return fleet


def _is_shared(row: Sequence[Truck]) -> bool:
    return len(row) > 1 and row[0].message.count > 0


def _share(
    choices: Choices, work: Mapping[str, float], served: Mapping[str, set[int]]
) -> tuple[dict[tuple[int, int], int], list[str]]:
    """Give a day's trucks one by one to the stream with the most work for each.

    Return the count by row and way, and the streams that have a truck. Where there are too few
    trucks for all, the streams take turns.
    """
    crews: dict[str, float] = defaultdict(float)
    counts: dict[tuple[int, int], int] = defaultdict(int)

    def add(truck: Truck, count: float) -> None:
        total = sum(work.get(each, 0) for each in truck.carried)
        for stream in work.keys() & truck.carried:
            crews[stream] += count * (work[stream] / total if total else 1)

    def need(truck: Truck) -> tuple[float, int, float]:
        return max(
            (
                (work[s] / crews[s], 0, work[s])
                if crews[s]
                else (math.inf, -len(served.get(s, ())), work[s])
                for s in work.keys() & truck.carried
            ),
            default=(-1, 0, 0),
        )

    for truck in (truck for row in choices if not _is_shared(row) for truck in row):
        add(truck, truck.message.count if truck.message.HasField("count") else 1e6)
    for at, row in sorted(enumerate(choices), key=lambda each: len(each[1])):
        left = row[0].message.count if _is_shared(row) else 0
        while left and need(best := max(row, key=need))[0] >= 0:
            add(best, some := max(left // 1000, 1))
            counts[at, row.index(best)] += some
            left -= some
    return counts, [stream for stream, crew in crews.items() if crew]


def _check_is_served(
    rules: Rules, days: frozenset[int], choices: Choices, week: Workweek | None
) -> None:
    open_to = tuple(each & days for each in rules.days or [days] if each & days)
    if (open_to and patterns_of(rules.visits, open_to, week)) if week else days:
        return
    for truck in (t for row in choices if _is_shared(row) for t in row):
        if rules.stream in truck.carried:
            cause = (
                "a truck with one body keeps to one stream a day, and none is left for "
                f"{quoted(rules.stream)}. Write paper=4000; glass=2000 for compartments, or "
                "paper+glass if they may be mixed, or give each stream a row with its days"
            )
            raise truck.error(cause, "streams")


def _by_count(truck: Truck, counts: Sequence[int], week: Workweek | None) -> list[Truck]:
    """A type has one count, so days with another get a type that is named after their first."""
    types: list[Truck] = []
    for count in dict.fromkeys(filter(None, counts)):
        days = frozenset(day for day, each in enumerate(counts) if each == count)
        message = deepcopy(truck.message)
        message.count = count
        if types and week:
            message.id += f"-{week.day_names[min(days)]}"
        own = truck.days if len(days) == len(counts) else days
        types.append(truck._replace(message=message, days=own))
    return types
