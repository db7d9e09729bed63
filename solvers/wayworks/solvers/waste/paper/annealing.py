"""`annealing`: one random walk, improved by simulated annealing."""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from wayworks.solvers.contract import Algorithm, Run
from wayworks.solvers.waste.each_level import Steps, solve_sample
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.paper.moves import DRAWS, SWAP_TRIPS, choose_parts
from wayworks.solvers.waste.paper.workshop import AnnealingParameters, Plan, Workshop, search_with


def search(model: WasteModel, run: Run) -> Steps:
    return search_with(_until_all_is_served, model, run)


def annealed_plan(workshop: Workshop) -> Generator[None, None, Plan]:
    plan = yield from workshop.construct()
    yield
    plan = yield from workshop.anneal(plan)
    if plan.missing:  # Shorter routes may have made room.
        plan = yield from workshop.repair(plan.tour)
    return plan


def _until_all_is_served(workshop: Workshop) -> Iterator[None]:
    workshop.phase = "annealing"
    while (yield from annealed_plan(workshop)).missing:
        workshop.iterations += 1  # Even a walk that leaves nothing to anneal must count.


def _use_every_kernel(workshop: Workshop) -> Iterator[None]:
    plan = yield from annealed_plan(workshop)
    choose_parts(workshop.world, plan.tour, plan.tour, SWAP_TRIPS, np.zeros(len(DRAWS)))
    yield from workshop.repair(plan.tour[:0])


def warm_up() -> None:
    solve_sample(partial(search_with, _use_every_kernel), AnnealingParameters(cooling=0.1))


ANNEALING = Algorithm(
    description="The paper's simulated annealing, from one random walk. It ends when it is cold.",
    parameters=AnnealingParameters,
    search=search,
    warm_up=warm_up,
)
