"""Tables of the cost and time from exit points (rows) to entry points (columns).

A small table holds every pair. A large one holds each row's nearest columns, and sends the other
pairs through the row's nearest hub, whose own row is whole. That is a real path, so a table never
promises too much. Yards come first among the rows and the columns, and are always exact.
"""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints, Singles
from wayworks.solvers.compiled import entry_point, kernel
from wayworks.solvers.roads.dijkstra import Search, begin, new_search, offer, settle_next, tree_from
from wayworks.solvers.roads.graph import Edges
from wayworks.solvers.roads.paths import PathFinder
from wayworks.solvers.search.threads import ThreadPool
from wayworks.solvers.search.work import Work

COST, TIME = 0, -1  # Along the first axis, which has length 1 when one number is both.
MAX_DENSE_PAIRS = 4000 * 4000
SETTLED_PER_STEP = 400_000


class Ends(NamedTuple):
    """The distinct points that a table joins."""

    exits: Ints  # [row]
    entries: Ints  # [column]
    yard_count: int


class Table(NamedTuple):
    whole: Singles  # [measure, hub, column]
    hub: Ints  # [row]
    hub_point: Ints  # [hub]
    to_hub: Singles  # [measure, row]
    to_yard: Singles  # [measure, row, column of a yard]
    near_column: Ints  # [row, rank]; nearest first, and padded with NONE
    near: Singles  # [measure, row, rank]


def build_table(
    finder: PathFinder, ends: Ends, timed: bool, pool: ThreadPool, detail: int | None
) -> Work[Table]:
    """Build a table in short steps, with `detail` hubs and near columns, or every pair for None.

    Unless `timed`, costs stand in for times.
    """
    edges, row_count, yards = finder.edges, len(ends.exits), ends.yard_count
    measures = 2 if timed and not np.array_equal(edges.cost, edges.time_s) else 1
    hub, to_hub = np.arange(row_count, dtype=np.int32), np.zeros((2, row_count))
    hub_point = ends.exits
    if detail is not None:
        hub_point, hub, to_hub = _choose_hubs(finder, ends, detail)
    table = Table(
        whole=np.full((measures, len(hub_point), len(ends.entries)), np.inf, dtype=np.float32),
        hub=hub,
        hub_point=hub_point,
        to_hub=np.ascontiguousarray(rounded_up(to_hub[:measures])),  # Or numba compiles again.
        to_yard=np.empty((measures, row_count, yards), dtype=np.float32),
        near_column=np.full((row_count, detail or 0), NONE, dtype=np.int32),
        near=np.zeros((measures, row_count, detail or 0), dtype=np.float32),
    )
    column_of = np.full(len(edges.first) - 1, NONE, dtype=np.int32)
    column_of[ends.entries] = np.arange(len(ends.entries))
    searches = [new_search(edges) for _ in range(pool.size)]

    def fill(sources: Ints, whole: bool) -> Work[None]:
        """Each thread takes every so-manyth row, and as many as one step allows."""

        def advance(thread: int) -> int:
            rows = cursors[thread], pool.size
            return _fill_rows(edges, searches[thread], sources, rows, column_of, table, whole)

        cursors = list(range(pool.size))
        while min(cursors) < len(sources):
            cursors = pool.map(advance, range(pool.size))
            yield

    yield from fill(hub_point, whole=True)
    if detail is not None:
        yield from fill(ends.exits, whole=False)
    for yard in range(yards):
        labels = finder.tree_to(int(ends.entries[yard]))[ends.exits]
        table.to_yard[:, :, yard] = rounded_up(
            np.stack([labels["cost"], labels["time_s"]])[:measures]
        )
        yield
    return table


def table_of(measures: list[Floats], ends: Ends) -> Table:
    """Return the whole table of matrices that are given for all pairs of points."""
    whole = np.stack([rounded_up(each[np.ix_(ends.exits, ends.entries)]) for each in measures])
    shape = whole.shape[:2]
    return Table(
        whole=whole,
        hub=np.arange(len(ends.exits), dtype=np.int32),
        hub_point=ends.exits,
        to_hub=np.zeros(shape, dtype=np.float32),
        to_yard=whole[:, :, : ends.yard_count].copy(),
        near_column=np.zeros((len(ends.exits), 0), dtype=np.int32),
        near=np.zeros((*shape, 0), dtype=np.float32),
    )


