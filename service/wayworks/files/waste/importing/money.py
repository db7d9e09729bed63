"""A request's costs. With rates in the fleet, the cheapest plan is the cheapest in money."""

import math
from collections.abc import Sequence
from statistics import fmean

from wayworks.files.formats.clocks import DAY_S
from wayworks.files.report import Report
from wayworks.files.waste.importing.prices import preferences_of
from wayworks.files.waste.importing.workload import driving_s
from wayworks.solvers.findings import named
from wayworks.v1.waste_pb2 import VehicleType, WasteImport, WasteInstance

_RATES = ("cost_per_km", "cost_per_h", "cost_per_day")
_SHIFT_S = 8 * 3600  # Where only days have a price, one is worth so much driving.


def set_prices(
    instance: WasteInstance, options: WasteImport, report: Report, *, is_fresh: bool
) -> None:
    """Give an instance in seconds of driving its unit, its skip price and its preferences."""
    links = instance.network.links
    surcharge_s = sum(link.cost - link.time_s for link in links if link.HasField("cost"))
    instance.currency = options.currency
    per_s = _price_in_money(instance, report)
    instance.default_skip_cost = _skip_price(instance, surcharge_s, per_s)
    instance.preferences.CopyFrom(preferences_of(options, per_s, report, is_fresh=is_fresh))


def _skip_price(instance: WasteInstance, surcharge_s: float, cost_per_s: float) -> float:
    """Return a round price for leaving a task out, well above a truck's day for each visit."""
    dearest_day = max(
        kind.fixed_cost
        + cost_per_s * ((kind.shift_s or DAY_S) + surcharge_s) * max(kind.cost_factor, 1)
        for kind in instance.vehicle_types
    ) + max(dump.visit_cost for dump in instance.dumps)
    visits = max((len(p.days) for task in instance.tasks for p in task.day_patterns[:1]), default=1)
    return min(math.pow(10, math.ceil(math.log10(2 * visits * dearest_day))), 1e12)


def _price_in_money(instance: WasteInstance, report: Report) -> float:
    """Turn the costs from seconds of driving into money, and return what such a second costs.

    Links have one cost for all types, which is that of the mean truck. A type's cost_factor
    says how much dearer it is at the streets' mean speed.
    """
    types, links = instance.vehicle_types, instance.network.links
    per_km, per_h, per_day = (_mean_rate(types, name) for name in _RATES)
    if not (per_km or per_h or per_day):
        return 1
    km_per_s = sum(link.length_m for link in links) / 1000 / sum(link.time_s for link in links)
    per_s = per_h / 3600 if per_km or per_h else per_day / _SHIFT_S
    cost_per_s = per_km * km_per_s + per_s
    for link in links:
        surcharge_s = link.cost - link.time_s if link.HasField("cost") else 0
        cost = per_km * link.length_m / 1000 + per_s * link.time_s + cost_per_s * surcharge_s
        link.cost = round(cost, 6)
    turns = instance.turn_rules
    turns.u_turn_cost = round(per_s * turns.u_turn_time_s, 6)
    for turn in turns.turns:
        if turn.time_s:
            turn.cost = round(per_s * turn.time_s, 6)
    for dump in instance.dumps:
        wages = per_h * dump.unload_time_s / 3600
        dump.visit_cost = round(max(cost_per_s * dump.visit_cost, wages), 6)
    _note(instance, cost_per_s, report)

    # Loading costs the same in every plan, but for what a dearer crew is paid on top.
    loading = sum(task.service_time_s for task in instance.tasks) / (sum(driving_s(instance)) or 1)
    least_per_h = min(_rate(kind, "cost_per_h", per_h) for kind in types)
    for kind in types:
        if (per_km or per_h) and any(_rate(kind, name, -1) >= 0 for name in _RATES[:2]):
            own_per_h = _rate(kind, "cost_per_h", per_h)
            wages = (own_per_h + loading * (own_per_h - least_per_h)) / 3600
            driving = _rate(kind, "cost_per_km", per_km) * km_per_s
            kind.cost_factor = round((driving + wages) / cost_per_s, 6)
        stated = round(cost_per_s * kind.fixed_cost, 6)
        kind.fixed_cost = _rate(kind, "cost_per_day", stated or per_day)
    return cost_per_s


def _rate(kind: VehicleType, name: str, default: float) -> float:
    return float(getattr(kind.rates, name)) if kind.rates.HasField(name) else default  # type: ignore[arg-type]


def _mean_rate(types: Sequence[VehicleType], name: str) -> float:
    own = [kind for kind in types if _rate(kind, name, -1) >= 0]
    return fmean([_rate(k, name, 0) for k in own], [k.count or 1 for k in own]) if own else 0


def _note(instance: WasteInstance, cost_per_s: float, report: Report) -> None:
    types = instance.vehicle_types
    message = (
        f"Costs are in {instance.currency or 'money'}, and an hour of driving is about "
        f"{3600 * cost_per_s:,.2f}. Prices that are given in seconds are converted at that rate"
    )
    report.guess("COSTS_IN_MONEY", message)
    for name in _RATES:
        lacking = [kind.id for kind in types if _rate(kind, name, -1) < 0]
        if 0 < len(lacking) < len(types):
            message = (
                f"With no {name}, the search takes the other trucks' mean for {named(lacking)}, "
                "but the figure for money does not"
            )
            report.doubt("RATE_MISSING", message, lacking)
    replaced = [
        kind.id
        for kind in types
        if (kind.fixed_cost and kind.rates.HasField("cost_per_day"))
        or (kind.HasField("cost_factor") and any(_rate(kind, n, 0) for n in _RATES[:2]))
    ]
    if replaced:
        message = f"The rates of {named(replaced)} take the place of fixed_cost or cost_factor"
        report.pass_over("COSTS_REPLACED", message, replaced)
