"""From a plan under way to the request for what remains of it."""

from collections.abc import Collection, Sequence

from wayworks.files.debris.crossings import is_of_crossing, is_way_in
from wayworks.files.debris.importing.damage import Damage, summary_of
from wayworks.files.debris.importing.gaps import note_access
from wayworks.files.debris.importing.grades import Grades
from wayworks.files.debris.importing.network import noted_roads
from wayworks.files.errors import OptionError
from wayworks.files.export.subject import differences, other_request
from wayworks.files.importing.options import seconds
from wayworks.files.inputs import Inputs
from wayworks.files.report import Report
from wayworks.files.wording.notes import itemised
from wayworks.files.wording.numbers import clock
from wayworks.solvers import InvalidRequestError
from wayworks.solvers.debris.evaluate import evaluate
from wayworks.solvers.debris.evaluate.timeline import Act, timeline
from wayworks.solvers.debris.model import DebrisModel, read_model
from wayworks.solvers.findings import counted, errors_in, named
from wayworks.v1.debris_pb2 import Blockage, Crew, DebrisInstance, DebrisPlan, DebrisRoute
from wayworks.v1.replan_pb2 import ReplanDerivation
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.solver_pb2 import SolveRequest

# Notes on the old plan and on the moment at which it was made.
_OUTDATED = (
    *("SITE_UNREACHABLE", "CREW_CUT_OFF", "UNKNOWN_IN_ORDERS", "UNUSED_GRADES"),
    *("OLD_PATHS", "OLD_ORDERS", "BLOCKED_AGAIN", "NO_LONGER_IMPASSABLE"),
)


def derive_replan(
    request: SolveRequest,
    plan: DebrisPlan,
    options: ReplanDerivation,
    inputs: Inputs,
    report: Report,
) -> SolveRequest:
    """Return the state of a valid request at a time, had its crews kept to the plan.

    Raises InvalidRequestError if the plan cannot be timed, or was made for another request.
    """
    if not options.HasField("at"):
        raise OptionError("at", "it must be given")
    model = read_model(request.debris)
    plan = _timed(model, plan)
    derived = SolveRequest()
    derived.CopyFrom(request)
    instance = derived.debris
    at_s = seconds(options.at)
    for field in ("blockages", "sites", "initial_plan", "study"):
        instance.ClearField(field)
    for crew in instance.crews:
        crew.start_s = max(crew.start_s, at_s)

    past: list[Act] = []
    came_by = {}
    for route, acts in zip(plan.routes, timeline(model, plan), strict=True):
        begun = _count_begun(acts, at_s)
        past += acts[:begun]
        for act in acts[:begun]:
            if act.kind == "drive" and not is_of_crossing(act.link):
                came_by[route.crew] = act.link
        _move(instance.crews[model.crew_index[route.crew]], acts[:begun], model)
        if acts[begun:]:
            instance.initial_plan.routes.append(_route_of(route.crew, acts[begun:]))
    reached = {act.site for act in past if act.kind == "serve"}
    instance.sites.extend(site for site in request.debris.sites if site.id not in reached)
    instance.blockages.extend(_blockages(request.debris, past))

    report.withdraw(*_OUTDATED, *["NO_DAMAGE"] * bool(options.damage))
    roads = noted_roads(request.debris.network, request.notes)
    damage = Damage(roads, Grades(options.seconds_per_metre), report, at_s)
    progress = f"{counted(len(reached), 'site')} reached and {len(instance.sites):,} to go"
    report.keep(f"At {clock(at_s)}: {progress}")
    settled = {"REPORTS_NOT_PLACED": damage.reports.placed, "SITES_MOVED": reached}
    damage.read(map(inputs.file, options.damage))
    _withdraw_settled(request.notes, settled, report)
    news = damage.put_into(instance, came_by)
    report.keep(summary_of(instance.blockages))
    if not any(each.clear_s for each in instance.blockages):
        report.withdraw("ASSUMED_CLEARING_TIMES")
    _tell_of_the_past(request.debris, past, news, at_s, report)
    remaining = read_model(instance)
    _fit_orders(remaining, instance.initial_plan, report)
    note_access(remaining, report)
    return derived


def _withdraw_settled(
    earlier: Sequence[Finding], settled: dict[str, set[str]], report: Report
) -> None:
    """Withdraw each earlier warning whose ids are all settled under its code."""
    for note in report.notes:
        if note.code in settled and note in earlier and settled[note.code].issuperset(note.ids):
            report.withdraw_note(note)


