"""`hybrid_ga`: a genetic algorithm whose first plans are annealed random walks."""

from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import Field

from wayworks.solvers.arrays import NONE, Ints
from wayworks.solvers.contract import Algorithm, Run
from wayworks.solvers.waste.each_level import Steps
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.paper.annealing import annealed_plan, warm_up
from wayworks.solvers.waste.paper.moves import DRAWS, SWAP_TAILS, SWAP_TRIPS, choose_parts
from wayworks.solvers.waste.paper.tours import World
from wayworks.solvers.waste.paper.workshop import AnnealingParameters, Plan, Workshop, search_with


class GeneticParameters(AnnealingParameters):
    first_plans: int = Field(
        default=200,
        ge=1,
        le=10_000,
        description="The plans that are built and annealed at the start.",
    )
    population: int = Field(
        default=50, ge=1, le=10_000, description="The plans that selection keeps."
    )
    children: int = Field(
        default=150, ge=1, le=10_000, description="The children of one generation."
    )
    tournament: int = Field(
        default=4, ge=1, le=1000, description="A parent is the best of so many plans."
    )
    mutation: float = Field(
        default=0.1, ge=0, le=1, description="The chance that a child is mutated."
    )


def search(model: WasteModel, run: Run) -> Steps:
    return search_with(_evolve, model, run)


def _evolve(workshop: Workshop) -> Iterator[None]:
    given, rng, plans = workshop.parameters, workshop.rng, []
    workshop.phase = "annealing the first plans"
    for _ in range(given.first_plans):
        plans.append((yield from annealed_plan(workshop)))
    workshop.phase = "breeding"
    while workshop.servable.any():
        parents = select(plans, given.population, rng)
        plans = list(parents)
        for _ in range(given.children):
            # The parents are in order, so the lowest index drawn wins a tournament.
            one, other = rng.integers(len(parents), size=(2, given.tournament)).min(axis=1)
            tour = cross(workshop.world, parents[one].tour, parents[other].tour, rng)
            child = yield from workshop.repair(tour)
            if child.cost < np.inf:
                plans.append(workshop.mutate(child) if rng.random() < given.mutation else child)
            workshop.iterations += 1
            yield


def cross(world: World, tour: Ints, mate: Ints, rng: np.random.Generator) -> Ints:
    """Put the tail of a mate's trip in place of one's own if the two meet, or else the whole trip.

    Half of the children take the whole trip anyway. Repeated tasks lose their old place.
    """
    if len(tour) == 0 or len(mate) == 0:
        return tour
    draw, move = rng.random(len(DRAWS)), SWAP_TAILS if rng.random() < 0.5 else SWAP_TRIPS
    start, end, first, last = choose_parts(world, tour, mate, move, draw)
    if start == NONE:
        start, end, first, last = choose_parts(world, tour, mate, SWAP_TRIPS, draw)
    task, gift = world.stops["task"], mate[first:last]
    repeated = np.isin(task[tour], task[gift[:-1]], kind="table")
    return np.concatenate([tour[:start][~repeated[:start]], gift, tour[end:][~repeated[end:]]])


def select(plans: Sequence[Plan], places: int, rng: np.random.Generator) -> list[Plan]:
    """Return the survivors, best first. Plans in a crowded band of cost have the least chance."""
    ranked = sorted(plans, key=Plan.rank)
    full = [plan for plan in ranked if plan.missing == ranked[0].missing]
    if len(full) <= places:
        return ranked[:places]
    above = np.array([plan.cost - full[0].cost for plan in full])
    band = np.minimum(places * above / (above[-1] or 1), places - 1).astype(np.int64)
    crowd = np.bincount(band)[band]
    # Sorting by an exponential over the weight is a roulette without replacement.
    order = np.where(crowd == 1, -1, rng.exponential(size=len(full)) * crowd)
    order[0] = -2
    return [full[index] for index in np.sort(np.argsort(order, kind="stable")[:places])]


HYBRID_GA = Algorithm(
    description="The paper's genetic algorithm, from annealed random walks. It runs to the limit.",
    parameters=GeneticParameters,
    search=search,
    warm_up=warm_up,
)
