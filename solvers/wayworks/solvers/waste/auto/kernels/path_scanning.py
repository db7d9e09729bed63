"""Path scanning (Golden, DeArmon and Baker 1983): a trip goes on to the nearest waiting task."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints
from wayworks.solvers.compiled import entry_point
from wayworks.solvers.roads.table import COST, TIME, Table, look_up, through_hub
from wayworks.solvers.search.records import Int32, Record, Records

OUTWARD_PULL = 0.1  # Clearing the far tasks first leaves fewer stragglers.
COMPARED = 6


class Option(Record):
    """A mode, and the way home from it."""

    mode: Int32
    task: Int32
    row: Int32
    column: Int32
    kg: float
    time_s: float
    priority: float  # As the start of a trip.
    dump: int  # The stop on the cheapest way home.
    dump_s: float  # Until unloaded there.
    home_s: float
    open_s: float
    close_s: float


class ScanView(NamedTuple):
    """One vehicle type's distances, and the modes that it can use in order of their columns."""

    table: Table
    first: Ints  # [column + 1]
    options: Records[Option]


@entry_point
def scan_trip(
    view: ScanView,
    waiting: Bools,
    start: tuple[int, float],
    residual_kg: float,
    slack_s: float,
    trip: Ints,
) -> tuple[int, int, float, int]:
    """Write one trip from a row and a time of day.

    Return its length, its dump, the time that it takes, and the work done.
    """
    (row, clock_s), began_s = start, start[1]
    length = work = 0
    table, options, last = view.table, view.options, NONE
    while True:
        best, best_score, best_s, compared = NONE, np.inf, 0.0, 0
        near_count = table.near_column.shape[1] if length > 0 else 0
        for rank in range(near_count + 1):
            first, end = 0, len(options) * (best == NONE)  # With nothing near, look everywhere.
            if rank < near_count:
                column = table.near_column[row, rank]
                if column == NONE or compared >= COMPARED:
                    continue
                first, end = view.first[column], view.first[column + 1]
            work += end - first
            for index in range(first, end):
                option = options[index]
                if not waiting[option.task]:
                    continue
                compared += 1
                score = -option.priority
                if length > 0:
                    far = float(through_hub(table, COST, row, option.column))
                    score = table.near[COST, row, rank] if rank < near_count else far
                    score -= OUTWARD_PULL * option.priority
                if score < best_score and (length > 0 or option.kg <= residual_kg):
                    time_s = look_up(table, TIME, row, option.column)
                    waiting_s = max(0.0, option.open_s - clock_s - time_s)
                    score += waiting_s
                    if clock_s + time_s > option.close_s or score >= best_score:
                        compared -= clock_s + time_s > option.close_s
                        continue
                    time_s += waiting_s + option.time_s
                    if length > 0 or time_s + option.home_s < min(slack_s, 1e300):
                        best, best_score, best_s = index, score, time_s
        if best == NONE:
            break
        option = options[best]
        if option.kg > residual_kg or not best_s + option.home_s < min(slack_s, 1e300):
            break
        waiting[option.task], trip[length] = False, option.mode
        length, last, row = length + 1, best, option.row
        residual_kg, slack_s, clock_s = residual_kg - option.kg, slack_s - best_s, clock_s + best_s
    if length == 0:
        return 0, NONE, 0.0, work
    return length, options[last].dump, clock_s + options[last].dump_s - began_s, work
