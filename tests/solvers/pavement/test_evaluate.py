import math
import random

import pytest

from tests.pavement_instances import plan_of, random_instance, random_plan, street, town
from tests.plain_pavement import best_plans, point_of, schedules_of
from wayworks.solvers.pavement.evaluate import evaluate
from wayworks.solvers.pavement.evaluate.figures import by_name
from wayworks.solvers.pavement.model import read_model

ASH_SEAL, ELM_REBUILD = ("ash", 2030, "seal"), ("elm", 2031, "rebuild")


def score(instance, *works):
    return evaluate(read_model(instance), plan_of(*works))


def faults(instance, *works):
    evaluation = score(instance, *works)
    assert evaluation.feasible == (not evaluation.findings)
    return [(each.code, each.field) for each in evaluation.findings]


def test_every_figure_of_a_plan_worked_by_hand():
    instance = town(
        street("ash", 80, weight=3),
        street("elm", 40, area_m2=300, cost_factor=2),
        tail_years=1,
        inflation_rate=0.5,
        discount_rate=0.25,
        poor_threshold=50,
        ideal_condition=85,
    )
    instance.treatments[0].co2_kg_per_m2 = 7
    plan = score(instance, ELM_REBUILD, ASH_SEAL).plan
    # Ash is at 85, 80, 75 and then 70. Elm is at 35, 100, 95 and then 90.
    works = [(work.cost, work.condition_before, work.condition_after) for work in plan.works]
    assert works == [(9000, 30, 100), (200, 75, 85)]
    assert by_name(plan.figures) == {
        "mean_condition": 630 / 8,
        "final_condition": 90,
        "final_poor_share": 0,
        "final_deviation": 200,
        "cost": 200 + 9000 / 1.25,
        "level_budget": 6000,
        "energy_mj": 900,
        "co2_kg": 700,
    }
    rows = [
        (y.year, y.spend, y.mean_condition, y.poor_share, y.backlog, y.treated_m2)
        for y in plan.years
    ]
    assert rows == [
        (2030, 200, 47.5, 0.75, 6000, 100),
        (2031, 9000, 95, 0, 0, 300),
        (2032, 0, 90, 0, 0, 0),
    ]


@pytest.mark.parametrize(
    ("start", "later"), [(110, 108), (100, 98), (91, 85), (55, 50), (50, 50), (20, 20)]
)
def test_a_curve_runs_on_backwards_and_stops_at_its_last_point(start, later):
    points = [{"age_years": a, "condition": c} for a, c in [(0, 100), (5, 90), (9, 50)]]
    instance = town(street("ash", start), families=[{"id": "road", "curve": points}])
    assert score(instance).plan.years[0].mean_condition == pytest.approx(later)


def test_a_treatment_moves_a_section_to_its_next_family():
    families = [{"id": "road"}, {"id": "thin", "growth_rate": math.log(2)}]
    skim = {"id": "skim", "next_family": "thin"}
    instance = town(street("ash", 1), better=0, families=families, treatments=[skim])
    evaluation = score(instance, ("ash", 2030, "skim"), ("ash", 2032, "skim"))
    assert [year.mean_condition for year in evaluation.plan.years] == pytest.approx([1, 2, 4])
    assert [(f.code, f.field) for f in evaluation.findings] == [
        ("WORK_CHANGES_NOTHING", "plan.pavement.works[1]")
    ]


def test_the_backlog_is_the_cheapest_eligible_cure():
    instance = town(street("a", 70), street("b", 65), street("c", 66), poor_threshold=72)
    # A seal cures a, but lifts b only to 70, so b is rebuilt. Nothing that c may get cures it.
    assert score(instance).plan.years[0].backlog == 200 + 1000


def test_works_that_cannot_be_scored_are_named_and_count_for_nothing():
    works = ("oak", 2030, "seal"), ("ash", 2030, "tar"), ("ash", 2033, "seal"), ASH_SEAL, ASH_SEAL
    assert faults(town(), *works) == [
        ("UNKNOWN_SECTION", "plan.pavement.works[0].section"),
        ("UNKNOWN_TREATMENT", "plan.pavement.works[1].treatment"),
        ("OUTSIDE_HORIZON", "plan.pavement.works[2].year"),
        ("DUPLICATE_WORK", "plan.pavement.works[4]"),
    ]
    assert [work.cost for work in score(town(), *works).plan.works] == [0, 0, 0, 200, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"min_condition": 76}, "the condition is 75, below the min_condition of 76"),
        ({"max_condition": 74}, "the condition is 75, above the max_condition of 74"),
        ({"tags": ["rural"]}, "the section lacks 'rural'"),
        ({"families": ["sand"]}, "the section is in family 'road', not 'sand'"),
    ],
)
def test_an_ineligible_work_is_told_why(change, words):
    instance = town(treatments=[{"id": "seal", "best_result": 90, **change}])
    instance.families.add(id="sand")
    [fault] = score(instance, ASH_SEAL).findings
    assert (fault.code, fault.ids) == ("NOT_ELIGIBLE", ["ash", "seal"])
    assert fault.message.startswith("'seal' on section 'ash' in 2030")
    assert fault.message.endswith(words)


