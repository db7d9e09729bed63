import pytest

from tests.cities import line_city
from tests.waste_instances import bare_plan, instance, task, truck
from tests.waste_weeks import route
from wayworks.solvers import solve
from wayworks.solvers.contract import Evaluation
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.names import with_baseline_names, with_names
from wayworks.solvers.waste.selection import select
from wayworks.v1.waste_pb2 import WastePlan


def plan_of(*routes):
    plan = WastePlan()
    for name, kind, tasks in routes:
        route = plan.routes.add(vehicle=name, vehicle_type=kind)
        route.trips.add(visits=[{"task": task} for task in tasks])
    return plan


def names(today, *routes):
    plan = plan_of(*(("", kind, tasks) for kind, tasks in routes))
    return [route.vehicle for route in with_baseline_names(plan, today).routes]


def test_a_name_goes_to_the_route_with_most_of_its_tasks():
    today = plan_of(("Ada", "t", "abcde"), ("Bo", "t", "fg"))
    assert names(today, ("t", "fg"), ("t", "ab"), ("t", "cde")) == ["Bo", "", "Ada"]


def test_a_tie_goes_to_the_same_type_and_an_idle_truck_keeps_its_own():
    today = plan_of(("Ada", "big", "ab"), ("Bo", "small", "c"), ("Cy", "big", "d"))
    assert names(today, ("small", "a"), ("big", "b"), ("van", "x")) == ["Bo", "Ada", ""]


def test_a_search_that_improves_on_today_keeps_the_names(tmp_path):
    city = line_city(tmp_path).way("bc").way("cd").way("ae").way("ef").way("fg")
    city.nodes.update(e=(-100, 0), f=(-200, 0), g=(-300, 0))
    city.fleet = "id,capacity_kg,count,max_trips\ntruck,500,2,1\n"
    rows = "Ada,w1.0\nAda,w2.0\nAda,w6.0\nBo,w3.0\nBo,w4.0\nBo,w5.0\n"
    city.load(initial_plan=city.file("routes.csv", f"vehicle,task\n{rows}"))
    city.request.options.iteration_limit = 2000
    [plan] = solve(city.request).waste.plans
    served = {route.vehicle: {v.task for v in route.trips[0].visits} for route in plan.routes}
    assert served == {"Ada": {"w1.0", "w2.0", "w3.0"}, "Bo": {"w4.0", "w5.0", "w6.0"}}


def named_routes(trucks, routes, today=(), pins="", **fields):
    """Name a plan for a row of bins A to H, and check that its figures are those of its names."""
    served = [v["task"] for each in routes for trip in each["trips"] for v in trip["visits"]]
    tasks = [task(node, skip_cost=1) for node in "ABCDEFGH"]
    for work in tasks:
        if served.count(work.id) > 1:
            work.day_patterns.add(days=range(served.count(work.id)))
        work.pinned = work.id in pins
    links = ["AB", "BC", "CD", "DE", "EF", "FG", "GH"]
    model = read_model(
        instance(links, tasks, None, trucks, initial_plan={"routes": today}, **fields)
    )
    before = evaluate(model, WastePlan(routes=routes))
    assert before.feasible
    plan = with_names(model, before.plan)
    assert evaluate(model, plan) == Evaluation(plan, True, [])
    assert with_names(model, plan) is plan
    return [each.vehicle for each in plan.routes]


def test_a_new_truck_is_named_for_its_type_and_never_like_one_of_todays():
    trucks = [
        truck("large"),
        truck("van", count=1),
        truck("large 3", count=1),
        truck("old", count=0),
    ]
    kinds = {"A": "large", "B": "van", "C": "large", "D": "large 3"}
    routes = [route([node], vehicle_type=kind) for node, kind in kinds.items()]
    today = [route(["A"], vehicle_type="old", vehicle="Large 1")]
    assert named_routes(trucks, routes, today) == ["large 2", "van", "large 4", "large 3"]


def test_a_truck_stays_in_its_streets_all_week_and_no_more_are_named_than_needed():
    days = [("AB", 0), ("EF", 0), ("EG", 1), ("AC", 1), ("H", 2)]
    routes = [route(list(tasks), day=day) for tasks, day in days]
    assert named_routes([truck()], routes, days=3) == [f"truck {n}" for n in (1, 2, 2, 1, 1)]


def test_a_week_that_needs_fewer_trucks_leaves_one_of_todays_idle():
    days = [("AB", 0, "Ada"), ("C", 0, "Bo"), ("D", 1, "Ada"), ("EF", 1, "Bo")]
    today = [route(list(tasks), day=day, vehicle=name) for tasks, day, name in days]
    routes = [route(list("ABC")), route(list("DEF"), day=1)]
    assert named_routes([truck()], routes, today, days=2) == ["Ada", "Ada"]


def test_a_truck_that_is_out_or_off_that_day_gives_no_name():
    trucks = [truck(), truck("broken", count=0), truck("monday", days=[0])]
    today = [
        route(["A"], vehicle_type="broken", vehicle="Ada"),
        route(["B"], vehicle_type="monday", vehicle="Bo"),
    ]
    routes = [route(["A"], day=1), route(["B"], day=1)]
    assert named_routes(trucks, routes, today, days=2) == ["truck 1", "truck 2"]
    assert named_routes(trucks, [route(["B"])], today, days=2) == ["Bo"]


def test_given_names_stay_but_none_twice_on_a_day():
    routes = [
        route([node], vehicle=name) for node, name in zip("ABC", ["Bo", "Bo", " "], strict=True)
    ]
    today = [route(["A"], vehicle="Ada"), route(["B"], vehicle="Bo")]
    assert named_routes([truck()], routes, today) == ["Bo", "Ada", "truck 1"]


@pytest.mark.parametrize("fields", [{"pins": "A"}, {"preferences": {"change_cost": 5}}])
def test_a_route_that_continues_an_unnamed_one_stays_unnamed_where_names_count(fields):
    today, routes = [route(["A"])], [route(["A", "B"]), route(["C"])]
    assert named_routes([truck()], routes, today, **fields) == ["", "truck 1"]
    assert named_routes([truck()], routes, today) == ["truck 1", "truck 2"]


def test_plans_are_compared_under_the_names_that_they_get():
    today = bare_plan([["B"], ["C"]])
    today.routes[0].vehicle = "Ada"
    fields = {"initial_plan": today, "preferences": {"change_cost": 1000}}
    model = read_model(instance(["AB", "BC"], ["B", "C"], **fields))
    plans = [evaluate(model, each).plan for each in (today, bare_plan([["B", "C"]]))]
    assert plans[0].figures.cost < plans[1].figures.cost
    [chosen] = select(model, plans, 1).plans
    assert (chosen.routes[0].vehicle, chosen.figures.cost) == ("Ada", 240)
