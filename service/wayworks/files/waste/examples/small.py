"""Two blocks, a dead end and a road to the dump: small enough to check by hand.

yard -- a ---- b ---- c -- dump
        |      v      |
        d ---- e ---- f -- g
"""

from wayworks.v1.roads_pb2 import PathStep
from wayworks.v1.solver_pb2 import SolveRequest

_NODES = {  # Longitude and latitude.
    "yard": (9.998, 50.002),
    "a": (10.000, 50.002),
    "b": (10.003, 50.002),
    "c": (10.006, 50.002),
    "dump": (10.012, 50.002),
    "d": (10.000, 50.000),
    "e": (10.003, 50.000),
    "f": (10.006, 50.000),
    "g": (10.008, 50.000),
}
_LINKS = [  # From, to, name, metres, seconds, kilograms.
    ("yard", "a", "Depot Lane", 143, 20, 0),
    ("a", "b", "High Street", 215, 25, 420),
    ("b", "c", "High Street", 215, 25, 380),
    ("c", "dump", "Quarry Road", 430, 45, 0),
    ("a", "d", "Mill Lane", 222, 32, 260),
    ("b", "e", "Church Walk", 222, 32, 310),
    ("c", "f", "Orchard Way", 222, 32, 240),
    ("d", "e", "River Road", 215, 31, 350),
    ("e", "f", "River Road", 215, 31, 290),
    ("f", "g", "Willow Close", 143, 21, 150),
]


def small_request() -> SolveRequest:
    request = SolveRequest()
    request.options.time_limit.FromSeconds(1)
    instance = request.waste
    for name, (lon, lat) in _NODES.items():
        instance.network.nodes.add(id=name, position={"lon": lon, "lat": lat})
    for start, end, name, length_m, time_s, kg in _LINKS:
        link = instance.network.links.add(
            id=f"{start}-{end}",
            from_node=start,
            to_node=end,
            one_way=name == "Church Walk",
            time_s=time_s,
            length_m=length_m,
            name=name,
        )
        if kg:
            instance.tasks.add(
                id=link.id,
                link=link.id,
                demand_kg=kg,
                demand_low_kg=kg * 4 / 5,
                demand_high_kg=kg * 13 / 10,
                service_time_s=kg,
            )
    instance.tasks.add(id="market", node="e", demand_kg=200, service_time_s=120, bins=["m1", "m2"])
    instance.dumps.add(id="quarry", node="dump", unload_time_s=600, visit_cost=300)
    instance.vehicle_types.add(
        id="truck", depot_node="yard", capacity_kg=1800, fixed_cost=1000, count=2, shift_s=14400
    )
    rules = instance.turn_rules
    rules.ban_u_turns, rules.u_turn_time_s = True, 45
    rules.turns.add(
        from_step=PathStep(link="b-c", reverse=True), to_step=PathStep(link="b-e"), banned=True
    )
    return request
