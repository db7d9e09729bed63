"""The searches' clock: when a route should leave, where it should rest, and how late it is.

Lateness is the time warp of Nagata, Bräysy and Dullaert (2010): a truck that comes too late is set
back to the closing time, and the seconds are counted. So one late stop does not spoil all after it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.compiled import entry_point, kernel
from wayworks.solvers.search.records import Int32, Record, Records, array
from wayworks.solvers.waste.model import FIT_TOLERANCE, VehicleType, WasteModel
from wayworks.solvers.waste.week import MAX_BREAKS, MAX_WINDOWS, Windows

TOLERANCE_S = FIT_TOLERANCE / 2  # The other half is for the rounding of sums.
NEXT_START_S = 1e-3  # So much later than a start can be, it meets a later window.


class Window(Record):
    open_s: float
    close_s: float


class Call(Record):
    """A stop of a route after its start. The last is the arrival home."""

    leg_s: float
    service_s: float
    first_window: Int32
    end_window: Int32
    arrival_s: float  # Output, for an early start.


class Label(Record):
    """The soonest way through the calls so far with a certain number of breaks."""

    time_s: float
    late_s: float
    waiting_s: float
    slack_s: float  # By so much the start can be put off.
    rests_after: Ints = array(MAX_BREAKS)  # A call for each break.


class Timetable(Record):
    start_s: float
    duration_s: float
    late_s: float
    break_count: int
    rests_after: Ints = array(MAX_BREAKS)
    labels: Records[Label] = array(MAX_BREAKS + 1)


class Timetables(NamedTuple):
    """Those of a whole tour."""

    start_s: Floats  # [route]
    duration_s: Floats  # [route]
    late_s: Floats  # [route]
    rests: Bools  # [position]; whether a break follows


def pooled(lists: Sequence[Windows]) -> tuple[Records[Window], Ints, Ints]:
    """Return the windows of the distinct lists end to end, and where each list starts and ends."""
    first: dict[Windows, int] = {}
    rows: list[tuple[float, float]] = []
    for windows in lists:
        if first.setdefault(windows, len(rows)) == len(rows):
            rows += windows
    pool = Window.zeros(len(rows))
    pool["open_s"], pool["close_s"] = np.reshape(rows, (-1, 2)).T
    starts = np.array([first[windows] for windows in lists], dtype=np.int32)
    return pool, starts, starts + np.array([len(each) for each in lists], dtype=np.int32)


def outer_moments(windows: Records[Window], first: Ints, end: Ints) -> Floats:
    """Return the first and the last moment of each range of pooled windows."""
    moments, timed = np.tile([0, np.inf], (len(first), 1)), end > first
    moments[timed, 0] = windows["open_s"][first[timed]]
    moments[timed, 1] = windows["close_s"][end[timed] - 1]
    return moments


def timetables_of(model: WasteModel, tour: Ints, legs_s: Floats) -> Timetables:
    """Time a tour, given the seconds of the drive from each position."""
    stops, (windows, first, end) = model.stops, model.derived(windows_by_stop)
    starts = np.flatnonzero(stops.is_depot(tour))
    calls, reached = Call.zeros(len(tour)), np.roll(tour, -1)  # A depot has no service or window.
    calls["leg_s"], calls["service_s"] = legs_s, stops.time_s[reached]
    calls["first_window"], calls["end_window"] = first[reached], end[reached]
    start_s, duration_s, late_s = np.zeros((3, len(starts)))
    found = Timetables(start_s, duration_s, late_s, np.zeros(len(tour), dtype=np.bool_))
    table = Timetable.new()
    for route, own in enumerate(np.split(np.arange(len(tour)), starts)[1:]):
        truck = model.types[tour[own[0]] - stops.first_depot]
        _time_calls(table, truck, calls[own[0] : own[-1] + 1], windows)
        found.start_s[route], found.late_s[route] = table.start_s, table.late_s
        found.duration_s[route] = table.duration_s
        found.rests[own[0] + 1 + table.rests_after[: table.break_count]] = True
    return found


def timetable_of(
    truck: VehicleType, legs_s: Floats, service_s: Floats, windows: Sequence[Windows]
) -> Timetable:
    """Time one route, given its calls after the start."""
    calls, table = Call.zeros(len(windows)), Timetable.new()
    calls["leg_s"], calls["service_s"] = legs_s, service_s
    pool, calls["first_window"], calls["end_window"] = pooled(windows)
    _time_calls(table, truck, calls, pool)
    return table


def task_windows(model: WasteModel) -> list[Windows]:
    """Return each task's windows as a search must see them.

    A truck waits before it turns onto a task, but a drive in the tables ends after that turn. So
    each window opens later by the slowest such turn.
    """
    turn_s = np.zeros(len(model.task_ids))
    np.maximum.at(turn_s, model.modes.task, model.entry_turn_s)
    return [
        tuple((open_s + later_s, close_s) for open_s, close_s in windows) if windows else ()
        for windows, later_s in zip(model.week.task_windows, turn_s.tolist(), strict=True)
    ]


def windows_by_stop(model: WasteModel) -> tuple[Records[Window], Ints, Ints]:
    week = model.week
    pool, first, end = pooled([*model.derived(task_windows), *week.dump_windows, ()])
    dumps = len(week.task_windows) + np.arange(len(week.dump_windows))
    owner = np.concatenate([model.modes.task, dumps, np.full(len(model.types), -1)])
    return pool, first[owner], end[owner]


@entry_point
def _time_calls(
    table: Timetable, truck: VehicleType, calls: Records[Call], windows: Records[Window]
) -> None:
    time_route(table, truck, calls, len(calls), windows)


@kernel
def time_route(
    table: Timetable, truck: VehicleType, calls: Records[Call], count: int, windows: Records[Window]
) -> None:
    """Fill in the timetable. The route leaves as early as it can without waiting for that."""
    table.late_s, table.duration_s, start_s = np.inf, np.inf, truck.open_s
    least_s = np.inf
    for _ in range(MAX_WINDOWS):
        taken = _time_from(table, truck, calls, count, windows, start_s)
        label = table.labels[taken]
        duration_s, excess_s = _duration_s(label, start_s), _excess_s(label, truck, start_s)
        if excess_s < least_s:
            least_s, table.late_s, table.duration_s = excess_s, label.late_s, duration_s
            table.start_s, table.break_count = start_s + min(label.waiting_s, label.slack_s), taken
            for rest in range(taken):
                table.rests_after[rest] = label.rests_after[rest]
        # A route that is too long only for its waiting may fit if it skips an early window.
        if not (label.late_s == 0 < excess_s <= label.waiting_s - label.slack_s):
            break
        start_s += label.slack_s + NEXT_START_S


@kernel
def _time_from(
    table: Timetable,
    truck: VehicleType,
    calls: Records[Call],
    count: int,
    windows: Records[Window],
    start_s: float,
) -> int:
    """Place the breaks by dynamic programming, and return the number of the best label."""
    labels, low, high = table.labels, 0, 0
    labels[0].time_s, labels[0].slack_s = start_s, np.inf
    labels[0].late_s = labels[0].waiting_s = 0.0
    for place in range(count - 1):
        call = calls[place]
        call.arrival_s = labels[low].time_s + call.leg_s
        for taken in range(high, low - 1, -1):
            label = labels[taken]
            label.time_s += call.leg_s
            if call.end_window > call.first_window:
                window = windows[
                    window_at(windows, call.first_window, call.end_window, label.time_s)
                ]
                _enter(label, window.open_s, window.close_s)
            label.time_s += call.service_s
        for taken in range(min(high, truck.break_count - 1), low - 1, -1):
            if place + 2 < count and taken + 1 == truck.break_count:
                following = calls[place + 1]
                done_s = labels[taken].time_s + following.leg_s
                if following.end_window > following.first_window:
                    last = following.end_window
                    window = windows[window_at(windows, following.first_window, last, done_s)]
                    done_s = max(done_s, window.open_s)
                if done_s + following.service_s <= truck.breaks[taken].open_s:
                    continue  # The next call can be made first, at no loss.
            _rest(labels[taken], labels[taken + 1], truck, taken, place, taken == high)
            high = max(high, taken + 1)
        while low < high and labels[low].time_s > truck.breaks[low].close_s + TOLERANCE_S:
            low += 1

    best, least_s = low, np.inf
    for taken in range(low, high + 1):
        label = labels[taken]
        label.time_s += calls[count - 1].leg_s
        missed_s = 0.0
        for rest in range(taken, truck.break_count):
            missed_s = max(missed_s, label.time_s - truck.breaks[rest].close_s)
        _enter(label, -np.inf, truck.close_s)
        if missed_s > TOLERANCE_S:
            label.late_s, label.time_s = label.late_s + missed_s, label.time_s - missed_s
        excess_s = _excess_s(label, truck, start_s)
        if excess_s < least_s:
            best, least_s = taken, excess_s
    return best


@kernel
def window_at(windows: Records[Window], first: int, end: int, time_s: float) -> int:
    """Return the first of some windows that has not closed, or else the last."""
    while first + 1 < end and time_s > windows[first].close_s + TOLERANCE_S:
        first += 1
    return first


@kernel
def _enter(label: Label, open_s: float, close_s: float) -> None:
    """Only the arrival is held to the closing, as a turn can put the opening after that."""
    if label.time_s > close_s + TOLERANCE_S:
        label.late_s += label.time_s - close_s
        label.time_s = close_s
    label.slack_s = min(label.slack_s, label.waiting_s + max(0.0, close_s - label.time_s))
    start_s = max(label.time_s, open_s)
    label.waiting_s += start_s - label.time_s
    label.time_s = start_s


@kernel
def _rest(
    label: Label, rested: Label, truck: VehicleType, rest: int, place: int, new: bool
) -> None:
    """Let a label take its next break here, if that beats having taken it sooner."""
    pause = truck.breaks[rest]
    start_s, late_s = max(label.time_s, pause.open_s), label.late_s
    if label.time_s > pause.close_s + TOLERANCE_S:
        start_s, late_s = max(pause.close_s, pause.open_s), late_s + label.time_s - pause.close_s
    is_sooner = late_s == rested.late_s and start_s + pause.duration_s < rested.time_s - TOLERANCE_S
    if new or late_s < rested.late_s or is_sooner:
        rested.time_s, rested.late_s = label.time_s, label.late_s
        rested.waiting_s, rested.slack_s = label.waiting_s, label.slack_s
        _enter(rested, pause.open_s, pause.close_s)
        rested.time_s += pause.duration_s
        for earlier in range(rest):
            rested.rests_after[earlier] = label.rests_after[earlier]
        rested.rests_after[rest] = place


@kernel
def _duration_s(label: Label, start_s: float) -> float:
    return label.time_s + label.late_s - start_s - min(label.waiting_s, label.slack_s)


@kernel
def _excess_s(label: Label, truck: VehicleType, start_s: float) -> float:
    return label.late_s + max(0.0, _duration_s(label, start_s) - truck.shift_s - TOLERANCE_S)
