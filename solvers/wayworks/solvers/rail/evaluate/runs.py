"""Rules 1 and 2: each train runs once, on the step, within its windows and waits."""

from collections.abc import Iterator, Sequence

import numpy as np

from wayworks.solvers.checks import rows_where
from wayworks.solvers.findings import counted, quoted
from wayworks.solvers.rail.evaluate.movements import Breach, Longs, Movement, Stays, timed
from wayworks.solvers.rail.model import Model
from wayworks.solvers.rail.validate import LAST_S
from wayworks.solvers.rail.wording import clock, span, station_name, train_name
from wayworks.v1.rail_pb2 import RailPlan


def _routes(model: Model) -> list[tuple[str, list[int], list[int], list[int]]]:
    """Return each train's name, stations, blocks and running times."""
    stations, blocks, runs_s = (model.calls[c].tolist() for c in ("station", "block", "run_s"))
    spans = zip(model.first_call, model.first_call[1:], strict=False)
    return [
        (train_name(model, train), stations[a:b], blocks[a : b - 1], runs_s[a : b - 1])
        for train, (a, b) in enumerate(spans)
    ]


def read_runs(model: Model, plan: RailPlan, breaches: list[Breach]) -> list[Movement]:
    """Return the runs that can be timed, and fill in their arrivals."""
    routes, movements, seen = model.derived(_routes), [], set()
    for row, run in enumerate(plan.runs):
        field, train = f"plan.rail.runs[{row}]", model.train_index.get(run.train)
        run.ClearField("arrivals_s")
        if train is None:
            message = f"there is no train {quoted(run.train)}"
            breaches.append(Breach("UNKNOWN_ID", message, f"{field}.train", [run.train]))
            continue
        name, stations, blocks, runs_s = routes[train]
        if train in seen:
            breaches.append(Breach("TRAIN_REPEATED", f"{name} runs twice", field, [run.train]))
            continue
        seen.add(train)
        if len(run.departures_s) != len(blocks):
            fault = f"needs {counted(len(blocks), 'departure')}, not {len(run.departures_s)}"
        elif max((times := timed(run.departures_s[:], runs_s))[0]) > LAST_S:
            fault = f"arrives after {LAST_S} s, the last time that a plan can hold"
        else:
            run.arrivals_s.extend(times[0][1:])
            movements.append(Movement(name, field, run.train, stations, blocks, *times, train))
            continue
        message = f"{name} {fault}"
        breaches.append(Breach("RUN_MALFORMED", message, f"{field}.departures_s", [run.train]))
    breaches += [
        Breach("TRAIN_MISSING", f"{routes[train][0]} has no run", "plan.rail.runs", [name])
        for name, train in model.train_index.items()
        if train not in seen
    ]
    return movements


def call_rows(model: Model, runs: Sequence[Movement], stays: Stays) -> Longs:
    """Return the call of each stay of a train. These come first among the stays."""
    first = np.array([model.first_call[run.train] for run in runs], dtype=np.int64)
    of_trains = stays.movement < len(runs)
    rows: Longs = first[stays.movement[of_trains]] + stays.place[of_trains]
    return rows


def time_breaches(
    model: Model, movements: Sequence[Movement], stays: Stays, rows: Longs
) -> Iterator[Breach]:
    def breach(at: int, code: str, fault: str) -> Breach:
        mover, station = movements[stays.movement[at]], int(stays.station[at])
        times = sorted((int(stays.arrival_s[at]), int(stays.departure_s[at])))
        message = (
            f"{mover.name} leaves {station_name(model, station)}"
            f" at {clock(stays.departure_s[at])}, {fault}"
        )
        field = f"{mover.field}.departures_s[{stays.place[at]}]"
        ids = [mover.user_id, model.instance.stations[station].id]
        where = [int(stays.movement[at])]
        return Breach(code, message, field, ids, where, station, start_s=times[0], end_s=times[1])

    leaves, departure_s = ~stays.is_last, stays.departure_s
    for at in rows_where(leaves & (departure_s < 0)):
        yield breach(at, "OFF_STEP", "before the plan starts")
    for at in rows_where(leaves & (departure_s >= 0) & (departure_s % model.step_s != 0)):
        yield breach(at, "OFF_STEP", f"which is no multiple of step_s, {model.step_s}")
    stay_s = departure_s - stays.arrival_s
    for at in rows_where(stay_s < 0):
        yield breach(at, "STOP_TOO_SHORT", f"but arrives only at {clock(stays.arrival_s[at])}")

    calls, count = model.calls[rows], len(rows)
    leaves, departure_s, stay_s = leaves[:count], departure_s[:count], stay_s[:count]
    for at in rows_where(leaves & (departure_s >= 0) & (departure_s < calls["earliest_s"])):
        earliest = clock(calls["earliest_s"][at])
        yield breach(at, "OUTSIDE_WINDOW", f"before its earliest departure, {earliest}")
    for at in rows_where(leaves & (departure_s > calls["latest_s"])):
        latest = clock(calls["latest_s"][at])
        yield breach(at, "OUTSIDE_WINDOW", f"after its latest departure, {latest}")
    wait_s = stay_s - calls["dwell_s"]
    for at in rows_where((stay_s >= 0) & (wait_s < 0)):
        dwell = span(calls["dwell_s"][at])
        yield breach(at, "STOP_TOO_SHORT", f"after {span(stay_s[at])} of its stop of {dwell}")
    for at in rows_where(wait_s > calls["max_wait_s"]):
        limit = span(calls["max_wait_s"][at])
        yield breach(
            at, "WAIT_TOO_LONG", f"after a wait of {span(wait_s[at])}, not {limit} or less"
        )


def delays_of(model: Model, runs: Sequence[Movement], stays: Stays, rows: Longs) -> Longs:
    """Return the delay of each run."""
    calls, count = model.calls[rows], len(rows)
    delays_s = np.full(len(runs), np.iinfo(np.int64).min)
    late_s, counts = stays.departure_s[:count] - calls["free_s"], calls["is_timed"]
    np.maximum.at(delays_s, stays.movement[:count][counts], late_s[counts])
    return delays_s
