"""What `auto` makes of the clock, the week, streams and preferences."""

from collections import Counter, defaultdict
from copy import deepcopy

import pytest
from scipy.cluster.hierarchy import DisjointSet

from tests.plain_week import PlainWeek
from tests.waste_instances import dump, grid_city, instance, link, request_for, task, truck, turn
from tests.waste_weeks import at, matrix_instance, patterns, random_week, window
from wayworks.solvers import solve
from wayworks.solvers.waste.auto import methods


def planned(waste, iterations=30_000, **options):
    response = solve(request_for(waste, iteration_limit=iterations, threads=2, **options))
    assert response.waste.plans, response.findings
    return response.waste.plans[response.waste.recommended]


def order_of(route):
    return [visit.task for trip in route.trips for visit in trip.visits]


def days_of(plan):
    days = defaultdict(set)
    for route in plan.routes:
        for name in order_of(route):
            days[name].add(route.day)
    return days


def town(side, shift_s=7200, **preferences):
    city = grid_city(side)
    del city.vehicle_types[1:]
    kind = city.vehicle_types[0]
    kind.shift_s, kind.capacity_kg, kind.fixed_cost, kind.count = shift_s, 12_000, 3000, 40
    city.preferences.MergeFrom(type(city.preferences)(**preferences))
    return city


@pytest.fixture(params=["whole", "in regions"])
def any_size(request, monkeypatch):
    if request.param == "in regions":
        monkeypatch.setattr(methods, "MAX_TASKS_AS_A_WHOLE", 10)
        monkeypatch.setattr(methods, "SUBPROBLEM_TASKS", 150)


def test_windows_set_the_order_and_the_truck_leaves_just_in_time():
    bins = [
        task("B", windows=[window("10:00", "10:05")]),
        task("C", windows=[window("9:00", "9:05")]),
    ]
    ring = [link(name, one_way=True) for name in ("AB", "BC", "CA")]
    (route,) = planned(instance(ring, bins, trucks=[truck(fixed_cost=500)])).routes
    assert order_of(route) == ["C", "B"]
    assert route.start_s == at("9:05") - 120


def test_a_shift_can_need_the_later_of_two_windows():
    bins = [
        task("B", windows=[window("6:00", "6:30"), window("12:00", "12:30")]),
        task("C", windows=[window("13:00", "13:10")]),
    ]
    waste = instance(["AB", "BC"], bins, trucks=[truck(count=1, shift_s=3600)])
    assert at("12:00") < planned(waste).routes[0].start_s < at("13:00")


def test_a_window_that_is_met_to_the_tenth_of_a_second_is_kept():
    times_s = [[0, 100.1, 300], [300, 0, 200.3], [50, 300, 0]]
    closes = {"B": 100.1, "C": 300.4}
    bins = [task(name, windows=[{"close_s": close_s}]) for name, close_s in closes.items()]
    waste = matrix_instance(times_s, bins, trucks=[truck(count=1)])
    assert order_of(planned(waste).routes[0]) == ["B", "C"]


def test_a_turn_after_a_wait_does_not_make_the_next_task_late():
    tasks = [
        task("BC", windows=[window("1:00", "1:01")]),
        task("D", windows=[{"open_s": 3700, "close_s": 3730}], skip_cost=1000),
    ]
    ring = [link(name, one_way=True) for name in ("AB", "BC", "CD", "DA")]
    waste = instance(ring, tasks, trucks=[truck(count=1)])
    assert planned(waste).figures.unserved_tasks == 0
    waste.turn_rules.turns.append(turn("AB", "BC", time_s=30))
    assert [left.task for left in planned(waste).unserved] == ["D"]


