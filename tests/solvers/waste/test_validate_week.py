import random
from math import inf, nan

import pytest

from tests.mutations import mutate
from tests.waste_instances import dump, instance, link, task, truck
from tests.waste_weeks import matrix_instance, patterns, random_plan, random_week, window, with_pins
from wayworks.solvers.findings import errors_in
from wayworks.solvers.waste.evaluate import evaluate
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.screening import screen
from wayworks.solvers.waste.validate import validate

RANGE, MISSING, UNKNOWN = "OUT_OF_RANGE", "MISSING_FIELD", "UNKNOWN_ID"
BACKWARDS = window("8:00", "7:00")
LUNCH = {"start": window("12:00", "13:00"), "duration_s": 1800}

TASK_FAULTS = [
    ({"windows": [{}, {"open_s": nan}]}, RANGE, "windows[1].open_s"),
    ({"windows": [{"close_s": inf}]}, RANGE, "windows[0].close_s"),
    ({"windows": [BACKWARDS]}, "WINDOW_OUT_OF_ORDER", "windows[0].close_s"),
    ({"windows": [{"open_s": 1, "close_s": 0}]}, "WINDOW_OUT_OF_ORDER", "windows[0].close_s"),
    ({"windows": [{}] * 17}, RANGE, "windows"),
    ({"day_patterns": patterns([0], [])}, MISSING, "day_patterns[1].days"),
    ({"day_patterns": patterns([0, 2])}, RANGE, "day_patterns[0].days[1]"),
    ({"day_patterns": patterns([-1])}, RANGE, "day_patterns[0].days[0]"),
    ({"day_patterns": patterns([1, 1])}, "DUPLICATE_DAY", "day_patterns[0].days[1]"),
    ({"day_patterns": patterns([0]) * 257}, RANGE, "day_patterns"),
    ({"loads": {"": 1}}, MISSING, "loads"),
    ({"loads": {"m3": nan}}, RANGE, "loads['m3']"),
    ({"loads": {f"s{n}": 1 for n in range(33)}}, RANGE, "loads"),
    ({"vehicle_types": ["truck", "van"]}, UNKNOWN, "vehicle_types[1]"),
]
TYPE_FAULTS = [
    ({"hours": {"open_s": -1}}, RANGE, "hours.open_s"),
    ({"hours": BACKWARDS}, "WINDOW_OUT_OF_ORDER", "hours.close_s"),
    ({"breaks": [{"start": BACKWARDS}]}, "WINDOW_OUT_OF_ORDER", "breaks[0].start.close_s"),
    ({"breaks": [{"duration_s": nan}, LUNCH]}, RANGE, "breaks[0].duration_s"),
    ({"breaks": [LUNCH] * 4}, "BREAKS_OUT_OF_ORDER", "breaks[3].start.close_s"),
    ({"breaks": [{}] * 9}, RANGE, "breaks"),
    ({"capacities": {" ": 1}}, MISSING, "capacities"),
    ({"capacities": {"m3": -1}}, RANGE, "capacities['m3']"),
    ({"max_day_kg": inf}, RANGE, "max_day_kg"),
    ({"dumps": ["tip"]}, UNKNOWN, "dumps[0]"),
    ({"dumps": [""]}, MISSING, "dumps[0]"),
    ({"end_node": "Z"}, UNKNOWN, "end_node"),
    ({"start_load_kg": -1}, RANGE, "start_load_kg"),
    ({"start_load_kg": 1001}, RANGE, "start_load_kg"),
    ({"days": [2]}, RANGE, "days[0]"),
    ({"days": [0, 0]}, "DUPLICATE_DAY", "days[1]"),
    ({"rates": {"co2_kg_per_km": nan}}, RANGE, "rates.co2_kg_per_km"),
]
FAULTS = [
    *(({"tasks": [task("B", **f)]}, code, f"tasks[0].{at}") for f, code, at in TASK_FAULTS),
    *(({"trucks": [truck(**f)]}, code, f"vehicle_types[0].{at}") for f, code, at in TYPE_FAULTS),
    ({"dumps": [dump(windows=[BACKWARDS])]}, "WINDOW_OUT_OF_ORDER", "dumps[0].windows[0].close_s"),
    ({"dumps": [dump(id=str(n), windows=[{}]) for n in range(2001)]}, RANGE, "dumps"),
    ({"days": -1}, RANGE, "days"),
    ({"days": 63}, RANGE, "days"),
    ({"days": 62, "trucks": [truck(str(n)) for n in range(484)]}, RANGE, "days"),
    ({"day_names": ["Monday"]}, "WRONG_SIZE", "day_names"),
    ({"day_names": ["Monday", ""]}, MISSING, "day_names[1]"),
    ({"day_names": ["Monday", "monday "]}, "DUPLICATE_ID", "day_names[1]"),
    ({"preferences": {"change_cost": -1}}, RANGE, "preferences.change_cost"),
]
MATRIX_FAULTS = [
    (lambda w: w.matrix.time_s.pop(), "WRONG_SIZE", "matrix.time_s"),
    (lambda w: w.matrix.length_m.append(1), "WRONG_SIZE", "matrix.length_m"),
    (lambda w: w.matrix.cost.extend([0, 1, nan, -1]), RANGE, "matrix.cost[2]"),
    (lambda w: w.matrix.CopyFrom(type(w.matrix)(cost=[0] * 4)), MISSING, "matrix.time_s"),
    (lambda w: w.network.links.append(link("AB")), "MATRIX_WITH_STREETS", "network.links"),
    (lambda w: w.tasks.append(task("AB")), "MATRIX_WITH_STREETS", "tasks[1].link"),
    (lambda w: setattr(w.turn_rules, "ban_u_turns", True), "MATRIX_WITH_STREETS", "turn_rules"),
]


@pytest.mark.parametrize(("fields", "code", "field"), FAULTS, ids=[row[2] for row in FAULTS])
def test_a_malformed_field_is_refused_by_its_path(fields, code, field):
    [fault] = errors_in(validate(instance(["AB"], **{"days": 2, **fields})))
    assert (fault.code, fault.field) == (code, f"waste.{field}")


@pytest.mark.parametrize(("spoil", "code", "field"), MATRIX_FAULTS)
def test_a_malformed_matrix_is_refused_by_its_path(spoil, code, field):
    waste = matrix_instance([[0, 5], [5, 0]], ["B"])
    assert validate(waste) == []
    spoil(waste)
    [fault] = validate(waste)
    assert (fault.code, fault.field) == (code, f"waste.{field}")


def test_links_without_times_are_a_warning_where_there_are_windows():
    links = [link("AB", 0, cost=5, length_m=100)]
    assert validate(instance(links, ["B"])) == []
    [finding] = validate(instance(links, [task("B", windows=[window("7:00", "8:00")])]))
    assert finding.code == "LINK_WITHOUT_TIME"


def test_whatever_is_accepted_can_be_screened_and_scored():
    accepted = 0
    for seed in range(300):
        rng, waste = random.Random(seed), random_week(seed, 4)
        plan = random_plan(waste, rng)
        assert validate(with_pins(waste, plan, rng)) == []
        mutate(waste, rng)
        mutate(waste, rng)
        if not errors_in(validate(waste)):
            model, accepted = read_model(waste), accepted + 1
            assert 0 <= evaluate(model, plan).plan.figures.expected_cost < inf, seed
            assert all(finding.field for finding in screen(model, model.credibility).findings)
    assert accepted > 50
