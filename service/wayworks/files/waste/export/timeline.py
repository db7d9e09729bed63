"""The bars and the axis of the page's timeline."""

from collections.abc import Sequence
from itertools import groupby
from math import inf
from typing import NamedTuple

from wayworks.files.waste.export.days import Day, Move
from wayworks.files.waste.export.wording import hour_and_minute
from wayworks.files.wording.numbers import clock
from wayworks.solvers.waste.week import closing_s

MAX_TICKS = 10
_TICKS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600)


class Span(NamedTuple):
    stage: str  # Or "wait" or "break".
    trip: int
    start_s: float  # After midnight.
    end_s: float


class Axis(NamedTuple):
    start_s: float
    length_s: float
    ticks: list[tuple[int, str]]


def spans_of(day: Day) -> list[Span]:
    def bar_of(move: Move) -> tuple[str, int]:
        return move.action if move.action in ("wait", "break") else move.stage, move.trip

    spans = []
    for bar, group in groupby(day.moves, bar_of):
        moves = list(group)
        spans.append(Span(*bar, day.start_s + moves[0].start_s, day.start_s + moves[-1].end_s))
    return spans


def deadline_s(day: Day) -> float:
    """Return the end of the shift or of the hours, whichever is sooner."""
    if day.kind is None:
        return inf
    return min(day.start_s + (day.kind.shift_s or inf), closing_s(day.kind.hours))


def axis_of(days: Sequence[Day]) -> Axis:
    """Span all routes, and those deadlines that do not dwarf them."""
    first_s = min((day.start_s for day in days), default=0.0)
    last_s = max([first_s + 1, *(day.start_s + day.time_s for day in days)])
    near_s = 2 * last_s - first_s
    last_s = max([last_s, *(end_s for end_s in map(deadline_s, days) if end_s <= near_s)])
    tick_s = next((s for s in _TICKS_S if s * MAX_TICKS >= last_s - first_s), _TICKS_S[-1])
    while tick_s * MAX_TICKS < last_s - first_s:
        tick_s *= 2
    start_s, label = int(first_s // tick_s) * tick_s, clock if tick_s < 60 else hour_and_minute
    ticks = [(s, label(s)) for s in range(start_s, int(last_s) + 1, tick_s)]
    return Axis(start_s, max(last_s - start_s, 1), ticks)
