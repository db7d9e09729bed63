"""The search of a large instance: one tour, annealed a district at a time on each thread."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints, Records
from wayworks.solvers.waste.auto.annealer import Annealer, knob
from wayworks.solvers.waste.auto.budget import Budget, Cooling
from wayworks.solvers.waste.auto.district import make_district
from wayworks.solvers.waste.auto.incumbent import Incumbent
from wayworks.solvers.waste.auto.moves.state import MOST_TASKS
from wayworks.solvers.waste.auto.tours import (
    Scored,
    is_dump,
    tasks_around,
    trip_at,
    vehicle_at,
)

MOST_OPEN_TRIPS = 32  # Of a vehicle. With more, its untouched trips are contracted together.


class _Patch(NamedTuple):
    vehicles: Bools
    free: Bools  # [task]
    tour: Ints
    glued: Bools
    unserved: Ints


class Patchwork:
    def __init__(self, incumbent: Incumbent, budget: Budget, start: Scored, size: int) -> None:
        self.incumbent, self.budget, self.rng = incumbent, budget, budget.rng
        self.catalogue, self.present, self.size = incumbent.catalogue, start, size
        self.visits = np.where(self.catalogue.servable, 0.0, np.inf)

    def run(self, until: float) -> Generator[None, None, None]:
        yield from self._cool(
            Cooling(knob("q0", 0.1), 0.02), self.budget.part_of(until, knob("quick", 0.06))
        )
        yield from self._cool(Cooling(knob("H0", 0.3), knob("H1", 0.015), knob("T0", 0.1)), until)

    def _cool(self, cooling: Cooling, until: float) -> Generator[None, None, None]:
        budget = self.budget
        begin = budget.share()
        while (share := budget.share()) < until:
            rounds_per_sweep = self.catalogue.servable.sum() / self.size / len(budget.annealers)
            in_one_sweep = (
                budget.moves_until(until) * (until - begin) / (until - share) / rounds_per_sweep
            )
            moves = np.clip(
                in_one_sweep / knob("sweeps", 4), 10 * self.size, knob("R", 100) * self.size
            )
            end = budget.after_moves(moves, until)
            progress = (share - begin) / (until - begin), (end - begin) / (until - begin)
            yield from self._round(cooling, *progress, end)
            yield

    def _round(
        self, cooling: Cooling, first: float, last: float, until: float
    ) -> Generator[None, None, None]:
        catalogue, annealers = self.catalogue, self.budget.annealers
        patches = self._patches(len(annealers))
        annealers = annealers[: len(patches)]

        def enter(place: int) -> None:
            patch, kinds = patches[place], self._kinds_for(patches, place)
            district = make_district(catalogue, patch.tour, patch.glued, patch.unserved, kinds)
            annealers[place].enter(district)
            annealers[place].load(district.start)

        self.budget.crew.map(enter, range(len(patches)))
        latest: dict[Annealer, Ints] = {}

        def note_feasible(annealer: Annealer) -> None:
            """Keeping the best would undo the heat, so keep the last plan that was feasible."""
            if annealer.best_cost < np.inf:
                latest[annealer] = annealer.best_tour()
                annealer.forget_best()

        def setting(_: int, progress: float) -> tuple[float, float]:
            return cooling.at(first + progress * (last - first))

        yield from self.budget.anneal(annealers, until, setting, note_feasible)
        strict = cooling.at(last)[1] == 0
        taken = np.any([patch.vehicles for patch in patches], axis=0)
        parts = [self.present.tour[~taken[vehicle_at(catalogue, self.present.tour)]]]
        for annealer in annealers:
            tour = latest[annealer] if strict and annealer in latest else annealer.present_tour()
            parts.append(annealer.district.expanded(tour))
        self.present = self.incumbent.offer(np.concatenate(parts))

    def _patches(self, count: int) -> list[_Patch]:
        """Choose up to so many districts that share no vehicle, where work is most overdue."""
        catalogue, tour = self.catalogue, self.present.tour
        is_task = tour < catalogue.first_dump
        owner = np.full(len(catalogue.kg), NONE)
        owner[catalogue.task[tour[is_task]]] = vehicle_at(catalogue, tour)[is_task]
        trip = np.full(len(catalogue.kg), NONE)
        trip[catalogue.task[tour[is_task]]] = trip_at(catalogue, tour)[is_task]
        available = catalogue.servable.copy()
        patches: list[_Patch] = []
        while len(patches) < count and available.any():
            overdue = np.where(available, self.visits + self.rng.random(len(owner)), np.inf)
            around = tasks_around(catalogue, int(overdue.argmin()))
            around = around[available[around]]
            if self.rng.random() < knob("bytrip", 0.5):
                rank = np.arange(len(around))
                nearest = np.full(len(self.present.load_kg) + 1, len(around))
                np.minimum.at(nearest, trip[around], rank)
                rank = np.where(trip[around] == NONE, rank, nearest[trip[around]])
                around = around[np.argsort(rank, kind="stable")]
            size = self.size
            while (
                np.sum(~(patch := self._patch(around[:size], owner)).glued) + len(patch.unserved)
                > MOST_TASKS
            ):
                size = size * 2 // 3
            self.visits[patch.free] += 1
            available &= ~patch.free & ~np.append(patch.vehicles, False)[owner]
            patches.append(patch)
        return patches

    def _patch(self, tasks: Ints, owner: Ints) -> _Patch:
        catalogue, whole = self.catalogue, self.present.tour
        free = np.zeros(len(catalogue.kg), dtype=np.bool_)
        free[tasks] = True
        vehicles = np.isin(np.arange(len(self.present.kinds)), owner[tasks])
        tour = whole[vehicles[vehicle_at(catalogue, whole)]]
        is_task, dumps = tour < catalogue.first_dump, is_dump(catalogue, tour)
        hidden = is_task & ~free[catalogue.task[tour]]
        vehicle, trip = vehicle_at(catalogue, tour), trip_at(catalogue, tour)
        untouched = np.append(np.bincount(trip, is_task & ~hidden) == 0, False)
        many = np.bincount(vehicle, dumps) > MOST_OPEN_TRIPS
        hidden |= (
            dumps & many[vehicle] & untouched[trip] & untouched[trip + 1] & np.roll(is_task, -1)
        )
        return _Patch(
            vehicles, free, tour, hidden & np.roll(hidden, 1), tasks[owner[tasks] == NONE]
        )

    def _kinds_for(self, patches: list[_Patch], place: int) -> Records:
        """Share the spare vehicles out, so that the districts together keep within the fleet."""
        kinds, used = self.catalogue.kinds.copy(), self.present.kinds
        spare = kinds["limit"] - np.bincount(used, None, len(kinds))
        own = np.bincount(used[patches[place].vehicles], None, len(kinds))
        kinds["limit"] = own + (spare + len(patches) - 1 - place) // len(patches)
        return kinds
