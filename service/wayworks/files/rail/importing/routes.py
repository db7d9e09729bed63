"""Shortest ways along the blocks."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from wayworks.v1.rail_pb2 import Block

_EACH_BLOCK = 1e-3  # So that among ways of one length, even of none, the fewest blocks win.


class Routes:
    def __init__(self, blocks: Iterable[Block], size: Callable[[Block], float]) -> None:
        self.between: dict[tuple[str, str], Block] = {}
        for block in blocks:
            self.between[block.from_station, block.to_station] = block
            self.between[block.to_station, block.from_station] = block
        self._stations = list(dict.fromkeys(start for start, _ in self.between))
        self._index = {name: at for at, name in enumerate(self._stations)}
        ends = np.array([[self._index[name] for name in pair] for pair in self.between], np.int32)
        sizes = [size(block) + _EACH_BLOCK for block in self.between.values()]
        shape = (len(self._stations),) * 2
        self._graph = csr_array((sizes, tuple(ends.reshape(-1, 2).T)), shape=shape)
        self._trees: dict[int, Any] = {}
        self._ways: dict[tuple[str, str], list[str]] = {}
        self.ties: dict[tuple[str, str], None] = {}  # The ends of ways that have an equal.

    def way(self, start: str, end: str) -> list[str]:
        """Return the stations from one to the other, or none if no track joins them."""
        if (start, end) not in self._ways:
            known = start in self._index and end in self._index
            self._ways[start, end] = self._search(start, end) if known else []
        return self._ways[start, end]

    def _search(self, start: str, end: str) -> list[str]:
        source, graph = self._index[start], self._graph
        if source not in self._trees:
            self._trees[source] = dijkstra(graph, indices=source, return_predecessors=True)
        distance, before = self._trees[source]
        way = [self._index[end]]
        if np.isinf(distance[way[0]]):
            return []
        while (at := way[-1]) != source:
            span = slice(graph.indptr[at], graph.indptr[at + 1])
            detours = distance[graph.indices[span]] + graph.data[span] - distance[at]
            if np.count_nonzero(detours < _EACH_BLOCK / 2) > 1:
                self.ties[start, end] = None
            way.append(before[at])
        return [self._stations[at] for at in reversed(way)]
