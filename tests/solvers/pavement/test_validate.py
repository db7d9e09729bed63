import math

import pytest
from google.protobuf.descriptor import FieldDescriptor

from tests.pavement_instances import plan_of, random_instance, request_for, street, town
from tests.plain_pavement import schedules_of
from wayworks.solvers import solve, validate
from wayworks.solvers.pavement.sample import sample_instance
from wayworks.v1.solve_pb2 import SEVERITY_WARNING


def findings(instance):
    return validate(request_for(instance)).findings


def curved(*points, **fields):
    curve = [{"age_years": age, "condition": condition} for age, condition in points]
    return town(families=[{"id": "road", "curve": curve, **fields}])


def treated(**fields):
    return town(treatments=[{"id": "fix", **fields}])


def ash(**fields):
    return town({**street("ash", 80), **fields})


def seals(*years):
    return [{"year": year, "treatment": "seal"} for year in years]


def budgeted(**fields):
    return town(budgets=[{"id": "cash", **fields}])


def targeted(**fields):
    return town(poor_threshold=50, targets=[{"id": "aim", **fields}])


REFUSALS = [
    (town(sections=[]), "MISSING_FIELD", "sections", None),
    (town(years=0), "OUT_OF_RANGE", "years", None),
    (town(years=2**31 - 1), "OUT_OF_RANGE", "years", None),
    (town(tail_years=-1), "OUT_OF_RANGE", "tail_years", None),
    (town(tail_years=2**31 - 1), "OUT_OF_RANGE", "tail_years", None),
    (town(first_year=0), "OUT_OF_RANGE", "first_year", None),
    (town(better=7, families=[{"id": "road"}]), "OUT_OF_RANGE", "better", None),
    (town(inflation_rate=3), "OUT_OF_RANGE", "inflation_rate", None),
    (town(discount_rate=-1), "OUT_OF_RANGE", "discount_rate", None),
    (town(deviation_power=0), "OUT_OF_RANGE", "deviation_power", None),
    (town(objectives=[1, 3, 4]), "TOO_MANY_OBJECTIVES", "objectives", None),
    (town(objectives=[0, 1]), "DUPLICATE_OBJECTIVE", "objectives[1]", None),
    (town(objectives=[9]), "OUT_OF_RANGE", "objectives[0]", None),
    (town(objectives=[2]), "MISSING_FIELD", "ideal_condition", None),
    (town(targets=[{"id": "aim", "max_poor_share": 0}]), "MISSING_FIELD", "poor_threshold", "aim"),
    (curved(growth_rate=0.05), "BETTER_WITH_AGE", "families[0].growth_rate", "road"),
    (curved((0, 9), (1, 8), growth_rate=-0.1), "RATE_AND_CURVE", "families[0].growth_rate", "road"),
    (curved((0, 9)), "INVALID_CURVE", "families[0].curve", "road"),
    (curved((0, 9), (0, 8)), "INVALID_CURVE", "families[0].curve[1].age_years", "road"),
    (curved((0, 9), (1, 9)), "INVALID_CURVE", "families[0].curve[1].condition", "road"),
    (curved((0, 1), (1, 2), (2, 3)), "BETTER_WITH_AGE", "families[0].curve[1].condition", "road"),
    (treated(cost_per_m2=1), "NO_EFFECT", "treatments[0].improvement", "fix"),
    (treated(improvement=0, best_result=90), "NO_EFFECT", "treatments[0].improvement", "fix"),
    (treated(improvement=-1), "OUT_OF_RANGE", "treatments[0].improvement", "fix"),
    (
        treated(improvement=5, min_condition=9),
        "UNLIMITED_IMPROVEMENT",
        "treatments[0].improvement",
        "fix",
    ),
    (treated(best_result=90, cost_per_m2=-1), "OUT_OF_RANGE", "treatments[0].cost_per_m2", "fix"),
    (
        treated(best_result=90, min_gap_years=-1),
        "OUT_OF_RANGE",
        "treatments[0].min_gap_years",
        "fix",
    ),
    (
        treated(best_result=90, min_condition=2, max_condition=1),
        "REVERSED_RANGE",
        "treatments[0].min_condition",
        "fix",
    ),
    (treated(next_family="sand"), "UNKNOWN_ID", "treatments[0].next_family", "fix"),
    (treated(best_result=90, families=["sand"]), "UNKNOWN_ID", "treatments[0].families[0]", "fix"),
    (town(street("ash", 1), street("ash", 2)), "DUPLICATE_ID", "sections[1].id", "ash"),
    (ash(id=""), "MISSING_FIELD", "sections[0].id", None),
    (ash(family="sand"), "UNKNOWN_ID", "sections[0].family", "ash"),
    (ash(area_m2=0), "OUT_OF_RANGE", "sections[0].area_m2", "ash"),
    (ash(weight=0), "OUT_OF_RANGE", "sections[0].weight", "ash"),
    (ash(cost_factor=0), "OUT_OF_RANGE", "sections[0].cost_factor", "ash"),
    (
        town(street("ash", -1), families=[{"id": "road", "growth_rate": -0.1}]),
        "BETTER_WITH_AGE",
        "sections[0].condition",
        "ash",
    ),
    (ash(history=seals(2030)), "HISTORY_IN_HORIZON", "sections[0].history[0].year", "ash"),
    (ash(history=seals(0)), "OUT_OF_RANGE", "sections[0].history[0].year", "ash"),
    (ash(history=[{"year": 2020}]), "MISSING_FIELD", "sections[0].history[0].treatment", "ash"),
    (ash(committed=seals(2033)), "OUTSIDE_HORIZON", "sections[0].committed[0].year", "ash"),
    (
        ash(committed=seals(2031, 2031)),
        "DUPLICATE_COMMITMENT",
        "sections[0].committed[1].year",
        "ash",
    ),
    (
        ash(forbidden=[{"treatment": "x"}]),
        "UNKNOWN_ID",
        "sections[0].forbidden[0].treatment",
        "ash",
    ),
    (
        ash(geometry=[{"points": [{"lon": 535000, "lat": 1}]}]),
        "OUT_OF_RANGE",
        "sections[0].geometry[0].points[0].lon",
        "ash",
    ),
    (budgeted(min_amount=2, max_amount=1), "REVERSED_RANGE", "budgets[0].min_amount", "cash"),
    (budgeted(max_amount=-1), "OUT_OF_RANGE", "budgets[0].max_amount", "cash"),
    (budgeted(treatments=["x"]), "UNKNOWN_ID", "budgets[0].treatments[0]", "cash"),
    (budgeted(tags=["north"]), "TAGS_MATCH_NOTHING", "budgets[0].tags", "cash"),
    (budgeted(from_year=2032, to_year=2031), "REVERSED_RANGE", "budgets[0].from_year", "cash"),
    (targeted(to_year=2033), "OUTSIDE_HORIZON", "targets[0].to_year", "aim"),
    (targeted(max_poor_share=5), "OUT_OF_RANGE", "targets[0].max_poor_share", "aim"),
    (
        town(
            street("a", 80, tags=["x"]),
            street("b", 40, tags=["y"]),
            targets=[{"id": "aim", "tags": ["x", "y"]}],
        ),
        "TAGS_MATCH_NOTHING",
        "targets[0].tags",
        "aim",
    ),
    (town(budgets=[{"id": str(n)} for n in range(2001)]), "OUT_OF_RANGE", "budgets", None),
]


