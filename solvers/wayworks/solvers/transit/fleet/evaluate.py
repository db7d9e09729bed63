"""Scoring any plan for a fleet job."""

from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.checks import LARGEST, number, rows_where
from wayworks.solvers.contract import Evaluation
from wayworks.solvers.findings import counted, error, named, quoted, shortened
from wayworks.solvers.transit.fleet.model import FleetModel
from wayworks.solvers.transit.rules import HEADWAY_SLACK, SHORTEST_HEADWAY_S, loose
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.transit_pb2 import Service, TransitFigures, TransitPlan

MOST_INT32 = 2**31 - 1


def evaluate_fleet(model: FleetModel, given: TransitPlan) -> Evaluation:
    plan = TransitPlan()
    plan.CopyFrom(given)
    plan.ClearField("figures")
    services = plan.services[:]
    faults: list[Finding] = []
    if plan.routes:
        faults.append(error("WRONG_KIND_OF_PLAN", "a fleet plan has no routes", "transit.routes"))
    places = _places_of_lines(model, services, faults)
    if len(places) < len(services) or len(places) < len(model.line_ids):
        for service in services:
            service.ClearField("figures")
    if len(places) == len(model.line_ids):
        faults += _score(model, plan, [services[place] for place in places], places)
    return Evaluation(plan, not faults, shortened(faults))


def _places_of_lines(
    model: FleetModel, services: list[Service], faults: list[Finding]
) -> list[int]:
    """Return the place of each line's service, for the lines that have one."""
    names = [service.line for service in services]
    if names == model.line_ids:
        return list(range(len(names)))
    known, first = set(model.line_ids), dict[str, int]()
    for place, name in enumerate(names):
        field = f"transit.services[{place}].line"
        if name not in known:
            faults.append(error("UNKNOWN_ID", f"there is no line {quoted(name)}", field, [name]))
        elif first.setdefault(name, place) != place:
            faults.append(error("DUPLICATE_ID", f"line {quoted(name)} comes twice", field, [name]))
    if missing := [name for name in model.line_ids if name not in first]:
        message = f"{counted(len(missing), 'line')} without a service: {named(missing)}"
        faults.append(error("LINE_NOT_SERVED", message, "transit.services", missing))
    return [first[name] for name in model.line_ids if name in first]


def _score(
    model: FleetModel, plan: TransitPlan, services: list[Service], places: list[int]
) -> list[Finding]:
    """Write the figures if they can be had, and return the faults. `services` go by line."""

    def fault(line: int, code: str, field: str, message: str) -> Finding:
        name, path = model.line_ids[line], f"transit.services[{places[line]}].{field}"
        return error(code, f"line {quoted(name)} {message}", path, [name])

    buses = np.array([service.buses for service in services])
    headways_s = np.array([service.headway_s for service in services])
    shortest_s = model.shortest_headways(np.maximum(buses, 1))
    open_lines = [n for n in rows_where(headways_s == 0) if not services[n].HasField("headway_s")]
    headways_s[open_lines] = shortest_s[open_lines]
    faults = [fault(*each) for each in _unusable(buses, headways_s, open_lines)]
    if faults:
        for service in services:
            service.ClearField("figures")
        return faults
    for line in open_lines:
        services[line].headway_s = headways_s[line]
    usage = model.usage(headways_s)
    load_factors = model.load_factors(usage.peak_load_per_h, headways_s)
    columns = usage.boardings_per_h.tolist(), usage.peak_load_per_h.tolist(), load_factors.tolist()
    for service, boardings, peak_load, load_factor in zip(services, *columns, strict=True):
        figures = service.figures
        figures.boardings_per_h = boardings
        figures.peak_load_per_h = peak_load
        figures.load_factor = load_factor
    total = int(buses.sum())
    plan.figures.CopyFrom(
        TransitFigures(
            buses=min(total, MOST_INT32),
            mean_trip_s=usage.trip_s,
            mean_wait_s=usage.wait_s,
            unserved_share=usage.unserved_share,
            mean_headway_s=headways_s.mean(),
            max_load_factor=load_factors.max(),
            bus_m_per_h=(model.length_m * 3600 / headways_s).sum(),
        )
    )
    faults = [fault(*each) for each in _broken_rules(model, buses, headways_s, load_factors)]
    if total > model.max_buses:
        message = f"the plan needs {total} buses, and max_buses is {model.max_buses}"
        faults.append(error("TOO_MANY_BUSES", message, "transit.services"))
    return faults


LineFault = tuple[int, str, str, str]  # The line, the code, the field and the message.


def _unusable(buses: Floats, headways_s: Floats, open_lines: list[int]) -> Iterator[LineFault]:
    usable = (headways_s >= SHORTEST_HEADWAY_S) & (headways_s <= 2 * LARGEST)
    for line in rows_where((buses < 1) | ~usable):
        if buses[line] < 1:
            yield line, "NO_BUSES", "buses", f"needs at least one bus, not {buses[line]}"
        elif line in open_lines:
            message = f"cannot hold any listed headway with a fleet of {buses[line]}"
            yield line, "TOO_FEW_BUSES", "buses", message
        else:
            message = f"needs a headway of at least 1 s, not {number(headways_s[line])}"
            yield line, "OUT_OF_RANGE", "headway_s", message


def _broken_rules(
    model: FleetModel, buses: Floats, headways_s: Floats, load_factors: Floats
) -> Iterator[LineFault]:
    def above(values: Floats, limits: Floats | float) -> list[int]:
        return rows_where(values > loose(limits, HEADWAY_SLACK))

    def runs(line: int) -> str:
        return f"runs every {number(headways_s[line])} s"

    for line in rows_where((model.fixed_buses > 0) & (buses != model.fixed_buses)):
        message = f"has a fleet of {buses[line]}, but fixed_buses is {model.fixed_buses[line]:.0f}"
        yield line, "FIXED_BUSES_CHANGED", "buses", message
    for line in above(model.cycle_s / buses, headways_s):
        needed = np.ceil(model.cycle_s[line] / loose(headways_s[line], HEADWAY_SLACK))
        message = f"{runs(line)}, which takes {needed:.0f} buses, and it has {buses[line]}"
        yield line, "TOO_FEW_BUSES", "buses", message
    for line in above(model.min_headway_s, headways_s):
        message = f"{runs(line)}, below its minimum of {number(model.min_headway_s[line])} s"
        yield line, "HEADWAY_NOT_ALLOWED", "headway_s", message
    for line in above(headways_s, model.max_headway_s):
        message = f"{runs(line)}, above its maximum of {number(model.max_headway_s[line])} s"
        yield line, "HEADWAY_NOT_ALLOWED", "headway_s", message
    if len(listed_s := model.listed_s):
        nearest = np.searchsorted(loose(listed_s, HEADWAY_SLACK), headways_s)
        for line in above(np.append(listed_s, np.inf)[nearest], headways_s):
            yield line, "HEADWAY_NOT_ALLOWED", "headway_s", f"{runs(line)}, not one of headways_s"
    for line in above(load_factors, 1.0):
        message = (
            f"carries {load_factors[line] * model.capacity[line]:.1f} people on a bus for"
            f" {number(model.capacity[line])}"
        )
        yield line, "LINE_OVER_CAPACITY", "buses", message
