"""A plan for each level of credibility, and then a search on the expected cost itself."""

from collections.abc import Generator, Sequence
from copy import copy, deepcopy
from time import monotonic
from typing import NamedTuple

from wayworks.solvers.arrays import Ints
from wayworks.solvers.contract import Outcome, Step, Steps
from wayworks.solvers.search.fronts import in_priority_order
from wayworks.solvers.waste.auto.construct import repaired
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import make_problem_data
from wayworks.solvers.waste.auto.risk import highest_level, with_risk
from wayworks.solvers.waste.auto.scoring import TourIncumbent
from wayworks.solvers.waste.auto.single_level import improve
from wayworks.solvers.waste.distances import measure_distances
from wayworks.solvers.waste.evaluate import evaluate, is_risky, risk_rank
from wayworks.solvers.waste.model import WasteModel
from wayworks.solvers.waste.plans import plan_of, tour_of
from wayworks.solvers.waste.reporting import finish_s, outcome_of
from wayworks.solvers.waste.roster import roster_of
from wayworks.solvers.waste.screening import level_infeasible, screen
from wayworks.v1.waste_pb2 import WastePlan

# In the order of work, with their shares of it. Each level starts from the plans before it.
LEVELS = {0.6: 6, 0.7: 3, 0.8: 2, 0.9: 1, 1.0: 1, 0.5: 2, 0.4: 1, 0.3: 1, 0.2: 1, 0.1: 1, 0.0: 1}
SHARE_FOR_LEVELS = 0.55
FIRST_MARGIN, SAFER_MARGIN, BOLDER_MARGIN = 1.0, 1.4, 0.5  # In standard deviations.


class _EvaluatedTour(NamedTuple):
    tour: Ints
    plan: WastePlan  # With its figures.

    @property
    def rank(self) -> tuple[bool, float]:
        return risk_rank(self.plan)

    def at_level(self, level: float) -> "_EvaluatedTour":
        plan = deepcopy(self.plan)
        plan.credibility = level
        return _EvaluatedTour(self.tour, plan)


