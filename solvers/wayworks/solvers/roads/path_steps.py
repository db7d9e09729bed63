"""The PathStep messages of many paths at once, from arcs and to arcs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from google.protobuf.message import Message

from wayworks.solvers.arrays import Ints
from wayworks.solvers.wire import Names, Rows, encoded
from wayworks.v1.roads_pb2 import PathStep


def read_paths(owners: Rows, field: str, links: Names) -> list[Ints]:
    """Return the arcs in a field of each row. That of an unknown link is negative."""
    steps = owners.rows(field)
    arcs = (2 * steps.indices("link", links) + steps.integers("reverse")).astype(np.int32)
    bounds = np.searchsorted(steps.owner, np.arange(len(owners) + 1)).tolist()
    return [arcs[start:end] for start, end in pairwise(bounds)]


def write_paths(paths: Sequence[tuple[Message, Ints]], field: str, links: Names) -> None:
    """Add arcs to a field of each of some messages of one type."""
    if not paths:
        return
    arcs = np.concatenate([arcs for _, arcs in paths])
    steps = encoded(PathStep, link=links.spans.take(arcs >> 1), reverse=arcs & 1)
    fields = encoded(type(paths[0][0]), **{field: steps})
    bounds = np.append(0, fields.end)[np.cumsum([0, *(len(arcs) for _, arcs in paths)])].tolist()
    for (message, _), (start, end) in zip(paths, pairwise(bounds), strict=True):
        message.MergeFromString(fields.data[start:end].tobytes())