@pytest.mark.parametrize(("bin_count", "breaks"), [(2, 0), (6, 1)])
def test_a_break_is_taken_in_its_window_and_only_if_it_is_due(bin_count, breaks):
    bins = [task("B", id=f"bin {n}", service_time_s=3600) for n in range(bin_count)]
    lunch = {"start": window("11:00", "12:00"), "duration_s": 1800}
    kind = truck(count=1, hours=window("7:00", "16:00"), breaks=[lunch])
    plan = planned(instance(["AB"], bins, trucks=[kind]))
    assert plan.figures.waiting_s == 0
    assert plan.figures.time_s == 120 + 3600 * bin_count + 1800 * breaks


def test_a_shut_dump_gives_way_to_an_open_one():
    sites = [dump("B", windows=[window("0:00", "0:30")]), dump("C")]
    waste = instance(["AB", "BC"], [task("B", service_time_s=3600)], sites)
    assert planned(waste).routes[0].trips[0].dump == "dump C"


def test_streams_keep_to_their_compartments_trucks_and_dumps():
    bins = [task("B", id=f"glass {n}", loads={"glass": 2}) for n in range(3)]
    bins.append(task("B", id="clinic", vehicle_types=["van"]))
    fleet = [
        truck("lorry", capacities={"glass": 4}, dumps=["dump C"]),
        truck("van", dumps=["dump A"]),
    ]
    plan = planned(instance(["AB", "BC"], bins, [dump("A"), dump("C")], fleet))
    trips = [(r.vehicle_type, t.dump, len(t.visits)) for r in plan.routes for t in r.trips]
    assert sorted(trips) == [("lorry", "dump C", 1), ("lorry", "dump C", 2), ("van", "dump A", 1)]


def test_a_load_aboard_and_a_limit_for_the_day_count():
    bins = [task("B", 400, id=f"bin {n}") for n in range(4)]
    kind = truck(start_load_kg=500, max_day_kg=1700, end_node="C", fixed_cost=1000)
    plan = planned(instance(["AB", "BC"], bins, trucks=[kind]))
    assert len(plan.routes) == 2
    assert all(route.trips[0].load_kg == 900 for route in plan.routes)


def test_patterns_are_chosen_so_that_one_truck_is_enough():
    twice = patterns([0, 2], [1, 3])
    bins = [task("B", 500, id=f"bin {n}", day_patterns=twice) for n in range(4)]
    days = days_of(planned(instance(["AB"], bins, trucks=[truck(count=1, max_trips=1)], days=4)))
    assert Counter(map(frozenset, days.values())) == {frozenset([0, 2]): 2, frozenset([1, 3]): 2}


def test_a_tiny_week_that_has_a_plan_gets_one():
    solved = 0
    for seed in range(40):
        waste = random_week(seed, 3, always=["matrix"])
        waste.ClearField("default_skip_cost")
        waste.uncertainty.credibility = 0.5
        for work in waste.tasks:
            work.ClearField("skip_cost")
        plain = PlainWeek(waste)
        if plain.has_plan(plain.rounds()):
            solved += 1
            assert planned(waste).figures.unserved_tasks == 0, seed
    assert solved > 20


@pytest.mark.usefixtures("any_size")
def test_territories_and_even_days_cost_little():
    plain = planned(town(14, 7800), 400_000).figures
    tidy = planned(town(14, 7800, overlap_cost=40, imbalance_cost=0.4), 400_000).figures
    assert tidy.overlap_index < 1.5 < plain.overlap_index
    assert tidy.shortest_shift_s > 0.85 * tidy.longest_shift_s
    assert tidy.vehicles <= plain.vehicles
    assert tidy.travel_cost + tidy.fixed_cost < 1.08 * (plain.travel_cost + plain.fixed_cost)


@pytest.mark.usefixtures("any_size")
def test_neighbours_share_their_days_and_the_days_share_the_trucks():
    city = town(12, overlap_cost=30, imbalance_cost=0.4)
    city.days = 4
    for work in city.tasks:
        work.day_patterns.extend(patterns([0, 2], [1, 3]))
    plan = planned(city, 300_000)
    assert plan.figures.day_borders <= 2 * 12
    routes = Counter(route.day for route in plan.routes)
    assert max(routes.values()) - min(routes[day] for day in range(4)) <= 1


