"""What the report tells a council must be true, also where it does the plan no credit."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.exports import block, result_of, workbook
from tests.pavement_instances import plan_of
from wayworks.files.pavement.export.grades import Grades
from wayworks.files.pavement.export.inventory import Inventory
from wayworks.solvers import solve
from wayworks.solvers.pavement.model import read_model


def answer(question, request, plan=None, **fields):
    notes = [row[0].value or "" for row in workbook(request, plan, **fields)["Summary"].rows]
    return next((note.partition("? ")[2] for note in notes if note.startswith(question)), None)


def test_what_the_budget_buys():
    assert answer("What does this budget buy", *block()) == (
        "A condition of 73.6 in 2029, against 51.7 with no work. The roads get better: they start"
        " at 63.7. The poor share goes from 13.3% to 13.3%, against 13.3%. Spending 100,000 in 3"
        " years pays for 3 works on 3 of 5 sections, or 66.7% of the area."
    )


def test_a_plan_that_is_worse_than_worst_first_is_called_worse():
    request, _ = block()
    said = answer("How much better", request, plan_of(("river", 2027, "seal")))
    assert re.match(r"Its average condition is [\d.]+ worse", said)
    assert "This programme leaves more of the area poor: 13.3%" in said
    assert "the larger backlog: 70,000 against 0" in said
    assert "The roads get worse" in answer("What does", request, plan_of())


def test_a_plan_that_breaks_rules_gets_no_credit_for_it():
    request, plan = block()
    plan.works.add(section="mill", year=2027, treatment="rebuild")
    assert "may look better than it is" in answer("How much better", request, plan)


def test_a_rival_that_misses_limits_has_them_named():
    request, plan = block()
    request.pavement.budgets.add(id="seals", treatments=["seal"], to_year=2027, min_amount=9000)
    request.pavement.targets.add(id="good", to_year=2027, mean_condition=74)
    said = answer("How much better", request, plan)
    assert "It would break the budget 'seals' and the target 'good'." in said


def test_a_plan_that_saves_is_compared_with_worst_first_at_its_own_budget():
    request, _ = block()
    request.pavement.objectives.append("OBJECTIVE_LEVEL_BUDGET")
    request.pavement.targets.add(id="hold", mean_condition=53)
    plan = plan_of(("high-west", 2027, "seal"))
    assert answer("What budget is needed", request, plan) == (
        "10,000 a year. That gives a mean condition of 53 or better on all sections"
        " in 2027 to 2029."
    )
    # With 10,000 a year it seals River Road, the worst that it can afford, and then High Street.
    said = answer("How much better", request, plan)
    assert "held to the same yearly money, would spend 17,500 instead of 10,000" in said


def test_poor_sections_without_work_are_counted():
    request, plan = block()
    assert answer("Are any poor", request, plan).startswith(
        "Yes: no work reaches 1 of 1 poor section. That is 1,000 m², or 13.3% of the network"
    )
    plan.works.add(section="mill", year=2029, treatment="rebuild")
    assert answer("Are any poor", request, plan).startswith("No")
    request.pavement.ClearField("poor_threshold")
    assert answer("Are any poor", request, plan) is None


@pytest.mark.parametrize(
    ("status", "factor", "said"),
    [
        ("OPTIMAL", 1, "No. It is proven"),
        ("FEASIBLE", 1 / (1 - 0.000141), "By 0.015% at most."),
        ("FEASIBLE", 0, "By 77.4 at most."),
        ("FEASIBLE", float("nan"), "Perhaps."),
    ],
)
def test_the_gap_is_never_understated(status, factor, said):
    request, plan = block()
    response = result_of(request, plan)
    response.status = f"SOLVE_STATUS_{status}"
    response.stats.bound = factor * response.pavement.plans[0].figures.mean_condition
    assert answer("Could any", request, response=response).startswith(said)


def test_a_proof_is_not_repeated_for_a_request_whose_budget_has_changed():
    request, _ = block()
    response = solve(request)
    response.status = "SOLVE_STATUS_OPTIMAL"
    assert answer("Could any", request, response=response).startswith("No. It is proven")
    request.pavement.budgets[0].max_amount *= 2
    assert answer("Could any", request, response=response).startswith("Perhaps")


conditions = st.one_of(st.integers(0, 100).map(float), st.floats(0, 5), st.floats(-1e6, 1e6))


@given(st.lists(conditions, min_size=1, max_size=30), st.data(), st.booleans())
def test_a_band_of_the_histogram_is_wholly_poor_or_not_at_all(values, data, higher_is_better):
    instance = block()[0].pavement
    instance.better = "BETTER_HIGHER" if higher_is_better else "BETTER_LOWER"
    instance.poor_threshold = data.draw(st.one_of(conditions, st.sampled_from(values)))
    inventory, values = Inventory(read_model(instance)), np.array(values)
    grades = Grades(inventory, values)
    assert ((grades.of(values) < grades.poor) == inventory.is_poor(values)).all()
    assert grades.of(values).max() < len(grades.titles) < 16
