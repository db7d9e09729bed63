"""An order for routes that come without one. Taken as listed, they would inflate any saving."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from copy import deepcopy
from math import inf

from wayworks.files.report import Report
from wayworks.files.waste.importing.plans import Listed, drop_empty, fitting_type
from wayworks.solvers import evaluate, solve
from wayworks.solvers.findings import counted, named
from wayworks.solvers.waste.model import read_model
from wayworks.v1.solver_pb2 import Plan, SolveRequest
from wayworks.v1.waste_pb2 import Task, VehicleType, WasteInstance, WastePlan, WasteRoute

# Rows that cost over so many times our own order are taken to be in none.
NO_ORDER_RATIO = 1.3
_ITERATIONS_PER_TASK = 1000
_LONGER_DAYS = (1.25, 2)  # Tried before no limit at all, which would make one day of a week.
_SKIP_COST = 1e9  # For a request that has none.


def in_order(
    instance: WasteInstance, listed: Listed, report: Report, *, is_forced: bool
) -> WastePlan:
    """Return the plan in the best order that we find, unless its rows seem to be one already."""
    request = SolveRequest(waste=instance)
    request.waste.ClearField("preferences")
    request.waste.uncertainty.sweep, request.waste.uncertainty.samples = False, 1
    if listed.plan.HasField("credibility"):
        request.waste.uncertainty.credibility = listed.plan.credibility
    tasks = {task.id: task for task in instance.tasks if not task.HasField("skip_cost")}
    ordered = _ordered(request, listed, tasks, report)
    routes = counted(len(ordered.routes), "route")
    message = f"Today's {routes} got the best order that we found, each with its own tasks"
    if listed.dayless:
        message += ", and days where none were given"
    if not (is_forced or listed.has_places or listed.dayless):
        kept = _cut_into_trips(listed.plan, request.waste)
        best = _driving_cost(request, ordered, tasks)
        extra = _driving_cost(request, kept, tasks) / best - 1 if best else 0
        if extra <= NO_ORDER_RATIO - 1:
            message = (
                "Today's rows have no order or trip, and are taken as the order of service, with a "
                f"new trip when a truck is full. That drives {max(extra, 0):.0%} more than the "
                "best order that we found, which --routes-order best takes"
            )
            report.guess("ROUTES_AS_LISTED", message)
            return kept
        message += f". As listed they would drive {extra:.0%} more (--routes-order listed)"
    report.guess("ROUTES_ORDERED", f"{message}. So the true saving is likely to be greater")
    return ordered


def _ordered(
    whole: SolveRequest, listed: Listed, tasks: Mapping[str, Task], report: Report
) -> WastePlan:
    plan, stretched = deepcopy(listed.plan), []
    del plan.routes[:]
    request = deepcopy(whole)
    request.options.threads = 1  # With a limit on iterations, every machine finds the same order.
    part = request.waste
    part.default_skip_cost = whole.waste.default_skip_cost or _SKIP_COST
    del part.day_names[:]
    for given in _by_type(listed, tasks, whole.waste):
        names = dict.fromkeys(visit.task for trip in given.trips for visit in trip.visits)
        if not (own := [tasks[name] for name in sorted(names) if name in tasks]):
            continue
        is_week = given.vehicle in listed.dayless
        request.options.iteration_limit = _ITERATIONS_PER_TASK * (len(own) + 10)
        _narrow(part, whole.waste, given, own, is_week=is_week)
        attempts = 0
        for _ in _ever_looser(part):
            attempts += 1
            found = next(iter(solve(request).waste.plans), WastePlan())
            left = {task.id for task in own} - _tasks_in(found)
            if not left:
                break
        stretched += [given.vehicle] if attempts > 1 else []
        routes = [_bare(route, given) for route in found.routes] or [_bare(WasteRoute(), given)]
        for name in sorted(left):  # Too heavy, which the baseline's findings will say.
            routes[-1].trips.add(visits=[{"task": name}])
        if not is_week:
            routes[0].day = given.day
        elif not (part.vehicle_types[0].days or any(task.day_patterns for task in own)):
            busy = Counter(route.day for route in plan.routes)  # Any days will do.
            quietest = sorted(range(part.days), key=busy.__getitem__)
            for route, day in zip(routes, quietest, strict=False):
                route.day = day
        plan.routes.extend(routes)
    if stretched := list(dict.fromkeys(stretched)):
        message = (
            f"For today's work of {named(stretched)} we found no order that keeps every rule, "
            "such as the shift, so it was ordered without some"
        )
        report.doubt("TODAY_BREAKS_RULES", message, stretched)
    return plan


def _by_type(
    listed: Listed, tasks: Mapping[str, Task], instance: WasteInstance
) -> Iterator[WasteRoute]:
    """A truck's week may have several streams, and it is of another type for each."""
    for route in listed.plan.routes:
        names = defaultdict(list)
        for trip in route.trips if route.vehicle in listed.dayless else ():
            for task in (tasks[visit.task] for visit in trip.visits if visit.task in tasks):
                patterns = [each.days for each in task.day_patterns]
                names[fitting_type(route.vehicle_type, [task], patterns, instance)].append(task.id)
        if set(names) <= {route.vehicle_type}:
            yield route
            continue
        for kind, own in names.items():
            part = deepcopy(route)
            part.vehicle_type = kind
            del part.trips[:]
            part.trips.add(visits=[{"task": name} for name in own])
            yield part


