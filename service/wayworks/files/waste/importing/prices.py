"""What tidy, even and familiar routes are worth by default, in seconds of driving."""

from wayworks.files.importing.options import given
from wayworks.files.report import Report
from wayworks.v1.waste_pb2 import Preferences, WasteImport

OVERLAP_COST = 20
IMBALANCE_COST = 0.4
# Against an earlier result, whose rounds the drivers and the residents have learnt.
CHANGE_COST = 240
DAY_CHANGE_COST = 600
# Against today's table, to show what a fresh plan saves. They only stop moves that gain nothing.
FRESH_CHANGE_COST = 2
FRESH_DAY_CHANGE_COST = 10


def preferences_of(
    options: WasteImport, cost_per_s: float, report: Report, *, is_fresh: bool
) -> Preferences:
    """Return the prices in the request's unit, of which a second of driving costs `cost_per_s`."""
    prices_s = {
        "overlap_cost": OVERLAP_COST,
        "imbalance_cost": IMBALANCE_COST,
        "change_cost": FRESH_CHANGE_COST if is_fresh else CHANGE_COST,
        "day_change_cost": FRESH_DAY_CHANGE_COST if is_fresh else DAY_CHANGE_COST,
    }
    prices_s |= {name: getattr(options, name) for name in given(options) & prices_s.keys()}
    message = (
        "Prices in seconds of driving: {overlap_cost:g} for a junction at which routes or days "
        "meet (--overlap-cost), {imbalance_cost:g} for a second of uneven shifts "
        "(--imbalance-cost), {change_cost:g} for a task that leaves today's truck (--change-cost), "
        "and {day_change_cost:g} for one that leaves its days (--day-change-cost)"
    )
    report.guess("PREFERENCES", message.format_map(prices_s))
    return Preferences(**{name: round(cost_per_s * each, 9) for name, each in prices_s.items()})
