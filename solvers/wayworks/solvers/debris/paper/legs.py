"""The paper's legs: the direct link or, without one, the shortest way by driving and clearing."""

from collections.abc import Iterator

import numpy as np

from wayworks.solvers.arrays import NONE, Floats, Ints
from wayworks.solvers.compiled import step
from wayworks.solvers.debris.dispatch import go_to_goal
from wayworks.solvers.debris.ground import (
    NODES_PER_STEP,
    Ground,
    Tree,
    backwards,
    ground_of,
    grow,
    new_tree,
    opening_times,
    plant,
    sum_along,
    tree_from,
)
from wayworks.solvers.debris.model import DebrisModel


class Legs:
    """Legs between stops, which are nodes. Paths are chosen for a crew of the mean rate."""

    def __init__(self, model: DebrisModel, stops: Ints) -> None:
        self.model, self.stops, self.ground = model, stops, ground_of(model)
        self.row_of = {node: row for row, node in enumerate(stops.tolist())}
        self.tree = new_tree(self.ground)
        self.open_s = opening_times(self.ground, model.crews["start_s"].min())
        self.matrix = np.empty((len(stops), len(stops), 2))  # [from, to, driving or clearing]
        self.arc_into = np.empty((len(stops), self.ground.node_count), dtype=np.int32)

    def measure(self) -> Iterator[None]:
        ground, pace = self.ground, self.model.usual_pace
        sums, no_goals = np.zeros((ground.node_count, 2)), np.zeros_like(self.tree.order)
        rows = max(1, NODES_PER_STEP // (ground.node_count + 500))
        for row, node in enumerate(self.stops.tolist()):
            _measure_from(ground, self.tree, node, pace, self.open_s, no_goals, sums)
            self.arc_into[row] = self.tree.labels["arc"]
            for head, arc in self._direct_arcs(node).items():
                sums[head] = self._drive_s(arc), ground.arcs["clear_s"][arc]
            self.matrix[row] = sums[self.stops]
            if (row + 1) % rows == 0:
                yield

    def path(self, start: int, end: int) -> Ints:
        ground, tree = self.ground, self.tree
        if (direct := self._direct_arcs(start).get(end)) is not None:
            return np.array([direct], dtype=np.int32)
        path = np.empty_like(tree.order)
        if start in self.row_of:
            count = _walk_back(ground, self.arc_into[self.row_of[start]], end, path)
            return path[:count][::-1].copy()
        goals, marks = np.zeros_like(path), np.zeros(len(path), dtype=np.bool_)
        goals[end], pace, open_s = 1, self.model.usual_pace, self.open_s.copy()
        return path[: go_to_goal(ground, tree, start, 0.0, pace, open_s, goals, path, marks)[2]]

    def shortcut(self, start: int, end: int, pace: float) -> int:
        """Return the node without a site by which a leg becomes shortest, or NONE if none helps."""
        if end not in self._direct_arcs(start):
            return NONE  # It is a shortest way already.
        there_s = self._times_s(self.ground, start, pace, 0)
        by_s = there_s + self._times_s(backwards(self.ground), end, pace, 1)
        by_s[self.model.sites["node"]] = by_s[[start, end]] = np.inf
        return int(by_s.argmin()) if by_s.min() < there_s[end] * (1 - 1e-9) else NONE

    def _times_s(self, ground: Ground, node: int, pace: float, backward: int) -> Floats:
        times_s = tree_from(ground, [node], [0], pace, self.open_s).arrival_s
        for head, arc in self._direct_arcs(node).items():
            times_s[head] = self._drive_s(arc ^ backward) + pace * ground.arcs["clear_s"][arc]
        return times_s

    def _direct_arcs(self, node: int) -> dict[int, int]:
        """Return the quickest arc to each neighbour."""
        edges = self.ground.edges[self.ground.first[node] : self.ground.first[node + 1]]
        times_s = self._drive_s(edges["arc"]) + self.model.usual_pace * edges["clear_s"]
        return dict(edges[np.argsort(-times_s, kind="stable")][["head", "arc"]].tolist())

    def _drive_s(self, arcs: int | Ints) -> Floats:
        wait_s = self.open_s[arcs >> 1]
        return np.asarray(self.ground.arcs["drive_s"][arcs] + np.where(wait_s < np.inf, wait_s, 0))


@step
def _measure_from(
    ground: Ground, tree: Tree, node: int, pace: float, open_s: Floats, no_goals: Ints, sums: Floats
) -> None:
    count = grow(ground, tree, plant(tree, 0, node, 0.0), pace, open_s, no_goals, 1)
    sum_along(ground, tree, count, open_s, 0, sums)


@step
def _walk_back(ground: Ground, arc_into: Ints, end: int, path: Ints) -> int:
    count, arc = 0, arc_into[end]
    while arc != NONE:
        path[count], arc = arc, arc_into[ground.arcs[arc].tail]
        count += 1
    return count