@pytest.mark.usefixtures("any_size")
def test_a_replan_is_calm_and_keeps_the_names():
    city = town(14, overlap_cost=30, imbalance_cost=0.4, change_cost=150)
    today = planned(city, 300_000)
    city.initial_plan.CopyFrom(today)
    assert planned(city, 100_000, seed=5).figures.changed_tasks <= 0.01 * len(city.tasks)

    for work in deepcopy(city.tasks[::50]):
        city.tasks.append(work)
        city.tasks[-1].id += " again"
    plan = planned(city, 100_000, seed=5)
    assert plan.figures.unserved_tasks == 0
    assert plan.figures.changed_tasks <= 0.05 * len(city.tasks)
    assert {route.vehicle for route in plan.routes} >= {route.vehicle for route in today.routes}


@pytest.mark.usefixtures("any_size")
def test_a_fleet_that_is_far_too_small_works_full_days_in_territories():
    city = town(14, overlap_cost=30)
    city.vehicle_types[0].count, city.default_skip_cost = 3, 100_000
    figures = planned(city, 300_000).figures
    assert figures.unserved_tasks > 0
    assert figures.shortest_shift_s > 0.98 * 7200
    assert figures.overlap_index < 1.5


def test_a_fleet_that_is_too_small_keeps_its_rounds_with_no_news():
    city = town(14, overlap_cost=30, change_cost=240)
    city.vehicle_types[0].count, city.default_skip_cost = 3, 1_000_000
    city.initial_plan.CopyFrom(planned(city, 30_000))
    assert planned(city, 300_000, seed=5).figures.changed_tasks <= 0.01 * len(city.tasks)


def share_in_patches(city, groups):
    """Return the share of the tasks that lie outside the largest piece of their group."""
    ends = {each.id: (each.from_node, each.to_node) for each in city.network.links}
    nodes = {each.id: ends.get(each.link, (each.node,) * 2) for each in city.tasks}
    apart = 0
    for names in groups:
        pieces = DisjointSet(node for name in names for node in nodes[name])
        for name in names:
            pieces.merge(*nodes[name])
        apart += len(names) - max(Counter(pieces[nodes[name][0]] for name in names).values())
    return apart / sum(map(len, groups))


@pytest.mark.usefixtures("any_size")
def test_each_day_and_each_route_stays_in_one_piece():
    city = town(20, overlap_cost=20, imbalance_cost=0.4)
    city.days, city.vehicle_types[0].count, city.vehicle_types[0].capacity_kg = 4, 4, 3000
    plan, by_day = planned(city, 400_000), defaultdict(list)
    for route in plan.routes:
        by_day[route.day] += order_of(route)
    assert share_in_patches(city, [order_of(route) for route in plan.routes]) < 0.1
    assert share_in_patches(city, list(by_day.values())) < 0.05


def test_a_sweep_plans_a_week_on_the_clock():
    city = grid_city(5, fuzzy=True)
    city.days, city.uncertainty.sweep, city.uncertainty.samples = 2, True, 50
    city.tasks[0].day_patterns.extend(patterns([0, 1]))
    city.tasks[1].windows.append(window("8:00", "8:30"))
    response = solve(request_for(city, iteration_limit=60_000))
    assert len(response.waste.plans) >= 11
    assert all(days_of(plan)[city.tasks[0].id] == {0, 1} for plan in response.waste.plans)


@pytest.mark.usefixtures("any_size")
def test_a_dump_that_shuts_early_shortens_the_districts():
    city = town(14, 20_000, overlap_cost=30, imbalance_cost=0.4)
    city.vehicle_types[0].hours.CopyFrom(window("7:00", "16:00"))
    city.default_skip_cost = 100_000
    for site in city.dumps:
        site.windows.append(window("7:00", "9:00"))
    figures = planned(city, 300_000).figures
    assert (figures.unserved_tasks, figures.vehicles) == (0, 5)
    assert figures.shortest_shift_s > 0.85 * figures.longest_shift_s
