"""The classes in which waste cases are summed up, and the peers that can solve them."""

from functools import partial

from benchmarks.suites import Suite
from benchmarks.waste.city import city
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan

PUBLIC_SETS = (
    "compartments",
    "cordeau-pvrp",
    "homberger",
    "kim",
    "large-carp",
    "lee-routes",
    "lee-towns",
    "pvrp-if",
    "site-dependent",
    "solomon",
)


def size_class(instance: WasteInstance) -> str:
    count, kinds = len(instance.tasks), instance.vehicle_types
    if count <= 15:
        return "up to 15 tasks"
    if len(kinds) > 1 or kinds[0].max_trips != 1 or kinds[0].HasField("shift_s"):
        return "whole model"
    if count <= 200:
        return "classic, up to 200 tasks"
    return "classic, up to 1,000 tasks" if count <= 1000 else "classic, larger"


def _pyvrp(
    instance: WasteInstance, seed: int, cpu_s: float, max_penalty: float | None
) -> WastePlan | None:
    from benchmarks.waste.pyvrp_matrix import solve_matrix  # PyVRP is an optional dependency.
    from benchmarks.waste.pyvrp_peer import solve_with_pyvrp

    if instance.HasField("matrix"):  # Its defaults were tuned on such cases, so they stay.
        return solve_matrix(instance, seed, cpu_s)
    return solve_with_pyvrp(instance, seed, cpu_s, max_penalty)


SUITE = Suite(
    size=lambda instance: len(instance.tasks),
    size_class=size_class,
    second_figure="vehicles",
    peers={
        # The defaults start at 50,000 for each kilogram too much, and take long to come down.
        "pyvrp-defaults": partial(_pyvrp, max_penalty=None),
        "pyvrp": partial(_pyvrp, max_penalty=20),
        "pyvrp-gentle": partial(_pyvrp, max_penalty=2),  # For towns, where a kilogram costs little.
    },
    made_up=lambda size, _: city(size),
    public_sets=PUBLIC_SETS,
)
