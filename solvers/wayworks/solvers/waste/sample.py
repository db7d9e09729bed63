"""A tiny instance with every feature, which is solved to compile or load the machine code."""

from wayworks.v1.waste_pb2 import WasteInstance, WastePlan

SIDE = 3


def sample_instance() -> WasteInstance:
    """Return a grid of streets with nine tasks that can be served, and one that is too heavy."""
    instance = WasteInstance()
    network = instance.network
    for node in range(SIDE * SIDE):
        network.nodes.add(id=f"n{node}")
        for other in [node - 1] * (node % SIDE > 0) + [node - SIDE] * (node >= SIDE):
            ends = {"from_node": f"n{other}", "to_node": f"n{node}"}
            network.links.add(id=f"l{len(network.links)}", time_s=30 + node, cost=40, **ends)
    weights = {"demand_low_kg": 200, "demand_kg": 300, "demand_high_kg": 500}
    for index, link in enumerate(network.links[:8]):
        instance.tasks.add(id=f"t{index}", link=link.id, service_time_s=60, **weights)
    instance.tasks.add(id="bin", node="n7", **weights)
    instance.tasks.add(id="heavy", node="n4", demand_kg=5000, skip_cost=100)
    instance.dumps.add(id="east", node="n8", unload_time_s=120, visit_cost=10)
    instance.dumps.add(id="west", node="n6", unload_time_s=120, visit_cost=20)
    instance.vehicle_types.add(
        id="large", depot_node="n0", capacity_kg=1200, fixed_cost=100, count=2, shift_s=1800
    )
    instance.vehicle_types.add(
        id="small", depot_node="n0", capacity_kg=800, fixed_cost=80, banned_links=["l11"]
    )
    instance.turn_rules.u_turn_time_s = 20
    instance.uncertainty.samples = 20
    return instance


def sample_week() -> WasteInstance:
    """Return the sample on two days, with a window and preferences."""
    instance = sample_instance()
    instance.days, instance.preferences.overlap_cost = 2, 10
    instance.tasks[0].windows.add(open_s=100)
    instance.tasks[1].day_patterns.add(days=[0, 1])
    return instance


def sample_plan() -> WastePlan:
    """Return a feasible plan for the sample, without paths or dumps."""
    plan = WastePlan()
    for tasks in (["t0", "t3", "bin"], ["t1", "t5", "t6"]), (["t2", "t4", "t7"],):
        route = plan.routes.add(vehicle_type="large")
        for names in tasks:
            trip = route.trips.add()
            for name in names:
                trip.visits.add(task=name)
    return plan
