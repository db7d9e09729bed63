"""What may fairly be said of a plan's cost beside today's."""

from collections import Counter
from typing import NamedTuple

from wayworks.files.contract import Scored
from wayworks.files.waste.measures import money_of, money_unit, running_cost
from wayworks.files.wording.numbers import number
from wayworks.solvers.findings import counted
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan


class Saving(NamedTuple):
    headline: str
    caveats: list[str]
    is_gain: bool = False
    is_fair: bool = False  # A difference in the totals comes of the planning, and not of the work.
    has_totals: bool = True  # Both plans could be scored in full.


def saving_of(new: Scored, today: Scored, instance: WasteInstance | None) -> Saving:
    if any(each.plan.figures.vehicles != len(each.plan.routes) for each in (new, today)):
        caveat = "A truck of an unknown type has no price."
        return Saving("The two plans cannot be compared", [caveat], has_totals=False)
    visits, visits_today = visits_in(new.plan), visits_in(today.plan)
    if instance:  # A visit to a task that the request lacks is no work.
        known = {task.id for task in instance.tasks}
        visits = Counter({task: times for task, times in visits.items() if task in known})
    caveats = _other_work(visits, visits_today)
    obstacle = ""
    if not new.keeps_rules:
        obstacle = "this plan breaks rules"
    elif visits_today - visits:
        obstacle = "this plan does not do all of today's work"
    elif not today.keeps_rules and instance is None:
        obstacle = "today's plan breaks rules"
    elif instance and _lacks_trucks(today.plan, instance):
        obstacle = "today's plan needs trucks that the fleet does not have"
    if obstacle:
        return Saving(f"No saving can be stated, because {obstacle}", caveats)

    figures = new.plan.figures, today.plan.figures
    cost, cost_today = map(running_cost, figures)
    if any(each.expected_failure_cost for each in figures):
        with_runs = _difference(*(running_cost(f) + f.expected_failure_cost for f in figures))
        caveats.append(
            f"With unplanned dump runs counted, its running cost is {with_runs} today's."
        )
    money, money_today = map(money_of, figures)
    amounts = ""
    if money and money_today:
        cost, cost_today, written = money, money_today, money_unit(instance).written
        amounts = f" ({written(money)} against {written(money_today)})"
    headline = f"Costs {_difference(cost, cost_today)} today's plan to run{amounts}"
    if visits != visits_today:
        headline += ", and serves more"
    if not today.keeps_rules:
        headline += "; today's plan breaks rules"
    return Saving(headline, caveats, is_gain=cost < cost_today, is_fair=True)


def visits_in(plan: WastePlan) -> Counter[str]:
    return Counter(v.task for route in plan.routes for trip in route.trips for v in trip.visits[:])


def _other_work(visits: Counter[str], today: Counter[str]) -> list[str]:
    both = visits.keys() & today.keys()
    differences = {
        "serves {} that today's leaves out": len(visits.keys() - both),
        "leaves out {} that today's serves": len(today.keys() - both),
        "serves {} more often than today's": sum(visits[task] > today[task] for task in both),
        "serves {} less often than today's": sum(visits[task] < today[task] for task in both),
    }
    return [
        f"This plan {words.format(counted(count, 'task'))}."
        for words, count in differences.items()
        if count
    ]


def _lacks_trucks(plan: WastePlan, instance: WasteInstance) -> bool:
    """A truck that has broken down is not one that the planning has saved."""
    kinds = {kind.id: kind for kind in instance.vehicle_types}
    return any(
        (kind := kinds.get(name)) is None
        or day not in (kind.days or range(instance.days or 1))
        or (kind.HasField("count") and trucks > kind.count)
        for (name, day), trucks in Counter((r.vehicle_type, r.day) for r in plan.routes).items()
    )


def _difference(new: float, old: float) -> str:
    if number(abs(new - old)) == "0":
        return "the same as"
    share = abs(new - old) / old if old else 0.0
    amount = f"{share:.1%}" if share >= 0.001 else "under 0.1%" if old else number(new)
    return f"{amount} {'less' if new < old else 'more'} than"
