import pytest

from tests.cities import cells, line_city
from wayworks.files.waste.importing import prices
from wayworks.solvers import evaluate, solve
from wayworks.v1.solver_pb2 import Plan, SolveResponse
from wayworks.v1.waste_pb2 import Preferences


@pytest.fixture
def city(tmp_path):
    return line_city(tmp_path).way("bc", "tertiary").way("cd")


def test_the_prices_have_defaults_that_flags_change(city):
    assert city.load(imbalance_cost=0, change_cost=7).preferences == Preferences(
        overlap_cost=prices.OVERLAP_COST, change_cost=7, day_change_cost=prices.DAY_CHANGE_COST
    )
    assert "7 for a task that leaves today's truck (--change-cost)" in city.report
    assert not any(link.HasField("cost") for link in city.request.waste.network.links)


def test_a_table_is_cheap_to_leave_and_a_result_is_kept_whole(city):
    table = city.file("r.csv", "vehicle,trip,task\nA,1,w1.0\n")
    assert city.load(initial_plan=table).preferences.change_cost == prices.FRESH_CHANGE_COST
    trip = {"visits": [{"task": "w1.0", "break_after": True}]}
    route = {"vehicle": "A", "vehicle_type": "truck", "day": 2, "start_s": 9.5, "trips": [trip]}
    response = SolveResponse(status="SOLVE_STATUS_FEASIBLE", waste={"plans": [{"routes": [route]}]})
    (result := city.folder / "result.binpb").write_bytes(response.SerializeToString())
    bins = city.file("bins.csv", f"lon,lat,demand_kg,truck\n{cells(9, 3)},5,B\n")
    instance = city.load(initial_plan=result, days=5, bins=bins)
    assert instance.initial_plan == response.waste.plans[0]
    assert instance.preferences.change_cost == prices.CHANGE_COST


def test_cost_is_money_but_for_the_pay_while_loading(city):
    city.fleet = "id,capacity_kg,cost_per_km,cost_per_h,cost_per_day\ntruck,9000,2,90,150\n"
    city.sites = f"id,kind,lon,lat,unload_min\nyard,both,{cells(0, 0)},10\n"
    instance = city.load(currency="EUR")
    trip = {"visits": [{"task": task.id} for task in instance.tasks]}
    plan = Plan(waste={"routes": [{"vehicle_type": "truck", "trips": [trip]}]})
    figures = evaluate(city.request, plan).plan.waste.figures
    loading = 90 * sum(task.service_time_s for task in instance.tasks) / 3600
    assert figures.u_turns
    assert figures.cost + loading == pytest.approx(figures.money)
    assert instance.currency == "EUR"
    links = instance.network.links
    per_s = sum(link.cost for link in links) / sum(link.time_s for link in links)
    assert instance.preferences.overlap_cost == pytest.approx(prices.OVERLAP_COST * per_s)
    assert figures.cost < instance.default_skip_cost < 100 * 86400 * per_s


@pytest.mark.parametrize(
    ("rates", "cheapest"),
    [
        ("1,60,100\nb,9000,1,60,90", "b"),
        ("1,60,\nb,9000,3,60,", "a"),
        (",,50\nb,9000,,,49", "b"),
        ("5,60,\nb,9000,1,100,", "a"),  # b drives for less, but its crew loads for more.
    ],
)
def test_the_cheapest_truck_in_money_goes_out(city, rates, cheapest):
    city.fleet = f"id,capacity_kg,cost_per_km,cost_per_h,cost_per_day\na,9000,{rates}\n"
    city.load(overlap_cost=0, imbalance_cost=0)
    city.request.options.iteration_limit, city.request.options.threads = 2000, 1
    [plan] = solve(city.request).waste.plans
    assert [route.vehicle_type for route in plan.routes] == [cheapest]
    plan.routes[0].vehicle_type = "b" if cheapest == "a" else "a"
    assert evaluate(city.request, Plan(waste=plan)).plan.waste.figures.money > plan.figures.money


def test_through_traffic_stays_as_dear_in_money(tmp_path):
    city = line_city(tmp_path).way("bc", access="destination")
    in_seconds = [link.cost or link.time_s for link in city.load().network.links]
    city.fleet = "id,capacity_kg,cost_per_km\ntruck,9000,2\n"
    first, second = (link.cost for link in city.load().network.links)
    assert second / first == pytest.approx(in_seconds[1] / in_seconds[0], rel=0.01)
    assert second > 4 * first


def test_a_rate_may_have_its_currencys_sign(tmp_path):
    city = line_city(tmp_path)
    city.fleet = (
        'id,capacity_kg,cost_per_km,cost_per_h,cost_per_day\nt,1000,$1.20,70 €,"£1,200.50"\n'
    )
    rates = city.load().vehicle_types[0].rates
    assert (rates.cost_per_km, rates.cost_per_h, rates.cost_per_day) == (1.2, 70, 1200.5)
