"""From a plan and the news to the request for a new plan."""

from copy import deepcopy

from wayworks.files.export.subject import differences, other_request
from wayworks.files.inputs import Inputs
from wayworks.files.report import Report
from wayworks.files.waste.replan.bins import add_bins
from wayworks.files.waste.replan.calm import set_prices, stop_balancing
from wayworks.files.waste.replan.closures import close
from wayworks.files.waste.replan.fleet import Fleet, take_out, trucks_words
from wayworks.files.waste.replan.marks import noted
from wayworks.files.waste.replan.missed import serve_again
from wayworks.files.waste.replan.news import read_news
from wayworks.files.waste.replan.now import advance
from wayworks.files.waste.replan.pins import pin_tasks, pin_trucks
from wayworks.files.waste.replan.routes import clear_paths_through, tidy
from wayworks.files.waste.replan.settling import forget_stranded_loads, settle
from wayworks.files.wording.notes import itemised
from wayworks.solvers import InvalidRequestError
from wayworks.solvers.findings import counted, errors_in, named
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.evaluate.figures import clear_outputs
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.names import with_names
from wayworks.v1.replan_pb2 import ReplanDerivation
from wayworks.v1.solver_pb2 import SolveRequest
from wayworks.v1.waste_pb2 import WasteFigures, WasteInstance, WastePlan

# Notes on the plan that was the old request's initial_plan.
_OUTDATED = (
    *("UNKNOWN_TASKS", "ROUTED_OFF_STREET", "BINS_SHARE_A_TASK", "NOT_IN_TODAYS_ROUTES"),
    *("ROUTES_AS_LISTED", "ROUTES_ORDERED", "TODAY_BREAKS_RULES", "TRUCKS_REPLACED"),
    *(
        "NOTHING_TO_PIN",
        "BREAKS_PLACED",
        "OLD_PATHS",
        "NO_PLAN_LEFT",
        "PLAN_BREAKS_RULES",
        "MISSED_STILL_DUE",
        "PINS_WITHOUT_ROUTE",
    ),
)
# With these, nobody can say which truck does what, or when.
_FATAL = (
    *("UNKNOWN_VEHICLE_TYPE", "UNKNOWN_TASK", "UNKNOWN_DUMP", "UNKNOWN_LINK", "VEHICLE_REPEATED"),
    *("EMPTY_ROUTE", "EMPTY_TRIP"),
)
# The other figures depend on initial_plan or on prices, which a flag of the solve may have set.
_OF_THE_ROUTES = ("travel_cost", "time_s", "length_m", "collected_kg")


def derive_replan(
    request: SolveRequest,
    plan: WastePlan,
    options: ReplanDerivation,
    inputs: Inputs,
    report: Report,
) -> SolveRequest:
    """Return a valid request whose initial_plan is the plan, as far as it is still to be driven.

    Raises InvalidRequestError if the plan cannot be followed, or was made for another request.
    """
    if earlier := noted(report.notes, "NEW_BINS"):  # The sheets mark only those of this replan.
        report.guess("EARLIER_BINS", itemised(earlier, "bin", "from earlier news"), earlier)
    report.withdraw(*_OUTDATED, "NEW_BINS")
    old = read_model(_at_one_level(request.waste, plan, report))
    plan = _checked(old, plan, report)
    derived = deepcopy(request)
    instance = derived.waste
    instance.uncertainty.CopyFrom(old.instance.uncertainty)
    instance.initial_plan.CopyFrom(plan)
    instance.initial_plan.ClearField("figures")
    clear_outputs(instance.initial_plan)
    news, fleet = read_news(deepcopy(instance), options, inputs, report), Fleet(instance)

    set_prices(instance, old, options, report)
    closed = close(instance, old, news.closed, "close" if options.close else "closures", report)
    take_out(fleet, news.trucks_out, report)
    if now := news.now:
        broken = [truck for truck, days in news.trucks_out.items() if now.day in days]
        if advance(fleet, old, plan, now, broken, closed, report):
            stop_balancing(instance, report)
    forget_stranded_loads(instance, report)
    tidy(instance)
    today = fleet.first_day(now.day if now else 0)
    serve_again(instance, news.missed, today, report)
    pin_tasks(instance, news.pins, report)
    pin_trucks(fleet, news.pinned_trucks, report)
    if options.bins:
        add_bins(fleet, request.waste, today, inputs.file(options.bins), options, report)
        pin_trucks(fleet, (), report)
    if crossing := clear_paths_through(instance, closed):
        trucks = list(dict.fromkeys(route.vehicle for route in crossing))
        message = f"The old paths of {named(trucks)}, which are found anew round the closed streets"
        report.pass_over("OLD_PATHS", message, trucks)
    tidy(instance)
    settle(instance, old, closed, report)
    report.keep(
        f"{counted(len(instance.tasks), 'task')}, and as today's plan {trucks_words(fleet)}"
    )
    return derived


def _at_one_level(instance: WasteInstance, plan: WastePlan, report: Report) -> WasteInstance:
    """Every other level of a sweep would change the routes for no news."""
    if not instance.uncertainty.sweep:
        return instance
    single = deepcopy(instance)
    single.uncertainty.sweep = False
    if plan.HasField("credibility") and 0 <= plan.credibility <= 1:
        single.uncertainty.credibility = plan.credibility
    report.pass_over("SWEEP_LEFT_OUT", "The sweep, so that the plan keeps its own credibility")
    return single


def _checked(model: WasteModel, given: WastePlan, report: Report) -> WastePlan:
    """Return the plan with its paths, its times and a name for every truck."""
    evaluation = evaluate(model, given)
    faults = errors_in(evaluation.findings)
    fatal = [fault for fault in faults if fault.code in _FATAL]
    if any(not 0 <= route.day < model.week.days for route in given.routes):
        fatal += [fault for fault in faults if fault.code == "WRONG_DAY"]
    if given.HasField("figures"):
        stated = WasteFigures(**{name: getattr(given.figures, name) for name in _OF_THE_ROUTES})
        lost = [
            fault.message for fault in (*fatal, *faults) if fault.code in (*_FATAL, "TASK_MISSING")
        ]
        if evidence := lost + differences(stated, evaluation.plan.figures):
            raise other_request(evidence[0], "plan.waste")
    if fatal:
        raise InvalidRequestError(fatal)
    if faults:
        message = f"The plan breaks {counted(len(faults), 'rule')}, such as: {faults[0].message}"
        report.doubt("PLAN_BREAKS_RULES", message)
    return with_names(model, evaluation.plan)
