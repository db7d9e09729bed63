"""Dijkstra's search. Of equally cheap paths it takes the quickest."""

from typing import NamedTuple

import numpy as np

from wayworks.solvers.arrays import NONE, Ints, Record, Records
from wayworks.solvers.compiled import kernel, step
from wayworks.solvers.roads.graph import Edges

LABEL = np.dtype(
    [
        ("cost", "f8"),  # Infinite where the search has not been.
        ("time_s", "f8"),
        ("parent", "i4"),  # The point before, or NONE at a source.
        ("arc", "i4"),  # The arc from the parent, or NONE.
        ("settled", "?"),
    ],
    align=True,
)
_ENTRY = np.dtype([("cost", "f8"), ("time_s", "f4"), ("point", "u4")], align=True)


class Search(NamedTuple):
    """Room for one search at a time. Starting another costs only what the last one touched."""

    labels: Records  # [point]
    order: Ints  # The settled points, nearest first.
    touched: Ints  # Their number, then the labelled points.
    heap: Records


def new_search(edges: Edges) -> Search:
    point_count = len(edges.first) - 1
    labels = np.zeros(point_count, dtype=LABEL)
    labels["cost"] = labels["time_s"] = np.inf
    return Search(
        labels,
        np.zeros(point_count, dtype=np.int32),
        np.zeros(point_count + 1, dtype=np.int32),
        np.zeros(len(edges.head) + point_count + 2, dtype=_ENTRY),
    )


def tree_from(edges: Edges, sources: Ints) -> Records:
    """Return the label of every point. On reversed edges these are the paths to the sources."""
    search = new_search(edges)
    grow_tree(edges, search, np.ascontiguousarray(sources, dtype=np.int32))
    return search.labels


@step
def grow_tree(edges: Edges, search: Search, sources: Ints) -> int:
    """Settle all that the sources reach, and return the number of such points."""
    size = begin(search)
    for source in sources:
        size = offer(search, size, source, 0.0, 0.0, np.int32(NONE), np.int32(NONE))
    count = 0
    while size > 0:
        point, size = settle_next(edges, search, size)
        if point != NONE:
            search.order[count] = point
            count += 1
    return count


@kernel
def begin(search: Search) -> int:
    """Forget the last search, and return the size of the empty heap."""
    for index in range(1, search.touched[0] + 1):
        label = search.labels[search.touched[index]]
        label.cost, label.time_s, label.settled = np.inf, np.inf, False
    search.touched[0] = 0
    return 0


@kernel
def offer(
    search: Search,
    size: int,
    point: np.int32,
    cost: float,
    time_s: float,
    parent: np.int32,
    arc: np.int32,
) -> int:
    """Label a point if this way to it is the best so far, and return the heap's new size."""
    if relabel(search, point, cost, time_s, parent, arc):
        return push(search.heap, size, cost, time_s, point)
    return size


@kernel
def relabel(
    search: Search, point: np.int32, cost: float, time_s: float, parent: np.int32, arc: np.int32
) -> bool:
    label = search.labels[point]
    if cost > label.cost or (cost == label.cost and (label.settled or time_s >= label.time_s)):
        return False
    if label.cost == np.inf:
        search.touched[0] += 1
        search.touched[search.touched[0]] = point
    label.cost, label.time_s, label.parent, label.arc = cost, time_s, parent, arc
    return True


@kernel
def push(heap: Records, size: int, cost: float, time_s: float, point: np.int32) -> int:
    new, slot = heap[0], size + 1  # The heap starts at 1, which leaves this entry free.
    new.cost, new.time_s, new.point = cost, time_s, point
    while slot > 1 and _precedes(new, heap[slot >> 1]):
        heap[slot] = heap[slot >> 1]
        slot >>= 1
    heap[slot] = new
    return size + 1


@kernel
def pop(heap: Records, size: int) -> np.int32:
    """Return the first point. The heap is then one smaller."""
    point, last, slot = np.int32(heap[1].point), heap[size], 1
    while 2 * slot < size:
        child = 2 * slot
        child += _precedes(heap[child + 1], heap[child])  # Past the end lies `last` itself.
        if not _precedes(heap[child], last):
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot] = last
    return point


@kernel
def settle_next(edges: Edges, search: Search, size: int) -> tuple[int, int]:
    """Return the nearest unsettled point, or NONE for a stale entry, and the heap's new size."""
    point, size = pop(search.heap, size), size - 1
    label = search.labels[point]
    if label.settled:
        return NONE, size
    label.settled = True
    for edge in range(edges.first[point], edges.first[point + 1]):
        cost, time_s = label.cost + edges.cost[edge], label.time_s + edges.time_s[edge]
        size = offer(search, size, edges.head[edge], cost, time_s, point, edges.arc[edge])
    return point, size  # type: ignore[return-value]


@kernel
def _precedes(one: Record, other: Record) -> bool:
    return bool((one.cost < other.cost) | ((one.cost == other.cost) & (one.time_s < other.time_s)))