def _tell_of_the_past(
    before: DebrisInstance,
    past: Sequence[Act],
    news: Collection[Blockage],
    at_s: float,
    report: Report,
) -> None:
    message = "The crews have kept to the plan, and each first ends what it is doing"
    report.guess("KEPT_TO_THE_PLAN", message)
    if reached := [act.site for act in past if act.kind == "serve"]:
        message = f"By {clock(at_s)} the plan had reached {counted(len(reached), 'site')}"
        report.pass_over("SITES_REACHED", f"{message}: {named(reached)}", reached)
    if before.HasField("study"):
        report.pass_over("STUDY_LEFT_OUT", "The study, so that all the time goes to the plan")
    cleared = {act.link for act in past if act.kind == "clear"}
    if again := [
        each.link for each in news if each.link in cleared and not each.HasField("opens_s")
    ]:
        message = (
            f"The new damage blocks {counted(len(again), 'link')} that crews have opened or are "
            f"opening: {named(again)}. If it repeats old reports, give only the new ones"
        )
        report.doubt("BLOCKED_AGAIN", message, again)
    closed = {each.link for each in before.blockages if each.impassable}
    if eased := [each.link for each in news if each.link in closed and each.clear_s]:
        message = (
            f"New reports give a clearing time to {counted(len(eased), 'impassable link')}, which "
            f"crews may now clear and drive: {named(eased)}. If it is still impassable, say so"
        )
        report.doubt("NO_LONGER_IMPASSABLE", message, eased)


def _timed(model: DebrisModel, given: DebrisPlan) -> DebrisPlan:
    evaluation = evaluate(model, given)
    is_timed = evaluation.plan.HasField("figures")
    faults = [] if is_timed else errors_in(evaluation.findings)
    evidence = [fault.message for fault in faults] + differences(
        given.figures, evaluation.plan.figures
    )
    if given.HasField("figures") and evidence:
        raise other_request(evidence[0], "plan.debris")
    if faults:
        raise InvalidRequestError(faults)
    timed: DebrisPlan = evaluation.plan
    return timed


def _count_begun(acts: Sequence[Act], at_s: float) -> int:
    """Count the acts that are over, or that the crew will end whatever its new orders are."""
    count = 0
    for number, act in enumerate(acts, start=1):
        if act.kind == "serve" and act.start_s <= at_s:
            count = number
        # A crew that waits at a junction can still turn back.
        elif act.kind != "wait" and act.start_s < at_s and not is_way_in(act.link):
            count = number + (act.kind == "clear")  # It drives across what it has cleared.
    return count


def _move(crew: Crew, past: Sequence[Act], model: DebrisModel) -> None:
    network = model.network
    for act in past:
        crew.start_s = max(crew.start_s, act.end_s)
        if act.kind == "drive":
            arc = 2 * network.link_index[act.link] + act.reverse
            crew.start_node = network.node_ids[network.head[arc]]


def _route_of(crew: str, acts: Sequence[Act]) -> DebrisRoute:
    route = DebrisRoute(crew=crew, clears=[act.link for act in acts if act.kind == "clear"])
    for act in acts:
        if act.leg - acts[0].leg == len(route.legs):
            route.legs.add(site=act.site)
        if act.kind == "drive":
            route.legs[-1].path.add(link=act.link, reverse=act.reverse)
    return route


def _blockages(before: DebrisInstance, past: Sequence[Act]) -> list[Blockage]:
    by_link = {blockage.link: blockage for blockage in before.blockages}
    # Where several crews clear one link for themselves, the first to end opens it for all.
    for act in sorted((act for act in past if act.kind == "clear"), key=lambda act: -act.end_s):
        by_link[act.link] = Blockage(link=act.link, opens_s=act.end_s)
    return list(by_link.values())


def _fit_orders(model: DebrisModel, plan: DebrisPlan, report: Report) -> None:
    """Keep the plan's paths if they can all still be followed, and else only its order of sites."""
    for route in plan.routes:
        route.clears[:] = [k for k in route.clears if model.clear_s[model.network.link_index[k]]]
    if evaluate(model, plan).plan.HasField("figures"):
        return
    piece, lost = model.component, []
    for route in plan.routes:
        own = piece[model.crews["node"][model.crew_index[route.crew]]]
        sites = [leg.site for leg in route.legs if leg.site in model.site_index]
        route.CopyFrom(DebrisRoute(crew=route.crew))
        for site in sites:
            if piece[model.sites["node"][model.site_index[site]]] == own:
                route.legs.add(site=site)
            else:
                lost.append(site)
    message = "The old paths, which are no longer clear. The order of the sites stays"
    report.pass_over("OLD_PATHS", message)
    if lost:
        what = itemised(lost, "site", "that the crew can no longer reach")
        report.drop("OLD_ORDERS", f"The old orders for {what}", lost)
