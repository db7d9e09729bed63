"""The prices and settings that keep a new plan close to the old."""

import numpy as np

from wayworks.files.importing.options import given
from wayworks.files.report import Report
from wayworks.files.waste.importing.prices import CHANGE_COST, DAY_CHANGE_COST
from wayworks.solvers.waste.model import WasteModel
from wayworks.v1.replan_pb2 import ReplanDerivation
from wayworks.v1.waste_pb2 import WasteInstance


def cost_per_s(model: WasteModel) -> float:
    """Return what a second of driving costs the dearest truck, on a usual street."""
    network, matrix = model.network, model.matrix
    cost, time_s = network.cost[network.legal], network.time_s[network.legal]
    if matrix:
        cost, time_s = matrix.cost, matrix.time_s
    priced = (time_s > 0) & (cost > 0)
    rate = float(np.median(cost[priced] / time_s[priced])) if priced.any() else 1.0
    return rate * (float(model.types["cost_factor"].max()) or 1.0)


def set_prices(
    instance: WasteInstance, model: WasteModel, options: ReplanDerivation, report: Report
) -> None:
    rate, prices = cost_per_s(model), instance.preferences
    for name, default_s in (("change_cost", CHANGE_COST), ("day_change_cost", DAY_CHANGE_COST)):
        usual = max(rate * default_s, getattr(prices, name))
        setattr(prices, name, rate * getattr(options, name) if name in given(options) else usual)
    message = f"Giving a task to another truck costs {prices.change_cost / rate:.6g} s of driving"
    message += " (--change-cost)"
    if instance.days > 1:
        message += f", and other days {prices.day_change_cost / rate:.6g} s (--day-change-cost)"
    report.withdraw("PREFERENCES", "CHANGE_COSTS")
    report.guess("CHANGE_COSTS", message)


def stop_balancing(instance: WasteInstance, report: Report) -> None:
    """Routes now hold only the rest of a shift, so even routes would not be even days."""
    if instance.preferences.imbalance_cost:
        instance.preferences.imbalance_cost = 0
        message = "The price of uneven shifts, as the request holds only the rest of some"
        report.pass_over("BALANCE_LEFT_OUT", message)
