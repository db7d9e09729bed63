"""Bounds on the clock of any route that serves a mode.

They know only the least time of each part of such a route: to the task, on to a dump, and home.
The route may leave as late as suits it, so the only wait that counts is that for the dump.
"""

from enum import IntEnum
from math import inf

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.waste.model import FIT_TOLERANCE, VehicleType, WasteModel
from wayworks.solvers.waste.week import Break

SLACK_S = 10 * FIT_TOLERANCE  # A route has the tolerance at its start, each window and its end.
ANY_TIME = ((0.0, inf),)


class Hurdle(IntEnum):
    """The first rule that even the best route breaks."""

    WINDOW = 0
    DUMP = 1
    HOURS = 2
    SHIFT = 3
    BREAKS = 4
    NONE = 5


def first_hurdles(
    model: WasteModel, vehicle_type: int, there_s: Floats, finish_s: Floats, home_s: Floats
) -> Ints:
    """Return a Hurdle for each mode.

    `finish_s` is by dump and mode, from the start of the service to the end of the unloading.
    """
    truck, week = model.types[vehicle_type], model.week
    mode, open_s, close_s = model.derived(_windows_of_modes)
    begin_s = np.maximum(open_s, truck.open_s + there_s[mode])
    in_time = np.isfinite(begin_s) & (begin_s <= close_s + SLACK_S)
    mode, begin_s, close_s = mode[in_time], begin_s[in_time], close_s[in_time]
    best = np.full(len(mode), Hurdle.DUMP, dtype=np.int32)
    for dump in np.flatnonzero(np.isfinite(home_s)):
        unload_s = model.dumps[dump].unload_s
        work_s = there_s[mode] + finish_s[dump, mode] + home_s[dump]
        arrival_s = begin_s + finish_s[dump, mode] - unload_s
        for dump_open_s, dump_close_s in week.dump_windows[dump] or ANY_TIME:
            end_s = np.maximum(arrival_s, dump_open_s) + unload_s + home_s[dump]
            waiting_s = there_s[mode] + dump_open_s - close_s + unload_s + home_s[dump]
            length_s = np.maximum(work_s, waiting_s)
            rested = _with_breaks(truck, week.breaks[vehicle_type], work_s, end_s)
            broken = {
                Hurdle.DUMP: np.isinf(arrival_s) | (arrival_s > dump_close_s + SLACK_S),
                Hurdle.HOURS: end_s > truck.close_s + SLACK_S,
                Hurdle.SHIFT: length_s > truck.shift_s + SLACK_S,
                Hurdle.BREAKS: ~rested,
            }
            best = np.maximum(best, np.select([*broken.values()], [*broken], Hurdle.NONE))
    hurdles = np.full(len(there_s), Hurdle.WINDOW, dtype=np.int32)
    np.maximum.at(hurdles, mode, best.astype(np.int32))
    return hurdles


def _with_breaks(truck: VehicleType, breaks: list[Break], work_s: Floats, end_s: Floats) -> Bools:
    """Mark the routes that have room for the breaks that they owe, given their earliest ends."""
    fits = np.ones(len(work_s), dtype=np.bool_)
    free_s, rest_s, latest_start_s = truck.open_s, 0.0, inf
    for due in breaks:
        # Whoever owes this break has taken all before it, and so was out by their windows' ends.
        owes = end_s > due.close_s + SLACK_S
        begin_s = max(free_s, due.open_s)
        free_s = begin_s + due.duration_s if begin_s <= due.close_s + SLACK_S else inf
        rest_s, latest_start_s = rest_s + due.duration_s, min(latest_start_s, due.close_s)
        rested_s = np.maximum(end_s, np.maximum(truck.open_s + work_s + rest_s, free_s))
        end_s = np.where(owes, rested_s, end_s)
        fits &= ~owes | (
            np.isfinite(end_s)
            & (end_s <= truck.close_s + SLACK_S)
            & (work_s + rest_s <= truck.shift_s + SLACK_S)
            & (end_s <= latest_start_s + truck.shift_s + SLACK_S)
        )
    return fits


def _windows_of_modes(model: WasteModel) -> tuple[Ints, Floats, Floats]:
    """Return the mode of each window, and from when to when a truck can be at the mode's entry."""
    windows = model.week.task_windows
    rows = [
        (mode, *window)
        for mode, task in enumerate(model.modes.task.tolist())
        for window in windows[task] or ANY_TIME
    ]
    mode, open_s, close_s = np.array(rows, dtype=np.float64).reshape(-1, 3).T
    modes = mode.astype(np.int32)
    # A mode's entry lies after the turn onto its heading, but its window holds before the turn.
    return modes, open_s, close_s + model.entry_turn_s[modes]