def _narrow(
    part: WasteInstance, whole: WasteInstance, route: WasteRoute, own: list[Task], *, is_week: bool
) -> None:
    """Make `part` the instance of one truck and its tasks."""
    del part.tasks[:], part.vehicle_types[:], part.dumps[:]
    part.tasks.extend(own)
    part.dumps.extend(whole.dumps)
    part.vehicle_types.extend(each for each in whole.vehicle_types if each.id == route.vehicle_type)
    part.days, kind = whole.days if is_week else 1, part.vehicle_types[0]
    kind.count = 1
    if all(trip.dump for trip in route.trips):
        kind.dumps[:] = sorted({trip.dump for trip in route.trips})
    if route.HasField("start_s") and route.start_s < (kind.hours.close_s or inf):
        kind.hours.open_s = route.start_s
    for task in part.tasks:
        task.ClearField("vehicle_types")
        if not is_week:
            task.ClearField("day_patterns")
    if not is_week:
        kind.ClearField("days")


def _ever_looser(part: WasteInstance) -> Iterator[None]:
    """Yield the instance as it is, and then again after each loosening of its rules."""
    yield
    kind = part.vehicle_types[0]
    strict: VehicleType = deepcopy(kind)
    kind.ClearField("max_trips")
    kind.ClearField("max_day_kg")
    for factor in _LONGER_DAYS if part.days > 1 else ():
        if strict.shift_s:
            kind.shift_s = factor * strict.shift_s
        if close_s := strict.hours.close_s:
            kind.hours.close_s = close_s + (factor - 1) * (close_s - strict.hours.open_s)
        yield
    kind.ClearField("shift_s")
    kind.hours.ClearField("close_s")
    yield
    del kind.breaks[:], kind.banned_links[:], kind.dumps[:], kind.days[:]
    for dump in part.dumps:
        dump.ClearField("windows")
    for task in part.tasks:
        task.ClearField("windows")
        for name in set(task.loads) - set(kind.capacities):
            del task.loads[name]
    yield


def _tasks_in(plan: WastePlan) -> set[str]:
    return {visit.task for route in plan.routes for trip in route.trips for visit in trip.visits}


def _bare(found: WasteRoute, given: WasteRoute) -> WasteRoute:
    """Return a route as a table would give it, without its paths and figures."""
    route = WasteRoute(vehicle=given.vehicle, vehicle_type=given.vehicle_type, day=found.day)
    for source in (given, found):
        if source.HasField("start_s"):
            route.start_s = source.start_s
    for trip in found.trips:
        visits = route.trips.add(dump=trip.dump, break_after=trip.break_after).visits
        for visit in trip.visits:
            visits.add(task=visit.task, reverse=visit.reverse, break_after=visit.break_after)
    return route


def _cut_into_trips(plan: WastePlan, instance: WasteInstance) -> WastePlan:
    """Send each truck of a plan with no trips to its dump whenever the next task would not fit."""
    model, cut = read_model(instance), deepcopy(plan)
    planned_kg, week = model.planned_kg(model.credibility), model.week
    for route, given in zip(cut.routes, plan.routes, strict=True):
        [whole], kind = given.trips, model.type_index[route.vehicle_type]
        rooms = [model.types[kind].max_load_kg, *(week.capacities[kind] + 1e-6)]
        left = [-inf] * len(rooms)
        del route.trips[:]
        for visit in whole.visits:
            task = model.task_index[visit.task]
            amounts = [planned_kg[task], *week.loads[task]]
            if any(amount > room for amount, room in zip(amounts, left, strict=True)):
                route.trips.add(dump=whole.dump)
                left = rooms
            left = [room - amount for amount, room in zip(amounts, left, strict=True)]
            route.trips[-1].visits.append(visit)
        route.trips[-1].break_after = whole.break_after
    return cut


def _driving_cost(request: SolveRequest, plan: WastePlan, tasks: Mapping[str, Task]) -> float:
    plan = deepcopy(plan)
    for trip in (trip for route in plan.routes for trip in route.trips):
        for at in reversed([at for at, v in enumerate(trip.visits) if v.task not in tasks]):
            del trip.visits[at]
    drop_empty(plan)
    return evaluate(request, Plan(waste=plan)).plan.waste.figures.travel_cost
