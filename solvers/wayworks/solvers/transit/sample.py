"""Tiny instances that make the algorithms compile all that they use."""

from itertools import pairwise, permutations

from wayworks.v1.transit_pb2 import TransitInstance

STOPS = "abcde"


def fleet_sample(with_demand: bool) -> TransitInstance:
    instance = TransitInstance()
    job = instance.fleet
    job.max_buses = 6
    for stops in (STOPS[:3], STOPS[2:]):
        line = job.lines.add(id=stops, round_trip_s=1200)
        for way in (stops, stops[::-1]):
            line.patterns.add(stops=list(way), run_s=[300, 300])
    for name in STOPS:
        job.stops.add(id=name)
    if with_demand:
        job.demand.add(origin=STOPS[0], destination=STOPS[-1], trips_per_h=10)
    return instance


def design_sample() -> TransitInstance:
    instance = TransitInstance()
    job = instance.design
    job.max_routes = 2
    for start, end in pairwise(STOPS + STOPS[0]):
        job.network.nodes.add(id=start)
        job.network.links.add(id=start + end, from_node=start, to_node=end, time_s=60)
    for origin, destination in permutations(STOPS, 2):
        job.demand.add(origin=origin, destination=destination, trips_per_h=1)
    return instance
