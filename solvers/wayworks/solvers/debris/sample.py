"""A tiny instance that makes the algorithms compile all that they use."""

from itertools import pairwise

from wayworks.v1.debris_pb2 import Clearing, DebrisInstance

NODES = "abcdef"


def sample_instance(clearing: "Clearing.ValueType") -> DebrisInstance:
    instance = DebrisInstance(clearing=clearing)
    for start, end in pairwise(NODES + NODES[0]):
        instance.network.nodes.add(id=start)
        instance.network.links.add(id=start + end, from_node=start, to_node=end, time_s=60)
        instance.blockages.add(link=start + end, clear_s=300)
    for name in ("first", "second"):
        instance.crews.add(id=name, start_node=NODES[0])
    for node in NODES[2:]:
        instance.sites.add(id=node, node=node, service_s=200)
    return instance
