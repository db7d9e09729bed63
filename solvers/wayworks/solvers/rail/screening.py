"""Proofs that there is no plan which need no search."""

from collections.abc import Generator

import numpy as np

from wayworks.solvers.arrays import Bools
from wayworks.solvers.checks import rows_where
from wayworks.solvers.findings import error, first_of_kind, shortened
from wayworks.solvers.rail.evaluate import examine
from wayworks.solvers.rail.fleet_bounds import without_locomotive
from wayworks.solvers.rail.model import Model
from wayworks.solvers.rail.railway import Railway
from wayworks.solvers.rail.schedule import Schedule, write_plan
from wayworks.solvers.rail.validate import LAST_S
from wayworks.solvers.rail.wording import block_name, clock, station_name, train_name
from wayworks.v1.solve_pb2 import Finding

CLASHES = ("BLOCK_CONFLICT", "STATION_FULL", "ARRIVALS_TOO_CLOSE")


def screen(railway: Railway, can_run: Bools) -> Generator[None, None, list[Finding]]:
    """`can_run` says of each train whether it has a path on the empty railway."""
    stuck = [_cannot_run(railway.model, train) for train in first_of_kind(rows_where(~can_run))]
    clashes = [] if stuck else _fixed_clashes(railway)
    groups = list(range(len(railway.counts)))
    return shortened([*stuck, *clashes, *(yield from without_locomotive(railway, groups))])


def _cannot_run(model: Model, train: int) -> Finding:
    """Walk along the train as a path search does, and name what first pushes it too far."""
    calls, message = model.calls_of(train), model.instance.trains[train]
    times, at, causes = calls["free_s"].tolist(), 0, []
    closures = np.sort(model.closures[~model.closures["is_partial"]], order="start_s")
    while times[at] <= min(calls["latest_s"][at], LAST_S) and at < len(calls) - 1:
        call = calls[at]
        for block, start_s, end_s, _ in closures[closures["block"] == call["block"]].tolist():
            if start_s - call["run_s"] < times[at] < end_s:
                times[at] = end_s
                causes.append((block, start_s, end_s))
        if times[at] > call["latest_s"]:
            break
        needed = times[at] - call["max_wait_s"] - call["dwell_s"] - calls["run_s"][at - 1]
        if at and needed > times[at - 1]:
            at -= 1
            times[at] = needed
        else:
            at += 1
            times[at] = max(times[at], times[at - 1] + call["run_s"] + calls["dwell_s"][at])
    place, latest_s = station_name(model, calls["station"][at]), calls["latest_s"][at]
    if times[at] > latest_s:
        fault = f"leave {place} before {clock(times[at])}, but must leave by {clock(latest_s)}"
    else:
        fault = f"pass {place} by {LAST_S} s, the last time that a plan can hold"
    closed = dict.fromkeys(
        f"{block_name(model, block)} is closed from {clock(start_s)} to {clock(end_s)}"
        for block, start_s, end_s in causes[-3:]
    )
    reason = ", because " + " and ".join(closed) if closed else ""
    ids = [message.id, message.calls[at].station]
    ids += dict.fromkeys(model.instance.blocks[block].id for block, _, _ in causes[-3:])
    text = f"even alone, {train_name(model, train)} cannot {fault}{reason}"
    return error("TRAIN_CANNOT_RUN", text, f"rail.trains[{train}].calls[{at}]", ids)


def _fixed_clashes(railway: Railway) -> list[Finding]:
    """Each breach among trains that cannot move is a proof. Fewer of its trains would fit there."""
    if railway.is_fixed.sum() < 2:
        return []
    model = railway.model
    plan = write_plan(railway, Schedule(railway.stops["earliest"]), np.zeros(0, dtype=np.int64))
    for train in reversed(rows_where(~railway.is_fixed)):
        del plan.runs[train]
    found = examine(model, plan)
    clashes = [breach for breach in found.breaches if breach.code in CLASHES and breach.movements]
    first_by_trains = {frozenset(breach.movements): breach for breach in reversed(clashes)}
    pairs = {trains for trains in first_by_trains if len(trains) == 2}
    return [
        error(
            "TRAINS_CONFLICT",
            f"trains that are fixed in time clash: {breach.message}",
            f"rail.trains[{found.movements[breach.movements[0]].train}]",
            breach.ids,
        )
        for trains, breach in reversed(first_by_trains.items())
        if len(trains) == 2 or not any(frozenset((a, b)) in pairs for a in trains for b in trains)
    ]
