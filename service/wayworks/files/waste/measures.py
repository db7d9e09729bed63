"""A plan's totals in the words of a supervisor, for the page, the workbook and the command line.

The command line may have a result without its request, so the instance is optional.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from math import inf
from typing import Final, NamedTuple

from wayworks.files.waste.cost_unit import WITHOUT_WAGES, cost_unit
from wayworks.files.wording.numbers import distance, duration, number, weight
from wayworks.v1.waste_pb2 import WasteFigures, WasteInstance, WastePlan

TIDY_OVERLAP = 1.5  # Published plans of districts have 1.2 to 1.5.
TANGLED_OVERLAP = 2.5
MONEY_RATES: Final = ("cost_per_km", "cost_per_h", "cost_per_day")


class Unit(NamedTuple):
    name: str  # As a workbook's row says it.
    size: float  # In the figure's own unit.
    written: Callable[[float], str]


COUNT = Unit("", 1, number)
KILOMETRES = Unit("km", 1000, distance)
HOURS = Unit("hours", 3600, lambda s: duration(s) if s < 100 * 3600 else f"{s / 3600:,.0f} h")
KILOGRAMS = Unit("kg", 1, weight)


class Measure(NamedTuple):
    title: str
    label: str  # On the command line, which leaves out those that have none.
    values: list[float | None]  # Of each plan. None where it is not known.
    unit: Unit = COUNT
    is_paid: bool = True  # Otherwise a difference between plans is nobody's saving.
    is_cost: bool = False

    @property
    def cells(self) -> list[str]:
        return ["" if value is None else self.unit.written(value) for value in self.values]

    @property
    def change(self) -> float | None:
        """Return the first plan's value less today's, if that means something."""
        new, old = [*self.values, None][:2]
        return new - old if self.is_paid and new is not None and old is not None else None


def running_cost(figures: WasteFigures) -> float:
    """Return the cost without the prices of unserved tasks and preferences, which nobody pays."""
    return figures.travel_cost + figures.fixed_cost + figures.dump_cost


def money_of(figures: WasteFigures) -> float | None:
    return figures.money or None  # Rates by the kilometre give 0 where lengths are not known.


def busiest_day(plan: WastePlan) -> int:
    """Return the most trucks that go out on one day."""
    return max(Counter(route.day for route in plan.routes).values(), default=0)


def money_unit(instance: WasteInstance | None) -> Unit:
    currency = instance.currency.strip() if instance else ""
    return Unit(currency, 1, lambda amount: f"{_money(amount)} {currency}".rstrip())


def measures_of(plans: Sequence[WastePlan], instance: WasteInstance | None) -> list[Measure]:
    """Return the rows for a plan and, if it follows, today's. What is not known has no row."""

    def each(name: str) -> list[float | None]:
        return [getattr(plan.figures, name) for plan in plans]

    def if_any(name: str, above: float = 0) -> list[float | None]:
        return each(name) if any((value or 0) > above for value in each(name)) else []

    figures = [plan.figures for plan in plans]
    is_week = _day_count(plans, instance) > 1
    length_m = if_any("length_m")
    collects_on_the_move = each("deadhead_m") != length_m
    trucks = "Trucks on the busiest day" if is_week else "Trucks"
    overlaps = [f.overlap_index if _has_overlap(plans, instance) else None for f in figures]
    rows = [
        Measure("Money", "money", list(map(money_of, figures)), money_unit(instance)),
        Measure("Distance", "distance", length_m, KILOMETRES),
        Measure(
            "Distance without collecting",
            "  not collecting",
            each("deadhead_m") if length_m and collects_on_the_move else [],
            KILOMETRES,
        ),
        Measure("Time of all trucks", "time of all trucks", each("time_s"), HOURS),
        Measure("Time spent waiting", "  waiting", if_any("waiting_s", 0.5), HOURS),
        Measure("CO2", "CO2", [f.co2_kg or None for f in figures], KILOGRAMS),
        Measure(trucks, trucks.lower(), list(map(busiest_day, plans))),
        Measure("Routes on all days", "routes on all days", each("vehicles") if is_week else []),
        Measure("Trips", "trips", each("trips")),
        Measure("Shortest day", "shortest day", if_any("shortest_shift_s"), HOURS),
        Measure("Longest day", "longest day", each("longest_shift_s"), HOURS),
        Measure("Overlap of the trucks' areas", "overlap of areas", overlaps),
        Measure("U-turns", "", if_any("u_turns")),
        Measure("Collected, at the likely weights", "collected", each("collected_kg"), KILOGRAMS),
        Measure("Tasks left out", "unserved tasks", each("unserved_tasks")),
        Measure("Unplanned dump runs", "unplanned dump runs", if_any("expected_failures", 0.005)),
        *_costs(figures),
    ]
    return [row for row in rows if row.values and row.values[0] is not None]


