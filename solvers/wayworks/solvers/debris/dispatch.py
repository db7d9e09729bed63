"""The dispatcher's rule: the crew that is free first takes its quickest way to its next site.

It waits at links that other crews have taken on. The next site is the one in its orders or, without
orders, the nearest that is unserved.
"""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.debris.ground import (
    NODES_PER_STEP,
    Ground,
    Tree,
    ground_of,
    grow,
    new_tree,
    opening_times,
    plant,
    trace,
)
from wayworks.solvers.debris.guided import driving_bounds, grow_towards
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.reduction import Reduction
from wayworks.solvers.debris.walks import LegRow, Walks, walks_of
from wayworks.solvers.roads.landmarks import TREES_BEFORE_LANDMARKS, Bounds


class Dispatch:
    """Every site in `orders` must be within its crew's reach. A level takes the network's place."""

    def __init__(
        self,
        model: DebrisModel,
        orders: Sequence[Sequence[int]] | None = None,
        level: Reduction | None = None,
        patience: int = TREES_BEFORE_LANDMARKS,
    ) -> None:
        self.model, self.ground = model, level.ground if level else ground_of(model)
        self.crews, self.sites = model.crews.copy(), model.sites.copy()
        if level:
            for table in (self.crews, self.sites):
                table["node"] = level.node_of[table["node"]]
        self.orders = None if orders is None else [list(order)[::-1] for order in orders]
        self.patience = patience * self.ground.node_count  # Nodes to settle without landmarks.
        self.legs: list[LegRow] = []
        self.clearing: list[Bools] = []  # [leg][step]
        self.goals = np.zeros(self.ground.node_count, dtype=np.int32)
        self.unserved: dict[int, list[int]] = {}  # By node, the weightiest last.
        if orders is None:
            np.add.at(self.goals, self.sites["node"], 1)
            for site in np.argsort(-self.sites["weight"], kind="stable")[::-1].tolist():
                self.unserved.setdefault(self.sites["node"].item(site), []).append(site)

    def steps(self) -> Iterator[None]:
        model, ground = self.model, self.ground
        tree, open_s = new_tree(ground), opening_times(ground)
        path, clearing = np.zeros_like(tree.order), np.zeros(ground.node_count, dtype=np.bool_)
        own_links = [np.zeros(0, dtype=np.int32) for _ in model.crew_ids]
        free = [(at_s, crew, node) for crew, (node, at_s, _) in enumerate(self.crews.tolist())]
        heapq.heapify(free)
        work, bounds = 0, None
        while free and (self.orders is not None or len(self.legs) < len(model.site_ids)):
            now_s, crew, node = heapq.heappop(free)
            if self.orders is not None:
                if not self.orders[crew]:
                    continue
                target = self.sites["node"].item(self.orders[crew][-1])
                self.goals[target] = 1
                if self.patience <= 0 and bounds is None:
                    bounds = yield from driving_bounds(ground, node)
            pace = 1 / model.crews["rate"][crew]
            open_s[own_links[crew]] = 0
            start = ground, tree, node, now_s, pace, open_s
            if bounds is None:
                node, now_s, count, settled = go_to_goal(*start, self.goals, path, clearing)
            else:
                node, now_s, count, settled = _go_to(*start, bounds, target, path, clearing)
            self.patience -= settled
            if not model.shared:
                own_links[crew] = np.append(own_links[crew], path[:count][clearing[:count]] >> 1)
                open_s[own_links[crew]] = np.inf
            if node != NONE:
                self.goals[node] -= 1
                site = (self.unserved[node] if self.orders is None else self.orders[crew]).pop()
                self.legs.append((crew, site, path[:count].copy()))
                self.clearing.append(clearing[:count].copy())
                heapq.heappush(free, (now_s + self.sites["service_s"].item(site), crew, node))
            if (work := work + settled + 200) > NODES_PER_STEP:
                work = 0
                yield

    def result(self) -> tuple[Walks, Bools]:
        """Return the walks, and the steps at which a link is cleared."""
        order = sorted(range(len(self.legs)), key=lambda leg: self.legs[leg][0])
        marks = [np.zeros(0, dtype=np.bool_), *(self.clearing[leg] for leg in order)]
        return walks_of(self.legs), np.concatenate(marks)

    def finish(self) -> tuple[Walks, Bools]:
        for _ in self.steps():
            pass
        return self.result()


@step
def go_to_goal(
    ground: Ground,
    tree: Tree,
    node: int,
    now_s: float,
    pace: float,
    open_s: Floats,
    goals: Ints,
    path: Ints,
    clearing: Bools,
) -> tuple[int, float, int, int]:
    """Go to the nearest goal. Return it or NONE, the time, the path's length and the work done."""
    settled = grow(ground, tree, plant(tree, 0, node, now_s), pace, open_s, goals, 1)
    goal = np.int64(tree.order[settled - 1])
    if goals[goal] == 0:
        return NONE, now_s, 0, settled
    count = _walk(ground, tree, int(goal), pace, open_s, path, clearing)
    return int(goal), tree.labels[goal].time_s, count, settled


@step
def _go_to(
    ground: Ground,
    tree: Tree,
    node: int,
    now_s: float,
    pace: float,
    open_s: Floats,
    bounds: Bounds,
    goal: int,
    path: Ints,
    clearing: Bools,
) -> tuple[int, float, int, int]:
    """As `go_to_goal`, for one goal that is within reach."""
    plant(tree, 0, node, now_s)
    settled = grow_towards(ground, tree, pace, open_s, bounds, goal)
    count = _walk(ground, tree, goal, pace, open_s, path, clearing)
    return goal, tree.labels[goal].time_s, count, settled


@kernel
def _walk(
    ground: Ground, tree: Tree, goal: int, pace: float, open_s: Floats, path: Ints, clearing: Bools
) -> int:
    """Write the path to a settled node, open the links on it, and return its length."""
    count = trace(ground, tree, goal, path)
    for index in range(count):
        arc, link = ground.arcs[path[index]], path[index] >> 1
        clearing[index] = open_s[link] == np.inf
        if clearing[index]:
            open_s[link] = tree.labels[arc.tail].time_s + pace * arc.clear_s
    return count
