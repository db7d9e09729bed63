"""Weeks and matrices that are small enough to check by hand."""

from tests.waste_instances import bare_plan, dump, instance, request_for, task, truck
from wayworks.v1.waste_pb2 import WasteInstance, WastePlan

HOUR = 3600
STREETS = {"AB": "Ash Road", "BC": "Birch Road", "CD": "Cedar Road", "DE": "Dove Road"}


def window(open_h, close_h):
    return {"open_s": open_h * HOUR, "close_s": close_h * HOUR}


def plan_of(*routes):
    """Each route is a vehicle, a day and the tasks of its one trip."""
    plan = bare_plan(*([tasks] for _, _, tasks in routes))
    for route, (vehicle, day, _) in zip(plan.routes, routes, strict=True):
        route.vehicle, route.day = vehicle, day
    return plan


def street(tasks=tuple(STREETS), **fields):
    """Four roads in a row from the depot, each of 600 m and a minute."""
    city = instance(list(STREETS), tasks, **fields)
    for place, node in enumerate(city.network.nodes):
        node.position.lon, node.position.lat = 10 + 0.008 * place, 50 + 0.002 * (place % 2)
    for each in city.network.links:
        each.name = STREETS[each.id]
    return city


def week():
    """On Monday red waits for Birch Road and rests there. Blue ends at E, with a volume aboard."""
    tasks = [
        task("AB", day_patterns=[{"days": [0, 1]}]),
        task("BC", service_time_s=240, windows=[window(7, 8)]),
        task("CD", loads={"glass_m3": 1.5}),
        "DE",
    ]
    pause = {"start": window(7, 7.1), "duration_s": 1800}
    trucks = [
        truck(hours=window(6, 14), breaks=[pause], start_load_kg=50),
        truck("van", hours=window(8, 14), capacities={"glass_m3": 4}, end_node="E"),
    ]
    city = street(tasks, dumps=[dump(id="tip", unload_time_s=600)], trucks=trucks, days=2)
    city.day_names.extend(["Monday", "Tuesday"])
    plan = plan_of(("red", 0, ["AB", "BC"]), ("blue", 0, ["CD"]), ("red", 1, ["AB", "DE"]))
    plan.routes[0].start_s = 6.75 * HOUR + 0.25
    plan.routes[0].trips[0].visits[1].break_after = True
    plan.routes[0].trips[0].visits[1].reverse = False
    plan.routes[1].vehicle_type = "van"
    plan.routes[2].trips[0].break_after = True
    return request_for(city), plan


def changed_week():
    """Today red has Ash and Birch Road on Monday, and blue the others, one on each day."""
    today = plan_of(("red", 0, ["AB", "BC"]), ("blue", 0, ["CD"]), ("blue", 1, ["DE"]))
    today.routes.extend(plan_of(("green", 1, ["E"])).routes)
    city = street([*STREETS, "E"], days=2, day_names=["Monday", "Tuesday"], initial_plan=today)
    plan = plan_of(("red", 0, ["AB"]), ("blue", 0, ["BC", "CD", "DE"]), ("green", 1, ["E"]))
    return request_for(city), plan


def matrix(positions=True, lengths=True) -> tuple[WasteInstance, WastePlan]:
    """A depot and two stops, ten minutes and 5 km from each other."""
    city = WasteInstance(tasks=[task("B"), task("C")], dumps=[dump()], vehicle_types=[truck()])
    for name, lon, lat in (("A", 10, 50), ("B", 10.05, 50), ("C", 10.05, 50.03)):
        position = {"lon": lon, "lat": lat} if positions else None
        city.network.nodes.add(id=name, position=position, name="Bakery" * (name == "B"))
    city.matrix.time_s.extend([600] * 9)
    city.matrix.length_m.extend([5000] * 9 * lengths)
    return city, bare_plan([["B", "C"]])
