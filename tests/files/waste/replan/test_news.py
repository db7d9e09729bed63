import pytest

from tests.waste_instances import dump, instance, link, request_for, task, truck
from tests.waste_replans import (
    again,
    baseline_of,
    replanned,
    tasks_of,
    trucks_on,
    two_loops,
    type_of,
)
from tests.waste_weeks import matrix_instance, plan_of, route
from wayworks.files.importing import ImportRefusedError
from wayworks.solvers import evaluate, solve
from wayworks.solvers.waste.evaluate.completion import has_paths
from wayworks.v1.solver_pb2 import Plan


def prices(found):
    own = found.request.waste.preferences
    return own.change_cost, own.day_change_cost


def test_with_no_news_the_plan_is_the_start_and_changes_have_a_price():
    waste, plan = two_loops()
    found = replanned(waste, plan)
    assert [each.vehicle for each in found.request.waste.initial_plan.routes] == ["Ann", "Bob"]
    assert found.request.waste.vehicle_types == waste.vehicle_types
    assert (prices(found), baseline_of(found).feasible) == ((240, 600), True)


def test_prices_follow_the_unit_of_cost_and_higher_ones_stay():
    waste, plan = two_loops(cost_factor=0.5)
    for each in waste.network.links:
        each.cost = each.time_s / 100
    waste.preferences.day_change_cost = 7
    assert prices(replanned(waste, plan)) == pytest.approx((1.2, 7))
    assert prices(replanned(waste, plan, change_cost=10, day_change_cost=0)) == (0.05, 0)


def test_routes_without_names_get_some_and_a_sweep_keeps_its_plans_level():
    waste, plan = two_loops()
    waste.uncertainty.sweep, plan.credibility = True, 0.3
    for each in plan.routes:
        each.vehicle = ""
    new = replanned(waste, plan, truck_out=["truck 2"]).request.waste
    assert [each.vehicle for each in new.initial_plan.routes] == ["truck 1", "truck 2"]
    assert (new.uncertainty.sweep, new.uncertainty.credibility) == (False, 0.3)


def test_a_truck_that_is_out_has_a_type_with_no_truck_and_loses_its_pins():
    waste, plan = two_loops()
    for each in waste.tasks:
        each.vehicle_types.append("truck")
    found = replanned(waste, plan, truck_out=["Ann"], pin=["AB", "AD"])
    assert (type_of(found, "Ann").count, type_of(found, "Bob").count) == (0, 2)
    assert type_of(found, "Ann").id in tasks_of(found)["AB"].vehicle_types
    assert [name for name, each in tasks_of(found).items() if each.pinned] == ["AD"]
    assert found.ids("PINS_RELEASED") == ["AB"]
    assert trucks_on(again(found, truck_out=["Ann"])) == 2  # Said twice, it is still one truck.


@pytest.mark.parametrize("count", [2, 3])
def test_a_truck_may_be_out_on_some_days(count, tmp_path):
    (table := tmp_path / "out.csv").write_text("Vehicle;Days\nBob;Wed\n")
    found = replanned(*two_loops(days=3, count=count), truck_out=["Ann=tue,3"], trucks_out=table)
    assert [count - trucks_on(found, day) for day in range(3)] == [0, 1, 2]
    assert [type_of(found, "Ann", day).count for day in range(3)] == [1, 0, 0]
    assert [type_of(found, "Bob", day).count for day in range(3)] == [1, 1, 0]


def test_a_plan_with_a_name_for_each_day_loses_a_truck_only_on_that_day():
    waste, plan = two_loops(days=2, count=2)
    for each in plan.routes:
        each.vehicle += str(each.day)
    found = replanned(waste, plan, truck_out=["Ann0=Mon"])
    faults = [
        each.message for each in baseline_of(found).findings if each.code == "TOO_MANY_VEHICLES"
    ]
    assert (len(faults), "Monday" in faults[0], trucks_on(found, 1)) == (1, True, 2)


