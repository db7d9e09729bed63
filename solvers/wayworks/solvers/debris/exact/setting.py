"""A small instance as both proofs see it."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import Floats, Records
from wayworks.solvers.debris.access import access_of
from wayworks.solvers.debris.ground import backwards, tree_from
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.reduction import Reduction

WORK_PER_STEP = 3_000_000


class Setting(NamedTuple):
    level: Reduction  # It loses no plan.
    crews: Records  # Both with the nodes of the level.
    sites: Records  # The reachable ones, with weights that add up to 1.
    site_numbers: list[int]  # Their indices in the model.
    drive_s: Floats  # [node, site]; with every link open


def make_setting(model: DebrisModel, level: Reduction) -> Generator[int, None, Setting]:
    numbers = np.flatnonzero(access_of(model).reachable)
    crews, sites = model.crews.copy(), model.sites[numbers]
    crews["node"], sites["node"] = level.node_of[crews["node"]], level.node_of[sites["node"]]
    sites["weight"] /= sites["weight"].sum()
    ground, columns = backwards(level.ground), []
    for node in sites["node"]:
        columns.append(tree_from(ground, [node], [0], 0, np.zeros(len(ground.arcs) // 2)).arrival_s)
        yield len(ground.edges)
    return Setting(level, crews, sites, numbers.tolist(), np.column_stack(columns))
