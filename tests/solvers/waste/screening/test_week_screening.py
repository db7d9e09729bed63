import random
from collections import Counter

import pytest

from tests.plain_week import PlainWeek
from tests.waste_instances import dump, instance, link, task, truck, turn
from tests.waste_weeks import matrix_instance, patterns, random_plan, random_week, route, window
from wayworks.solvers.findings import errors_in
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.evaluate.timetable import timetables
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.screening import screen
from wayworks.v1 import waste_pb2

LUNCH = {"start": window("11:00", "12:00"), "duration_s": 1800}


def screened(waste):
    return screen(read_model(waste), 0.5)


def far_bin(bin_fields=(), dump_fields=(), **truck_fields):
    """B is an hour from the depot and the dump."""
    parts = [task("B", **dict(bin_fields))], [dump(**dict(dump_fields))], [truck(**truck_fields)]
    return instance([link("AB", 3600)], *parts, days=2, day_names=["Mon", "Thu"])


def opens(*times):
    return {"windows": [window(*times)]}


@pytest.mark.parametrize(
    ("waste", "code", "words"),
    [
        (
            far_bin(opens("6:00", "7:30"), hours=window("7:00")),
            "WINDOW_IMPOSSIBLE",
            "it is open from 06:00 to 07:30, but 'truck' can serve it at 08:00 at the earliest",
        ),
        (far_bin(opens("15:00"), opens("6:00", "15:30")), "WINDOW_IMPOSSIBLE", "before they close"),
        (far_bin(hours=window("7:00", "8:59")), "WINDOW_IMPOSSIBLE", "be back by 08:59"),
        (
            far_bin(opens("6:00", "7:00"), opens("12:00"), shift_s=5 * 3600),
            "WINDOW_IMPOSSIBLE",
            "the wait from then until a dump opens",
        ),
        (far_bin(opens("18:00"), shift_s=6 * 3600, breaks=[LUNCH]), "WINDOW_IMPOSSIBLE", "breaks"),
        (far_bin(hours=window("13:00"), breaks=[LUNCH]), "WINDOW_IMPOSSIBLE", "11:00 to 12:00"),
        (far_bin({"day_patterns": patterns([0, 1])}, days=[1]), "PATTERN_IMPOSSIBLE", "on 'Thu'"),
        (far_bin({"loads": {"glass": 0}}), "TASK_WITHOUT_TRUCK", "loads of 'glass'"),
        (far_bin({"loads": {"m3": 3}}, capacities={"m3": 2}), "TASK_TOO_HEAVY", "3 of 'm3'"),
        (far_bin(max_day_kg=150, start_load_kg=60), "TASK_TOO_HEAVY", "90 kg in a day"),
        (far_bin(start_load_kg=950), "TASK_TOO_HEAVY", "950 of its 1000 kg aboard"),
    ],
)
def test_an_impossible_task_is_named_with_its_cause(waste, code, words):
    screening = screened(waste)
    [finding] = screening.findings
    assert (screening.infeasible, finding.code, finding.ids) == (True, code, ["B"])
    assert words in finding.message
    assert not screening.usable.any()
    is_heavy = code in ("TASK_TOO_HEAVY", "TASK_WITHOUT_TRUCK")
    assert (screening.reasons[0] == waste_pb2.UNSERVED_REASON_TOO_HEAVY) == is_heavy


def test_a_route_may_start_late_and_a_heavy_task_may_wait_for_the_second_trip():
    assert screened(far_bin(opens("15:00"), hours=window("6:00"), shift_s=7200)).findings == []
    waste = far_bin(start_load_kg=950)
    waste.tasks.append(task("A", 50))
    assert screened(waste).servable.all()
    waste.vehicle_types[0].max_trips = 1
    assert screened(waste).servable.tolist() == [False, True]


def test_a_way_by_another_task_may_beat_the_matrix():
    times_s = [[0, 10, 900], [10, 0, 10], [10, 10, 0]]
    late = task("C", windows=[{"close_s": 25}])
    screening = screened(matrix_instance(times_s, [task("B", service_time_s=5), late]))
    assert (screening.findings, screening.alone_cost.tolist()) == ([], [[20, 910]])
    assert screened(matrix_instance(times_s, [task("B", service_time_s=6), late])).infeasible
    assert screened(matrix_instance(times_s, [late])).infeasible