def test_a_closed_street_frees_its_tasks_and_lets_trucks_turn_before_it():
    found = replanned(*two_loops(), close=["high  street"], pin=["CA"])
    closed = tasks_of(found)["CA"]
    assert (closed.HasField("skip_cost"), closed.skip_cost, closed.pinned) == (True, 0, False)
    assert (found.ids("CLOSED_TASKS"), found.ids("TASKS_CUT_OFF")) == (["CA"], [])
    assert found.ids("TURNS_AT_CLOSURES") == ["C"]
    rest = plan_of(route(["AB", "BC"], vehicle="Ann"), route(["AD", "DE", "EA"], vehicle="Bob"))
    assert baseline_of(found, rest).feasible


def test_a_closure_cuts_off_what_lies_behind_it_and_old_paths_are_found_anew():
    streets = [link("AB", name="Bridge"), link("BC"), link("AD"), link("AD2", 99), link("AE")]
    waste = instance(streets, ["BC", "D", "AE"])
    plan = plan_of(*(route([name], vehicle=name) for name in ("BC", "D", "AE")))
    found = replanned(waste, plan, close=["Bridge", "AD"])
    assert (found.ids("TASKS_CUT_OFF"), found.ids("NO_PLAN_LEFT")) == (["BC"], [])
    assert list(map(has_paths, found.request.waste.initial_plan.routes)) == [False, False, True]
    detour = baseline_of(found).plan.waste.routes[1].trips[0].visits[0].path
    assert [each.link for each in detour] == ["AD2"]


def test_a_way_is_closed_with_all_its_links_and_their_copies():
    ends = {"from_node": "A", "to_node": "B"}
    ids = ["w7.0", "w7.1-1", "w7.0~1", "w70.0"]
    waste = instance([link(name, **ends) for name in ids], ["B"])
    found = replanned(waste, plan_of(route(["B"])), close=["way/7"])
    assert sorted(found.request.waste.vehicle_types[0].banned_links) == sorted(ids[:3])


def test_a_missed_bin_is_served_again_even_after_its_task_has_left():
    found = again(replanned(*two_loops(), "7:15"), "7:25", missed=["ab1", "Quay"])
    bin_, street = tasks_of(found)["AB.missed"], tasks_of(found)["DE.missed"]
    assert (bin_.bins, bin_.demand_kg, street.demand_kg) == (["AB1"], 50, 100)
    assert tasks_of(again(found, missed=["AB2", "AB1"]))["AB.missed"].demand_kg == 100


def test_a_missed_task_comes_before_its_next_visit_unless_that_is_today(tmp_path):
    (table := tmp_path / "missed.csv").write_text(
        "bin,street,note\nAB1,Mill Lane,rang\n,High Street,\n"
    )
    found = replanned(*two_loops(days=3), "7:05", day="Tue", missed_list=table)
    assert [each.days for each in tasks_of(found)["AB.missed"].day_patterns] == [[1]]
    assert found.ids("MISSED_STILL_DUE") == ["CA"]


def test_a_pinned_truck_keeps_its_tasks_and_gets_no_others(tmp_path):
    (table := tmp_path / "pins.csv").write_text("truck,street\nAnn,\n,Quay\n")
    found = replanned(*two_loops(), pins=table)
    assert [n for n, each in tasks_of(found).items() if each.pinned] == ["AB", "BC", "CA", "DE"]
    later = again(found, "7:15", missed=["AD"])
    for each, name in ((found, "EA"), (later, "AD.missed")):
        allowed = tasks_of(each)[name].vehicle_types
        assert (type_of(each, "Ann").id in allowed, type_of(each, "Bob").id in allowed) == (0, 1)
        assert (baseline_of(each).feasible, trucks_on(each)) == (True, 3)