class CredibilitySweep:
    def __init__(self, model: WasteModel, effort: AnnealingEffort) -> None:
        self.model, self.effort = model, effort
        self.screenings = {level: screen(model, level) for level in LEVELS}
        self.incumbents: dict[float, TourIncumbent] = {}
        self.found: dict[float, _EvaluatedTour] = {}  # By level, those in between too.
        self.evaluating_s = 0.0

    def steps(self) -> Steps:
        model, effort, lowest = self.model, self.effort, self.screenings[0.0]
        if lowest.infeasible:
            yield Step("screening", outcome=lambda: Outcome((), lowest.findings, proven=True))
            return
        self.distances = yield from measure_distances(
            roster_of(model).model, effort.run, effort.pool
        )
        for level, screening in self.screenings.items():
            if not screening.infeasible:
                self.incumbents[level] = TourIncumbent(make_problem_data(screening, self.distances))
            yield Step("screening")
        widest = self.incumbents[0.0].data
        starts = [repaired(widest, tour_of(model, start.plan)) for start in effort.run.starts]
        for tour in starts:
            self._offer_to_all(tour)
        uncertain = with_risk(widest, FIRST_MARGIN) is not None
        until = effort.part_of(1.0, SHARE_FOR_LEVELS if uncertain else 1.0)
        yield from self._search_levels(starts[-1:], until, uncertain)
        if uncertain and self.found:
            first = yield from self._search_risk(FIRST_MARGIN, effort.part_of(1.0, 0.6))
            margin = SAFER_MARGIN if first is None or is_risky(first.plan) else BOLDER_MARGIN
            yield from self._search_risk(margin, 1.0)
        elif uncertain:
            yield from self._search_level(0.0, [self.incumbents[0.0].best.tour], 1.0)
        yield self._step("sweeping")

    def _search_levels(self, starts: Sequence[Ints], until: float, uncertain: bool) -> Steps:
        shares = {level: LEVELS[level] for level in self.incumbents} if uncertain else {0.0: 1}
        done: list[float] = []
        for level in list(shares):
            end = self.effort.part_of(until, shares[level] / sum(shares.values()))
            del shares[level]
            nearest = sorted(done, key=lambda other: abs(other - level))[:1]
            tours = [self.incumbents[other].best.tour for other in nearest]
            yield from self._search_level(level, tours or starts, end)
            done.append(level)

    def _search_level(self, level: float, starts: Sequence[Ints], until: float) -> Steps:
        incumbent = self.incumbents[level]
        starts = [repaired(incumbent.data, tour) for tour in starts]
        for _ in improve(incumbent, starts, self.effort, until):
            if not self.found and incumbent.has_begun:
                self._offer_to_all(incumbent.best.tour)
            yield self._step(f"sweeping at credibility {level:g}", level)
        self._offer_to_all(incumbent.best.tour)

    def _search_risk(
        self, margin: float, until: float
    ) -> Generator[Step, None, _EvaluatedTour | None]:
        ranked = sorted(self.found.values(), key=lambda found: found.rank)
        level = max(each for each in self.incumbents if each <= ranked[0].plan.credibility)
        plain = self.incumbents[level].data
        incumbent = TourIncumbent(with_risk(plain, margin) or plain)
        starts = [repaired(plain, found.tour) for found in ranked[:2]]
        for _ in improve(incumbent, starts, self.effort, self.effort.part_of(until, 0.97)):
            yield self._step("lowering the expected cost")
        tour = incumbent.best.tour
        highest = None if incumbent.best.missing else highest_level(plain, tour)
        if highest is None:
            return None
        self._offer_to_all(tour)
        found = self._evaluated(tour, highest)
        if highest not in self.found or found.rank < self.found[highest].rank:
            self.found[highest] = found
        return found

    def _offer_to_all(self, tour: Ints) -> None:
        """Let a tour stand in for every level at which it fits and is the cheapest."""
        evaluated = None
        for level, incumbent in self.incumbents.items():
            incumbent.offer_tour(tour)
            best, known = incumbent.best, self.found.get(level)
            if best.missing or best.tour is not tour or (known and known.tour is tour):
                continue
            evaluated = evaluated or self._evaluated(tour, level)
            others = [found for other, found in self.found.items() if other != level]
            if known and known.rank < min(each.rank for each in [evaluated, *others]):
                self._keep_between(known)
            self.found[level] = evaluated.at_level(level)

    def _keep_between(self, best: _EvaluatedTour) -> None:
        """The best plan so far loses its level to a cheaper one, so give it a level just below."""
        level = best.plan.credibility
        while level in self.found and level > 0:
            level = round(level - 0.001, 3)
        if level not in self.found:
            self.found[level] = best.at_level(level)

    def _evaluated(self, tour: Ints, level: float) -> _EvaluatedTour:
        plan = plan_of(self.model, tour, level, self.distances)
        began = monotonic()
        plan = evaluate(self.model, plan).plan
        self.evaluating_s = monotonic() - began
        return _EvaluatedTour(tour, plan)

    def _step(self, phase: str, level: float | None = None) -> Step:
        def outcome() -> Outcome:
            # On a copy, as a snapshot comes when the clock says and must not steer the search.
            shown = copy(self)
            if level is not None:
                shown.found = dict(self.found)
                shown.incumbents = {at: copy(each) for at, each in self.incumbents.items()}
                shown._offer_to_all(self.incumbents[level].best.tour)
            return shown._outcome()

        if not self.found:
            return Step(phase, self.effort.iterations, outcome=outcome)
        best = min(self.found.values(), key=lambda found: found.rank).plan.figures
        figures = {name: getattr(best, name) for name in ("expected_cost", "cost", "vehicles")}
        count = min(len(self.found), self.effort.run.max_plans)
        reserve_s = self.model.derived(finish_s) + 1.3 * (len(LEVELS) + 2) * self.evaluating_s
        iterations = self.effort.iterations
        return Step(phase, iterations, best.expected_cost, figures, None, count, outcome, reserve_s)

    def _outcome(self) -> Outcome:
        if not self.found:
            return outcome_of(self.screenings[0.0], self.distances, self.incumbents[0.0].best)
        best = min(self.found.values(), key=lambda found: found.rank)
        shown = max(level for level in self.incumbents if level <= best.plan.credibility)
        findings = [*self.screenings[shown].findings]
        for level in sorted(LEVELS.keys() - self.found.keys()):
            findings.append(level_infeasible(self.screenings[level]))
        levels = sorted(self.found)
        order = in_priority_order(range(len(levels)), levels.index(best.plan.credibility))
        return Outcome([self.found[levels[at]].plan for at in order], findings)
