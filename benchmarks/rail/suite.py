"""The classes in which rail cases are summed up, and the peers that can solve them."""

from benchmarks.rail.cp_sat_peers import whole_model, windows
from benchmarks.rail.networks import hub_network
from benchmarks.suites import Suite
from wayworks.v1.rail_pb2 import RailInstance


def size_class(instance: RailInstance) -> str:
    size = "up to 12 trains" if len(instance.trains) <= 12 else "larger"
    return f"{'front' if instance.locomotives else 'timetable'}, {size}"


SUITE = Suite(
    size=lambda instance: len(instance.trains),
    size_class=size_class,
    second_figure="locomotives",
    peers={"cp_sat": whole_model, "cp_sat_windows": windows},
    made_up=lambda size, _: hub_network(size, fleet=True),
    large_size=5000,
    gap_format="+z.2%",
)
