import pytest

from tests.rail_instances import add_train, line, timetable
from wayworks.solvers.rail.model import read_model
from wayworks.solvers.rail.selection import select
from wayworks.v1.rail_pb2 import RailPlan

FRONT = [(0, 6), (300, 5), (600, 4), (900, 3), (2400, 2), (6000, 1)]


def chosen(points, most=12, today=None, **fields):
    instance = line("ab", double_track=True, headway_s=60)
    instance.MergeFrom(type(instance)(locomotives=[{"id": "g"}], **fields))
    runs = {add_train(instance, f"t{n}", "ab", earliest=n).id: [n] for n in range(5)}
    if today is not None:
        runs["t4"] = [4 + today]
        instance.initial_plan.CopyFrom(timetable(*(["g", name] for name in runs), **runs))
    names = "weighted_delay_s", "locomotives", "light_run_s"
    plans = [RailPlan(figures=dict(zip(names, point, strict=False))) for point in points]
    selection = select(read_model(instance), plans, most)
    kept = [points[plans.index(plan)] for plan in selection.plans]
    return kept, kept[selection.recommended]


def test_dominated_plans_go_and_ties_go_to_less_light_running():
    points = [(60, 1, 900), (0, 3, 0), (0, 2, 60), (60, 1, 300), (120, 1, 0)]
    assert chosen(points)[0] == [(0, 2, 60), (60, 1, 300)]


@pytest.mark.parametrize(("weight", "expected"), [(0, (6000, 1)), (0.5, (900, 3)), (1, (0, 6))])
def test_the_weight_moves_the_recommendation(weight, expected):
    assert chosen(FRONT, time_weight=weight)[1] == expected


def test_a_tie_goes_to_fewer_locomotives():
    assert chosen([(0, 2), (60, 1)])[1] == (60, 1)


@pytest.mark.parametrize(
    ("most", "expected"), [(1, [3]), (2, [5, 3]), (3, [6, 5, 3]), (4, [6, 5, 3, 1])]
)
def test_thinning_keeps_the_recommended_then_todays_match_then_the_ends(most, expected):
    kept, recommended = chosen(FRONT, most, today=6)
    assert ([locomotives for _, locomotives in kept], recommended) == (expected, (900, 3))
