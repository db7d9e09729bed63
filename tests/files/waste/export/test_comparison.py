from tests.exports import result_of, scored, workbook
from tests.waste_instances import bare_plan, instance, request_for, truck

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
    assert "to run, but not for the same work." in notes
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
