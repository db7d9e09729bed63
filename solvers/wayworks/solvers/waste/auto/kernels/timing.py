"""Routes on the clock: their exact lateness after a move, and estimates while it is being made."""

import numpy as np

from wayworks.solvers.arrays import NONE, signed, unsigned
from wayworks.solvers.compiled import kernel
from wayworks.solvers.waste.auto.kernels.edits import room_of
from wayworks.solvers.waste.auto.kernels.state import FIRST_ROUTE, FIRST_TRIP, NOWHERE, State
from wayworks.solvers.waste.auto.kernels.week_state import Margin
from wayworks.solvers.waste.auto.problem_data import SubproblemData, Truck
from wayworks.solvers.waste.clock import time_route, window_at

Span = tuple[float, float]  # When something opens and closes.


@kernel
def max_relief(state: State) -> float:
    """Return the most by which timing the touched routes can lower the penalty."""
    relief_s = 0.0
    for entry in range(state.touched_count if state.week.has_clock else 0):
        index = state.touched[entry]
        if index >= FIRST_ROUTE and state.items[index].trip != NOWHERE:
            room = room_of(state, index)
            relief_s += room.late_s + min(room.idle_s, max(0.0, -state.items[index].residual))
    return state.time_penalty.weight * relief_s


@kernel
def time_touched_routes(state: State, data: SubproblemData) -> None:
    for entry in range(state.touched_count):
        index = state.touched[entry]
        if index >= FIRST_ROUTE and state.items[index].trip != NOWHERE:
            _time(state, data, index)


@kernel
def _time(state: State, data: SubproblemData, start: int) -> None:
    week, route = state.week, state.items[start]
    truck, index, count, busy_s = data.types[route.vehicle_type], route.succ, 0, route.leg_s
    while index < FIRST_ROUTE:
        item, call = state.items[index], week.calls[unsigned(count)]
        call.leg_s, call.service_s = item.leg_s, data.modes[item.mode].time_s
        call.first_window, call.end_window = _windows_of(state, index, item.mode)
        index, count, busy_s = item.succ, count + 1, busy_s + call.leg_s + call.service_s
    week.calls[count].leg_s = route.leg_s
    time_route(week.timetable, truck, week.calls, count + 1, week.windows)
    room, duration_s = room_of(state, start), week.timetable.duration_s
    room.late_s, room.idle_s = week.timetable.late_s, duration_s - busy_s
    route.residual = truck.max_time_s - duration_s if duration_s < np.inf else -np.inf
    if week.has_dump_windows:
        index = route.succ
        for place in range(count):
            if index >= FIRST_TRIP:
                week.unloading_s[index - FIRST_TRIP] = week.calls[place].arrival_s
            index = state.items[index].succ


@kernel
def _windows_of(state: State, index: int, mode: int) -> tuple[int, int]:
    week = state.week
    if index < FIRST_TRIP:
        return signed(week.visits[index].first_window), signed(week.visits[index].end_window)
    if not week.has_dump_windows:
        return 0, 0
    dump = mode - state.first_dump
    return signed(week.dump_windows[dump, 0]), signed(week.dump_windows[dump, 1])


@kernel
def span_at(state: State, index: int, mode: int, time_s: float) -> Span:
    """Return the window that a truck would use which comes to a task or a dump at this time."""
    first, end = _windows_of(state, index, mode)
    if first == end:
        return -np.inf, np.inf
    window = state.week.windows[unsigned(window_at(state.week.windows, first, end, time_s))]
    return window.open_s, window.close_s


@kernel
def _last_span_by(state: State, index: int, mode: int, time_s: float) -> Span:
    """Return the last window that opens by this time, or else the first."""
    first, end = _windows_of(state, index, mode)
    if first == end:
        return -np.inf, np.inf
    while end - 1 > first and state.week.windows[end - 1].open_s > time_s:
        end -= 1
    window = state.week.windows[unsigned(end - 1)]
    return window.open_s, window.close_s


@kernel
def price_unloading(state: State, trip: int, dump: int, slack_s: float) -> float:
    """Estimate the penalty for a trip's ending at a dump, at the time at which it did last."""
    time_s = state.week.unloading_s[trip - FIRST_TRIP]
    open_s, close_s = span_at(state, trip, dump, time_s)
    excess_s = max(0.0, time_s - close_s, open_s - time_s - max(0.0, slack_s))
    return state.time_penalty.weight * excess_s


