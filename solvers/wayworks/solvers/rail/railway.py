"""An instance in whole steps, with the windows tightened and the light moves' quickest ways."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from wayworks.solvers.arrays import NONE, Bools, Records
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.model import NO_LIMIT, Model
from wayworks.solvers.rail.moves.state import NO_WAY, STOP, WAY
from wayworks.solvers.rail.validate import LAST_S, terminals_of

CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Railway:
    """Block b is arc 2b from its start to its end, and arc 2b + 1 back."""

    model: Model
    horizon: int
    stops: Records  # [call]
    first: Longs  # [train]; its first call
    last: Longs
    is_fixed: Bools  # [train]
    may_haul: Bools  # [train, group]
    homes: list[int]  # [group]; NONE for anywhere
    counts: list[int]  # [group]; at most one for each hauled train
    terminal_row: dict[int, int]  # By station.
    ways: Records  # [terminal, station]
    has_one_way: bool  # Whether no light move has a choice of routes.

    def origin(self, train: int) -> int:
        return int(self.stops["station"][self.first[train]])

    def destination(self, train: int) -> int:
        return int(self.stops["station"][self.last[train]])

    def light_time(self, station: int, terminal: int) -> int | None:
        time = int(self.ways["time"][self.terminal_row[terminal], station])
        return None if time == NO_WAY else time

    def light_route(self, station: int, terminal: int) -> tuple[list[int], list[int]]:
        """Return the stations and the arcs of the quickest light move."""
        arc_from, ends = self.ways["arc"][self.terminal_row[terminal]], self.model.derived(arc_ends)
        stations, arcs = [station], []
        while stations[-1] != terminal:
            arcs.append(int(arc_from[stations[-1]]))
            stations.append(ends[arcs[-1]])
        return stations, arcs

    def base_of(self, group: int, first_train: int) -> int:
        """Return where a roster starts."""
        return self.origin(first_train) if self.homes[group] == NONE else self.homes[group]

    def returns(self, group: int) -> bool:
        return self.model.instance.locomotives[group].return_home


def arc_ends(model: Model) -> list[int]:
    ends: list[int] = np.column_stack((model.blocks["end"], model.blocks["start"])).ravel().tolist()
    return ends


def distinct_rows(table: Bools) -> Bools:
    return np.array(list({row.tobytes(): row for row in table}.values()))


def lane_of(model: Model, block: Longs, direction: Longs) -> Longs:
    lanes: Longs = len(model.stations) + 2 * block + direction * model.blocks["is_double"][block]
    return lanes


def read_railway(model: Model) -> Generator[None, None, Railway]:
    horizon, instance = LAST_S // model.step_s, model.instance
    stops = _stops(model, horizon)
    yield
    terminals = [model.station_index[name] for name in terminals_of(instance)]
    light = np.flatnonzero(model.blocks["light_run_s"])
    ends = model.blocks["start"][light], model.blocks["end"][light]
    shape = (len(model.stations),) * 2
    graph = csr_array((model.blocks["light_run_s"][light] / model.step_s, ends), shape=shape)
    ways = yield from _ways(model, graph, terminals)
    pieces = connected_components(graph, directed=False)[0]
    first = np.array(model.first_call, dtype=np.int64)
    can_move = np.logical_or.reduceat(stops["latest"] != stops["earliest"], first[:-1])
    groups, most = instance.locomotives, len(model.hauled)
    return Railway(
        model=model,
        horizon=horizon,
        stops=stops,
        first=first[:-1],
        last=first[1:] - 1,
        is_fixed=~can_move,
        may_haul=_may_haul(model),
        homes=[model.station_index.get(group.home_station, NONE) for group in groups],
        counts=[min(group.count, most) if group.HasField("count") else most for group in groups],
        terminal_row={station: row for row, station in enumerate(terminals)},
        ways=ways,
        has_one_way=not model.hauled or len(light) == len(model.stations) - pieces,
    )


def _may_haul(model: Model) -> Bools:
    allowed = np.zeros((len(model.weights), len(model.group_index)), dtype=np.bool_)
    by_classes: dict[tuple[str, ...], list[bool]] = {}
    for train in model.hauled:
        classes = tuple(model.instance.trains[train].locomotive_classes)
        if classes not in by_classes:
            by_classes[classes] = [model.may_haul(g, train) for g in range(allowed.shape[1])]
        allowed[train] = by_classes[classes]
    return allowed


def _stops(model: Model, horizon: int) -> Records:
    calls, step_s = model.calls, model.step_s
    stops = np.zeros(len(calls), dtype=STOP)
    stops["station"], stops["departure"] = calls["station"], NONE
    ahead = np.flatnonzero(calls["block"] != NONE)
    block = calls["block"][ahead]
    direction = (model.blocks["start"][block] != calls["station"][ahead]).astype(np.int64)
    stops["direction"][ahead], stops["lane"][ahead] = direction, lane_of(model, block, direction)
    stops["run"], stops["dwell"] = calls["run_s"] // step_s, calls["dwell_s"] // step_s
    stops["max_wait"] = np.minimum(calls["max_wait_s"] // step_s, NO_WAY)
    stops["earliest"] = calls["free_s"] // step_s
    latest = np.where(calls["latest_s"] == NO_LIMIT, horizon, calls["latest_s"] // step_s).tolist()
    due, is_timed = stops["earliest"].tolist(), calls["is_timed"].tolist()
    run, dwell, wait = (stops[name].tolist() for name in ("run", "dwell", "max_wait"))
    for first, end in pairwise(model.first_call):
        for at in range(first + 1, end):
            latest[at] = min(latest[at], latest[at - 1] + run[at - 1] + dwell[at] + wait[at])
        for at in range(end - 2, first - 1, -1):
            latest[at] = min(latest[at], latest[at + 1] - dwell[at + 1] - run[at])
            if not is_timed[at]:
                due[at] = due[at + 1] - dwell[at + 1] - run[at]
    stops["latest"], stops["due"] = latest, due
    return stops


def _ways(model: Model, graph: csr_array, terminals: list[int]) -> Generator[None, None, Records]:
    count = len(model.stations)
    ways = np.zeros((len(terminals), count), dtype=WAY)
    heads = np.array(arc_ends(model), dtype=np.int64)
    keys = heads[np.arange(len(heads)) ^ 1] * count + heads
    arcs = np.argsort(keys)
    chunk = max(1, CELLS_AT_ONCE // max(1, count))
    for start in range(0, len(terminals), chunk):
        rows = slice(start, start + chunk)
        time, onward = dijkstra(graph, False, terminals[rows], return_predecessors=True)
        ways["time"][rows] = np.minimum(time, NO_WAY)
        found = np.searchsorted(keys[arcs], np.arange(count) * count + onward.astype(np.int64))
        ways["arc"][rows] = np.where(onward >= 0, np.append(arcs, 0)[found], 0)
        yield
    return ways