def test_a_fleet_that_is_too_small_for_what_must_be_served_is_noted():
    waste, plan = two_loops(count=2, kg=300, max_trips=1)
    waste.ClearField("default_skip_cost")
    assert "The new request has no plan" in replanned(waste, plan, truck_out=["Ann"]).text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"truck_out": ["Anne"]},
            "truck_out: there is no truck 'Anne'. The nearest names are 'Ann'",
        ),
        ({"pin_truck": ["7"]}, "there is no truck '7'. There are 'Ann', 'Bob'"),
        ({"truck_out": ["Ann=Friday"]}, "the plan has no day 'Friday'"),
        ({"truck_out": ["Ann="]}, "is not days"),
        ({"close": ["Mil Lane"]}, "close: there is no street, link or way 'Mil Lane'.*'Mill Lane'"),
        ({"missed": ["AB3"]}, "there is no task, bin or street 'AB3'.*'AB"),
        ({"now": "7:00"}, "at: the plan has 3 days, so give --day too"),
        ({"day": "Mon-Tue"}, "day: it must be one day"),
        ({"kg_per_bin": 5}, "kg_per_bin: it needs --bins"),
        ({"change_cost": 0}, "change_cost: it must be above 0"),
        ({"seconds_per_metre": {"a": "1"}}, "it is for debris, but the request is for waste"),
    ],
)
def test_news_that_cannot_be_meant_is_refused_with_its_option(options, message):
    with pytest.raises(ImportRefusedError, match=message):
        replanned(*two_loops(days=3), **options)


def test_a_matrix_has_no_streets_to_close():
    waste = matrix_instance([[0, 9], [9, 0]], ["B"])
    with pytest.raises(ImportRefusedError, match="close: the request has a matrix"):
        replanned(waste, plan_of(route(["B"])), close=["B"])


def test_the_result_of_another_request_is_refused():
    waste, plan = two_loops()
    scored = evaluate(request_for(waste), Plan(waste=plan)).plan.waste
    waste.tasks[0].demand_kg += 5
    with pytest.raises(ImportRefusedError, match="made for another request"):
        replanned(waste, scored)
    with pytest.raises(ImportRefusedError, match="'AB'"):
        replanned(instance(["BC"], [task("BC")], trucks=[truck()]), plan)


def test_a_name_of_many_words_that_stands_alone_in_its_row_is_no_remark(tmp_path):
    waste, plan = two_loops()
    waste.network.links[0].name, plan.routes[1].vehicle = "Old Mill Pond Lane", "Bob the second"
    (table := tmp_path / "a.csv").write_text("street,note\nOld Mill Pond Lane,\nQuay,Fair\n")
    (trucks := tmp_path / "b.csv").write_text("truck,days\nBob the second,\n")
    found = replanned(waste, plan, closures=table, pins=table, trucks_out=trucks)
    assert found.ids("STREETS_CLOSED") == found.ids("PINNED") == ["AB", "DE"]
    assert found.ids("TRUCK_OUT") == ["Bob the second"]


def test_a_closure_that_shuts_the_depot_in_is_refused():
    waste = instance(["AB", "BC"], ["BC"], dumps=[dump("C")])
    with pytest.raises(ImportRefusedError, match="close: with 'AB' closed, no truck can get"):
        replanned(waste, plan_of(route(["BC"])), close=["AB"])


def test_a_truck_that_helps_out_has_its_name_and_a_spare_gets_the_next():
    waste, plan = two_loops(days=2, max_trips=2, kg=150)
    del waste.tasks[2:]
    plan = plan_of(
        *(route(["AB"], vehicle="truck 1", day=day) for day in (0, 1)),
        *(route(["BC"], vehicle="truck 2", day=day, start_s=8 * 3600) for day in (0, 1)),
    )
    for now, expected in (("7:55", "truck 1"), ("7:01", "truck 3")):
        out = ["truck 2=Mon"] + ["truck 1=Mon"] * (expected == "truck 3")
        request = replanned(waste, plan, now, day="Mon", truck_out=out).request
        request.options.iteration_limit, request.options.threads = 500, 1
        routes = solve(request).waste.plans[0].routes
        assert [each.vehicle for each in routes if each.day == 0] == [expected]


@pytest.mark.parametrize(("shift_s", "released"), [(400, ["B", "C"]), (500, [])])
def test_pins_give_way_if_a_detour_makes_them_too_long_together(shift_s, released):
    streets = ["AB", link("AB2", 150), "AC"]
    waste = instance(streets, ["B", "C"], trucks=[truck(count=2, shift_s=shift_s)])
    found = replanned(
        waste, plan_of(route(["B", "C"], vehicle="Ann")), close=["AB"], pin_truck=["Ann"]
    )
    assert found.ids("PINS_RELEASED") == released
    found.request.options.iteration_limit = 200
    assert len(solve(found.request).waste.plans[0].routes) == 1 + bool(released)
