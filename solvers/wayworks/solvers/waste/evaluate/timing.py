"""The clock of an itinerary: when each truck comes, waits, works and rests."""

from math import isfinite
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats
from wayworks.solvers.waste.evaluate.driving import Drive
from wayworks.solvers.waste.evaluate.itinerary import DUMP, HOME, START, TASK, Itinerary
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel
from wayworks.solvers.waste.week import Windows
from wayworks.v1.waste_pb2 import WastePlan, WasteRoute


class Rest(NamedTuple):
    """A break as it is taken."""

    stop: int  # The one that it follows.
    number: int  # Its place among the type's breaks, or NONE if the type has no more.
    wait_s: float
    duration_s: float
    is_late: bool


class Timing(NamedTuple):
    """By stop. A truck that is late goes on as if it were not."""

    departure_s: Floats  # Of the stop's route, after midnight. The other times count from it.
    arrival_s: Floats
    wait_s: Floats
    end_s: Floats  # Before any break.
    is_late: Bools
    rests: list[Rest]

    @property
    def waiting_s(self) -> float:
        return float(self.wait_s.sum()) + sum(rest.wait_s for rest in self.rests)


def departure_s(route: WasteRoute, open_s: float) -> float:
    """A start that is no number is a fault, and the route is timed as if it had none."""
    return route.start_s if route.HasField("start_s") and isfinite(route.start_s) else open_s


def wait_for(windows: Windows, now_s: float) -> tuple[float, bool]:
    """Return the wait for the next window, and whether all have closed."""
    for open_s, close_s in windows:
        if now_s <= close_s + FIT_TOLERANCE:
            return (open_s - now_s if open_s > now_s else 0.0), False
    return 0.0, bool(windows)


def time_stops(model: WasteModel, plan: WastePlan, itinerary: Itinerary, drive: Drive) -> Timing:
    stops, count = itinerary.stops, len(itinerary.stops.event)
    firsts, lasts = (np.flatnonzero(stops.kind == kind).tolist() for kind in (START, HOME))
    clock_s = np.zeros(len(drive.time_s))  # At the end of each event, without waits and breaks.
    timing = Timing._make([*np.zeros((4, count)), np.zeros(count, np.bool_), []])
    for first, last in zip(firsts, lasts, strict=True):
        events = slice(stops.event[first], stops.event[last] + 1)
        np.cumsum(drive.time_s[events], out=clock_s[events])
        route, truck = plan.routes[stops.route[first]], model.types[stops.subject[first]]
        timing.departure_s[first : last + 1] = departure_s(route, truck.open_s)
    timing.end_s[:] = clock_s[stops.event]
    timing.arrival_s[:] = clock_s[stops.event - 1] + drive.leg_s[stops.event]
    timing.arrival_s[firsts] = 0
    if model.week.has_clock or stops.break_after.any():
        for first, last in zip(firsts, lasts, strict=True):
            _add_pauses(model, itinerary, timing, slice(first, last + 1))
    return timing


def _add_pauses(model: WasteModel, itinerary: Itinerary, timing: Timing, route: slice) -> None:
    stops, week = itinerary.stops, model.week
    breaks = enumerate(week.breaks[stops.subject[route.start]])
    windows = {TASK: week.task_windows, DUMP: week.dump_windows}
    left_s = timing.departure_s.item(route.start)
    columns = stops.kind, stops.subject, stops.break_after, timing.arrival_s, timing.end_s
    rows = zip(*(column[route].tolist() for column in columns), strict=True)
    delay_s, delays = 0.0, []
    for stop, (kind, subject, rests, arrival_s, end_s) in enumerate(rows, route.start):
        delays.append(delay_s)
        if kind in windows and subject != NONE and (own := windows[kind][subject]):
            wait_s, is_late = wait_for(own, left_s + arrival_s + delay_s)
            if wait_s or is_late:
                timing.wait_s[stop], timing.is_late[stop] = wait_s, is_late
                delay_s += wait_s
        if rests:
            number, due = next(breaks, (NONE, None))
            if due is None:
                timing.rests.append(Rest(stop, number, 0.0, 0.0, False))
            else:
                wait_s, is_late = wait_for(due.windows, left_s + end_s + delay_s)
                timing.rests.append(Rest(stop, number, wait_s, due.duration_s, is_late))
                delay_s += wait_s + due.duration_s
    timing.arrival_s[route] += delays
    timing.end_s[route] += timing.wait_s[route] + delays
