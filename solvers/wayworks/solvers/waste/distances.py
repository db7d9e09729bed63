"""The distance tables of an instance, which every algorithm searches on."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from wayworks.solvers.arrays import Floats, Ints
from wayworks.solvers.contract import Run, Step
from wayworks.solvers.roads.table import (
    COST,
    MAX_DENSE_PAIRS,
    TIME,
    Ends,
    Table,
    build_table,
    look_up_pairs,
    table_of,
)
from wayworks.solvers.search.threads import ThreadPool
from wayworks.solvers.search.work import with_steps
from wayworks.solvers.waste.model import WasteModel

FULL_DETAIL, MIN_DETAIL = 256, 24
SETTLED_PER_S = 5e6  # On one thread; it only sizes the tables for a short time limit.
SHARE_FOR_TABLES = 0.25


@dataclass(frozen=True)
class Distances:
    tables: list[Table]  # [profile]
    ends: Ends
    row: Ints  # [stop]; from its exit
    column: Ints  # [stop]; to its entry

    @property
    def measures(self) -> int:
        """Return 2 if some table holds times beside its costs, and otherwise 1."""
        return max(len(table.whole) for table in self.tables)


def measure_distances(
    model: WasteModel, run: Run, pool: ThreadPool
) -> Generator[Step, None, Distances]:
    exits, row = _numbered(list(model.graph.departure.values()), model.stops.exit)
    entries, column = _numbered(list(model.graph.arrival.values()), model.stops.entry)
    ends, tables = Ends(exits, entries, len(model.graph.departure)), []
    if (matrix := model.matrix) is not None:
        is_timed = model.has_shifts and not np.array_equal(matrix.cost, matrix.time_s)
        measures = [matrix.cost, matrix.time_s][: 1 + is_timed]
        return Distances([table_of(measures, ends)], ends, row, column)
    detail = _detail_for(model, ends, run)
    for profile in model.profiles:
        building = build_table(profile.finder, ends, model.has_shifts, pool, detail)
        tables.append((yield from with_steps(building, lambda: Step("measuring distances"))))
    return Distances(tables, ends, row, column)


def legs_of(model: WasteModel, distances: Distances, tour: Ints) -> Floats:
    """Return the cost of the drive from each position and, if times matter, its time."""
    stops, following = model.stops, np.roll(tour, -1)
    starts = np.flatnonzero(stops.is_depot(tour))
    following[starts - 1] = np.roll(tour[starts], 1)
    if (matrix := model.matrix) is not None:
        cells = stops.exit[tour], stops.entry[following]
        return np.stack([matrix.cost[cells], matrix.time_s[cells]])
    profiles = model.types["profile"][tour[starts] - stops.first_depot]
    legs, profile_at = np.zeros((2, len(tour))), profiles.repeat(np.diff(starts, append=len(tour)))
    for profile, table in enumerate(distances.tables):
        here = profile_at == profile
        rows, columns = distances.row[tour[here]], distances.column[following[here]]
        legs[COST, here] = look_up_pairs(table, COST, rows, columns)
        if model.has_shifts:
            legs[TIME, here] = look_up_pairs(table, TIME, rows, columns)
    return legs


def _numbered(yards: list[int], points: Ints) -> tuple[Ints, Ints]:
    """Return the distinct points with the yards first, and the place of each point among them."""
    distinct = np.concatenate([yards, np.setdiff1d(points, yards)]).astype(np.int32)
    place = np.zeros(distinct.max() + 1, dtype=np.int32)
    place[distinct] = np.arange(len(distinct))
    return distinct, place[points]


def _detail_for(model: WasteModel, ends: Ends, run: Run) -> int | None:
    """Return the finest detail that memory and the time limit allow; None is every pair."""
    rows, columns = len(ends.exits), len(ends.entries)
    points = model.graph.point_count // (1 if model.graph.leaving is None else 2)
    allowed_s = max(0.05, SHARE_FOR_TABLES * run.seconds_left())
    settled = allowed_s * SETTLED_PER_S * run.threads / len(model.profiles)
    few_rows = rows <= 2 * MIN_DETAIL
    if few_rows or (rows * columns <= MAX_DENSE_PAIRS and rows * points <= settled):
        return None
    affordable = settled / (points + rows * points / columns)
    return int(np.clip(affordable, MIN_DETAIL, FULL_DETAIL))
