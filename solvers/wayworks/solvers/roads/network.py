"""A valid RoadNetwork message as arrays.

An arc is one direction of a link: `2 * link` is forward and `2 * link + 1` is reverse.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.solvers.roads.columns import Columns
from wayworks.solvers.wire import Names
from wayworks.v1.roads_pb2 import PathStep, RoadNetwork


@dataclass(frozen=True)
class Network:
    node_ids: list[str]
    link_ids: list[str]
    node_index: dict[str, int]
    link_index: dict[str, int]
    tail: Ints  # [arc]
    head: Ints  # [arc]
    legal: Bools  # [arc]; false against a one-way link
    time_s: Floats  # [arc]
    cost: Floats  # [arc]
    length_m: Floats  # [arc]

    @cached_property
    def link_names(self) -> Names:
        return Names(self.link_ids)

    def arc_of(self, step: PathStep) -> int:
        return 2 * self.link_index[step.link] + step.reverse


def read_network(message: RoadNetwork) -> Network:
    columns = Columns(message)
    node_ids, link_ids = columns.of("nodes", "id"), columns.of("links", "id")
    node_index = dict(zip(node_ids, count()))
    start, end = (
        np.fromiter(map(node_index.__getitem__, columns.of("links", field)), dtype=np.int32)
        for field in ("from_node", "to_node")
    )
    time_s = columns.numbers("time_s")
    back_s = columns.numbers("reverse_time_s", time_s)
    back_cost = columns.numbers("reverse_cost", columns.numbers("cost", back_s))
    return Network(
        node_ids=node_ids,
        link_ids=link_ids,
        node_index=node_index,
        link_index=dict(zip(link_ids, count())),
        tail=_by_arc(start, end),
        head=_by_arc(end, start),
        legal=_by_arc(np.ones(len(link_ids), dtype=np.bool_), columns.numbers("one_way") == 0),
        time_s=_by_arc(time_s, back_s),
        cost=_by_arc(columns.numbers("cost", time_s), back_cost),
        length_m=np.repeat(columns.numbers("length_m"), 2),
    )


def _by_arc(forward: NDArray[Any], reverse: NDArray[Any]) -> NDArray[Any]:
    return np.column_stack([forward, reverse]).ravel()
