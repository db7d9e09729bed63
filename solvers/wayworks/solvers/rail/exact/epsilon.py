"""The ε-constraint method: the quickest plan with at most ε locomotives, for each ε in turn."""

import math
from collections.abc import Generator
from typing import Any

from wayworks.solvers.rail.archive import Archive
from wayworks.solvers.rail.exact.running import Verdict, run_sat
from wayworks.solvers.rail.exact.whole import Figure, Whole, formulate, time_figure
from wayworks.solvers.rail.fleet_bounds import fewest_locomotives
from wayworks.solvers.rail.schedule import Score

TIE_WORK = 0.05  # CP-SAT's deterministic seconds for each tie-break of a point.


def _minimise(
    whole: Whole, figure: Figure, archive: Archive, until: float, **manner: Any
) -> Generator[None, None, Verdict]:
    def take(solution: list[int]) -> None:
        archive.offer_schedule(whole.read(solution))

    whole.timetable.sat.minimize(whole.terms[figure])
    return (yield from run_sat(whole.timetable.sat, archive.effort, until, take, **manner))


def sweep(archive: Archive, until: float, by_cores: bool) -> Generator[None, None, bool]:
    """Improve the archive's front, and say whether nothing better is left.

    Each solve must beat what is known, so a point that a search has found costs only its proof.
    """
    railway, effort, figure = archive.railway, archive.effort, time_figure(archive.railway)
    most, fewest = len(railway.model.hauled), fewest_locomotives(railway)
    is_complete, floor, by_cores = True, 0.0, by_cores and figure == "delay"
    while most >= fewest:
        known = archive.quickest_with(most)
        whole = yield from formulate(
            railway, railway.counts, known.score.time if known else math.inf
        )
        archive.can_prove &= whole.is_faithful
        whole.limit("locomotives", most)
        if known:
            whole.limit(figure, known.score.time, is_strict=True)
            whole.timetable.hint(known.schedule.departures)
        # Fewer locomotives cannot be quicker.
        whole.timetable.sat.add(
            whole.terms[figure] >= math.floor(floor / whole.units[figure] * (1 - 1e-8))
        )
        end = until if most <= max(1, fewest) else effort.part_of(until, 0.5)
        verdict = yield from _minimise(whole, figure, archive, end, by_cores=by_cores)
        if not (verdict.is_complete or archive.front) and end < until:
            verdict = yield from _minimise(whole, figure, archive, until)
        is_complete &= verdict.is_complete
        if (best := archive.quickest_with(most)) is None:
            break
        if verdict.is_complete:
            floor = best.score.time
        elif verdict.bound is not None and whole.is_faithful and not railway.model.has_fleet:
            bound = min(verdict.bound * whole.units[figure], best.score.time)
            archive.bound = max(archive.bound, bound)
        most = best.score.locomotives - 1
        if effort.share() >= until and most >= fewest:
            return False
    return is_complete


def break_ties(archive: Archive, until: float) -> Generator[None, None, None]:
    """Give each point less delay and then less light running, as far as a short solve can."""
    railway = archive.railway
    figures: list[Figure] = ["delay"] if railway.model.wants_makespan else []
    for figure in [*figures, "light"]:
        for score in [found.score for found in archive.front]:
            if _tie_value(score, figure) and archive.effort.share() < until:
                whole = yield from formulate(railway, railway.counts, score.time)
                whole.limit(time_figure(railway), score.time)
                whole.limit("locomotives", score.locomotives)
                whole.limit("delay", score.delay)
                whole.limit(figure, _tie_value(score, figure), is_strict=True)
                yield from _minimise(whole, figure, archive, until, most_work=TIE_WORK)


def _tie_value(score: Score, figure: Figure) -> float:
    return score.delay if figure == "delay" else score.light
