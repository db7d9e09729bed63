"""One level of an instance as a CP-SAT model. Importing this module loads OR-Tools, which is slow.

The model is a relaxation, so that its bound holds for every real plan: numbers are rounded down,
and a leg has the cost of its cheapest path and the time of its quickest. A plan that it finds must
therefore be checked.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from wayworks.solvers.arrays import NONE, Floats
from wayworks.solvers.waste.exact.legs import Legs, extreme_legs, optimistic, with_stops
from wayworks.solvers.waste.model import SLACK
from wayworks.solvers.waste.routes import Route, Trip, mode_nodes
from wayworks.solvers.waste.screening import Screening
from wayworks.v1.waste_pb2 import WastePlan

DEPOT = NONE  # In place of a mode or a task.
LARGEST_COST, LARGEST_AMOUNT = 1e11, 1e8  # As integers.
MOVES_PER_STEP = 1000


class Move(NamedTuple):
    """A truck's way from one mode to the next."""

    kind: int
    source: int
    target: int
    dump: int  # Where it unloads on the way, or NONE.
    cost: float
    time_s: float


class Circuits:
    """Each move is a yes or a no. The tasks form circuits twice: as trips, and as trucks' days."""

    def __init__(self, screening: Screening) -> None:
        self.screening, self.waste = screening, screening.model
        self.task_of: list[int] = [*self.waste.modes.task.tolist(), DEPOT]  # DEPOT reads the last.
        self.model = CpModel()
        self.moves: list[Move] = []
        self.chosen: list[IntVar] = []  # [move]
        self.skipped = [self.model.new_bool_var("") for _ in self.waste.task_ids]
        self.cost_scale = 1.0

    def build(self, start: WastePlan | None) -> Generator[None, None, None]:
        legs = []
        for layer in range(len(self.waste.layers)):
            legs.append((yield from extreme_legs(self.waste, layer)))
        for kind, truck in enumerate(self.waste.types):
            for move in self._moves_of(kind, optimistic(legs[truck.layer])):
                self.moves.append(move)
                self.chosen.append(self.model.new_bool_var(""))
                if len(self.moves) % MOVES_PER_STEP == 0:
                    yield
        yield from self._add_days(start)
        yield from self._add_trips()
        yield from self._add_fleet()
        for kind in range(len(self.waste.types)):
            yield from self._add_limits(kind)
        self._add_parity()
        self._add_objective()

    def routes(self, values: Sequence[int]) -> list[Route]:
        """Return the routes of a solution, given the value of each variable."""
        made = [
            move for move, var in zip(self.moves, self.chosen, strict=True) if values[var.index]
        ]
        leaving, routes = {move.source: move for move in made}, []
        for move in [first for first in made if first.source == DEPOT]:
            trips, modes = [], []
            while move.target != DEPOT:
                modes.append(move.target)
                move = leaving[move.target]
                if move.dump != NONE:
                    trips.append(Trip(modes, move.dump))
                    modes = []
            routes.append(Route(move.kind, trips))
        return routes

    def _moves_of(self, kind: int, legs: Legs) -> Iterator[Move]:
        truck, weight_kg = self.waste.types[kind], self.screening.weight_kg
        cost, time_s = (each[:, :, 0].tolist() for each in with_stops(self.waste, kind, legs))
        first_dump, modes = len(self.task_of) - 1, np.flatnonzero(self.screening.usable[kind])
        depot, dumps = first_dump + len(self.waste.dumps) + kind, range(len(self.waste.dumps))
        for source, target in product([DEPOT, *modes.tolist()], repeat=2):
            one, other = self.task_of[source], self.task_of[target]
            if one == other:
                continue
            tail, head = (depot if stop == DEPOT else stop for stop in (source, target))
            ways = []
            if source == DEPOT:
                ways.append((NONE, truck.fixed_cost + cost[tail][head], time_s[tail][head]))
            elif target != DEPOT and weight_kg[one] + weight_kg[other] <= truck.capacity_kg + SLACK:
                ways.append((NONE, cost[tail][head], time_s[tail][head]))
            if source != DEPOT and (target == DEPOT or truck.max_trips > 1):
                for dump, via in enumerate(first_dump + dump for dump in dumps):
                    way_s = time_s[tail][via] + time_s[via][head]
                    ways.append((dump, cost[tail][via] + cost[via][head], way_s))
            for dump, way_cost, way_s in ways:
                if way_cost < math.inf and way_s <= truck.shift_s + SLACK:
                    yield Move(kind, source, target, dump, way_cost, way_s)

    def _any_of(
        self, pairs_of: Callable[[Move, int, int], list[tuple[int, int]]]
    ) -> Generator[None, None, dict[tuple[int, int], IntVar]]:
        """Return a variable for each pair of tasks, which says that a move for the pair is made."""
        groups = defaultdict(list)
        for index, (move, chosen) in enumerate(zip(self.moves, self.chosen, strict=True)):
            for pair in pairs_of(move, self.task_of[move.source], self.task_of[move.target]):
                groups[pair].append(chosen)
            if index % (10 * MOVES_PER_STEP) == 0:
                yield
        joined = {}
        for pair, members in groups.items():
            joined[pair] = self.model.new_bool_var("")
            self.model.add_exactly_one([*members, ~joined[pair]])
            if len(joined) % MOVES_PER_STEP == 0:
                yield
        return joined

    def _add_circuits(self, arcs: dict[tuple[int, int], IntVar]) -> None:
        loops = [(task + 1, task + 1, skipped) for task, skipped in enumerate(self.skipped)]
        # CP-SAT wants its depot, node 0, on a circuit even when no truck goes out.
        idle = len(loops) + 1
        self.model.add_multiple_circuit(
            [(one + 1, other + 1, used) for (one, other), used in arcs.items()]
            + [*loops, (0, idle, True), (idle, 0, True)]
        )

    def _add_days(self, start: WastePlan | None) -> Generator[None, None, None]:
        follows = yield from self._any_of(lambda _, one, other: [(one, other)])
        self._add_circuits(follows)
        if start is not None:
            index, driven = self.waste.task_index, set[tuple[int, int]]()
            for route in start.routes:
                tasks = [index[visit.task] for trip in route.trips for visit in trip.visits]
                driven.update(pairwise([DEPOT, *tasks, DEPOT]))
            for pair, used in follows.items():
                self.model.add_hint(used, pair in driven)

    def _add_trips(self) -> Generator[None, None, None]:
        """Seeing trips as circuits lets CP-SAT work out how many of them a set of tasks needs."""
        follows = yield from self._any_of(
            lambda move, one, other: (
                [(one, other)]
                if move.dump == NONE
                else [(one, DEPOT)] + [(DEPOT, other)] * (other != DEPOT)
            )
        )
        self._add_circuits(follows)
        weight_kg = np.where(self.screening.servable, self.screening.weight_kg, 0)
        limits_kg = [min(kind.capacity_kg, weight_kg.sum()) + SLACK for kind in self.waste.types]
        scale = _scale_for(weight_kg, LARGEST_AMOUNT / max(limits_kg))
        weights, limits = _rounded_down(weight_kg, scale), _rounded_down(limits_kg, scale)
        loads = [self.model.new_int_var(weight, max(limits), "") for weight in weights]
        for (one, other), used in follows.items():
            if DEPOT not in (one, other):
                self.model.add(loads[other] >= loads[one] + weights[other]).only_enforce_if(used)
        yield
        for kind, limit in enumerate(limits):
            if limit < max(limits):
                unloads = yield from self._any_of(partial(_unloading, kind))
                for (task, _), used in unloads.items():
                    self.model.add(loads[task] <= limit).only_enforce_if(used)
        room = [limits[move.kind] * (move.dump != NONE) for move in self.moves]
        self.model.add(
            LinearExpr.weighted_sum(self.chosen + self.skipped, room + weights) >= sum(weights)
        )

    def _add_fleet(self) -> Generator[None, None, None]:
        """A truck leaves each task in the mode in which it came, and keeps its type."""
        arriving: dict[tuple[int, int], list[IntVar]] = defaultdict(list)
        leaving: dict[tuple[int, int], list[IntVar]] = defaultdict(list)
        for move, chosen in zip(self.moves, self.chosen, strict=True):
            arriving[move.kind, move.target].append(chosen)
            leaving[move.kind, move.source].append(chosen)
        for key in sorted(arriving.keys() | leaving.keys()):
            self.model.add(LinearExpr.sum(arriving[key]) == LinearExpr.sum(leaving[key]))
            yield
        for kind, truck in enumerate(self.waste.types):
            self.model.add(LinearExpr.sum(leaving[kind, DEPOT]) <= truck.limit)

    def _add_limits(self, kind: int) -> Generator[None, None, None]:
        truck = self.waste.types[kind]
        own = [index for index, move in enumerate(self.moves) if move.kind == kind]
        time_s = np.array([self.moves[index].time_s for index in own])
        if truck.shift_s < 2 * len(self.skipped) * time_s.max(initial=0):
            scale = _scale_for(time_s, LARGEST_AMOUNT / (truck.shift_s + SLACK))
            (shift,) = _rounded_down([truck.shift_s + SLACK], scale)
            yield from self._add_running_sum(own, _rounded_down(time_s, scale), shift)
        if 1 < truck.max_trips < len(self.skipped):
            unloads = [int(self.moves[index].dump != NONE) for index in own]
            yield from self._add_running_sum(own, unloads, truck.max_trips)

    def _add_running_sum(
        self, moves: list[int], amounts: list[int], limit: int
    ) -> Generator[None, None, None]:
        """Hold the sum of some moves' amounts along each day to a limit."""
        sums = [self.model.new_int_var(0, limit, "") for _ in self.skipped]
        for count, (index, amount) in enumerate(zip(moves, amounts, strict=True)):
            one, other = (self.task_of[stop] for stop in self.moves[index][1:3])
            before, after = (
                0 if one == DEPOT else sums[one],
                limit if other == DEPOT else sums[other],
            )
            self.model.add(before + amount <= after).only_enforce_if(self.chosen[index])
            if count % MOVES_PER_STEP == 0:
                yield
        # All days together fit their limits. This follows, but the linear relaxation misses it.
        starts = [limit * (self.moves[index].source == DEPOT) for index in moves]
        excess = np.subtract(amounts, starts).tolist()
        self.model.add(LinearExpr.weighted_sum([self.chosen[i] for i in moves], excess) <= 0)

    def _add_parity(self) -> None:
        """Where an odd number of served links end, some move must come from afar or go there.

        This follows, but without it the linear relaxation serves each link half in each direction.
        """
        tasks, network = self.waste.tasks, self.waste.network
        starts, ends = ([*nodes.tolist(), NONE] for nodes in mode_nodes(self.waste))
        exceptions = defaultdict(list)
        for task in np.flatnonzero(tasks.link != NONE):
            for node in network.tail[2 * tasks.link[task] :][:2].tolist():
                exceptions[node].append(self.skipped[task])
        odd = {node: skips for node, skips in exceptions.items() if len(skips) % 2}
        for move, chosen in zip(self.moves, self.chosen, strict=True):
            for node in {ends[move.source]} ^ {starts[move.target]}:
                if node in odd:
                    odd[node].append(chosen)
        for literals in odd.values():
            self.model.add(LinearExpr.sum(literals) >= 1)

    def _add_objective(self) -> None:
        prices = self.waste.tasks.skip_cost
        self.model.add_bool_and([~self.skipped[task] for task in np.flatnonzero(np.isinf(prices))])
        costs = np.append([move.cost for move in self.moves], np.where(prices < np.inf, prices, 0))
        self.cost_scale = _scale_for(costs, LARGEST_COST / max(costs.max(), SLACK))
        weights = _rounded_down(costs, self.cost_scale)
        self.model.minimize(LinearExpr.weighted_sum(self.chosen + self.skipped, weights))


def _unloading(kind: int, move: Move, one: int, _: int) -> list[tuple[int, int]]:
    return [(one, DEPOT)] if move.kind == kind and move.dump != NONE else []


def _scale_for(values: Floats, largest: float) -> float:
    """Return the least power of ten that makes the values whole, or the last below `largest`."""
    most = math.floor(math.log10(largest))
    for power in range(most):
        if np.allclose(values * 10.0**power, np.round(values * 10.0**power), rtol=1e-13, atol=0):
            return 10.0**power
    return 10.0**most


def _rounded_down(values: Floats | list[float], scale: float) -> list[int]:
    """Scale and round down, but forgive the last bits: 0.29 * 100 is 29."""
    rounded: list[int] = (
        np.floor(np.multiply(values, scale * (1 + 1e-13))).astype(np.int64).tolist()
    )
    return rounded
