"""A newcomer's mistakes, and what must be alike in all problems."""

import shutil
from pathlib import Path

import pytest

from tests.exports import result_of, village
from wayworks.files.disk.messages import read_message, write_message
from wayworks.v1.solver_pb2 import Plan, SolveRequest, SolveResponse

EXAMPLES = Path(__file__).parents[2] / "examples"
IMPORTS = {
    "waste": "streets.osm --fleet fleet.csv --sites sites.csv --initial-plan routes.csv",
    "pavement": "streets.csv --policy policy.json --initial-plan programme.csv",
    "transit": "lines.csv",
    "rail": "valley --initial-plan today.csv",
    "debris": "streets.osm --sites sites.csv --crews crews.csv --initial-plan orders.csv",
}


@pytest.fixture
def files(folder):
    request, plan = village()
    for ending in ("json", "binpb"):
        write_message(f"town.{ending}", request)
        write_message(f"result.{ending}", result_of(request, plan))
    write_message("rail.json", SolveResponse(rail={"plans": [{}]}, findings=[{"code": "ANY"}]))
    Path("table.csv").write_text("vehicle,task\n")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("export result.json town.json -o a.html", "this is a result, where a request is needed"),
        ("solve result.binpb -o a.json", "this is a result, where a request is needed"),
        ("export town.json town.binpb -o a.html", "this is a request, where a result is needed"),
        ("evaluate town.json town.json -o a.json", "this is a request, where a plan is needed"),
        ("solve table.csv -o a.json", "`wayworks import` makes one"),
        ("export town.json table.csv -o a.html", "`wayworks evaluate` makes one"),
        ("solve town.json -o a.html", "`wayworks export` makes pages"),
        ("export town.json rail.json -o a.html", "is for rail, but the request is for waste"),
        ("evaluate town.json rail.json -o a.json", "is for rail, but the request is for waste"),
        ("export town.json result.json -o a.zip", "waste has no such format; it has .html"),
    ],
)
def test_a_file_in_the_wrong_place_is_named_for_what_it_is(wayworks, files, line, said):
    ran = wayworks(line)
    assert (ran.status, list(Path().glob("a.*"))) == (2, [])
    assert said in ran.err


def test_evaluate_compares_with_the_initial_plan_unless_it_is_that_plan(wayworks):
    request, plan = village()
    request.waste.initial_plan.CopyFrom(plan)
    write_message("town.json", request)
    write_message("same.json", result_of(request, plan))
    write_message("less.json", Plan(waste={"routes": plan.routes[:1]}))
    assert "initial" not in wayworks("evaluate town.json same.json -o a.json").out
    out = wayworks("evaluate town.json less.json -o a.json").out
    assert ["trucks", "1", "2"] in [line.split() for line in out.splitlines()]


@pytest.mark.parametrize("problem", IMPORTS)
def test_an_import_takes_a_result_as_the_initial_plan(wayworks, folder, problem):
    shutil.copytree(EXAMPLES / problem, folder, dirs_exist_ok=True)
    wayworks(f"import {problem} {IMPORTS[problem]} -o first.json")
    today = getattr(read_message("first.json", SolveRequest), problem).initial_plan
    write_message("result.json", SolveResponse(**{problem: {"plans": [today]}}))
    sources = IMPORTS[problem].partition(" --initial-plan")[0]
    ran = wayworks(f"import {problem} {sources} --initial-plan result.json -o second.json")
    assert "Today's plan from result.json" in ran.out
    assert today.ByteSize()
    assert getattr(read_message("second.json", SolveRequest), problem).initial_plan == today


def test_validate_says_when_a_valid_request_can_have_no_plan(wayworks):
    request, _ = village()
    request.waste.network.nodes.add(id="island")
    request.waste.tasks.add(id="lost", node="island", demand_kg=1)
    write_message("town.json", request)
    ran = wayworks("validate town.json")
    assert (ran.status, ran.out) == (0, "town.json is valid, but no plan can keep its rules.\n")
    assert "'lost'" in ran.err
