"""A first plan by path scanning: each trip starts far out and goes on to the nearest task."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints, Records
from wayworks.solvers.compiled import step
from wayworks.solvers.roads.table import COST, TIME, Table, look_up, look_up_pairs, through_hub
from wayworks.solvers.waste.auto.catalogue import Catalogue

OUTWARD_PULL = 0.1  # Clearing the far tasks first leaves fewer stragglers.
COMPARED = 6
WORK_PER_STEP = 3_000_000
_WAY = np.dtype(
    [
        ("mode", "i4"),
        ("task", "i4"),
        ("row", "i4"),
        ("column", "i4"),
        ("kg", "f8"),
        ("time_s", "f8"),
        ("appeal", "f8"),  # As the start of a trip.
        ("dump", "i8"),  # The mode of the dump on the cheapest way home.
        ("dump_s", "f8"),  # Until unloaded there.
        ("home_s", "f8"),
    ]
)


class _Ways(NamedTuple):
    """The modes that one kind of vehicle can use, in order of their columns."""

    first: Ints  # [column + 1]
    ways: Records


def construct(
    catalogue: Catalogue, rng: np.random.Generator, noise: float = 0.0
) -> Generator[None, None, Ints]:
    """Build routes while there are tasks and vehicles. Noise varies the kinds that are chosen."""
    kinds, tour = catalogue.kinds, [np.zeros(0, dtype=np.int32)]
    waiting = catalogue.servable & (catalogue.price > 0)
    used = np.zeros(len(kinds), dtype=np.int32)
    fixed_cost = catalogue.cost[0, catalogue.first_depot :]
    ways: dict[int, _Ways] = {}
    trip = np.zeros(len(waiting), dtype=np.int32)
    work = 0
    for task in np.argsort(-catalogue.remoteness, kind="stable"):
        able = np.isfinite(catalogue.alone_cost[:, task])
        while waiting[task] and (able := able & (used < kinds["limit"])).any():
            per_kg = (catalogue.alone_cost[:, task] + fixed_cost) / kinds["capacity_kg"]
            per_kg *= rng.lognormal(0, noise, len(kinds))
            kind = int(np.where(able, per_kg, np.inf).argmin())
            if kind not in ways:
                ways[kind] = _ways_of(catalogue, kind)
            route = [np.array([catalogue.first_depot + kind], dtype=np.int32)]
            table, room_s = catalogue.tables[catalogue.layer[kind]], kinds["shift_s"][kind]
            while len(route) <= kinds["max_trips"][kind]:
                row, room_kg = int(catalogue.row[route[-1][-1]]), kinds["capacity_kg"][kind]
                length, dump, room_s, scanned = _scan_trip(
                    table, ways[kind], waiting, row, room_kg, room_s, trip
                )
                if length == 0:
                    break
                route.append(np.append(trip[:length], dump).astype(np.int32))
                work += scanned
                if work > WORK_PER_STEP:
                    work = 0
                    yield
            able[kind] = len(route) > 1
            if able[kind]:
                used[kind] += 1
                tour += route
    return np.concatenate(tour)


def _ways_of(catalogue: Catalogue, kind: int) -> _Ways:
    table, depot = catalogue.tables[catalogue.layer[kind]], catalogue.first_depot + kind
    modes = np.flatnonzero(np.isfinite(catalogue.cost[kind, : catalogue.first_dump]))
    modes = modes[np.argsort(catalogue.column[modes], kind="stable")]
    dumps, tasks = np.arange(catalogue.first_dump, catalogue.first_depot), catalogue.task[modes]
    to_dump = table.to_yard[:, catalogue.row[modes]][:, :, catalogue.column[dumps]].astype(float)
    onward = table.to_yard[:, catalogue.row[dumps], catalogue.column[depot]].astype(float)
    dump_s = to_dump[TIME] + catalogue.time_s[dumps]
    home_s = dump_s + onward[TIME]
    cost = (to_dump[COST] + onward[COST]) * max(catalogue.kinds["factor"][kind], 1e-9)
    from_depot = np.full(len(modes), catalogue.row[depot])
    spent_s = (
        look_up_pairs(table, TIME, from_depot, catalogue.column[modes]) + catalogue.time_s[modes]
    )
    in_time = spent_s[:, None] + home_s <= catalogue.kinds["shift_s"][kind]
    choice = np.where(in_time, cost + catalogue.cost[kind, dumps], np.inf).argmin(axis=1)
    remoteness = catalogue.remoteness[tasks]
    ways = np.zeros(len(modes), dtype=_WAY)
    ways["mode"], ways["task"], ways["kg"] = modes, tasks, catalogue.kg[tasks]
    ways["row"], ways["column"] = catalogue.row[modes], catalogue.column[modes]
    ways["time_s"], ways["dump"] = catalogue.time_s[modes], dumps[choice]
    ways["dump_s"] = dump_s[np.arange(len(modes)), choice]
    ways["home_s"] = home_s[np.arange(len(modes)), choice]
    # Tasks that another depot serves more cheaply are left to it.
    ways["appeal"] = remoteness - 2 * (catalogue.alone_cost[kind, tasks] - remoteness)
    first = np.searchsorted(ways["column"], np.arange(table.whole.shape[2] + 1))
    return _Ways(first.astype(np.int32), ways)


@step
def _scan_trip(
    table: Table,
    options: _Ways,
    waiting: Bools,
    row: int,
    room_kg: float,
    room_s: float,
    trip: Ints,
) -> tuple[int, int, float, int]:
    """Write one trip. Return its length, its dump, the time left after it, and the work done."""
    length = work = 0
    ways, last = options.ways, NONE
    while True:
        best, best_score, best_s, compared = NONE, np.inf, 0.0, 0
        near_count = table.near_column.shape[1] if length > 0 else 0
        for rank in range(near_count + 1):
            start, end = 0, len(ways) * (best == NONE)  # With nothing near, look everywhere.
            if rank < near_count:
                column = table.near_column[row, rank]
                if column == NONE or compared >= COMPARED:
                    continue
                start, end = options.first[column], options.first[column + 1]
            work += end - start
            for index in range(start, end):
                way = ways[index]
                if not waiting[way.task]:
                    continue
                compared += 1
                score = -way.appeal
                if length > 0:
                    far = through_hub(table, COST, row, way.column)
                    score = table.near[COST, row, rank] if rank < near_count else far
                    score -= OUTWARD_PULL * way.appeal
                if score < best_score and (length > 0 or way.kg <= room_kg):
                    time_s = look_up(table, TIME, row, way.column) + way.time_s
                    if length > 0 or time_s + way.home_s < min(room_s, 1e300):
                        best, best_score, best_s = index, score, time_s
        if best == NONE:
            break
        way = ways[best]
        if way.kg > room_kg or not best_s + way.home_s < min(room_s, 1e300):
            break
        waiting[way.task], trip[length] = False, way.mode
        length, last, row = length + 1, best, way.row
        room_kg, room_s = room_kg - way.kg, room_s - best_s
    if length == 0:
        return 0, NONE, room_s, work
    return length, ways[last].dump, room_s - ways[last].dump_s, work
