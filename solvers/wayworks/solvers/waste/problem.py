"""Waste collection as the driver sees it."""

from collections.abc import Generator

from wayworks.solvers.contract import Algorithm, Outcome, Parameters, Problem, Run, Step
from wayworks.solvers.waste.evaluate import evaluate, warm_up_evaluator
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.solvers.waste.paper.annealing import ANNEALING
from wayworks.solvers.waste.paper.hybrid_ga import HYBRID_GA
from wayworks.solvers.waste.screening import screen
from wayworks.solvers.waste.selection import select
from wayworks.solvers.waste.validate import validate


def _screen_only(model: WasteModel, run: Run) -> Generator[Step, None, None]:
    """Temporary: holds the place of waste.auto."""
    screening = screen(model, model.credibility)
    yield Step("screening", outcome=lambda: Outcome((), screening.findings, screening.infeasible))


PROBLEM = Problem(
    name="waste",
    default_max_plans=21,
    algorithms={
        "auto": Algorithm("Screens only.", Parameters, _screen_only, warm_up_evaluator, True),
        "annealing": ANNEALING,
        "hybrid_ga": HYBRID_GA,
    },
    validate=validate,
    prepare=read_model,
    evaluate=evaluate,
    select=select,
)
