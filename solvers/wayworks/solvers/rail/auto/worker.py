"""What one thread can do with its board: anneal all of a plan, a window of it, or its faults."""

import math
from collections.abc import Generator

import numpy as np

from wayworks.solvers.arrays import NONE, Floats
from wayworks.solvers.effort import Effort
from wayworks.solvers.rail.board import STEP_WORK, Board
from wayworks.solvers.rail.evaluate.movements import Longs
from wayworks.solvers.rail.moves import anneal
from wayworks.solvers.rail.moves.state import NEVER
from wayworks.solvers.rail.railway import Railway

Work = Generator[None, None, None]
import json
import os

P = dict(
    hot0=0.3,
    hot1=1.5,
    cold=0.035,
    hold=1.7,
    light=0.02,
    loco=0.03,
    w0=4,
    w1=30,
    wm0=40,
    wm1=300,
    regret=0.1,
    cap=6,
    rm0=60,
    rm1=300,
    fresh=0.1,
    tt=0.2,
    desc=0.45,
    dm=3000,
    narrow=0.25,
    widen=0.25,
)
P |= json.loads(os.environ.get("P", "{}"))
OVERRUN_WEIGHTS = 10
REPAIR_MOVES = 200  # Between looks at whether the faults are gone.


class Worker:
    def __init__(self, railway: Railway, effort: Effort) -> None:
        self.effort, self.rng = effort, effort.rng.spawn(1)[0]
        self.board = Board(railway, int(self.rng.integers(2**63)))
        self.state, self.weights = self.board.state, railway.model.weights
        self.moves = 0  # That the effort has not yet counted.
        runs = railway.stops["run"]
        self.mean_run = float(runs[runs > 0].mean())
        self.state["hold"] = max(2.0, P["hold"] * self.mean_run)
        self.state["fault_price"] = 1e3 * self.weights.max() * railway.horizon
        self._set_prices(0.0, float(self.weights.min()))

    def between(self, least: float, most: float) -> float:
        """Draw a number, evenly on a scale of ratios."""
        return float(least * (most / least) ** self.rng.random())

    def by_time(self, trains: Longs | None = None) -> Longs:
        trains = np.arange(self.board.count) if trains is None else trains
        return trains[np.argsort(self.board.trains["leaves"][trains], kind="stable")]

    def costs(self) -> Floats:
        trains = self.board.trains
        costs: Floats = self.weights * trains["delay"] * trains["is_placed"]
        return costs

    def usual_heat(self, trains: Longs) -> float:
        """Return the mean cost of these trains, within the bounds of what one move can change."""
        weight = float(self.weights[trains].mean())
        mean = float(self.costs()[trains].mean())
        return min(max(mean, 0.1 * weight * self.mean_run), P["cap"] * weight * self.mean_run)

    def complete(self) -> Work:
        """Place what is lacking: fixed trains first, and heavy ones a little sooner than others."""
        board, lacking = self.board, self.board.lacking()
        self._set_prices(0.0, float(self.weights.min()))
        trains = board.trains[lacking]
        head_start = (
            trains["is_out"] * self.state["hold"] * np.log(trains["weight"] / self.weights.min())
        )
        is_free = ~(board.railway.is_fixed[lacking] & (trains["is_out"] > 0))
        yield from board.complete(lacking[np.lexsort((trains["leaves"] - head_start, is_free))])

    def _set_prices(self, heat: float, scale: float) -> None:
        """Light running and locomotives only break ties, so their prices are small."""
        self.state["heat"] = heat
        self.state["light_price"] = P["light"] * scale / self.mean_run
        self.state["locomotive_price"] = P["loco"] * scale * 10

    def _deadline(self) -> int:
        """A makespan is lowered by charging for each arrival after an earlier time."""
        if not self.board.railway.model.wants_makespan:
            return NEVER
        self.state["overrun_price"] = OVERRUN_WEIGHTS * self.weights.max()
        sooner = 0 if self.rng.random() < 0.3 else self.between(1, 2 * self.state["hold"])
        return int(self.board.score().time - sooner)

    def anneal(self, seeds: Longs, moves: int, heat: float, until: float) -> Work:
        """Cool from a heat, within so many moves and by a share of the limit. See `go_back`."""
        state, effort, seeds = self.state, self.effort, self.by_time(seeds)
        state["seeds"][: len(seeds)], state["seed_count"], state["seed_at"] = seeds, len(seeds), 0
        deadline, usual = self._deadline(), self.usual_heat(seeds)
        if deadline != NEVER:
            usual *= 2
        hot, cold = heat * usual, min(heat, P["cold"]) * usual
        self._set_prices(hot, min(usual, 30 * hot))
        anneal.restart(self.board.states, deadline)
        state["cooling"], state["moves_left"] = (cold / hot) ** (1 / moves), moves
        began = effort.share()
        while True:
            self.moves += anneal.anneal(self.board.states, STEP_WORK)
            yield
            if not state["moves_left"] or (share := effort.share()) >= until:
                return
            state["heat"] = min(
                state["heat"], hot * (cold / hot) ** ((share - began) / (until - began))
            )

    def go_back(self) -> None:
        """Return to the best plan that the last annealing saw."""
        anneal.go_back(self.board.states)

    def repair(self, moves: int, until: float) -> Work:
        """Search until no train is out and every locomotive can get home."""
        state = self.state
        if not state["tally"]["faults"]:
            return
        seeds = self.by_time()
        state["seeds"][: len(seeds)], state["seed_count"] = seeds, len(seeds)
        usual = self.usual_heat(seeds)
        self._set_prices(0.1 * usual, usual)
        anneal.restart(self.board.states, NEVER)
        state["cooling"] = 1
        while moves > 0 and state["tally"]["faults"] and self.effort.share() < until:
            state["moves_left"] = REPAIR_MOVES
            made = anneal.anneal(self.board.states, STEP_WORK)
            self.moves, moves = self.moves + made, moves - made
            yield
        self.go_back()

    def window(self, reference: Floats, size: int) -> Longs:
        """Return trains near one. Those that cost more than in a reference are likelier."""
        costs, trains = self.costs(), self.board.trains
        chances = (costs - reference).clip(0) + P["regret"] * (costs + self.weights)
        if self.board.railway.model.wants_makespan and self.rng.random() < 0.5:
            chances = np.exp((trains["arrives"] - trains["arrives"].max()) / self.state["hold"])
        sums = np.cumsum(chances)
        anneal.gather(
            self.board.states, int(np.searchsorted(sums, self.rng.random() * sums[-1])), size
        )
        seeds: Longs = self.state["seeds"][: self.state["seed_count"]].astype(np.int64)
        return seeds

    def polish(self, reference: Floats, moves: int, until: float) -> Work:
        """Anneal one window after the other, and keep each only if it gains."""
        while moves > 0 and self.effort.share() < until:
            seeds = self.window(reference, round(self.between(P["w0"], P["w1"])))
            length = min(moves, math.ceil(len(seeds) * self.between(P["wm0"], P["wm1"])))
            heat = 1e-3 if self.rng.random() < 0.1 else self.between(P["hot0"], P["hot1"])
            yield from self.anneal(seeds, length, heat, until)
            self.go_back()
            moves -= length

    def roster_groups(self) -> tuple[Longs, Longs]:
        """Return the heads of the rosters, and their groups."""
        groups = self.state["movers"]["group"][2 * self.board.count : self.state["end_head"]]
        used = np.flatnonzero(groups != NONE)
        return used + 2 * self.board.count, groups[used].astype(np.int64)
