"""Trains that cannot keep their windows even on an empty railway. No compiled code is needed."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.checks import rows_where
from wayworks.solvers.findings import clock, counted, error
from wayworks.solvers.rail.model import Call, RailModel
from wayworks.solvers.rail.validate import LAST_S
from wayworks.solvers.rail.wording import LAST_TIME, block_name, station_name, train_name
from wayworks.solvers.search.records import Records
from wayworks.v1.solve_pb2 import Finding

Closure = tuple[int, int, int]  # Its block, start and end.


class Path(NamedTuple):
    """The earliest that a train can run alone, if it had no latest departures."""

    times_s: list[int]  # At the last call, the arrival.
    late: list[int]  # The calls whose latest departure that breaks.
    causes: list[Closure]


def closures_by_block(model: RailModel) -> dict[int, list[Closure]]:
    found: dict[int, list[Closure]] = {}
    closures = np.sort(model.closures[~model.closures["is_partial"]], order="start_s")
    for block, start_s, end_s, _ in closures.tolist():
        found.setdefault(block, []).append((block, start_s, end_s))
    return found


def stuck_trains(model: RailModel) -> dict[int, Path]:
    calls = model.calls
    if not len(calls):
        return {}
    is_doubtful = np.isin(calls["block"], list(model.derived(closures_by_block)))
    is_doubtful |= calls["free_s"] > np.minimum(calls["latest_s"], LAST_S)
    doubtful = rows_where(np.logical_or.reduceat(is_doubtful, model.first_call[:-1]))
    return {train: path for train in doubtful if (path := path_alone(model, train)).late}


def path_alone(model: RailModel, train: int) -> Path:
    """Walk along the train as a path search does, stepping back where it may not wait."""
    calls, closures = model.calls_of(train), model.derived(closures_by_block)
    columns = "free_s", "block", "run_s", "dwell_s", "max_wait_s", "latest_s"
    times, blocks, runs, dwells, waits, latest = (calls[name].tolist() for name in columns)
    at, held = 0, []
    while at < len(times) - 1:
        for closure in closures.get(blocks[at], ()):
            if closure[1] - runs[at] < times[at] < closure[2]:
                times[at] = closure[2]
                held.append((at, closure))
        needed = times[at] - waits[at] - dwells[at] - runs[at - 1]
        if at and needed > times[at - 1]:
            at -= 1
            times[at] = needed
        else:
            at += 1
            times[at] = max(times[at], times[at - 1] + runs[at - 1] + dwells[at])
    late = [at for at, time_s in enumerate(times) if time_s > min(latest[at], LAST_S)]
    # A closure further on is not to blame if the train can wait for it on the way.
    reach = late[0] if late else 0
    while reach < len(times) - 2 and _is_tight(calls, times, reach + 1):
        reach += 1
    return Path(times, late, [closure for at, closure in held if at <= reach])


def _is_tight(calls: Records[Call], times_s: list[int], at: int) -> bool:
    """Whether the train waits at this call as long as it may."""
    ready_s = times_s[at - 1] + calls["run_s"][at - 1] + calls["dwell_s"][at]
    return bool(times_s[at] - ready_s >= calls["max_wait_s"][at])


def cannot_run(model: RailModel, train: int) -> Finding:
    """Name the first window that the train misses, what is to blame, and the cure."""
    calls, message = model.calls_of(train), model.instance.trains[train]
    times_s, (at, *others), causes = path_alone(model, train)
    place, latest_s = station_name(model, calls["station"][at]), calls["latest_s"][at]
    cure = ""
    if times_s[at] > latest_s:
        fault = f"leave {place} before {clock(times_s[at])}, but must leave by {clock(latest_s)}"
        cure = f". Let it leave there as late as {clock(times_s[at])}"
        cure += f" and widen {counted(len(others), 'later window')}" * bool(others)
        cure += ", or move the possession" * bool(causes)
    else:
        fault = f"pass {place} by {LAST_TIME}"
    closed = dict.fromkeys(
        f"{block_name(model, block)} is closed from {clock(start_s)} to {clock(end_s)}"
        for block, start_s, end_s in causes[-3:]
    )
    reason = ", because " + " and ".join(closed) if closed else ""
    ids = [message.id, message.calls[at].station]
    ids += dict.fromkeys(model.instance.blocks[block].id for block, _, _ in causes[-3:])
    text = f"even alone, {train_name(model, train)} cannot {fault}{reason}{cure}"
    return error("TRAIN_CANNOT_RUN", text, f"rail.trains[{train}].calls[{at}]", ids)
