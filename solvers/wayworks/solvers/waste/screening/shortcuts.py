"""The quickest ways through a matrix, in which a way by another stop may beat the direct drive."""

import numpy as np

from wayworks.solvers.arrays import Floats
from wayworks.solvers.compiled import entry_point
from wayworks.solvers.waste.model import WasteModel


def quickest_s(model: WasteModel, yard: int, outward: bool) -> Floats:
    """Return a time that no route beats from a yard to each node, or from each node to it."""
    return _search(model.derived(_times, outward), model.derived(_stays), yard)


def warm_up_shortcuts() -> None:
    _search(np.zeros((1, 1)), np.zeros(1), 0)


def _times(model: WasteModel, outward: bool) -> Floats:
    assert model.matrix
    return np.ascontiguousarray(model.matrix.time_s if outward else model.matrix.time_s.T)


def _stays(model: WasteModel) -> Floats:
    """A truck passes a node only by serving a task or unloading there, which takes time."""
    stay_s = np.full(len(model.network.node_ids), np.inf)
    stops, count = model.stops, model.stops.first_depot
    np.minimum.at(stay_s, stops.entry_node[:count], stops.time_s[:count])
    return stay_s


@entry_point
def _search(time_s: Floats, stay_s: Floats, source: int) -> Floats:
    """Dijkstra's search without a heap, as every node leads to every other."""
    arrival_s: Floats = time_s[source].copy()
    passed = np.zeros(len(stay_s), np.bool_)
    while True:
        nearest, leaving_s = source, np.inf
        for node in range(len(stay_s)):
            if not passed[node] and arrival_s[node] + stay_s[node] < leaving_s:
                nearest, leaving_s = node, arrival_s[node] + stay_s[node]
        if leaving_s == np.inf:
            return arrival_s
        passed[nearest] = True
        for node in range(len(stay_s)):
            arrival_s[node] = min(arrival_s[node], leaving_s + time_s[nearest, node])
