"""A name for every route, which no other has on its day."""

from collections import Counter
from copy import deepcopy
from itertools import count

from wayworks.solvers.waste.names import with_baseline_names
from wayworks.solvers.waste.week import Duty
from wayworks.v1.waste_pb2 import WastePlan


def named(plan: WastePlan, baseline: WastePlan) -> WastePlan:
    """Keep the planner's names, number the other trucks within their type, and repeat none."""
    if not any(route.vehicle for route in plan.routes):
        plan = with_baseline_names(plan, baseline)
    return _numbered(plan, taken=set())


def named_after(baseline: WastePlan, plan: WastePlan) -> WastePlan:
    """If today's routes have no names, each takes that of the new route that is most like it."""
    if any(route.vehicle for route in baseline.routes):
        return _numbered(baseline, taken=set())
    taken = {Duty(route.day, route.vehicle) for route in plan.routes}
    return _numbered(with_baseline_names(baseline, plan), taken)


def _numbered(plan: WastePlan, taken: set[Duty]) -> WastePlan:
    plan = deepcopy(plan)
    taken = taken | {Duty(route.day, route.vehicle) for route in plan.routes}
    numbers: Counter[tuple[int, str]] = Counter()
    given = set()
    for route in plan.routes:
        day, stem = route.day, route.vehicle.strip() or route.vehicle_type or "truck"
        numbers[day, stem] += 1
        if not route.vehicle.strip() or Duty(day, route.vehicle) in given:
            names = (f"{stem} {number}" for number in count(numbers[day, stem]))
            route.vehicle = next(name for name in names if Duty(day, name) not in taken)
        taken.add(Duty(day, route.vehicle))
        given.add(Duty(day, route.vehicle))
    return plan