def explanations(plans: Sequence[WastePlan], instance: WasteInstance | None) -> list[str]:
    """Say what the rows mean, and what would give those that are missing."""
    figures = plans[0].figures
    lines = []
    if (days := len({route.day for route in plans[0].routes})) > 1:
        lines.append(f"Totals are for the {days} days on which trucks go out.")
    if _has_overlap(plans, instance):
        lines.append(_overlap(plans, instance))
    lines.append(f"Cost is what the search minimises, in {(unit := cost_unit(instance))}.")
    if unit.endswith(WITHOUT_WAGES) and running_cost(figures) > 1.001 * (money_of(figures) or inf):
        lines.append(
            "Cost is above the money that is paid, as it also counts what the search should avoid,"
            " such as streets for local traffic."
        )
    if any(plan.figures.preference_cost for plan in plans):
        lines.append(
            "The price of preferences steers it to tidy, even and familiar routes."
            " Nobody pays that, so it is no saving."
        )
    if plans[0].routes and not figures.length_m:
        lines.append("The request has no lengths, so there is nothing by the kilometre.")
    return [*lines, *_missing_rates(plans[0], instance)]


def overlap_in_words(index: float) -> str:
    if index <= TIDY_OVERLAP:
        return "each truck keeps to its own area"
    if index <= TANGLED_OVERLAP:
        return "the areas reach into each other"
    return "trucks work in each other's streets"


def _costs(figures: Sequence[WasteFigures]) -> list[Measure]:
    def row(title: str, label: str, name: str, is_paid: bool = False) -> Measure:
        values: list[float | None] = [getattr(each, name) for each in figures]
        return Measure(title, label, values, is_paid=is_paid, is_cost=True)

    unpaid = [
        row("Price of the tasks left out", "  for unserved tasks", "skip_cost"),
        row("Price of preferences", "  for preferences", "preference_cost"),
    ]
    parts = [each for each in unpaid if any(each.values)]
    all_paid = not parts
    if parts:
        title = "Running cost: driving, trucks and dumps"
        running: list[float | None] = list(map(running_cost, figures))
        parts.insert(0, Measure(title, "  to run", running, is_cost=True))
    rows = [row("Cost", "cost", "cost", all_paid), *parts]
    if any(each.expected_failure_cost for each in figures):
        title = "Expected cost, with unplanned dump runs"
        rows.append(row(title, "expected cost", "expected_cost", all_paid))
    return rows


def _day_count(plans: Sequence[WastePlan], instance: WasteInstance | None) -> int:
    if instance:
        return instance.days or 1
    return 1 + max((route.day for plan in plans for route in plan.routes), default=0)


def _has_overlap(plans: Sequence[WastePlan], instance: WasteInstance | None) -> bool:
    """The index counts shared junctions, and so says nothing of one truck, or of single stops."""
    on_streets = instance is not None and any(task.link for task in instance.tasks)
    is_telling = on_streets or any(plan.figures.shared_nodes for plan in plans)
    return is_telling and max(map(busiest_day, plans)) > 1


def _overlap(plans: Sequence[WastePlan], instance: WasteInstance | None) -> str:
    new, *old = (overlap_in_words(plan.figures.overlap_index) for plan in plans)
    today = "" if not old else ", as today" if old == [new] else f"; today {old[0]}"
    line = f"Overlap: {new}{today}. Neat districts have about 1."
    needs = {(t.link, *t.vehicle_types) for t in instance.tasks if t.link} if instance else set()
    if len(needs) > len({need[0] for need in needs}):
        line += " Streets that need two kinds of truck raise it."
    return line


def _missing_rates(plan: WastePlan, instance: WasteInstance | None) -> list[str]:
    if not plan.routes:
        return []
    wanted = []
    if not plan.figures.HasField("money"):
        wanted.append("cost_per_km, cost_per_h or cost_per_day for money")
    if not plan.figures.HasField("co2_kg") and plan.figures.length_m:
        wanted.append("co2_kg_per_km for CO2")
    lines = [f"Give every truck of the fleet {', and '.join(wanted)}."] if wanted else []
    if instance and money_of(plan.figures):
        used = {route.vehicle_type for route in plan.routes}
        rates = [kind.rates for kind in instance.vehicle_types if kind.id in used]
        if lacking := [name for name in MONEY_RATES if not all(r.HasField(name) for r in rates)]:
            lines.append(f"Money leaves out {' and '.join(lacking)} where the fleet gives none.")
    return lines


def _money(amount: float) -> str:
    return f"{amount:,.{0 if abs(amount) >= 100 else 2}f}"