@pytest.mark.parametrize("place", ["B", "BC"])
def test_a_window_holds_before_the_turn_that_follows_it(place):
    links = [link(name, one_way=True) for name in ("AB", "BC", "CA")]
    rules = {"turns": [turn("AB", "BC", time_s=30)]}
    waste = instance(links, [task(place, windows=[{"close_s": 60}])], turn_rules=rules)
    assert screened(waste).findings == []
    waste.tasks[0].windows[0].close_s = 59
    assert "at 00:01 at the earliest" in screened(waste).findings[0].message


def test_a_type_needs_a_way_to_its_own_dumps_and_its_end():
    trucks = [truck(), truck("far", dumps=["dump C"]), truck("lost", end_node="D")]
    screening = screened(instance(["AB", "CD"], ["B"], [dump("A"), dump("C")], trucks))
    assert screening.usable.tolist() == [[True], [False], [False]]


def test_a_type_is_of_no_use_on_the_days_of_a_pattern_that_cannot_be_met():
    bins = [task("B", day_patterns=patterns([0], [1, 2]))]
    waste = instance(["AB"], bins, None, [truck(days=[0]), truck("late", days=[1])], days=3)
    assert screened(waste).usable.tolist() == [[True], [False]]


@pytest.mark.parametrize(
    ("days", "fields", "words"),
    [
        ([[0], [1], [2]], {}, ""),
        ([[0, 1], [1, 2]], {}, "3 tasks in 3 days, with 600 kg, but can carry at most 300 kg"),
        ([[1]], {}, "3 tasks on day 2, with 300 kg, but can carry at most 100 kg"),
        ([[0], [1], [2]], {"days": [0, 1]}, "100 kg too little"),
        ([[0], [1], [2]], {"capacity_kg": 900, "days": [0], "max_day_kg": 250}, "max_day_kg"),
        ([[0]], {"capacity_kg": 900, "capacities": {"m3": 2}}, "3 of 'm3'"),
    ],
)
def test_a_fleet_has_its_count_on_each_day_and_a_pattern_multiplies_the_work(days, fields, words):
    bins = [task("B", id=name, day_patterns=patterns(*days), loads={"m3": 1}) for name in "xyz"]
    waste = instance(["AB"], bins, None, [truck(kg=100, count=1, max_trips=1)], days=3)
    waste.vehicle_types[0].MergeFrom(waste_pb2.VehicleType(**{"capacities": {"m3": 9}, **fields}))
    findings = screened(waste).findings
    assert [finding.code for finding in findings] == ["FLEET_TOO_SMALL"] * bool(words)
    assert all(words in finding.message for finding in findings)


def pinned(*today, bin_fields=(), **truck_fields):
    bins = [task(node, 600, pinned=True, skip_cost=1, **dict(bin_fields)) for node in "AB"]
    trucks = [truck(**truck_fields), truck("other")]
    return instance(["AB"], bins, None, trucks, days=2, initial_plan={"routes": today})


ADA = route(["A"], ["B"], vehicle="Ada")
BO = route(["A"], ["B"], vehicle="Bo", day=1)


@pytest.mark.parametrize(
    ("waste", "words"),
    [
        (pinned(ADA | {"vehicle_type": "sold"}), "its type 'sold' is not in the fleet"),
        (pinned(ADA, count=0), "has a count of 0"),
        (pinned(ADA, days=[1]), "does not work that day"),
        (pinned(ADA, bin_fields={"vehicle_types": ["other"]}), "may not serve it"),
        (pinned(ADA, kg=500), "lacks the room"),
        (pinned(ADA, BO), "pinned to day 1 and day 2, which is no pattern"),
        (pinned(ADA, bin_fields={"day_patterns": patterns([0, 1])}), "no pattern"),
        (pinned(ADA | {"day": 2}), "the instance has 2 days"),
        (pinned(ADA, max_trips=1), "'Ada' on day 1 must serve 2 pinned tasks"),
        (pinned(route(["A"], vehicle="Ada"), route(["B"], vehicle="Bo"), count=1), "count is 1"),
    ],
)
def test_an_impossible_pin_is_an_error_even_for_a_task_with_a_price(waste, words):
    [fault] = errors_in(screened(waste).findings)
    assert (fault.code, fault.ids) == ("PIN_IMPOSSIBLE", ["A", "B"])
    assert words in fault.message


