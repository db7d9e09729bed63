"""A valid RoadNetwork message as arrays.

An arc is one direction of a link: `2 * link` is forward and `2 * link + 1` is reverse.
"""

from dataclasses import dataclass

import numpy as np

from wayworks.solvers.arrays import Bools, Floats, Ints
from wayworks.v1.roads_pb2 import Link, PathStep, RoadNetwork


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

    def arc_of(self, step: PathStep) -> int:
        return 2 * self.link_index[step.link] + step.reverse


def read_network(message: RoadNetwork) -> Network:
    node_ids = [node.id for node in message.nodes]
    link_ids = [link.id for link in message.links]
    node_index = {name: index for index, name in enumerate(node_ids)}
    rows = [
        (node_index[link.from_node], node_index[link.to_node], *_numbers_of(link))
        for link in message.links
    ]
    table = np.array(rows, dtype=np.float64).reshape(-1, 8)
    legal = np.ones(2 * len(link_ids), dtype=np.bool_)
    legal[1::2] = table[:, 2] == 0
    return Network(
        node_ids=node_ids,
        link_ids=link_ids,
        node_index=node_index,
        link_index={name: index for index, name in enumerate(link_ids)},
        tail=table[:, [0, 1]].ravel().astype(np.int32),
        head=table[:, [1, 0]].ravel().astype(np.int32),
        legal=legal,
        time_s=table[:, 4:6].flatten(),
        cost=table[:, 6:8].flatten(),
        length_m=np.repeat(table[:, 3], 2),
    )


def _numbers_of(link: Link) -> tuple[float, ...]:
    time_s = link.time_s
    back_s = link.reverse_time_s if link.HasField("reverse_time_s") else time_s
    cost, back_cost = (link.cost, link.cost) if link.HasField("cost") else (time_s, back_s)
    if link.HasField("reverse_cost"):
        back_cost = link.reverse_cost
    return link.one_way, link.length_m, time_s, back_s, cost, back_cost
