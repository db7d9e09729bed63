"""An invented town with bus routes on its spokes and two rings, so that most riders must change."""

import math
from itertools import permutations

import numpy as np

from wayworks.files.transit.examples.small import LAT, LON
from wayworks.v1.solver_pb2 import SolveRequest

SPOKES = ("East", "Mill", "Castle", "North", "Forest", "West", "Lake", "Abbey", "South", "Quay")
RINGS = ("Gate", "Square", "Park", "Cross", "Fields", "End")
RING_ROADS = (0, 2, 3, 5)
RING_M = 850
BUS_M_PER_S = 5.5
TRIPS_PER_H = 4000
ATTRACTIONS = {"Centre": 9, "Castle Cross": 7, "Lake Park": 6, "Quay End": 8}  # Jobs, 1 elsewhere.


def town_request() -> SolveRequest:
    request, rng = SolveRequest(), np.random.default_rng(7)
    request.options.time_limit.seconds = 10
    job, points = request.transit.design, {"Centre": np.zeros(2)}
    pairs: list[tuple[str, str]] = []
    for place, spoke in enumerate(SPOKES):
        stops = [f"{spoke} {ring}" for ring in RINGS]
        for ring, name in enumerate(stops):
            angle = 2 * math.pi * (place + rng.uniform(-0.2, 0.2)) / len(SPOKES)
            radius_m = RING_M * (ring + 1 + rng.uniform(-0.25, 0.25))
            points[name] = radius_m * np.array([1.25 * math.cos(angle), math.sin(angle)])
        pairs += zip(["Centre", *stops], stops, strict=False)
        pairs += [(stops[ring], f"{SPOKES[place - 1]} {RINGS[ring]}") for ring in RING_ROADS]
        request.transit.initial_plan.routes.add(id=str(place + 1), stops=["Centre", *stops])
    for name, circle in (("Inner", RINGS[0]), ("Outer", RINGS[-1])):
        stops = [f"{spoke} {circle}" for spoke in SPOKES]
        request.transit.initial_plan.routes.add(id=name, stops=stops)
    for name, (east_m, north_m) in points.items():
        position = job.network.nodes.add(id=name).position
        position.lon = round(LON + east_m / 111_200 / math.cos(math.radians(LAT)), 6)
        position.lat = round(LAT + north_m / 111_200, 6)
    for start, end in pairs:
        length_m = round(math.dist(points[start], points[end]))
        link = job.network.links.add(id=f"{start} - {end}", from_node=start, to_node=end)
        link.length_m, link.time_s = length_m, 10 * round(length_m / BUS_M_PER_S / 10)
    homes = dict(zip(points, rng.uniform(0.5, 1.5, len(points)), strict=True))
    pulls = {
        (o, d): homes[o] * ATTRACTIONS.get(d, 1) / (1 + math.dist(points[o], points[d]) / 3000)
        for o, d in permutations(points, 2)
    }
    scale = TRIPS_PER_H / sum(pulls.values())
    for (origin, destination), pull in pulls.items():
        job.demand.add(origin=origin, destination=destination, trips_per_h=round(scale * pull, 2))
    job.max_routes, job.max_stops = len(SPOKES) + 2, 16
    return request
