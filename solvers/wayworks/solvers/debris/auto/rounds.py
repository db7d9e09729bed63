"""The course of the annealing: many quick runs from new orders, then longer ones from the best."""

from collections.abc import Iterator

from wayworks.solvers.arrays import NONE
from wayworks.solvers.debris.auto.workshop import Cooling, Workshop
from wayworks.solvers.debris.incumbent import Incumbent
from wayworks.solvers.debris.selection import Score, beats
from wayworks.solvers.debris.walks import Walks, walks_of
from wayworks.solvers.effort import Effort

ON_MATRIX = Cooling(0.5, 0.03, 0.3, 0.3)
QUICK = Cooling(0.3, 0.02, 0.1, 0.7)
AGAIN = Cooling(0.3, 0.02, 0.1, 0.7)
POLISH = Cooling(0.02, 0.001, 0.7, 0.95)
TIES = Cooling(0.1, 0.002, 0, 0, on_ties=True)
# Moves for each site.
MATRIX_MOVES, QUICK_MOVES, AGAIN_MOVES, POLISH_MOVES = 150, 1000, 2000, 1000
MATRIX_SHARE = 0.15  # Of the time that is left, at most.
# The shares of the limit at which the phases end.
NEW_ORDERS_END, ROUNDS_END, POLISH_END, TIES_END = 0.35, 0.93, 0.96, 0.99
ELITE = 6


class Rounds:
    def __init__(self, incumbent: Incumbent, effort: Effort) -> None:
        self.incumbent, self.effort = incumbent, effort
        self.shop = Workshop(incumbent, effort)
        self.elite: list[tuple[Score, Walks]] = []  # The best first.

    def begin(self, first: Walks, warm: list[Walks]) -> Iterator[None]:
        """Set up, and make one quick run from new orders and one from each warm start."""
        shop = self.shop
        self.first, *warm = yield from shop.set_up([first, *warm])
        warm.sort(key=lambda walks: self.incumbent.timer.score(shop.level.expanded(walks)))
        yield from self._from_new_orders(ROUNDS_END, warm[0] if warm else self.first)
        if warm:
            yield from self._anneal([warm[0]] * len(shop.chains), QUICK, QUICK_MOVES, ROUNDS_END)

    def go_on(self) -> Iterator[None]:
        effort, threads = self.effort, len(self.shop.chains)
        began = effort.share()
        while self._may_go_on(began + NEW_ORDERS_END * (1 - began) - began):
            yield from self._from_new_orders(ROUNDS_END, self.first)
        began = effort.share()
        while self._may_go_on(ROUNDS_END):
            left = (ROUNDS_END - effort.share()) / (ROUNDS_END - began)
            del self.elite[max(1, round(ELITE * left + 0.5)) :]
            picks = effort.rng.integers(len(self.elite), size=threads).tolist()
            starts = [self.elite[pick][1] for pick in picks]
            found = yield from self.shop.anneal(starts, AGAIN, AGAIN_MOVES, ROUNDS_END)
            for pick, each in zip(picks, found, strict=True):
                if beats(each[0], self.elite[pick][0]):
                    self.elite[pick] = each
            self.elite.sort(key=lambda each: each[0])

    def finish(self) -> Iterator[None]:
        """Polish the best walks, improve the other objective, and drop help that gains nothing."""
        threads = len(self.shop.chains)
        if not self.incumbent.proven:
            yield from self._anneal([self.elite[0][1]] * threads, POLISH, POLISH_MOVES, POLISH_END)
        if not self.incumbent.model.weighted:
            yield from self._anneal([self.elite[0][1]] * threads, TIES, POLISH_MOVES, TIES_END)

    def _may_go_on(self, until: float) -> bool:
        return self.effort.share() < until and not self.incumbent.proven

    def _from_new_orders(self, until: float, fallback: Walks) -> Iterator[None]:
        end = self.effort.part_of(until, MATRIX_SHARE)
        starts = yield from self.shop.start_afresh(self.first, ON_MATRIX, MATRIX_MOVES, end)
        yield from self._anneal(starts, QUICK, QUICK_MOVES, until)

    def _anneal(
        self, starts: list[Walks], cooling: Cooling, moves: int, until: float
    ) -> Iterator[None]:
        self.elite += yield from self.shop.anneal(starts, cooling, moves, until)
        self.elite = sorted(self.elite, key=lambda each: each[0])[:ELITE]


def drop_idle_help(incumbent: Incumbent) -> Iterator[None]:
    """End a route before its last helping stop wherever that makes no crew later."""
    assert incumbent.walks is not None
    legs = incumbent.walks.legs()
    for index in reversed(range(len(legs))):
        crew, site, _ = legs[index]
        if site == NONE and (index + 1 == len(legs) or legs[index + 1][0] != crew):
            without = legs[:index] + legs[index + 1 :]
            if incumbent.offer(walks_of(without), on_tie=True):
                legs = without
            yield
