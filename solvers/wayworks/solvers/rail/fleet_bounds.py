"""What no fleet can do: trains that no locomotive can haul, and the fewest that all need."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from wayworks.solvers.arrays import NONE, Bools
from wayworks.solvers.checks import counted, listing, rows_where
from wayworks.solvers.findings import MOST_OF_A_KIND, error, quoted
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.moves.state import NO_WAY
from wayworks.solvers.rail.railway import Railway, distinct_rows
from wayworks.solvers.rail.wording import clock, station_name, train_name
from wayworks.v1.solve_pb2 import Finding

MOST_CLASS_SETS = 100


def _earliest_ready(railway: Railway, group: int) -> dict[int, int]:
    """Return when a locomotive from a group's home can be at each terminal, at the very best."""
    stops, turnaround = (
        railway.stops,
        railway.model.stations["turnaround_s"] // railway.model.step_s,
    )
    leaving = defaultdict(list)
    for train in rows_where(railway.may_haul[:, group]):
        leaving[railway.origin(train)].append(train)
    terminals = np.array(list(railway.terminal_row))
    ready: dict[int, int] = {}
    best = np.full(len(terminals), np.iinfo(np.int64).max)
    queue = [(0, railway.homes[group])]
    while queue:
        time, station = heapq.heappop(queue)
        if station in ready:
            continue
        ready[station] = time
        light = railway.ways["time"][:, station].astype(np.int64)
        onward = time + light + turnaround[terminals]
        for row in rows_where((light != NO_WAY) & (onward < best)):
            best[row] = onward[row]
            heapq.heappush(queue, (int(onward[row]), int(terminals[row])))
        for train in leaving[station]:
            if time <= stops["latest"][railway.first[train]]:
                end, way = (
                    railway.destination(train),
                    stops[railway.first[train] : railway.last[train]],
                )
                least = time + int(way["run"].sum() + way["dwell"].sum())
                arrives = max(least, int(stops["earliest"][railway.last[train]]))
                heapq.heappush(queue, (arrives + int(turnaround[end]), end))
    return ready


def _can_return(railway: Railway, group: int, ends: list[tuple[int, int]]) -> Bools:
    """Say of each train whether light moves and trains lead back from its destination."""
    blocks = railway.model.blocks[railway.model.blocks["light_run_s"] > 0]
    origins, destinations = np.array(ends).T
    hauled = railway.may_haul[:, group]
    tails = np.concatenate((blocks["start"], blocks["end"], origins[hauled]))
    heads = np.concatenate((blocks["end"], blocks["start"], destinations[hauled]))
    shape = (len(railway.model.stations),) * 2
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=shape)
    part = connected_components(graph, connection="strong")[1]
    bases = origins if railway.homes[group] == NONE else railway.homes[group]
    can: Bools = part[destinations] == part[bases]
    return can


def without_locomotive(railway: Railway, groups: list[int]) -> Iterator[Finding]:
    model, stops = railway.model, railway.stops
    if not model.hauled:
        return
    origins, latest = stops["station"][railway.first], stops["latest"][railway.first]
    ends = list(zip(origins.tolist(), stops["station"][railway.last].tolist(), strict=True))
    furthest = np.zeros(len(ends), dtype=np.int64)  # How many of the tests some group passes.
    soonest = np.full(len(ends), np.iinfo(np.int64).max)
    kinds = {
        (railway.homes[g], railway.returns(g), railway.may_haul[:, g].tobytes()): g for g in groups
    }
    for group in kinds.values():
        if furthest[model.hauled].min() == 4:
            break
        has_class, ready = railway.may_haul[:, group], np.zeros(len(ends), dtype=np.int64)
        if railway.homes[group] != NONE:
            reached = _earliest_ready(railway, group)
            ready = np.array([reached.get(origin, NONE) for origin, _ in ends])
        returns = _can_return(railway, group, ends) if railway.returns(group) else has_class
        # A window that is empty has been reported, and is no fault of the fleet.
        in_time = ready <= np.maximum(latest, stops["earliest"][railway.first])
        passed = np.cumprod([has_class, ready != NONE, in_time, returns], axis=0).sum(axis=0)
        furthest = np.maximum(furthest, passed)
        soonest = np.where(passed == 2, np.minimum(soonest, ready), soonest)
    for train in [each for each in model.hauled if furthest[each] < 4][: MOST_OF_A_KIND + 1]:
        message = model.instance.trains[train]
        origin, destination = (station_name(model, end) for end in ends[train])
        if furthest[train] == 0:
            fault = f"no group has one of its classes, {listing(message.locomotive_classes)}"
        elif furthest[train] == 1:
            fault = f"neither light moves nor trains lead from a suitable group's home to {origin}"
        elif furthest[train] == 2:
            times = (clock(time * model.step_s) for time in (soonest[train], latest[train]))
            fault = "none can be ready at {} before {}, and it must leave by {}".format(
                origin, *times
            )
        else:
            fault = f"neither light moves nor trains lead back home from {destination}"
        text = f"{train_name(model, train)} can have no locomotive: {fault}"
        yield error("NO_LOCOMOTIVE", text, f"rail.trains[{train}]", [message.id])


def _busiest(railway: Railway, trains: Longs) -> tuple[int, Longs]:
    """Return a time at which most of the trains need a locomotive in any plan, and those trains."""
    model, ends = railway.model, railway.stops[railway.last[trains]]
    leaves = railway.stops["latest"][railway.first[trains]]
    free = ends["earliest"] + model.stations["turnaround_s"][ends["station"]] // model.step_s
    starts, stops = np.sort(leaves[leaves < free]), np.sort(free[leaves < free])
    busy = np.arange(len(starts)) - np.searchsorted(stops, starts, side="right")
    time = int(starts[busy.argmax()]) if len(starts) else 0
    return time, trains[(leaves <= time) & (time < free)]


def shortage(railway: Railway) -> str | None:
    """Return a proof that the groups' counts are too low, if there is a simple one."""
    model, counts = railway.model, np.array(railway.counts)
    if 0 in railway.counts:
        for fault in without_locomotive(railway, rows_where(counts > 0)):
            return f"only a group with a count of 0 can haul train {quoted(fault.ids[0])}"
    hauled = np.array(model.hauled, dtype=np.int64)
    allowed = railway.may_haul[hauled]
    class_sets = distinct_rows(allowed)[:MOST_CLASS_SETS]
    for groups in [allowed.any(axis=0), *class_sets]:
        time, trains = _busiest(railway, hauled[~(allowed & ~groups).any(axis=1)])
        if len(trains) > (owned := counts[groups].sum()):
            names = listing([model.instance.trains[train].id for train in trains])
            return (
                f"at {clock(time * model.step_s)} trains {names} each need a locomotive,"
                f" and the groups that suit them have {counted(owned, 'locomotive')}"
            )
    return None


def fewest_locomotives(railway: Railway) -> int:
    """Return a lower bound, from the busiest moment and from the time that all hauling takes."""
    stops, hauled = railway.stops, np.array(railway.model.hauled, dtype=np.int64)
    if not len(hauled):
        return 0
    lengths = np.add.reduceat(stops["run"].astype(np.int64) + stops["dwell"], railway.first)
    start = stops["earliest"][railway.first[hauled]].min()
    period = int(stops["latest"][railway.last[hauled]].max() - start)
    return max(len(_busiest(railway, hauled)[1]), -(-int(lengths[hauled].sum()) // period))