def test_pins_that_can_be_kept_pass_and_one_without_a_route_is_a_warning():
    assert screened(pinned(ADA, BO, bin_fields={"day_patterns": patterns([0, 1])})).findings == []
    screening = screened(pinned(route(["A"], vehicle="Ada")))
    assert not screening.infeasible
    assert [(each.code, each.ids) for each in screening.findings] == [("PIN_UNUSED", ["B"])]


def compare_with_brute_force(seeds):
    seen = Counter()
    for seed in seeds:
        waste = random_week(seed, 3, always=["matrix"])
        waste.ClearField("default_skip_cost")
        for work in waste.tasks:
            work.ClearField("skip_cost")
        screening, plain = screened(waste), PlainWeek(waste)
        rounds, model = plain.rounds(), screening.model
        for kind, names in rounds:
            for name in names:
                if not plain.tasks[name].day_patterns:
                    assert screening.usable[model.type_index[kind.id], model.task_index[name]], seed
        has_plan = plain.has_plan(rounds)
        assert not (has_plan and screening.infeasible), seed
        seen.update(["feasible"] * has_plan + [f.code for f in errors_in(screening.findings)[:1]])
    return seen


def test_nothing_that_brute_force_can_do_is_ruled_out():
    seen = compare_with_brute_force(range(80))
    assert min(seen[key] for key in ("feasible", "WINDOW_IMPOSSIBLE", "TASK_TOO_HEAVY")) >= 3, seen


def tighten(waste, plan):
    """Pin the plan, and move every limit of its types to the very value that the plan needs."""
    waste.initial_plan.CopyFrom(plan)
    tasks, dumps = {each.id: each for each in waste.tasks}, {each.id: each for each in waste.dumps}
    for each in (*waste.tasks, *waste.dumps):
        each.ClearField("windows")
    days = list(zip(plan.routes, timetables(read_model(waste), plan), strict=True))
    for own, calls in days:
        for call in calls:
            trip, moment = own.trips[call.trip], {"open_s": call.start_s, "close_s": call.start_s}
            if call.kind == "task":
                tasks[trip.visits[call.visit].task].windows.add(**moment)
                tasks[trip.visits[call.visit].task].pinned = True
            elif call.kind == "dump":
                dumps[trip.dump].windows.add(**moment)
    for kind in waste.vehicle_types:
        if own := [(r, calls) for r, calls in days if r.vehicle_type == kind.id]:
            kind.shift_s = max(calls[-1].end_s - calls[0].start_s for _, calls in own)
            kind.hours.close_s = max(calls[-1].end_s for _, calls in own)
            kind.max_day_kg = max(sum(trip.load_kg for trip in r.trips) for r, _ in own)
            kind.max_trips = max(len(r.trips) for r, _ in own)
            kind.count = max(Counter(r.day for r, _ in own).values())


def count_tight_plans(seeds):
    count = 0
    for seed in seeds:
        waste = random_week(seed, 4, without=["task_windows", "dump_windows"], skippable=True)
        plan = evaluate(read_model(waste), random_plan(waste, random.Random(seed))).plan
        tighten(waste, plan)
        model = read_model(waste)
        if plan.routes and evaluate(model, plan).feasible:
            count += 1
            screening = screen(model, model.credibility)
            assert not screening.infeasible, seed
            assert screening.servable[model.week.pinned].all(), seed
    return count


def test_a_week_that_just_fits_its_windows_limits_and_pins_is_never_ruled_out():
    assert count_tight_plans(range(300)) > 60
