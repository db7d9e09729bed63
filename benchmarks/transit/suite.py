"""The classes in which transit cases are summed up, and the peer that can solve them."""

from benchmarks.suites import Suite
from benchmarks.transit.towns import grid_town, many_lines
from wayworks.v1.transit_pb2 import TransitInstance, TransitPlan


def size_class(instance: TransitInstance) -> str:
    if instance.HasField("fleet"):
        return "fleet by trips" if instance.fleet.demand else "fleet by line"
    focus = instance.design.Focus.Name(instance.design.focus or instance.design.FOCUS_FRONT)
    return f"design, {focus.removeprefix('FOCUS_').lower()}"


def _nsga2(instance: TransitInstance, seed: int, cpu_s: float) -> list[TransitPlan]:
    from benchmarks.transit.nsga2_peer import solve_with_nsga2  # pymoo is optional.

    return solve_with_nsga2(instance, seed, cpu_s)


SUITE = Suite(
    size=lambda instance: len(instance.design.network.nodes) or len(instance.fleet.lines),
    size_class=size_class,
    second_figure="mean_trip_s",
    peers={"nsga2": _nsga2},
    made_up=lambda size, algorithm: grid_town(size) if algorithm == "auto" else many_lines(size),
    large_size=1000,
    gap_format="+z.3%",
)
