"""The request as it stands at some time of some day, had the trucks kept to the plan."""

from collections.abc import Callable, Collection

from wayworks.files.errors import OptionError
from wayworks.files.report import Report
from wayworks.files.waste.replan.fleet import Fleet
from wayworks.files.waste.replan.marks import is_aboard, noted
from wayworks.files.waste.replan.news import Moment
from wayworks.files.waste.replan.progress import Act, Progress, progress_by
from wayworks.files.waste.replan.remaining import remove_what_is_done
from wayworks.files.waste.replan.routes import keep_only
from wayworks.files.waste.replan.under_way import remove_old_lead_ins, resume, start_no_sooner
from wayworks.files.wording.numbers import weight
from wayworks.solvers.arrays import NONE
from wayworks.solvers.findings import counted, listed, named, quoted
from wayworks.solvers.roads.paths import PathFinder
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.wording import clock, on_day
from wayworks.v1.waste_pb2 import VehicleType, WasteInstance, WastePlan, WasteRoute

_OUTDATED = ("KEPT_TO_THE_PLAN", "TRUCKS_IN_CLOSURE")


def advance(
    fleet: Fleet,
    old: WasteModel,
    plan: WastePlan,
    now: Moment,
    broken: Collection[str],
    closed: Collection[str],
    report: Report,
) -> bool:
    """`plan` is the evaluated one of `old`. Returns whether any truck has left today."""
    instance, (today, now_s) = fleet.instance, now
    routes = [route for route in plan.routes if route.day == today]
    can_leave = _way_out(instance) if closed else lambda *_: True
    trucks = list(progress_by(now_s, old, routes, broken, closed, can_leave))
    were_out = noted(report.notes, "TRUCKS_UNDER_WAY")
    report.withdraw(*_OUTDATED, *["TRUCKS_UNDER_WAY"] * bool(trucks))
    visits = remove_what_is_done(instance, today, {t for each in trucks for t in each.done}, report)

    _keep_names(fleet, today, is_begun=bool(trucks))
    keep_only(instance.initial_plan.routes, lambda route: route.day >= today)
    own = _todays_types(fleet, now, trucks)
    for kind in instance.vehicle_types:
        if fleet.days_of(kind) == {today} and kind.id not in own.values():
            if kind.vehicle in were_out and kind.end_node and kind.hours.open_s < now_s:
                _send_home(fleet, kind, today)
            start_no_sooner(kind, now_s)
    for truck in trucks:
        kind = fleet[own[truck.name]]
        [route] = (each for each in fleet.routes_of(kind, today) if each.vehicle == truck.name)
        resume(instance, old, truck, kind, route)
    remove_old_lead_ins(instance)

    if now_s and not (any(route.start_s for route in plan.routes) or old.types["open_s"].any()):
        _doubt_clock(now_s, today + 1 >= instance.days and all(t.is_home for t in trucks), report)
    when = f"{clock(now_s)}{on_day(instance, today)}"
    to_do = [task for task in instance.tasks if not is_aboard(task.id)]
    report.keep(f"At {when}: {counted(visits, 'visit')} made, {counted(len(to_do), 'task')} to go")
    _tell_of(trucks, {name: fleet[kind] for name, kind in own.items()}, broken, report)
    return bool(trucks)


def _doubt_clock(now_s: float, is_over: bool, report: Report) -> None:
    if is_over:
        cause = (
            f"the fleet has no start, so its routes leave at 00:00 and are over by {clock(now_s)}. "
            "Give the time since they left, such as 3h, or import the fleet with a start"
        )
        raise OptionError("at", cause)
    message = "The fleet has no start, so --at counts from when the trucks left"
    report.doubt("PLAN_HAS_NO_CLOCK", message)


def _way_out(instance: WasteInstance) -> Callable[[WasteRoute, Act], bool]:
    """Return a test of whether a truck can get to a dump and home, now that streets are closed."""
    model = read_model(instance)

    def can_leave(route: WasteRoute, act: Act) -> bool:
        truck, graph = model.types[model.type_index[route.vehicle_type]], model.graph
        finder = model.profiles[truck.profile].finder
        point = graph.departure.get(act.node) if act.heading == NONE else graph.arc_end[act.heading]
        yards = (graph.arrival[dump.node] for dump in model.dumps)
        return point is None or (
            _reaches(finder, point, graph.arrival[truck.end])
            and any(_reaches(finder, point, yard) for yard in yards)
        )

    return can_leave


