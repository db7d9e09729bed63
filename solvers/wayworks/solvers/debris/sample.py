"""A tiny instance that makes the algorithms compile all that they use."""

from collections.abc import Callable, Generator
from itertools import pairwise
from math import inf

from wayworks.solvers.contract import Parameters, Run, Step
from wayworks.solvers.debris.dispatch import Dispatch
from wayworks.solvers.debris.evaluate import evaluate
from wayworks.solvers.debris.model import DebrisModel, read_model
from wayworks.v1.debris_pb2 import (
    CLEARING_INDEPENDENT,
    CLEARING_SHARED,
    Clearing,
    DebrisInstance,
    DebrisPlan,
)

NODES = "abcdef"
ITERATIONS = 1000


def sample_models() -> list[DebrisModel]:
    return [read_model(_instance(each)) for each in (CLEARING_SHARED, CLEARING_INDEPENDENT)]


def _instance(clearing: "Clearing.ValueType") -> DebrisInstance:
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


def solve_samples(
    search: Callable[[DebrisModel, Run], Generator[Step, None, None]], parameters: Parameters
) -> None:
    orders = DebrisPlan()
    orders.routes.add(crew="first").legs.add(site=NODES[-1])
    for model in sample_models():
        starts = [evaluate(model, orders)]
        run = Run(1, 1, 1, parameters, starts, ITERATIONS, lambda: inf, lambda n: n / ITERATIONS)
        Dispatch(model, [[0]] + [[]] * (len(model.crews) - 1), patience=0).finish()
        *_, last = search(model, run)
        last.outcome()
