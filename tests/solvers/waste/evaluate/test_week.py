import random
from collections import Counter
from math import nan

import pytest

from tests.plain_week import PlainWeek
from tests.waste_instances import dump, instance, link, task, truck, turn
from tests.waste_weeks import (
    at,
    matrix_instance,
    patterns,
    plan_of,
    random_plan,
    random_week,
    route,
    window,
    with_pins,
)
from wayworks.solvers.findings import errors_in
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.evaluate.timetable import timetables
from wayworks.solvers.waste.model import read_model
from wayworks.v1.waste_pb2 import WastePlan


def scored(waste, plan):
    return evaluate(read_model(waste), plan)


def only_fault(waste, plan):
    [fault] = errors_in(scored(waste, plan).findings)
    return fault


@pytest.fixture
def town():
    """Every link takes 10 minutes."""
    lunch = {"start": window("7:45", "8:00"), "duration_s": 1800}
    return instance(
        [link(name, 600) for name in ("AB", "BC", "CD")],
        [task("BC", service_time_s=300, windows=[window("7:20", "7:30"), window("6:00", "6:30")])],
        [dump("D", unload_time_s=600, windows=[window("8:30", "9:00")])],
        [truck(hours=window("7:00", "9:00"), breaks=[lunch], end_node="C")],
    )


def test_a_timetable_has_every_wait_and_break(town):
    evaluation = scored(town, plan_of(route(["BC*"])))
    assert evaluation.feasible
    [calls] = timetables(read_model(town), evaluation.plan)
    assert [(call.kind, call.arrival_s, call.start_s, call.end_s) for call in calls] == [
        (kind, *map(at, times))
        for kind, *times in [
            ("start", "7:00", "7:00", "7:00"),
            ("task", "7:10", "7:20", "7:35"),
            ("break", "7:35", "7:45", "8:15"),
            ("dump", "8:25", "8:30", "8:40"),
            ("home", "8:50", "8:50", "8:50"),
        ]
    ]
    figures = evaluation.plan.figures
    assert (figures.time_s, figures.waiting_s, figures.cost) == (6600, 1500, 2400)
    assert evaluation.plan.routes[0].trips[0].visits[0].arrival_s == 600


@pytest.mark.parametrize(
    ("given", "code", "words"),
    [
        (route(["BC*"], start_s=at("7:21")), "WINDOW_MISSED", "'BC' at 07:31, 60 s too late"),
        (route(["BC*"], start_s=at("6:59")), "OUTSIDE_HOURS", "leaves at 06:59"),
        (route(["BC*"], start_s=nan), "OUTSIDE_HOURS", "leaves at nan"),
        (route(["BC"]), "BREAK_MISSED", "out until 08:50, but does not take the break"),
        (route(["BC*"], day=1), "WRONG_DAY", "has day 1"),
    ],
)
def test_a_fault_of_the_clock_is_told_in_clock_times(town, given, code, words):
    fault = only_fault(town, plan_of(given))
    assert fault.code == code
    assert words in fault.message


def test_a_break_is_owed_only_by_a_truck_that_is_out_when_its_window_closes(town):
    town.vehicle_types[0].breaks[0].start.close_s = at("8:50")
    assert scored(town, plan_of(route(["BC"]))).feasible
    town.vehicle_types[0].breaks[0].start.close_s -= 1
    assert only_fault(town, plan_of(route(["BC"]))).code == "BREAK_MISSED"


@pytest.mark.parametrize("on_matrix", [False, True])
@pytest.mark.parametrize(
    ("hours", "allowed", "chosen"),
    [
        (window("0:00", "9:00"), [], "dump B"),
        (window("0:00", "7:00"), [], "dump C"),
        (window("8:00"), [], "dump C"),
        (window("0:00"), ["dump C"], "dump C"),
    ],
)
def test_the_cheapest_dump_that_is_allowed_and_open_is_filled_in(hours, allowed, chosen, on_matrix):
    dumps = [dump("B", windows=[hours]), dump("C")]
    parts = ["B"], dumps, [truck(hours=window("7:00"), dumps=allowed)]
    times_s = [[0, 60, 120], [60, 0, 60], [120, 60, 0]]
    waste = matrix_instance(times_s, *parts) if on_matrix else instance(["AB", "BC"], *parts)
    evaluation = scored(waste, plan_of(route(["B"])))
    assert (evaluation.feasible, evaluation.plan.routes[0].trips[0].dump) == (True, chosen)


@pytest.mark.parametrize(("close_s", "reverse"), [(60, False), (59, True)])
def test_a_street_is_served_the_cheapest_way_that_meets_its_window(close_s, reverse):
    links = ["AB", "BC", link("CA", 50, reverse_cost=100)]
    rules = {"turns": [turn("AB", "BC", time_s=30)]}
    waste = instance(links, [task("BC", windows=[{"close_s": close_s}])], turn_rules=rules)
    evaluation = scored(waste, plan_of(route(["BC"])))
    assert evaluation.plan.routes[0].trips[0].visits[0].reverse == reverse
    assert evaluation.feasible