def _reaches(finder: PathFinder, point: int, yard: int) -> bool:
    return bool(finder.tree_to(yard)["settled"][point])


def _keep_names(fleet: Fleet, today: int, *, is_begun: bool) -> None:
    """A name is lost with its last route, so a type must hold it for the days to come."""
    routes = fleet.instance.initial_plan.routes
    later = {route.vehicle for route in routes if route.day >= today + is_begun}
    for truck in dict.fromkeys(route.vehicle for route in routes if route.vehicle not in later):
        for name, days in fleet.types_of(truck, fleet.all_days).items():
            kind = fleet[name]
            idle = {day for day in days if day >= today}
            idle -= {route.day for route in routes if route.vehicle == truck}
            if idle and not kind.vehicle and fleet.has_spare(kind, idle):
                fleet.single_out(truck, kind, days, truck)


def _todays_types(fleet: Fleet, now: Moment, trucks: list[Progress]) -> dict[str, str]:
    """Part today's trucks from those of later days. Return the type of each that has left."""
    instance, today = fleet.instance, now.day
    names = dict.fromkeys(route.vehicle for route in instance.initial_plan.routes)
    type_today = {name: next(iter(fleet.types_of(name, [today])), "") for name in names}
    left = {truck.name for truck in trucks}
    over, own = [], {}
    for kind in instance.vehicle_types[:]:
        if not (days := {day for day in fleet.days_of(kind) if day >= today}):
            over.append(kind)
            continue
        fleet.set_days(kind, days)
        members = [name for name in names if type_today[name] == kind.id]
        if today not in days or (now.time_s <= kind.hours.open_s and left.isdisjoint(members)):
            continue
        if kind.HasField("count") and not (kind.count or members):
            continue
        pool = fleet.split(kind, [today], f"{kind.vehicle} today".strip())
        working = {route.vehicle for route in fleet.routes_of(pool, today)}
        for name in filter(left.__contains__, members):
            own[name] = fleet.single_out(name, pool, [today], f"{name}, under way").id
        for name in members if pool is not kind else ():  # Its name is on another type now.
            if name not in working and not pool.vehicle and fleet.has_spare(pool, [today]):
                fleet.single_out(name, pool, [today], f"{name} today")
    if len(set(own.values())) < len(own):
        raise OptionError("at", "the plan has more trucks on the road than the fleet has")
    fleet.remove(over)
    return own


def _send_home(fleet: Fleet, kind: VehicleType, today: int) -> None:
    """The last replan had it on the road, and then gave it no more work."""
    if not fleet.routes_of(kind, today):
        kind.depot_node, kind.start_load_kg = kind.end_node, 0


def _tell_of(
    trucks: list[Progress], types: dict[str, VehicleType], broken: Collection[str], report: Report
) -> None:
    def state(truck: Progress) -> str:
        load = weight(types[truck.name].start_load_kg)
        return "is home" if truck.is_home else f"has {load} aboard" if truck.visits else "is empty"

    if not trucks:
        return
    message = "The trucks have kept to the plan, and each first ends the link or stop that it is at"
    report.guess("KEPT_TO_THE_PLAN", message)
    if going := [truck for truck in trucks if truck.name not in broken]:
        each = listed((f"{quoted(truck.name)} {state(truck)}" for truck in going), most=20)
        message = f"Trucks go on from where they are, for the rest of their day: {each}"
        report.guess("TRUCKS_UNDER_WAY", message, (truck.name for truck in going))
    if trapped := [truck.name for truck in trucks if truck.was_trapped]:
        message = f"With no way round a closure, {named(trapped)} first drove on through it"
        report.doubt("TRUCKS_IN_CLOSURE", message, trapped)
    for truck in trucks:
        if truck.name in broken and truck.visits:
            message = f"{quoted(truck.name)} is out, and {state(truck)} that no route unloads"
            report.doubt("LOAD_STRANDED", message, [truck.name])
