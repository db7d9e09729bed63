"""A part as an integer program for HiGHS."""

from collections.abc import Generator
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from wayworks.solvers.arrays import Floats
from wayworks.solvers.pavement.auto.highs import new_highs, solved
from wayworks.solvers.pavement.auto.parts import Part, Solution
from wayworks.solvers.pavement.auto.rows import OBJECTIVE

ROW_UNITS = 1e3  # So that HiGHS's tolerance is finer than the evaluator's.
COST_UNITS = 1e3
OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    # The beam search finds better plans sooner than these.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
}


class Answer(NamedTuple):
    solution: Solution | None
    bound: float = -np.inf  # No feasible choice in the part costs less.
    nodes: int = 0  # Of the search tree.


Job = Generator[None, None, Answer]


def solve_part(part: Part, gap: float, fines: Floats | None, **options: Any) -> Job:
    """`gap` is the size of the gains that matter. With `fines`, rows may be broken at a price."""
    base, count, unit = part.base, len(part.columns), gap / COST_UNITS
    row_count, section_count = len(part.rows), len(part.first) - 1
    level_unit = 1 / (ROW_UNITS * part.lift.max(initial=0) or 1.0)
    level = base.rows.level(base.usage)
    one_each = sparse.csr_array((np.ones(count), np.arange(count), part.first))
    breaks = row_count if fines is not None else 0
    extra = sparse.hstack(
        [-part.lift[:, None] * ROW_UNITS * level_unit, -sparse.eye_array(row_count, breaks)]
    )
    matrix = sparse.block_array([[part.usage.T * ROW_UNITS, extra], [one_each, None]], format="csc")
    costs = np.r_[part.cost, level_unit, fines[part.rows] / ROW_UNITS if fines is not None else []]
    ones = np.ones(section_count)

    highs = new_highs(**OPTIONS, **options)
    highs.passModel(
        len(costs),
        row_count + section_count,
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        costs / unit,
        np.r_[np.zeros(count), -level / level_unit, np.zeros(breaks)],
        np.r_[np.ones(count), np.full(1 + breaks, np.inf)],
        np.r_[np.full(row_count, -np.inf), ones],
        np.r_[(part.room + level * part.lift) * ROW_UNITS, ones],
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (np.arange(len(costs)) < count).astype(np.int32),
    )
    if base.feasible or fines is not None:
        start = np.r_[
            np.isin(part.columns, base.choice), 0, base.excess[part.rows[:breaks]] * ROW_UNITS
        ]
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    status = yield from solved(highs, highs.cbMipInterrupt)
    info, solution = highs.getInfo(), None
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer(None, np.inf, info.mip_node_count)
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        chosen = np.flatnonzero(np.array(highs.getSolution().col_value[:count]) > 0.5)
        solution = part.solution(chosen.astype(np.int32))
    stopped = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kSolutionLimit
    if status not in (highspy.HighsModelStatus.kOptimal, *stopped):
        return Answer(solution)
    bound = base.usage[OBJECTIVE] + level + info.mip_dual_bound * unit
    return Answer(solution, bound, info.mip_node_count)