@kernel
def set_margins(state: State, data: SubproblemData, start: int) -> None:
    """Bring a route's margins up to date. Each break is placed greedily, and stays there."""
    week, route = state.week, state.items[start]
    if week.has_margins[unsigned(start - FIRST_ROUTE)]:
        return
    week.has_margins[unsigned(start - FIRST_ROUTE)] = 1
    truck, own = data.types[route.vehicle_type], week.margins[start]
    set_idle_margin(own, truck)
    time_s, busy_s, start_by_s, rest, index = truck.open_s, 0.0, np.inf, 0, route.succ
    while index < FIRST_ROUTE:
        item, margin = state.items[index], week.margins[index]
        service_s = data.modes[item.mode].time_s
        time_s, busy_s = time_s + item.leg_s, busy_s + item.leg_s
        open_s, close_s = span_at(state, index, item.mode, time_s)
        start_by_s = min(start_by_s, close_s - busy_s)
        time_s, busy_s = min(max(time_s, open_s), close_s) + service_s, busy_s + service_s
        margin.rest = NONE
        if rest < truck.break_count and _rests_now(state, data, truck, rest, item.succ, time_s):
            pause = truck.breaks[rest]
            start_by_s = min(start_by_s, pause.close_s - busy_s)
            time_s = min(max(time_s, pause.open_s), pause.close_s) + pause.duration_s
            margin.rest, rest, busy_s = rest, rest + 1, busy_s + pause.duration_s
        margin.ready_s, margin.busy_before_s, margin.start_by_s = time_s, busy_s, start_by_s
        index = item.succ
    busy_s += route.leg_s
    own.duration_s = _duration_s(
        state, busy_s, time_s + route.leg_s - max(start_by_s, truck.open_s)
    )

    time_s, busy_s, end_from_s, index = (
        truck.close_s - route.leg_s,
        route.leg_s,
        -np.inf,
        route.pred,
    )
    while index < FIRST_ROUTE:
        item, margin = state.items[index], week.margins[index]
        if margin.rest != NONE:
            pause = truck.breaks[margin.rest]
            busy_s += pause.duration_s
            end_from_s = max(end_from_s, pause.open_s + busy_s)
            time_s = max(min(time_s - pause.duration_s, pause.close_s), pause.open_s)
        service_s = data.modes[item.mode].time_s
        time_s, busy_s = time_s - service_s, busy_s + service_s
        open_s, close_s = _last_span_by(state, index, item.mode, time_s)
        time_s, end_from_s = max(min(time_s, close_s), open_s), max(end_from_s, open_s + busy_s)
        margin.latest_s, margin.busy_after_s, margin.end_from_s = time_s, busy_s, end_from_s
        time_s, busy_s, index = time_s - item.leg_s, busy_s + item.leg_s, item.pred


@kernel
def _duration_s(state: State, busy_s: float, span_s: float) -> float:
    """Margins see each task's first window, so with several they would count needless waits."""
    return busy_s if state.week.has_several_windows else max(busy_s, span_s)


@kernel
def set_idle_margin(margin: Margin, truck: Truck) -> None:
    """Set the margin of a depot, as the start and the end of a route."""
    margin.ready_s, margin.busy_before_s, margin.start_by_s = truck.open_s, 0.0, np.inf
    margin.latest_s, margin.busy_after_s, margin.end_from_s = truck.close_s, 0.0, -np.inf
    margin.duration_s = 0.0


@kernel
def _rests_now(
    state: State, data: SubproblemData, truck: Truck, rest: int, following: int, time_s: float
) -> bool:
    pause, item = truck.breaks[rest], state.items[following]
    done_s = time_s + item.leg_s
    if following >= FIRST_ROUTE:
        return done_s > pause.close_s
    done_s = max(done_s, span_at(state, following, item.mode, done_s)[0])
    done_s += data.modes[item.mode].time_s
    return time_s >= pause.open_s or done_s > pause.close_s


@kernel
def price_windows(
    state: State,
    truck: Truck,
    gap: tuple[int, int, int],
    span: Span,
    times: tuple[float, float, float],
) -> float:
    """Estimate the delta of the penalty for a stop in a gap, given the window that it would use.

    The gap is a route and two of its items, with margins that are up to date. The times are the
    drive to the stop, all from there to the second item, and the drive that these replace.
    """
    margins = state.week.margins
    route, left, right = margins[gap[0]], margins[gap[1]], margins[gap[2]]
    (open_s, close_s), (to_s, on_s, saved_s) = span, times
    start_s = max(left.ready_s + to_s, open_s)
    then_s = min(start_s, close_s) + on_s
    excess_s = max(0.0, start_s - close_s) + max(0.0, then_s - right.latest_s)
    excess_s -= max(0.0, left.ready_s + saved_s - right.latest_s)
    if truck.shift_s < np.inf:
        busy_s = left.busy_before_s + to_s + on_s + right.busy_after_s
        end_s = max(then_s + right.busy_after_s, right.end_from_s)
        start_by_s = min(close_s, right.latest_s - on_s) - to_s - left.busy_before_s
        span_s = end_s - max(min(start_by_s, left.start_by_s), truck.open_s)
        duration_s = _duration_s(state, busy_s, span_s)
        excess_s += max(duration_s, truck.shift_s) - max(route.duration_s, truck.shift_s)
    return state.time_penalty.weight * excess_s


@kernel
def price_new_trip(
    state: State,
    data: SubproblemData,
    truck: Truck,
    gap: tuple[int, int, int],
    stops: tuple[int, int],
    times: tuple[float, float, float, float],
) -> float:
    """Do as `price_windows` for a task and a dump. The second time is from the one to the other."""
    (task, dump), (to_s, to_dump_s, on_s, saved_s) = stops, times
    if gap[0] != NOWHERE:
        set_margins(state, data, gap[0])
    arrival_s = state.week.margins[gap[1]].ready_s + to_s
    open_s, close_s = span_at(state, task, 0, arrival_s)
    start_s = min(max(arrival_s, open_s), close_s)
    dump_open_s, dump_close_s = span_at(state, FIRST_TRIP, dump, start_s + to_dump_s)
    # The two are one stop, whose window is the starts that suit both.
    waiting_s = max(0.0, dump_open_s - to_dump_s - close_s)
    late_s = max(0.0, open_s + to_dump_s - dump_close_s)
    open_s = max(open_s, dump_open_s - to_dump_s - waiting_s)
    close_s = min(close_s, dump_close_s - to_dump_s + late_s)
    delta = price_windows(state, truck, gap, (open_s, close_s), (to_s, on_s + waiting_s, saved_s))
    return delta + state.time_penalty.weight * late_s
