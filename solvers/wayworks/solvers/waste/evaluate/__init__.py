"""The evaluator: it scores any plan, and lists the rules that the plan breaks."""

from copy import deepcopy

import numpy as np

from wayworks.solvers.checks import number, rows_where
from wayworks.solvers.contract import Evaluation
from wayworks.solvers.findings import counted, error, info, shortened, warning
from wayworks.solvers.search.work import Work, run_to_end
from wayworks.solvers.waste.evaluate import faults, week_faults
from wayworks.solvers.waste.evaluate.completion import complete_routes, has_paths, name_dumps
from wayworks.solvers.waste.evaluate.driving import Drive, follow
from wayworks.solvers.waste.evaluate.faults import PLAN
from wayworks.solvers.waste.evaluate.figures import clear_outputs, write_figures
from wayworks.solvers.waste.evaluate.itinerary import DUMP, TASK, Itinerary, read_itinerary
from wayworks.solvers.waste.evaluate.preferences import Service, duties_of
from wayworks.solvers.waste.evaluate.timing import time_stops
from wayworks.solvers.waste.model import FIT_TOLERANCE, WasteModel, read_model
from wayworks.solvers.waste.sample import sample_instance, sample_plan
from wayworks.solvers.waste.screening import screen
from wayworks.solvers.waste.screening.shortcuts import warm_up_shortcuts
from wayworks.v1 import waste_pb2
from wayworks.v1.solve_pb2 import Finding
from wayworks.v1.waste_pb2 import WastePlan

RISKY_FAILURES_PER_TRIP = 0.1


def evaluate(model: WasteModel, given: WastePlan) -> Evaluation:
    return run_to_end(evaluate_in_pieces(model, given))


def evaluate_in_pieces(model: WasteModel, given: WastePlan) -> Work[Evaluation]:
    plan = deepcopy(given)
    clear_outputs(plan)
    errors = _settle_level(model, plan)
    bare = [index for index, route in enumerate(plan.routes) if not has_paths(route)]
    named = [name_dumps(model, r) for i, r in enumerate(plan.routes) if has_paths(r)]
    itinerary = read_itinerary(model, plan)
    drive = follow(model, itinerary)
    # A route with no paths may need none, and is then taken as it stands.
    completed = sorted(_unfinished_routes(model, itinerary, drive).intersection(bare))
    if completed:
        yield from complete_routes(model, [plan.routes[index] for index in completed])
        itinerary = read_itinerary(model, plan)
        drive = follow(model, itinerary)

    timing, visits = time_stops(model, plan, itinerary, drive), itinerary.stops_of(TASK)
    service = Service(duties_of(plan), visits.route, visits.subject)
    served = np.bincount(service.task, minlength=len(model.task_ids)).astype(np.int32)
    added = []
    if completed or len(bare) == len(plan.routes):
        listed = {entry.task for entry in plan.unserved}
        added = [model.task_ids[t] for t in rows_where(served == 0)]
        added = [name for name in added if name not in listed]
        plan.unserved.extend(waste_pb2.Unserved(task=name) for name in added)
    _write_reasons(model, plan)
    write_figures(model, plan, itinerary, drive, timing, service)

    errors += faults.route_faults(model, plan, itinerary)
    errors += week_faults.day_faults(model, plan)
    errors += faults.path_faults(model, plan, itinerary, drive, set(completed))
    errors += faults.coverage_faults(model, plan, served)
    errors += week_faults.hours_faults(model, plan, itinerary, timing)
    errors += week_faults.window_faults(model, plan, itinerary, timing)
    errors += week_faults.cargo_faults(model, plan, itinerary)
    errors += week_faults.pattern_faults(model, service)
    errors += week_faults.pin_faults(model, service)
    notes = _completion_notes(model, len(completed), sum(named), added) + risk_warnings(plan, PLAN)
    return Evaluation(plan, feasible=not errors, findings=shortened(errors) + notes)


def is_risky(plan: WastePlan) -> bool:
    return plan.figures.expected_failures > RISKY_FAILURES_PER_TRIP * plan.figures.trips


def risk_rank(plan: WastePlan) -> tuple[bool, float]:
    """The better of two plans in a sweep has the lower rank."""
    return is_risky(plan), plan.figures.expected_cost


def risk_warnings(plan: WastePlan, field: str) -> list[Finding]:
    if not is_risky(plan):
        return []
    message = (
        f"at credibility {number(plan.credibility)}, a mean day has"
        f" {counted(round(plan.figures.expected_failures, 2), 'unplanned run')} to a dump on"
        f" {counted(plan.figures.trips, 'trip')}; they may break shifts and limits on trips"
    )
    return [warning("HIGH_FAILURE_RISK", message, field)]


def warm_up_evaluator() -> None:
    """Call all the compiled code that screening, completing and scoring a plan use."""
    evaluate(read_model(sample_instance()), sample_plan())
    warm_up_shortcuts()


def _settle_level(model: WasteModel, plan: WastePlan) -> list[Finding]:
    """Set the level at which the plan is scored, and return what is wrong with its own."""
    level, asked = plan.credibility, model.credibility
    if not plan.HasField("credibility"):
        plan.credibility = asked
        return []
    if not 0 <= level <= 1:
        plan.credibility = asked
        message = f"must be from 0 to 1, not {number(level)}, so {number(asked)} was used"
    elif abs(level - asked) > FIT_TOLERANCE and not model.instance.uncertainty.sweep:
        message = f"is {number(level)}, but the instance asks for {number(asked)}"
    else:
        return []
    return [error("WRONG_CREDIBILITY", f"the plan's credibility {message}", f"{PLAN}.credibility")]


def _unfinished_routes(model: WasteModel, itinerary: Itinerary, drive: Drive) -> set[int]:
    """Return the routes that cannot be driven as they are written."""
    wrong = drive.gap | drive.banned_turn | drive.undrivable
    wrong |= faults.served_the_wrong_way(model, itinerary)
    stops = itinerary.stops
    at_fault = wrong[stops.event] | ((stops.kind == DUMP) & (stops.subject < 0))
    return set(stops.route[at_fault].tolist())


def _write_reasons(model: WasteModel, plan: WastePlan) -> None:
    if plan.unserved:
        reasons = screen(model, plan.credibility).reasons.tolist()
        for entry in plan.unserved:
            task = model.task_index.get(entry.task)
            entry.reason = waste_pb2.UNSERVED_REASON_UNSPECIFIED if task is None else reasons[task]


def _completion_notes(
    model: WasteModel, completed: int, named: int, added: list[str]
) -> list[Finding]:
    parts = []
    if completed and model.matrix:
        parts.append(f"{counted(completed, 'route')} lacked dumps, and got the cheapest legal ones")
    elif completed:
        parts.append(f"{counted(completed, 'route')} had no paths, and got the cheapest legal ones")
    if named:
        parts.append(f"{counted(named, 'route')} got the dumps to which the paths lead")
    if added:
        parts.append(f"the plan left out {counted(len(added), 'task')}, now listed as unserved")
    return [info("PATHS_COMPLETED", "; ".join(parts), PLAN, added)] if parts else []
