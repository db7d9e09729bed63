"""A hybrid genetic search, for an instance that fits one subproblem. Every child is annealed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste import solution
from wayworks.solvers.waste.auto.annealer import AnnealingSchedule
from wayworks.solvers.waste.auto.construct import repaired
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.auto.scoring import Scored, TourIncumbent
from wayworks.solvers.waste.auto.subproblem import Region, make_subproblem
from wayworks.solvers.waste.auto.subproblem_week import Surroundings

# For a tour that was just built.
FROM_SCRATCH = AnnealingSchedule(0.4, 0.02, start_infeasible_share=0.1)
REFINING = AnnealingSchedule(0.15, 0.02)  # For a tour whose shape is worth keeping.
# Under tight windows a better plan lies beyond much worse ones.
TIGHT_FROM_SCRATCH = AnnealingSchedule(1.2, 0.03, start_infeasible_share=0.1)
TIGHT_REFINING = AnnealingSchedule(0.25, 0.03)
INITIAL_SHARE = 0.3  # Of the time, for the initial population.
MAX_POPULATION, MAX_WITH_PATTERNS = 24, 96  # Days are a puzzle, which many starts solve best.
INITIAL_MOVES_PER_TASK = 600.0
CHILD_MOVES_PER_SEED = 100
SHRINKING = 0.7  # The population falls with this power of the time that is left.
MUTATION_CHANCE = 0.1
SEED_NEIGHBOURS = 8  # A child is annealed at the tasks that changed, and so many around each.
MAX_GIVEN_TRIPS = 12


class _Candidate(NamedTuple):
    tour: Ints
    schedule: AnnealingSchedule
    seeds: Ints | None = None


class GeneticSearch:
    def __init__(
        self,
        incumbent: TourIncumbent,
        effort: AnnealingEffort,
        build: Callable[[], Work[Ints]] | None,
    ) -> None:
        """`build` makes a new first tour each time. Without it, all descend from the starts."""
        self.build = build
        self.incumbent, self.effort, self.rng = incumbent, effort, effort.rng
        self.data = data = incumbent.data
        tour, alone = incumbent.best.tour, Surroundings(incumbent.best.days, np.zeros(0))
        unserved = np.flatnonzero(data.servable & solution.unserved_by(data.model, tour))
        none = np.zeros(len(tour))
        whole = Region(
            tour, none > 0, unserved.astype(np.int32), data.types["max_count"], none, none, alone
        )
        self.subproblem = make_subproblem(data, whole)
        self.tasks = data.stops.task[self.subproblem.expanded(self.subproblem.tasks["first_mode"])]
        for annealer in effort.annealers:
            annealer.enter(self.subproblem)
        self.population: list[Scored] = []
        self.from_scratch = TIGHT_FROM_SCRATCH if data.has_tight_windows else FROM_SCRATCH
        self.refining = TIGHT_REFINING if data.has_tight_windows else REFINING

    def run(self, starts: Sequence[Ints], until: float) -> Work[None]:
        effort, threads = self.effort, self.effort.pool.size
        task_count = max(len(self.tasks), 20)
        initial_end = effort.part_of(until, INITIAL_SHARE)
        each = INITIAL_MOVES_PER_TASK * task_count
        most = MAX_WITH_PATTERNS if self.data.roster.repeats.any() else MAX_POPULATION
        each = max(each, effort.moves_until(initial_end) * threads / most)
        if effort.moves_until(initial_end) < 0.4 * each:
            initial_end = until
        waiting = [_Candidate(start, self.refining) for start in starts]
        while effort.share_used() < initial_end or not self.population:
            batch, waiting = waiting[:threads], waiting[threads:]
            while len(batch) < threads:
                tour = (yield from self.build()) if self.build else starts[0]
                batch.append(_Candidate(tour, self.from_scratch))
            self.population += yield from self._anneal(batch, effort.share_after(each, initial_end))
            yield

        initial_size = len(self.population)
        while (share := effort.share_used()) < until:
            left = (until - share) / max(until - initial_end, 1e-9)
            self.population.sort(key=lambda member: member.rank)
            del self.population[max(threads, 2, round(initial_size * left**SHRINKING)) :]
            hosts = self.rng.permutation(len(self.population))[:threads]
            batch = [self._child_of(host) for host in hosts]
            seeds = np.mean([task_count if c.seeds is None else len(c.seeds) for c in batch])
            moves = CHILD_MOVES_PER_SEED * max(float(seeds), 40)
            children = yield from self._anneal(batch, effort.share_after(moves, until))
            for host, child in zip(hosts, children, strict=True):
                known = any(abs(child.cost - member.cost) < 1e-9 for member in self.population)
                if child.rank < self.population[host].rank and not known:
                    self.population[host] = child
            yield

    def _child_of(self, host: int) -> _Candidate:
        parent, size, rng = self.population[host], len(self.population), self.rng
        if rng.random() < MUTATION_CHANCE or size == 1 or not len(parent.tour):
            return _Candidate(mutate_fleet(self.data, parent, rng), self.refining)
        donor = self.population[(host + rng.integers(1, size)) % size]
        around = self.data.tasks_around(rng.choice(self.tasks))
        tour, affected = crossover(self.data, parent.tour, donor.tour, around, rng)
        seeds = np.unique(self.subproblem.neighbours[affected[self.tasks], :SEED_NEIGHBOURS])
        return _Candidate(tour, self.refining, seeds if len(seeds) else None)

    def _anneal(self, batch: list[_Candidate], until: float) -> Work[list[Scored]]:
        """The annealing also repairs what the crossover and the mutation have broken."""
        annealers, expanded = self.effort.annealers[: len(batch)], self.subproblem.expanded
        for annealer, candidate in zip(annealers, batch, strict=True):
            tour = self.subproblem.local[candidate.tour]
            annealer.load(tour[tour >= 0], candidate.seeds)
        offered = [np.inf] * len(batch)
        for _ in self.effort.anneal([candidate.schedule for candidate in batch], until):
            for thread, annealer in enumerate(annealers):
                if annealer.state.best_cost < offered[thread]:
                    offered[thread] = annealer.state.best_cost
                    self.incumbent.offer_tour(expanded(annealer.best_tour()))
            yield
        return [self.incumbent.offer_tour(expanded(each.result())) for each in annealers]


def crossover(
    data: ProblemData, host: Ints, donor: Ints, around: Ints, rng: np.random.Generator
) -> tuple[Ints, Bools]:
    """Give the host some neighbouring trips of the donor, in place of its own most similar ones.

    Its nearest relative is the selective route exchange (SREX) of Nagata and Kobayashi (2010).
    `around` lists tasks by their distance from a centre. Also mark the tasks that are affected.
    """
    stops = data.stops
    host_at, donor_at = solution.trip_at(stops, host), solution.trip_at(stops, donor)
    host_trip = solution.by_task(data.model, host, host_at)
    donor_trip = solution.by_task(data.model, donor, donor_at)
    met = donor_trip[around]
    nearest = list(dict.fromkeys(met[met != NONE].tolist()))
    dump_at = np.flatnonzero(stops.is_dump(host))
    trip_count = len(dump_at)
    max_given = min(trip_count, len(nearest), max(1, min(MAX_GIVEN_TRIPS, int(trip_count * 0.6))))
    given = nearest[: rng.integers(max_given) + 1] if max_given else []
    moved = np.isin(donor_trip, given)

    # Pair each given trip with the host's trip that shares the most tasks with it.
    both = moved & (host_trip != NONE)
    shared = np.zeros((len(given), trip_count))
    place = np.zeros(donor_trip.max() + 1, dtype=np.int32)
    place[given] = np.arange(len(given))
    np.add.at(shared, (place[donor_trip[both]], host_trip[both]), 1)
    shared += shared.sum(axis=0) / np.bincount(host_trip[host_trip != NONE]) * 10
    given_day = data.roster.day_at(donor)[stops.is_dump(donor)][given]
    shared *= given_day[:, None] == data.roster.day_at(host)[dump_at]
    replaced, positions, modes = [], [], []
    for _ in given:
        one, trip = np.unravel_index(shared.argmax(), shared.shape)
        shared[one], shared[:, trip] = -1, -1
        trip_modes = donor[(donor_at == given[one]) & stops.is_task(donor)].tolist()
        replaced.append(trip)
        modes += trip_modes
        positions += [dump_at[trip]] * len(trip_modes)
    stays = ~stops.is_task(host) | ~(np.isin(host_at, replaced) | moved[stops.task[host]])
    where = np.array(positions, dtype=np.int64)
    child = np.insert(host, where, modes)[np.insert(stays, where, True)]
    return solution.tidied(stops, child), moved | np.isin(host_trip, replaced)


def mutate_fleet(data: ProblemData, parent: Scored, rng: np.random.Generator) -> Ints:
    """Give one route to another vehicle type, or drop a short route or a light trip."""
    stops, tour, choice = data.stops, parent.tour.copy(), rng.random()
    if len(tour) == 0:
        return tour
    spare = np.flatnonzero(solution.spare_trucks(data.model, tour) > 0)
    if choice < 0.4 and len(data.types) > 1 and len(spare):
        depot = rng.choice(np.flatnonzero(stops.is_depot(tour)))
        spare = spare[data.roster.day[spare] == data.roster.day[tour[depot] - stops.first_depot]]
        if len(spare):
            tour[depot] = stops.first_depot + rng.choice(spare)
            return repaired(data, tour) if data.has_week else tour
    if choice < 0.7:
        route = solution.route_at(stops, tour)
        work = parent.time_s if data.model.has_shifts else np.bincount(route, stops.time_s[tour])
        return tour.compress(route != (work * rng.lognormal(0, 0.3, len(work))).argmin())
    lightest = (parent.load_kg * rng.lognormal(0, 0.3, len(parent.load_kg))).argmin()
    dropped = (solution.trip_at(stops, tour) == lightest) & stops.is_task(tour)
    return solution.tidied(stops, tour[~dropped])
