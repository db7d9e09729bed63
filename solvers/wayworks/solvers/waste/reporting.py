"""Telling the driver where a heuristic search stands."""

from functools import partial

import numpy as np

from wayworks.solvers.contract import Outcome, Step
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import DEFAULT_SAMPLES, WasteModel
from wayworks.solvers.waste.plans import plan_of
from wayworks.solvers.waste.roster import roster_of
from wayworks.solvers.waste.screening import Screening, no_full_plan
from wayworks.solvers.waste.solution import Solution, unserved_ids

FINISH_S_PER_TASK = 6e-5  # For paths, messages and the evaluator.
FINISH_S_PER_DRAW = 1.5e-8


def finish_s(model: WasteModel) -> float:
    """Estimate the time to build and evaluate one plan."""
    uncertain = bool((model.tasks.high_kg > model.planned_kg(0)).any())
    draws = uncertain * (model.instance.uncertainty.samples or DEFAULT_SAMPLES)
    return len(model.task_ids) * (FINISH_S_PER_TASK + draws * FINISH_S_PER_DRAW)


def outcome_of(screening: Screening, distances: Distances, best: Solution) -> Outcome:
    """The solution keeps every rule, but is no plan if it lacks required tasks."""
    model = screening.model
    if best.missing:
        unserved = map(
            model.task_index.__getitem__, unserved_ids(roster_of(model).model, best.tour)
        )
        required = model.tasks.required
        missing = [task for task in unserved if required[task]]
        return Outcome(findings=[no_full_plan(model, missing), *screening.findings])
    return Outcome([plan_of(model, best.tour, screening.level, distances)], screening.findings)


def with_best(step: Step, screening: Screening, distances: Distances, best: Solution) -> Step:
    """Add the best solution to a step that has its phase, iterations and any figures of its own."""
    model = roster_of(screening.model).model
    outcome = partial(outcome_of, screening, distances, best)
    if best.missing:
        return Step(step.phase, step.iterations, outcome=outcome)
    vehicles = int(np.count_nonzero(model.stops.is_depot(best.tour)))
    trips = int(np.count_nonzero(model.stops.is_dump(best.tour)))
    figures = {"cost": best.cost, "vehicles": vehicles, "trips": trips, **step.figures}
    reserve_s = model.derived(finish_s)
    return Step(step.phase, step.iterations, best.cost, figures, None, 1, outcome, reserve_s)
