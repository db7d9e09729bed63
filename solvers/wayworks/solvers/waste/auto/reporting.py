"""Telling the driver where the search stands."""

from collections.abc import Sequence

import numpy as np

from wayworks.solvers.contract import Outcome, Step
from wayworks.solvers.waste.auto.incumbent import Incumbent
from wayworks.solvers.waste.auto.tours import routes_of, served_by
from wayworks.solvers.waste.distances import Distances
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.routes import build_plan
from wayworks.solvers.waste.screening import no_full_plan
from wayworks.v1.solve_pb2 import Finding

FINISH_S_PER_TASK = 6e-5  # For paths, messages and the evaluator.
FINISH_S_PER_DRAW = 1.5e-8


def finish_s(model: WasteModel) -> float:
    """Estimate the time to build and evaluate one plan."""
    uncertain = bool((model.tasks.high_kg > model.planned_kg(0)).any())
    draws = uncertain * (model.instance.uncertainty.samples or 1000)
    return len(model.task_ids) * (FINISH_S_PER_TASK + draws * FINISH_S_PER_DRAW)


def missing_tasks(model: WasteModel, incumbent: Incumbent) -> Finding:
    left = incumbent.catalogue.required & ~served_by(incumbent.catalogue, incumbent.best.tour)
    return no_full_plan(model, np.flatnonzero(left).tolist())


def step_of(
    model: WasteModel,
    distances: Distances,
    incumbent: Incumbent,
    findings: Sequence[Finding],
    iterations: int,
) -> Step:
    best = incumbent.best

    def outcome() -> Outcome:
        if not best.is_plan:
            return Outcome(findings=[missing_tasks(model, incumbent), *findings])
        routes = routes_of(incumbent.catalogue, best.tour)
        return Outcome([build_plan(model, routes, model.credibility, distances)], findings)

    if not best.is_plan:
        return Step("searching for a full plan", iterations, outcome=outcome)
    figures = {
        "cost": best.cost,
        "vehicles": len(best.kinds),
        "trips": len(best.load_kg),
        "unserved_tasks": best.unserved,
    }
    return Step("searching", iterations, best.cost, figures, None, 1, outcome, finish_s(model))
