"""The runs that one chain makes. Each is a generator that yields after a millisecond or so."""

import math
import os
from collections.abc import Iterator

import numpy as np

from wayworks.solvers.effort import Effort
from wayworks.solvers.transit.archive import Archive
from wayworks.solvers.transit.design.chain import Chain
from wayworks.solvers.transit.design.model import DesignModel
from wayworks.solvers.transit.design.moves.state import ROAM, WEIGH
from wayworks.solvers.transit.design.plans import cut_tree, with_kept
from wayworks.solvers.transit.design.town import Plan, Town


def K(name, default):
    return float(os.environ.get(name, default))


LEAST_CALLS = 60  # So that a short run still cools smoothly.
STEERING = 0.02  # By how much one call moves the price of route time towards the budget's.


class Pilot:
    """Heats are in seconds of the mean trip, or of route time while covering."""

    def __init__(self, model: DesignModel, town: Town, archive: Archive, effort: Effort) -> None:
        self.model, self.archive, self.effort = model, archive, effort
        self.chain = Chain(model, town, int(effort.rng.integers(2**62)))
        self.rng, self.state = self.chain.rng, self.chain.state
        self.counted_moves = 0  # Those of the chain's moves that the effort knows of.
        self.last_move = math.inf  # Of the present step.
        self.link_s = town.link_s
        stops = int(model.needed.sum())
        routes = min(model.max_routes, max(model.min_routes, stops))
        self.size = stops * routes  # How finely a plan can be changed.
        self.grain_s = self.link_s / self.size  # About what one such change is worth to riders.
        self._call = int(np.clip(200_000 / model.stop_count, 50, 2000))
        self._budget_price = 3 * self.grain_s / self.link_s

    def share(self) -> float:
        effort, pending = self.effort, self.chain.moves - self.counted_moves
        return effort.run.share_used(effort.iterations + pending * effort.crew.size)

    def _run(self, moves: float, until: float) -> Iterator[float]:
        """Make so many moves, or go on until the share. Yield the progress before each call."""
        first, begin, progress = self.chain.moves, self.share(), 0.0
        call = int(min(self._call, max(50, moves / LEAST_CALLS)))
        while progress < 1:
            yield progress
            self.chain.run(math.ceil(min(call, self.last_move - self.chain.moves)))
            of_time = (self.share() - begin) / (until - begin) if until > begin else 1.0
            progress = max((self.chain.moves - first) / moves, of_time)

    def _cool(self, hot: float, cold: float, moves: float, until: float) -> Iterator[float]:
        for progress in self._run(moves, until):
            self.state["heat"] = hot * (cold / hot) ** progress
            yield progress

    def make_legal(self, start: Plan) -> Iterator[None]:
        """Close the gaps of a plan and bring it into the budget, with ever longer tries."""
        chain, state, moves = self.chain, self.state, 20 * self.size + 2000
        chain.cover_from(start)
        while not self._is_legal() and not self.archive.plans:
            state["price"], state["excess_price"] = 0.02, 1
            state["target_s"], state["gap_price"] = self.model.budget_s, self._gap_price()
            for _ in self._cool(0.4 * self.link_s, 0.04 * self.link_s, moves, math.inf):
                yield
                if self._is_legal() or self.archive.plans:
                    return
            moves *= 1.3
            if self.rng.random() < 0.3:
                chain.cover_from(self._fresh_start())

    def _is_legal(self) -> bool:
        return self.chain.has_covered() and self.state["least_cost_s"] <= self.chain.budget_s

    def _gap_price(self) -> float:
        """Mostly a price that lets gaps come and go, and at times one that no plan outweighs."""
        return self.link_s * (2 if self.rng.random() < 0.4 else math.exp(self.rng.uniform(1, 5)))

    def _fresh_start(self) -> Plan:
        if self.model.needed.all() and self.rng.random() < K("TREE", 0.5):
            return cut_tree(self.model, self.rng)
        return with_kept(self.model, [])

    def save_route_time(self, moves: float, until: float) -> Iterator[None]:
        """Anneal on route time alone. The price of a gap rises while one stays open."""
        state, link_s = self.state, self.link_s
        is_fresh = not self.archive.plans or self.rng.random() < K("FRESH", 0.5)
        self.chain.cover_from(self._fresh_start() if is_fresh else self.archive.plans[0])
        state["price"], state["excess_price"], least = 1, 0, K("GAP", 2) * link_s
        state["gap_price"] = least
        for progress in self._cool(K("OH", 0.4) * link_s, K("OC", 0.04) * link_s, moves, until):
            factor = 1.03 if state["gaps"] and progress > 0.5 else 0.99
            state["gap_price"] = min(max(least, state["gap_price"] * factor), 1e3 * link_s)
            yield

    def weigh_from(self, plan: Plan) -> None:
        self.chain.weigh_from(plan, WEIGH)

    def _heats(self, price: float, warmth: float) -> tuple[float, float]:
        """Return where to start and end at a price. A warmth below 1 keeps more of the plan."""
        hot = K("H", 2) * self.grain_s + K("LH", 0.5) * price * self.link_s
        cold = K("C", 0.15) * self.grain_s + K("LC", 0.08) * price * self.link_s
        return cold * (hot / cold) ** warmth, cold

    def weigh(
        self, price: float, warmth: float, moves: float, until: float, target_s: float = math.inf
    ) -> Iterator[None]:
        """Anneal on the mean trip and the price of route time."""
        state = self.state
        state["price"], state["target_s"] = price, min(target_s, self.model.budget_s)
        state["excess_price"] = 3 * price + self.grain_s / self.link_s
        for _ in self._cool(*self._heats(price, warmth), moves, until):
            yield

    def save_trip_time(self, warmth: float, moves: float, until: float) -> Iterator[None]:
        """Anneal on the mean trip. Under a budget, steer the price until the plan sits at it."""
        state, budget_s = self.state, self.model.budget_s
        if budget_s == math.inf:
            yield from self.weigh(0, warmth, moves, until)
            return
        state["target_s"], least = budget_s, 1e-3 * self.grain_s / self.link_s
        for progress in self._run(moves, until):
            price = self._budget_price
            self._budget_price = max(
                least, price * math.exp(STEERING * (1 if self.chain.cost_s > budget_s else -1))
            )
            hot, cold = self._heats(price, warmth)
            state["price"], state["excess_price"] = (
                0.8 * price,
                0.4 * price + self.grain_s / self.link_s * 0.1,
            )
            state["heat"] = hot * (cold / hot) ** progress
            yield

    def roam(self, plan: Plan, price: float, moves: float) -> Iterator[None]:
        """Wander along the front, which reaches the hollows that no price does."""
        self.chain.weigh_from(plan, ROAM)
        self.state["price"], self.state["excess_price"] = (
            price,
            10 * price + self.grain_s / self.link_s,
        )
        self.state["target_s"] = self.model.budget_s
        heat = (self.grain_s + price * self.link_s) * math.exp(
            self.rng.uniform(K("R1", -3), K("R2", 0.5))
        )
        for _ in self._cool(heat, heat / 4, moves, 1.0):
            yield
