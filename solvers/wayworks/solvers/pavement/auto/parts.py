"""Plans made of pooled columns, and the smaller problems of changing some of their sections."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.pavement.auto.columns import Columns
from wayworks.solvers.pavement.auto.rows import OBJECTIVE, Rows
from wayworks.solvers.pavement.schedules import Schedules


@dataclass(frozen=True, eq=False)
class Solution:
    """It keeps every rule of single sections, but may break shared limits."""

    rows: Rows
    pool: Columns
    choice: Ints  # [section]; a column

    @cached_property
    def usage(self) -> Floats:
        chosen = np.zeros(len(self.pool))
        chosen[self.choice] = 1
        usage: Floats = chosen @ self.pool.usage
        return usage

    @cached_property
    def cost(self) -> float:
        return self.rows.cost(self.usage)

    @cached_property
    def excess(self) -> Floats:
        return self.rows.excess(self.usage)

    @property
    def feasible(self) -> bool:
        return not self.excess.any()

    @property
    def schedules(self) -> Schedules:
        return self.pool.schedules[self.choice]


class Part(NamedTuple):
    """A choice of one option for each of some sections. Amounts are changes from `base`."""

    base: Solution
    columns: Ints  # [option]; they include the base's own
    first: Ints  # [section of the part]; its first option, and then the end
    cost: Floats  # [option]
    usage: Any  # Sparse, [option, row of the part].
    rows: Ints  # Those that the choice could break or mend.
    room: Floats  # [row of the part]; what is left at the base, with the level at 0
    lift: Floats

    def solution(self, options: Ints) -> Solution:
        base, columns = self.base, self.columns[options]
        choice = base.choice.copy()
        choice[base.pool.section[columns]] = columns
        return Solution(base.rows, base.pool, choice)


def make_part(base: Solution, offered: Bools) -> Part | None:
    """Free the sections that are offered another column than their own."""
    pool, rows, offered = base.pool, base.rows, offered.copy()
    offered[base.choice] = False
    offered[base.choice[pool.section[offered]]] = True
    columns = np.flatnonzero(offered).astype(np.int32)
    if len(columns) == 0:
        return None
    sections = pool.section[columns]
    first = np.flatnonzero(np.diff(sections, prepend=-1, append=-1)).astype(np.int32)
    change = (pool.usage[columns] - pool.usage[base.choice[sections]]).tocsc()
    room = rows.limit + 0.5 * rows.tolerance * (rows.lift == 0) - base.usage
    most = change.maximum(0).sum(axis=0)
    kept = np.flatnonzero(((most > room) & (np.diff(change.indptr) > 0)) | (rows.lift > 0))
    cost = change[:, [OBJECTIVE]].toarray().ravel()
    usage = change[:, kept].tocsr()
    return Part(
        base, columns, first, cost, usage, kept.astype(np.int32), room[kept], rows.lift[kept]
    )