@pytest.mark.parametrize(
    ("instance", "code", "field", "name"), REFUSALS, ids=[f"{r[2]}-{r[1]}" for r in REFUSALS]
)
def test_a_fault_is_reported_once_with_its_field_and_id(instance, code, field, name):
    [fault] = findings(instance)
    assert (fault.code, fault.field) == (code, f"pavement.{field}")
    assert fault.ids[:1] == ([name] if name else [])


def number_fields(message, path):
    for field in message.DESCRIPTOR.fields:
        if field.type == FieldDescriptor.TYPE_DOUBLE:
            yield message, field.name, f"{path}.{field.name}"
        elif field.message_type and field.is_repeated:
            for index, each in enumerate(getattr(message, field.name)):
                yield from number_fields(each, f"{path}.{field.name}[{index}]")


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 1e300])
def test_every_number_must_be_finite_and_of_a_sane_size(value):
    assert not findings(sample_instance())
    for index in range(len(list(number_fields(sample_instance(), "")))):
        instance = sample_instance()
        message, name, path = list(number_fields(instance, "pavement"))[index]
        setattr(message, name, value)
        assert ("OUT_OF_RANGE", path) in [(each.code, each.field) for each in findings(instance)]


@pytest.mark.parametrize("algorithm", ["benefit_cost", "soccer_league"])
def test_the_ends_of_every_range_give_finite_figures(algorithm):
    huge = {"area_m2": 1e12, "weight": 1e12, "cost_factor": 1e12}
    fix = {"id": "fix", "cost_per_m2": 1e12, "best_result": -1e6, "min_gap_years": 2**31 - 1}
    instance = town(
        street("ash", 1e6, **huge, history=[{"year": 1030, "treatment": "fix"}]),
        street("elm", 1e6, **huge),
        street("oak", 0, **dict.fromkeys(huge, 1e-9), forbidden=[{"year": -(2**31)}]),
        better=0,
        years=100,
        tail_years=100,
        inflation_rate=1,
        discount_rate=-0.5,
        ideal_condition=-1e6,
        deviation_power=6,
        objectives=[2, 3],
        families=[{"id": "road", "growth_rate": 1}],
        treatments=[fix],
    )
    result = solve(request_for(instance, algorithm=algorithm, iteration_limit=200)).pavement
    for each in [result.plans[0], *result.references]:
        assert all(math.isfinite(value) for _, value in each.figures.ListFields())


def test_no_initial_plan_gets_a_request_refused():
    plan = plan_of(("nowhere", -(2**31), ""), ("ash", 2030, "seal"), ("ash", 2030, "seal"))
    plan.works[1].cost = plan.figures.cost = math.nan
    response = solve(request_for(town(initial_plan=plan), algorithm="benefit_cost"))
    assert response.pavement.baseline.figures.cost == 200


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"best_result": 100, "max_condition": 0.6}, "(25 to 75); are the units the same?"),
        ({"best_result": 0.9}, "best_result 0.9"),
        ({"best_result": 100, "tags": ["rural"]}, "none has its tags, 'rural'"),
        ({"best_result": 100, "families": ["sand"]}, "none is ever in its families, 'sand'"),
        ({"next_family": "road"}, "in family 'road' already"),
    ],
)
def test_a_treatment_that_nothing_can_get_is_a_warning_with_its_cause(fields, words):
    instance = treated(**fields)
    instance.families.add(id="sand")
    [finding] = findings(instance)
    assert (finding.code, finding.severity) == ("TREATMENT_UNUSABLE", SEVERITY_WARNING)
    assert finding.ids == ["fix"]
    assert words in finding.message


def test_no_treatment_that_a_schedule_holds_is_called_unusable():
    warned = 0
    for instance in map(random_instance, range(150)):
        schedules = [each for s in instance.sections for each in schedules_of(instance, s)]
        used = {work.id for schedule in schedules for work in schedule.treatments if work}
        for finding in findings(instance):
            assert finding.code == "TREATMENT_UNUSABLE"
            assert finding.ids[0] not in used
            warned += 1
    assert warned > 5