def test_a_committed_work_must_be_there_and_is_excused_from_eligibility_and_bans():
    promise = [{"year": 2030, "treatment": "rebuild"}]
    instance = town(street("ash", 80, committed=promise, forbidden=[{}]))
    assert faults(instance, ("ash", 2030, "rebuild")) == []
    assert faults(instance, ASH_SEAL) == [
        ("COMMITMENT_MISSING", "pavement.sections[0].committed[0]"),
        ("WORK_FORBIDDEN", "plan.pavement.works[0]"),
    ]


def test_a_gap_reaches_past_other_works_but_spares_two_given_ones():
    past = [{"year": 2027, "treatment": "seal"}, {"year": 2028, "treatment": "rebuild"}]
    instance = town(street("ash", 80, history=past))
    instance.treatments[0].repeat_gap_years = 4
    [fault] = score(instance, ASH_SEAL).findings
    assert "too soon after 'seal' in 2027, which needs a gap of 4 years" in fault.message
    assert faults(instance, ("ash", 2031, "seal")) == []
    instance.sections[0].committed.add(year=2030, treatment="seal")
    assert faults(instance, ASH_SEAL) == []


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ({"max_amount": 1000 * (1 - 9e-10)}, None),
        ({"max_amount": 999.5}, "1,000 in 2031, which is 0.5 above its max_amount of 999.50"),
        ({"max_amount": 1000, "pooled": True}, "1,200 from 2030 to 2032, which is 200 above"),
        ({"max_amount": 200, "treatments": ["seal"]}, None),
        ({"max_amount": 200, "to_year": 2030}, None),
        ({"min_amount": 200}, "0 in 2032, which is 200 below its min_amount of 200"),
        ({"min_amount": 1200, "pooled": True}, None),
    ],
)
def test_a_budget_bounds_what_it_covers(budget, message):
    found = score(town(budgets=[{"id": "cash", **budget}]), ASH_SEAL, ELM_REBUILD).findings
    assert [message in each.message for each in found] == [True] * bool(message)


def test_targets_weigh_their_sections_by_area_alone():
    sections = street("ash", 80, 300, weight=9, tags=["a"]), street("elm", 60, tags=["a"])
    aim = {"id": "aim", "tags": ["a"], "to_year": 2031, "mean_condition": 70, "max_poor_share": 0}
    instance = town(*sections, street("oak", 10), poor_threshold=55, targets=[aim])
    assert [each.message for each in score(instance).findings] == [
        "target 'aim' is missed in 2031: the mean condition is 65, which is worse than 70",
        "target 'aim' is missed in 2031: the poor share is 0.25, which is above 0",
    ]


def test_a_sections_own_worst_allowed_replaces_the_instances():
    sections = street("ash", 80, worst_allowed=70), street("elm", 40, worst_allowed=0)
    assert faults(town(*sections, street("oak", 55), worst_allowed=45)) == [
        ("WORSE_THAN_ALLOWED", "pavement.sections[0].worst_allowed"),
        ("WORSE_THAN_ALLOWED", "pavement.worst_allowed"),
    ]


def test_many_faults_of_one_kind_hide_no_other():
    found = faults(town(worst_allowed=30), *[("oak", 2030, "seal")] * 5000)
    assert [code for code, _ in found] == ["UNKNOWN_SECTION"] * 101 + ["WORSE_THAN_ALLOWED"]


def test_the_best_plans_of_the_enumeration_are_legal_and_have_its_values():
    solved = 0
    for seed in range(120):
        instance = random_instance(seed, most_plans=500)
        for point, plan in best_plans(instance):
            evaluation = evaluate(read_model(instance), plan)
            assert evaluation.feasible, seed
            assert point_of(instance, evaluation.plan.figures) == pytest.approx(point, abs=1e-7), (
                seed
            )
            solved += 1
    assert solved > 80


def test_a_plan_is_legal_just_when_the_enumeration_lists_its_schedules():
    verdicts = []
    for seed in range(400):
        instance = random_instance(seed, most_sections=1)
        section = instance.sections[0]
        del instance.budgets[:], instance.targets[:]
        legal = [
            {
                (year, work.id)
                for year, work in enumerate(each.treatments, instance.first_year)
                if work
            }
            for each in schedules_of(instance, section)
        ]
        plan = random_plan(instance, seed, density=random.Random(seed).random())
        verdicts.append({(work.year, work.treatment) for work in plan.works} in legal)
        assert evaluate(read_model(instance), plan).feasible == verdicts[-1], seed
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8
