"""A plan's decisions as arrays, how two plans compare, and the way from and to a message."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Ints, spans
from wayworks.solvers.debris.model import TIE_TOLERANCE, DebrisModel
from wayworks.v1.debris_pb2 import DebrisPlan, DebrisRoute, Leg

LegRow = tuple[int, int, Sequence[int] | Ints]  # A crew, a site or NONE, and arcs.
Score = tuple[float, float]  # The objective, and the other one.


def beats(score: Score, other: Score) -> bool:
    if score[0] < other[0] * (1 - TIE_TOLERANCE):
        return True
    return score[0] <= other[0] * (1 + TIE_TOLERANCE) and score[1] < other[1] * (1 - TIE_TOLERANCE)


class Solution(NamedTuple):
    """The crews' legs, in order. A leg without a site is a helping stop, and ends on its link."""

    crew: Ints  # [leg]
    site: Ints  # [leg]
    first: Ints  # [leg + 1]; its first step
    arcs: Ints  # [step]

    def legs(self) -> list[LegRow]:
        paths = np.split(self.arcs, self.first[1:])[:-1]
        return list(zip(self.crew.tolist(), self.site.tolist(), paths, strict=True))


class Scored(NamedTuple):
    score: Score
    solution: Solution


def solution_of(legs: Iterable[LegRow]) -> Solution:
    rows = sorted(legs, key=lambda leg: leg[0])
    paths = [np.zeros(0, dtype=np.int32), *(np.asarray(leg[2], dtype=np.int32) for leg in rows)]
    return Solution(
        np.array([leg[0] for leg in rows], dtype=np.int32),
        np.array([leg[1] for leg in rows], dtype=np.int32),
        np.cumsum([len(path) for path in paths], dtype=np.int32),
        np.concatenate(paths),
    )


def joined_ranges(begins: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Join ranges of indices end to end. Return where each starts and the last ends, and all."""
    return np.append(0, counts).cumsum(dtype=np.int32), spans(begins, counts)


def without_helping_stops(solution: Solution, crews: Bools) -> Solution:
    """Make each helping leg of the marked crews a part of the next leg, or drop it at the end."""
    is_kept = (solution.site != NONE) | ~crews[solution.crew]
    last_kept = np.full(len(crews), NONE)
    np.maximum.at(last_kept, solution.crew[is_kept], np.flatnonzero(is_kept))
    is_driven = np.arange(len(is_kept)) <= last_kept[solution.crew]
    lengths = np.diff(solution.first)
    first = np.append(0, np.cumsum(lengths * is_driven)[is_kept]).astype(np.int32)
    arcs = solution.arcs[np.repeat(is_driven, lengths)]
    return Solution(solution.crew[is_kept], solution.site[is_kept], first, arcs)


def read_solution(model: DebrisModel, plan: DebrisPlan) -> Solution:
    """Leave out what is unknown, repeated, impassable or a loop. So paths may have gaps."""
    network, legs, served = model.network, list[LegRow](), {NONE}
    is_usable = np.repeat(~model.impassable, 2) & (network.tail != network.head)
    for route in plan.routes:
        if (crew := model.crew_index.get(route.crew)) is None:
            continue
        for leg in route.legs:
            site = model.site_index.get(leg.site, NONE)
            if not leg.site or (site not in served and model.can_reach(crew, site)):
                arcs = (network.arc_of(s) for s in leg.path if s.link in network.link_index)
                legs.append((crew, site, [arc for arc in arcs if is_usable[arc]]))
                served.add(site)
    return solution_of(legs)


def build_plan(model: DebrisModel, solution: Solution, clearing: Bools) -> DebrisPlan:
    """`clearing` marks the steps at which the crew clears the link. Idle crews get no route."""
    plan, last_crew = DebrisPlan(), NONE
    for index, (crew, site) in enumerate(zip(solution.crew, solution.site, strict=True)):
        if crew != last_crew:
            route, last_crew = plan.routes.add(crew=model.crew_ids[crew]), crew
        if not route.legs or route.legs[-1].site:  # Help on the way is a part of the next leg.
            route.legs.add()
        write_path(model, solution, clearing, index, route, route.legs[-1])
        route.legs[-1].site = "" if site == NONE else model.site_ids[site]
    return plan


def write_path(
    model: DebrisModel, solution: Solution, clearing: Bools, at: int, route: DebrisRoute, leg: Leg
) -> None:
    steps, names = slice(solution.first[at], solution.first[at + 1]), model.network.link_ids
    arcs, add = solution.arcs[steps], leg.path.add
    for arc in arcs.tolist():
        add(link=names[arc >> 1], reverse=bool(arc & 1))
    route.clears.extend(names[arc >> 1] for arc in arcs[clearing[steps]].tolist())
