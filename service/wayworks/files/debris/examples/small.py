"""A village after a storm, small enough to check by hand.

The loader clears Mill Road, for both crews, and then Church Lane up to the clinic. The tractor
waits for Mill Road, which is sooner than going round by the ridge, and goes on to the school. The
farm lies beyond a lost bridge.
"""

from wayworks.v1.solver_pb2 import SolveRequest

LON, LAT = -30.0, 40.0  # In the open sea, so that nobody takes it for a real village.
NODES = {
    "works": (0.000, 0.000),
    "green": (0.007, 0.001),
    "church": (0.010, 0.006),
    "school": (0.014, -0.002),
    "ridge": (0.005, -0.008),
    "farm": (0.021, 0.001),
}
# Name, ends, seconds and metres.
LINKS = (
    ("Mill Road", "works", "green", 100, 610),
    ("Church Lane", "green", "church", 120, 610),
    ("School Street", "green", "school", 140, 680),
    ("Ridge Path", "works", "ridge", 700, 990),
    ("Quarry Path", "ridge", "school", 800, 1020),
    ("Farm Bridge", "school", "farm", 110, 680),
)


def small_request() -> SolveRequest:
    request = SolveRequest()
    request.options.time_limit.seconds = 1
    instance = request.debris
    for name, (east, north) in NODES.items():
        instance.network.nodes.add(id=name, position={"lon": LON + east, "lat": LAT + north})
    for name, start, end, time_s, length_m in LINKS:
        link = instance.network.links.add(id=name.split()[0].lower(), name=name)
        link.from_node, link.to_node, link.time_s, link.length_m = start, end, time_s, length_m
    instance.blockages.add(link="mill", clear_s=1800)
    instance.blockages.add(link="church", clear_s=900)
    instance.blockages.add(link="farm", impassable=True)
    instance.crews.add(id="loader", start_node="works", clearing_rate=3)
    instance.crews.add(id="tractor", start_node="works")
    instance.sites.add(id="clinic", name="Village clinic", node="church", weight=5, service_s=240)
    instance.sites.add(id="shelter", name="School hall", node="school", weight=2, service_s=360)
    instance.sites.add(id="farm", name="Brook Farm", node="farm")
    return request
