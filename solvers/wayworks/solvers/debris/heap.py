"""A binary heap of numbered things, for compiled code. The caller keeps its size."""

import numpy as np

from wayworks.solvers.arrays import Records
from wayworks.solvers.compiled import kernel

_ENTRY = np.dtype([("key", "f8"), ("item", "i8")])


def new_heap(most: int) -> Records:
    """The least entry is at index 1."""
    return np.zeros(most + 2, dtype=_ENTRY)


@kernel
def push(heap: Records, size: int, key: float, item: int) -> int:
    """Return the new size."""
    slot = np.uint64(size + 1)
    while slot > 1 and key < heap[slot >> np.uint64(1)].key:
        heap[slot] = heap[slot >> np.uint64(1)]
        slot >>= np.uint64(1)
    heap[slot].key, heap[slot].item = key, item
    return size + 1


@kernel
def pop(heap: Records, size: int) -> int:
    """Remove the least entry, and return the new size."""
    key, item = heap[size].key, heap[size].item
    slot, child = np.uint64(1), np.uint64(2)
    while child < np.uint64(size):
        # Past the end lies the entry that is being placed.
        child += np.uint64(heap[child + np.uint64(1)].key < heap[child].key)
        if heap[child].key >= key:
            break
        heap[slot] = heap[child]
        slot, child = child, child + child
    heap[slot].key, heap[slot].item = key, item
    return size - 1
