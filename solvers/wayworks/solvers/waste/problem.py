"""Waste collection as the driver sees it."""

from wayworks.solvers.contract import Problem
from wayworks.solvers.waste.auto.search import AUTO
from wayworks.solvers.waste.evaluate import evaluate, evaluate_in_pieces
from wayworks.solvers.waste.exact.search import EXACT
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.one_day import for_one_day
from wayworks.solvers.waste.paper.annealing import ANNEALING
from wayworks.solvers.waste.paper.hybrid_ga import HYBRID_GA
from wayworks.solvers.waste.screening import screen_instance
from wayworks.solvers.waste.selection import select
from wayworks.solvers.waste.validate import validate

_ONE_DAY = {"exact": EXACT, "annealing": ANNEALING, "hybrid_ga": HYBRID_GA}

PROBLEM = Problem(
    name="waste",
    default_max_plans=21,
    algorithms={"auto": AUTO} | {name: for_one_day(name, each) for name, each in _ONE_DAY.items()},
    validate=validate,
    prepare=read_model,
    evaluate=evaluate,
    select=select,
    screen=screen_instance,
    evaluate_in_pieces=evaluate_in_pieces,
)
