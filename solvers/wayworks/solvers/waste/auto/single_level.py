"""The search at one level of credibility: from which tour it starts, and in which stages."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from itertools import chain

from wayworks.solvers.arrays import Ints
from wayworks.solvers.roads.table import COST
from wayworks.solvers.search.work import Work
from wayworks.solvers.waste.auto.construct import Builder
from wayworks.solvers.waste.auto.fleet_size import settled
from wayworks.solvers.waste.auto.methods import search_from
from wayworks.solvers.waste.auto.parallel import AnnealingEffort
from wayworks.solvers.waste.auto.problem_data import ProblemData
from wayworks.solvers.waste.auto.scoring import Scored, TourIncumbent, score
from wayworks.solvers.waste.auto.shortage import (
    FLOOR,
    mean_cost,
    outlook,
    pressed,
    relaxed,
    shortage_of,
)
from wayworks.solvers.waste.auto.territories import crews_of, districted
from wayworks.solvers.waste.distances import legs_of

SHORTAGE_SHARE = 0.85  # Of the time, for the search with lower skip costs.
FRESH_GAIN = 0.35  # The share of a built tour's drives between stops that annealing saves.


def improve(
    incumbent: TourIncumbent, starts: Sequence[Ints], effort: AnnealingEffort, until: float
) -> Work[None]:
    """Offer the incumbent ever better tours. The starts may be overloaded, too long or partial."""
    data, builder = incumbent.data, Builder(incumbent.data)
    given = [incumbent.offer_tour(start) for start in starts]
    if given and len(given[-1].tour) and _lacks_trucks(data, given[-1]):
        given.append(incumbent.offer_tour((yield from builder.tour(effort.rng, base=given[-1]))))
    built = incumbent.offer_tour((yield from builder.tour(effort.rng)))
    yield
    if not data.servable.any():
        return
    kept = yield from _kept_start(builder, given, built, effort)
    start = kept or min([*given, built], key=partial(outlook, data))
    floor = FLOOR * mean_cost(data, built)
    if shortage := shortage_of(data, start, floor):
        # The fleet may be too small. Search with lower skip costs, until it proves not to be.
        lesser = TourIncumbent(relaxed(data, start, shortage, floor))
        end, first = effort.part_of(until, SHORTAGE_SHARE), lesser.offer_tour(start.tour)
        if kept:
            work = search_from(lesser, [first], effort, end)
        else:
            work = _search_afresh(lesser, [], first, builder, effort, end)
        with closing(_followed(lesser, work, incumbent)) as steps:
            for _ in steps:
                yield
                if len(lesser.best.tour) and not shortage_of(data, lesser.best, floor):
                    break
        built = score(data, lesser.best.tour)
        if shortage := shortage_of(data, built, floor):  # It is too small. Finish at true costs.
            last = TourIncumbent(pressed(data, shortage, floor))
            work = search_from(last, [last.offer_tour(built.tour)], effort, until)
            yield from _followed(last, work, incumbent)
            return
        is_too_late_to_restart = effort.share_used() > (end + until) / 4
        given, kept = [built], built if kept or is_too_late_to_restart else None
    if kept:
        yield from search_from(incumbent, [kept], effort, until)
    else:
        yield from _search_afresh(incumbent, given, built, builder, effort, until)


def _lacks_trucks(data: ProblemData, start: Scored) -> bool:
    """Return whether the tasks that a start leaves out would take more time than it has left."""
    left = data.servable & (data.skip_cost > 0) & (start.days[data.roster.task] == 0)
    work_s = start.time_s.sum() * left.sum() / max(1, data.servable.sum() - left.sum())
    return bool(work_s > start.slack_s.clip(0).sum())


def _kept_start(
    builder: Builder, given: Sequence[Scored], built: Scored, effort: AnnealingEffort
) -> Work[Scored | None]:
    """Return a given start that a new tour would not beat, for its territories or its habits."""
    data, prices = builder.data, builder.data.prices
    if not given or not (prices.overlap_cost or prices.change_cost or prices.day_change_cost):
        return None
    if data.has_districts and len(built.tour):
        built = score(data, (yield from districted(builder, crews_of(builder, built), effort.rng)))
    driving = legs_of(data.model, data.distances, built.tour)[COST].sum()
    hoped = outlook(data, built) - FRESH_GAIN * driving * data.types["cost_factor"].mean()
    best = min(given, key=partial(outlook, data))
    return best if outlook(data, best) <= hoped or data.model.week.pinned.any() else None


def _search_afresh(
    incumbent: TourIncumbent,
    given: Sequence[Scored],
    built: Scored,
    builder: Builder,
    effort: AnnealingEffort,
    until: float,
) -> Work[None]:
    data, build = incumbent.data, partial(builder.tour, effort.rng, 0.4)
    if data.has_districts and len(built.tour):
        built = yield from settled(incumbent, built, builder, effort, until)
        given, build = [built], partial(districted, builder, crews_of(builder, built), effort.rng)
    yield from search_from(incumbent, given, effort, until, (built, build))


def _followed(leader: TourIncumbent, work: Work[None], incumbent: TourIncumbent) -> Work[None]:
    """Offer the incumbent what a search finds on other problem data."""
    shown = leader.best
    with closing(work):
        for _ in chain(work, [None]):
            if leader.best is not shown:
                shown = leader.best
                incumbent.offer_tour(shown.tour)
            yield
