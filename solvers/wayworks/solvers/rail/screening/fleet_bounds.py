"""What no fleet can do: trains that no locomotive can haul, and the fewest that all need."""

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Longs
from wayworks.solvers.checks import rows_where
from wayworks.solvers.components import components
from wayworks.solvers.findings import MAX_OF_A_KIND, clock, counted, error, named, quoted
from wayworks.solvers.rail.railway import NEVER, NO_ROUTE, Railway, distinct_rows
from wayworks.solvers.rail.wording import station_name, train_name
from wayworks.solvers.search.work import Work
from wayworks.v1.solve_pb2 import Finding

MAX_CLASS_SETS = 100


def _earliest_ready(railway: Railway, group: int) -> Longs:
    """Return when a locomotive from a group's home can be at each station, at the very best.

    Only the terminals are worked out, and NEVER stands for the others.
    """
    stops, trains = railway.stops, np.flatnonzero(railway.may_haul[:, group])
    turnaround, durations = railway.turnarounds, railway.min_durations
    trains = trains[np.argsort(stops["station"][railway.first[trains]], kind="stable")]
    starts, ends = stops[railway.first[trains]], stops[railway.last[trains]]
    first_from = np.searchsorted(starts["station"], np.arange(len(turnaround) + 1))
    terminals, ready = np.array(list(railway.terminal_row)), np.full(len(turnaround), NEVER)
    ready[railway.homes[group]], is_settled = 0, np.zeros(len(terminals), dtype=np.bool_)
    while (open_times := np.where(is_settled, NEVER, ready[terminals])).min() < NEVER:
        row = open_times.argmin()
        station, time, is_settled[row] = terminals[row], open_times[row], True
        light = railway.light_routes["time"][:, station].astype(np.int64)
        onward = np.where(light == NO_ROUTE, NEVER, time + light + turnaround[terminals])
        ready[terminals] = np.minimum(ready[terminals], onward)
        leaving = np.arange(first_from[station], first_from[station + 1])
        leaving = leaving[starts["latest"][leaving] >= time]
        arrivals = np.maximum(time + durations[trains[leaving]], ends["earliest"][leaving])
        reached = ends["station"][leaving]
        np.minimum.at(ready, reached, arrivals + turnaround[reached])
    return ready


def _can_return(railway: Railway, group: int) -> Bools:
    """Say of each train whether light moves and trains lead back from its destination."""
    blocks, hauled = railway.light_blocks, railway.may_haul[:, group]
    origins, destinations = np.array(railway.origins), np.array(railway.destinations)
    tails = np.concatenate((blocks["start"], blocks["end"], origins[hauled]))
    heads = np.concatenate((blocks["end"], blocks["start"], destinations[hauled]))
    part = components(len(railway.model.stations), tails, heads, strong=True)
    bases = origins if railway.homes[group] == NONE else railway.homes[group]
    can: Bools = part[destinations] == part[bases]
    return can


def without_locomotive(railway: Railway, groups: list[int]) -> Work[list[Finding]]:
    model, stops = railway.model, railway.stops
    if not model.hauled:
        return []
    count, latest = railway.train_count, stops["latest"][railway.first]
    furthest = np.zeros(count, dtype=np.int64)  # How many of the tests some group passes.
    soonest = np.full(count, NEVER)
    kinds = {
        (railway.homes[g], railway.returns[g], railway.may_haul[:, g].tobytes()): g for g in groups
    }
    for group in kinds.values():
        has_class, ready = railway.may_haul[:, group], np.zeros(count, dtype=np.int64)
        if not (has_class & (furthest < 4)).any():
            continue
        if railway.homes[group] != NONE:
            ready = _earliest_ready(railway, group)[railway.origins]
        returns = _can_return(railway, group) if railway.returns[group] else has_class
        # A window that is empty has been reported, and is no fault of the fleet.
        in_time = ready <= np.maximum(latest, stops["earliest"][railway.first])
        passed = np.cumprod([has_class, ready < NEVER, in_time, returns], axis=0).sum(axis=0)
        furthest = np.maximum(furthest, passed)
        soonest = np.where(passed == 2, np.minimum(soonest, ready), soonest)
        yield
    faults = []
    for train in [each for each in model.hauled if furthest[each] < 4][: MAX_OF_A_KIND + 1]:
        message = model.instance.trains[train]
        origin = station_name(model, railway.origins[train])
        destination = station_name(model, railway.destinations[train])
        if furthest[train] == 0:
            fault = f"no group has one of its classes, {named(message.locomotive_classes)}"
        elif furthest[train] == 1:
            fault = f"neither light moves nor trains lead from a suitable group's home to {origin}"
        elif furthest[train] == 2:
            ready_at, due = (clock(time * model.step_s) for time in (soonest[train], latest[train]))
            fault = f"none can be ready at {origin} before {ready_at}, and it must leave by {due}"
        else:
            fault = f"neither light moves nor trains lead back home from {destination}"
        text = f"{train_name(model, train)} can have no locomotive: {fault}"
        faults.append(error("NO_LOCOMOTIVE", text, f"rail.trains[{train}]", [message.id]))
    return faults


def _busiest(railway: Railway, trains: Longs) -> tuple[int, Longs]:
    """Return a time at which most of the trains need a locomotive in any plan, and those trains."""
    ends = railway.stops[railway.last[trains]]
    leaves = railway.stops["latest"][railway.first[trains]]
    free = ends["earliest"] + railway.turnarounds[ends["station"]]
    starts, stops = np.sort(leaves[leaves < free]), np.sort(free[leaves < free])
    busy = np.arange(len(starts)) - np.searchsorted(stops, starts, side="right")
    time = int(starts[busy.argmax()]) if len(starts) else 0
    return time, trains[(leaves <= time) & (time < free)]


def shortage(railway: Railway) -> Work[str | None]:
    """Return a proof that the groups' counts are too low, if there is a simple one."""
    model, counts = railway.model, np.array(railway.counts)
    if 0 in railway.counts:
        for fault in (yield from without_locomotive(railway, rows_where(counts > 0))):
            return f"only a group with a count of 0 can haul train {quoted(fault.ids[0])}"
    hauled = np.array(model.hauled, dtype=np.int64)
    allowed = railway.may_haul[hauled]
    class_sets = distinct_rows(allowed)[:MAX_CLASS_SETS]
    for groups in [allowed.any(axis=0), *class_sets]:
        yield
        time, trains = _busiest(railway, hauled[~(allowed & ~groups).any(axis=1)])
        if len(trains) > (owned := counts[groups].sum()):
            names = named(model.train_ids(trains))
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
    start = stops["earliest"][railway.first[hauled]].min()
    period = int(stops["latest"][railway.last[hauled]].max() - start)
    hauling = int(railway.min_durations[hauled].sum())
    return max(len(_busiest(railway, hauled)[1]), -(-hauling // period))
