"""The fleets that are worth giving each line, and the proofs that there is no plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wayworks.solvers.arrays import Floats, Ints
from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.findings import error, named, quoted, shortened
from wayworks.solvers.transit.fleet.model import FleetModel
from wayworks.solvers.transit.rules import HEADWAY_SLACK, loose
from wayworks.solvers.wire import Rows, encoded, extend
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.transit_pb2 import Service, TransitPlan

NAMED_LINES = 5
# A little less than the evaluator allows, so that rounding cannot take a plan past its limit.
SAFE_SLACK = 0.99 * HEADWAY_SLACK
FULL = loose(1.0, SAFE_SLACK)  # The highest load factor that the evaluator surely takes.


@dataclass(frozen=True)
class Choices:
    """The choices of all lines, end to end. A line's run from few buses to many.

    An allocation is an array with a choice for each line. A bus that would not shorten the headway
    is no choice.
    """

    model: FleetModel
    first: Ints  # [line + 1]
    line: Ints  # [choice]
    buses: Ints  # [choice]
    headway_s: Floats  # [choice]
    spare: int  # The buses that may be added to the least allocation, and can be used.

    @property
    def least(self) -> Ints:
        return self.first[:-1]

    @property
    def greatest(self) -> Ints:
        return self.first[1:] - 1

    def plan(self, allocation: Ints) -> TransitPlan:
        plan, lines = TransitPlan(), self.model.line_names.spans
        buses, headways_s = self.buses[allocation], self.headway_s[allocation]
        extend(plan, "services", encoded(Service, line=lines, buses=buses, headway_s=headways_s))
        return plan

    def nearest(self, plan: TransitPlan) -> Ints:
        """Return the allocation that is most like any plan, with no more buses where it can."""
        services = Rows.of(plan).rows("services")
        wanted = np.zeros(len(self.least) + 1, np.int64)  # An unknown line writes to the last.
        wanted[services.indices("line", self.model.line_names)] = services.integers("buses")
        fitting = np.bincount(self.line, self.buses <= wanted[self.line]).astype(np.int32)
        allocation: Ints = self.least + np.maximum(fitting - 1, 0)
        return allocation


def list_choices(model: FleetModel) -> tuple[Choices | None, list[Finding]]:
    """Return the choices, or the findings that prove that there is no plan."""
    with np.errstate(divide="ignore"):
        roomy_s = 3600 * model.capacity / model.peak_load_per_h
    longest_s = loose(np.minimum(model.max_headway_s, roomy_s), SAFE_SLACK)
    shortest_s = model.shortest_headways(np.where(model.fixed_buses > 0, model.fixed_buses, np.inf))
    if stuck := np.flatnonzero(~(shortest_s <= longest_s)).tolist():
        return None, shortened([_no_choice(model, line, shortest_s[line]) for line in stuck])
    if len(listed_s := model.listed_s):
        longest_s = loose(listed_s[np.searchsorted(listed_s, longest_s, "right") - 1], SAFE_SLACK)
    fewest = np.where(model.fixed_buses > 0, model.fixed_buses, np.ceil(model.cycle_s / longest_s))
    if fewest.sum() > model.max_buses:
        return None, [_fleet_too_small(model, fewest, roomy_s)]
    spare = model.max_buses - fewest.sum()
    most = np.clip(np.ceil(model.cycle_s / shortest_s), fewest, fewest + spare)
    counts = np.where(model.fixed_buses > 0, 1, most - fewest + 1).astype(np.int64)
    line = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    added = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
    buses = (fewest[line] + added).astype(np.int32)
    headway_s = model.shortest_headways(buses, line)
    useful = (added == 0) | (headway_s < np.roll(headway_s, 1))
    line, buses, headway_s = line[useful], buses[useful], headway_s[useful]
    first = np.searchsorted(line, np.arange(len(counts) + 1)).astype(np.int32)
    usable = int(buses[first[1:] - 1].sum() - fewest.sum())
    return Choices(model, first, line, buses, headway_s, int(min(spare, usable))), []


def _no_choice(model: FleetModel, line: int, shortest_s: Any) -> Finding:
    name, field = model.line_ids[line], f"transit.fleet.lines[{line}]"
    fixed = f" with fixed_buses of {model.fixed_buses[line]:.0f}" * bool(model.fixed_buses[line])
    if shortest_s <= loose(model.max_headway_s[line], SAFE_SLACK):
        return over_capacity(model, line, model.peak_load_per_h[line], shortest_s)
    message = (
        f"line {quoted(name)}{fixed} can hold no{' listed' * bool(len(model.listed_s))} headway"
        f" from {number(model.min_headway_s[line])} to {number(model.max_headway_s[line])} s"
    )
    return error("NO_ALLOWED_HEADWAY", message, field, [name])


def over_capacity(model: FleetModel, line: int, load_per_h: float, shortest_s: float) -> Finding:
    name, places = model.line_ids[line], np.ceil(load_per_h * shortest_s / 3600)
    message = (
        f"line {quoted(name)} has {load_per_h:.0f} riders an hour at its busiest point; even at its"
        f" shortest headway of {shortest_s:.0f} s it needs buses for {number(places)} people, and"
        f" has them for {number(model.capacity[line])}"
    )
    return error("LINE_OVER_CAPACITY", message, f"transit.fleet.lines[{line}]", [name])


def _fleet_too_small(model: FleetModel, fewest: Floats, roomy_s: Floats) -> Finding:
    def why(line: int) -> str:
        if model.fixed_buses[line]:
            return "as fixed"
        if roomy_s[line] < model.max_headway_s[line]:
            return f"to carry {model.peak_load_per_h[line]:.0f} riders an hour"
        return "for its longest allowed headway"

    neediest = np.argsort(-fewest, kind="stable")[:NAMED_LINES].tolist()
    needs = ", ".join(f"{quoted(model.line_ids[n])} {number(fewest[n])} {why(n)}" for n in neediest)
    message = (
        f"the lines need at least {number(fewest.sum())} buses, and max_buses is"
        f" {model.max_buses}; those that need most are {needs}"
    )
    names = [model.line_ids[line] for line in neediest]
    return error("FLEET_TOO_SMALL", message, "transit.fleet.max_buses", names)


def overloads(
    model: FleetModel, choices: Choices, allocation: Ints, loads: Floats, is_proven: bool
) -> list[Finding]:
    """Explain the lack of a plan by the allocation that came nearest, and its peak loads."""
    lines = rows_where(model.load_factors(loads, choices.headway_s[allocation]) > FULL)
    shortest_s = model.shortest_headways(np.where(model.fixed_buses, model.fixed_buses, np.inf))
    hopeless = [n for n in lines if model.load_factors(loads, shortest_s)[n] > FULL]
    if is_proven and hopeless:
        return [over_capacity(model, line, loads[line], shortest_s[line]) for line in hopeless]
    names = [model.line_ids[line] for line in lines]
    needs = model.cycle_s[lines] * loads[lines] / 3600 / model.capacity[lines]
    more = np.maximum(np.ceil(needs) - choices.buses[allocation[lines]], 1).sum()
    code, verdict = "LINES_OVERLOADED", "the search found no way, though there may be one,"
    if is_proven:
        code, verdict = "FLEET_TOO_SMALL", "there is no way"
    message = (
        f"{verdict} to carry the riders with a fleet of {model.max_buses}; the nearest plan"
        f" overloads {named(names)}, whose riders would take about {more:.0f} more"
    )
    return [error(code, message, "transit.fleet.max_buses", names)]
