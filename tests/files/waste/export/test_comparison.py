import re

import pytest

from tests.exports import result_of, scored, workbook
from tests.files.waste.export.weeks import changed_week, plan_of, street
from tests.waste_instances import bare_plan, grid_city, instance, link, request_for, truck
from wayworks.cli import summary

BOTH = bare_plan([["AB", "BC"]])  # Drives 240 s.
APART = bare_plan([["AB"], ["BC"]])  # Drives 360 s.
NEAR = bare_plan([["AB"]])  # Drives 120 s.


def notes_on(plan, today, kg=1000):
    fields = {"trucks": [truck(kg=kg)], "default_skip_cost": 1e6, "initial_plan": today}
    book = workbook(instance(["AB", "BC"], ["AB", "BC"], **fields), plan)
    return " ".join(str(row[0]) for row in book["Summary"].values)


def test_the_saving_is_a_share_of_todays_cost():
    assert "Costs 33.3% less than today's plan to run." in notes_on(BOTH, today=APART)


def test_the_price_of_what_today_leaves_out_is_no_saving():
    notes = notes_on(BOTH, today=NEAR)
    assert "Costs 100.0% more than today's plan to run, and serves more." in notes
    assert "serves 1 task that today's leaves out" in notes


def test_doing_less_is_not_passed_off_as_a_saving():
    notes = notes_on(NEAR, today=BOTH)
    assert "No saving can be stated, because this plan does not do all of today's work." in notes
    assert "%" not in notes
    assert "leaves out 1 task that today's serves" in notes


def test_a_baseline_that_breaks_rules_is_called_so():
    assert "Today's plan breaks rules" in notes_on(APART, today=BOTH, kg=100)


def test_a_baseline_with_a_truck_that_cannot_be_priced_gives_no_share():
    notes = notes_on(BOTH, today=bare_plan([["AB", "BC"]], vehicle_type="sold"))
    assert "cannot be compared" in notes
    assert "%" not in notes


def test_todays_plan_is_not_compared_with_itself():
    assert "today" not in notes_on(BOTH, today=BOTH)


def test_the_baseline_may_come_with_the_result_alone():
    request = request_for(instance(["AB", "BC"], ["AB", "BC"]))
    response = result_of(request, BOTH)
    response.waste.baseline.CopyFrom(scored(request, APART).plan.waste)
    assert "33.3% less" in workbook(request, response=response)["Summary"]["A3"].value


def told(city, plan):
    """Return the workbook's summary and the command line's, which must agree."""
    request = request_for(city)
    sheet = "\n".join(" ".join(map(str, row)) for row in workbook(request, plan)["Summary"].values)
    both = scored(request, plan), scored(request, city.initial_plan)
    return sheet, re.sub(" +", " ", summary.of_evaluation(*both, request=request))


def test_money_and_co2_stand_beside_todays():
    rates = {"cost_per_km": 2, "cost_per_day": 100, "co2_kg_per_km": 1.5}
    city = instance(["AB", "BC"], ["AB", "BC"], trucks=[truck(rates=rates)], currency="EUR")
    city.initial_plan.CopyFrom(APART)
    sheet, lines = told(city, BOTH)
    for row in ("Money (EUR) 104.8 107.2", "Distance (km) 2.4 3.6", "CO2 (kg) 3.6 5.4"):
        assert row in sheet
    assert "money 105 EUR 107 EUR -2.2%" in lines
    for text in (sheet, lines):
        assert "Costs 2.2% less than today's plan to run (105 EUR against 107 EUR)." in text
        assert "Money leaves out cost_per_h" in text


def test_without_rates_the_columns_are_named_and_the_cost_has_its_unit():
    for text in told(instance(["AB", "BC"], ["AB", "BC"], initial_plan=APART), BOTH):
        assert not re.search("^ ?(money|CO2)", text, re.IGNORECASE | re.MULTILINE)
        assert "cost_per_km, cost_per_h or cost_per_day for money, and co2_kg_per_km" in text
        assert "in seconds of driving" in text


def test_costs_of_the_requests_own_are_not_called_seconds():
    city = instance([link("AB", cost=3), link("BC", cost=4)], ["AB", "BC"], initial_plan=APART)
    assert all("seconds" not in text for text in told(city, BOTH))


def test_costs_that_follow_the_rates_are_called_money():
    links = [link(name, cost=0.6 * 2 + 30 / 60) for name in ("AB", "BC")]
    trucks = [truck(rates={"cost_per_km": 2, "cost_per_h": 30})]
    city = instance(links, ["AB", "BC"], trucks=trucks, initial_plan=APART, currency="EUR")
    assert all("minimises, in EUR, without the wages" in text for text in told(city, BOTH))


def test_the_price_of_preferences_is_no_saving():
    today = plan_of(("red", 0, ["AB", "CD"]), ("blue", 0, ["BC", "DE"]))
    city = street(initial_plan=today, preferences={"overlap_cost": 1e5})
    sheet, lines = told(city, plan_of(("red", 0, ["AB", "BC", "CD"]), ("blue", 0, ["DE"])))
    for text in (sheet, lines):
        assert "Costs the same as today's plan to run." in text
    assert "\n cost 100,840.0 300,840.0\n" in lines


def test_a_truck_that_has_broken_down_is_no_saving():
    today = plan_of(("red", 0, ["AB", "BC"]), ("blue", 0, ["CD", "DE"]))
    city = street(trucks=[truck(count=1, fixed_cost=1000)], initial_plan=today)
    for text in told(city, plan_of(("red", 0, ["AB", "BC", "CD", "DE"]))):
        assert "today's plan needs trucks that the fleet does not have" in text
        assert "%" not in text


def test_collecting_less_often_is_no_saving():
    today = plan_of(("red", 0, ["AB"]), ("red", 1, ["AB"]))
    for text in told(street(["AB"], days=2, initial_plan=today), plan_of(("red", 0, ["AB"]))):
        assert "serves 1 task less often than today's" in text
        assert "%" not in text


def test_a_week_counts_the_trucks_of_its_busiest_day():
    request, plan = changed_week()
    sheet, lines = told(request.waste, plan)
    assert "Trucks on the busiest day 2 2\nRoutes on all days 3 4" in sheet
    assert "trucks on the busiest day 2 2" in lines


@pytest.mark.parametrize(
    ("stride", "words"), [(0, "keeps to its own"), (1, "each other's streets")]
)
def test_the_overlap_is_put_in_words(stride, words):
    city = grid_city(8)
    names = [each.id for each in city.tasks]
    halves = (names[::2], names[1::2]) if stride else (names[:56], names[56:])
    request = request_for(city)
    evaluation = scored(request, bare_plan(*([half] for half in halves)))
    assert words in summary.of_evaluation(evaluation, request=request)


def test_a_cost_above_the_money_is_explained():
    trucks = [truck(rates={"cost_per_km": 2, "cost_per_h": 30})]
    for last, is_above in ((1.7, False), (17, True)):
        links = [link("AB", cost=1.7), link("BC", cost=1.7), link("CD", cost=last)]
        city = instance(links, ["AB", "CD"], trucks=trucks)
        texts = told(city, plan_of(("red", 0, ["AB", "CD"])))
        assert ["above the money that is paid" in text for text in texts] == [is_above] * 2