def test_a_failure_counts_the_start_load_and_runs_to_an_allowed_dump_as_the_matrix_says():
    times_s = [[0, 10, 1], [30, 0, 1], [1, 1, 0]]
    bins = [task("B", 0, demand_high_kg=100)]
    trucks = [truck(kg=100, start_load_kg=100, dumps=["dump A"])]
    waste = matrix_instance(times_s, bins, [dump("A"), dump("C")], trucks)
    waste.uncertainty.credibility = 0
    figures = scored(waste, plan_of(route(["B"]))).plan.figures
    assert (figures.expected_failures, figures.expected_failure_cost) == (1, 40)


def test_a_path_on_a_matrix_is_a_fault():
    waste, plan = matrix_instance([[0, 5], [5, 0]], ["B"]), plan_of(route(["B"]))
    plan.routes[0].trips[0].dump = "dump A"
    plan.routes[0].return_path.add(link="AB")
    assert only_fault(waste, plan).code == "UNKNOWN_LINK"


def test_days_go_by_their_names():
    bins = [task("B", day_patterns=patterns([0, 1]))]
    waste = instance(["AB"], bins, days=2, day_names=["Monday", "Thursday"])
    assert only_fault(waste, plan_of(route(["B"], day=1))).message == (
        "task 'B' is served on 'Thursday', which is none of its patterns: ('Monday' and 'Thursday')"
    )


def test_a_name_may_repeat_only_in_a_request_without_the_fields_of_the_week():
    plan = plan_of(route(["A"], vehicle="Ada"), route(["B"], vehicle="Ada"))
    assert scored(instance(["AB"], ["A", "B"]), plan).feasible
    assert only_fault(instance(["AB"], ["A", "B"], days=1), plan).code == "VEHICLE_REPEATED"


def test_a_plan_with_more_days_than_any_week_is_scored():
    bins = [task("B", id=str(day)) for day in range(70)]
    plan = plan_of(*(route([str(day)], day=day) for day in range(70)))
    assert scored(instance(["AB"], bins), plan).plan.figures.day_borders == 69


def test_a_street_touches_both_of_its_ends():
    waste = instance(["AB", "BC", "CD"], ["AB", "BC", "CD"], days=2)
    figures = scored(
        waste, plan_of(route(["AB"]), route(["BC"]), route(["CD"], day=1))
    ).plan.figures
    assert (figures.shared_nodes, figures.day_borders) == (1, 1)


def test_money_and_co2_are_given_only_if_every_route_has_its_rates():
    rates = {"cost_per_km": 2, "cost_per_h": 60, "cost_per_day": 100, "co2_kg_per_km": 1.5}
    trucks = [truck(rates=rates), truck("hired", rates={"cost_per_day": 300}), truck("lent")]
    waste = instance(["AB"], ["A", "B"], None, trucks)

    def figures(kind):
        found = scored(waste, plan_of(route(["B"]), route(["A"], vehicle_type=kind))).plan.figures
        return [getattr(found, f) if found.HasField(f) else None for f in ("money", "co2_kg")]

    assert figures("truck") == pytest.approx([2 * 1.2 + 2 + 200, 1.8])
    assert figures("hired") == [pytest.approx(2 * 1.2 + 2 + 400), None]
    assert figures("lent") == [None, None]
    assert not scored(instance(["AB"]), WastePlan()).plan.figures.HasField("money")


def test_faults_and_figures_are_those_of_a_plain_checker():
    seen = Counter()
    for seed in range(150):
        rng, waste = random.Random(seed), random_week(seed, always=["matrix"], skippable=True)
        waste.uncertainty.credibility = 0.5
        if seed % 2:
            with_pins(waste, random_plan(waste, rng), rng)
        model, plain = read_model(waste), PlainWeek(waste)
        for _ in range(4):
            given = random_plan(waste, rng)
            for each in given.routes:
                each.trips[-1].break_after |= rng.random() < 0.05
            evaluation = evaluate(model, given)
            faults, figures = plain.check(evaluation.plan)
            codes = {fault.code for fault in errors_in(evaluation.findings)}
            assert codes - {"TASK_NOT_SERVED"} == faults, seed
            assert evaluation.feasible == (not faults), seed
            found = {name: getattr(evaluation.plan.figures, name) for name in figures}
            assert found == pytest.approx(figures), seed
            seen.update(faults or ["feasible"])
    assert len(seen) == 17, seen
    assert min(seen.values()) >= 3, seen