def rounded_up(values: Floats) -> Singles:
    """Return 32-bit numbers that are never too low, so that a sum that fits a limit really does."""
    singles = values.astype(np.float32)
    return np.where(singles < values, np.nextafter(singles, np.float32(np.inf)), singles)


def _choose_hubs(finder: PathFinder, ends: Ends, count: int) -> tuple[Ints, Ints, Floats]:
    """Return the hubs' points, each row's hub, and the cost and time to it."""
    yards = ends.yard_count
    others = np.setdiff1d(ends.entries[yards:], ends.exits[:yards])
    points = np.concatenate(
        [ends.exits[:yards], np.random.default_rng(0).permutation(others)[:count]]
    )
    labels = tree_from(finder.backward, points)
    root = np.where(
        labels["settled"] & (labels["parent"] != NONE), labels["parent"], np.arange(len(labels))
    )
    while not np.array_equal(root[root], root):
        root = root[root]
    hub_of = np.zeros(len(labels), dtype=np.int32)  # Without a hub, the cost to it is infinite.
    hub_of[points] = np.arange(len(points))
    hub = hub_of[root[ends.exits]]
    return points, hub, np.stack([labels["cost"], labels["time_s"]])[:, ends.exits]


@entry_point
def _fill_rows(
    edges: Edges,
    search: Search,
    sources: Ints,
    rows: tuple[int, int],
    column_of: Ints,
    table: Table,
    whole: bool,
) -> int:
    """Fill whole or near rows, given the first and the stride. Return the next one to fill."""
    row, stride = rows
    values = table.whole if whole else table.near
    settled = 0
    while row < len(sources) and settled < SETTLED_PER_STEP:
        size, found = offer(search, begin(search), sources[row], 0.0, 0.0, NONE, NONE), 0
        while size > 0 and found < values.shape[2]:
            point, size = settle_next(edges, search, size)
            settled += 1
            if point == NONE or column_of[point] == NONE:
                continue
            slot = column_of[point] if whole else found
            if not whole:
                table.near_column[row, slot] = column_of[point]
            values[TIME, row, slot] = _single_above(search.labels[point].time_s)
            values[COST, row, slot] = _single_above(search.labels[point].cost)
            found += 1
        row += stride
    return row


@kernel
def _single_above(value: float) -> np.float32:
    single = np.float32(value)
    return single if single >= value else np.float32(value * (1 + 2.0**-23))


@kernel
def through_hub(table: Table, measure: int, row: int, column: int) -> np.float32:
    to_hub = np.float64(table.to_hub[measure, row])  # In compiled code, float() keeps 32 bits.
    return _single_above(to_hub + table.whole[measure, table.hub[row], column])


@kernel
def look_up(table: Table, measure: int, row: int, column: int) -> float:
    """Return one entry of a table. To read many, `fill_matrix` is much faster."""
    if column < table.to_yard.shape[2]:
        return float(table.to_yard[measure, row, column])
    for rank in range(table.near_column.shape[1]):
        if table.near_column[row, rank] == column:
            return float(table.near[measure, row, rank])
    return float(through_hub(table, measure, row, column))


@entry_point
def look_up_pairs(table: Table, measure: int, rows: Ints, columns: Ints) -> Floats:
    values = np.empty(len(rows))
    for pair in range(len(rows)):
        values[pair] = look_up(table, measure, rows[pair], columns[pair])
    return values


@entry_point
def fill_matrix(table: Table, measure: int, rows: Ints, columns: Ints, matrix: Singles) -> None:
    """Write the entries for some rows and some distinct columns, of which the yards come first."""
    place = np.empty(table.whole.shape[2], dtype=np.int32)
    for column in range(len(place)):
        place[column] = NONE
    for index in range(len(columns)):
        place[columns[index]] = index
    for line in range(len(rows)):
        row = rows[line]
        for index in range(len(columns)):
            matrix[line, index] = through_hub(table, measure, row, columns[index])
        for rank in range(table.near_column.shape[1]):
            column = table.near_column[row, rank]
            if column != NONE and place[column] != NONE:
                matrix[line, place[column]] = table.near[measure, row, rank]
        for yard in range(table.to_yard.shape[2]):
            matrix[line, yard] = table.to_yard[measure, row, yard]
