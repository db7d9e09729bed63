import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.cities import EXAMPLES
from wayworks.files.disk.messages import read_message
from wayworks.solvers.waste.week import duties_in
from wayworks.v1.solver_pb2 import SolveRequest, SolveResponse

MANUAL = EXAMPLES.parents[1] / "docs" / "waste-replan.md"
SOLVE = "--iteration-limit 3000 --threads 1"


@pytest.fixture
def planned(folder, wayworks):
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    wayworks("import waste streets.osm --fleet tippers.csv --sites sites.csv --out a.json")
    assert wayworks(f"solve a.json {SOLVE} --out a-plan.json").status == 0


def plan_in(name):
    return read_message(name, SolveResponse).waste.plans[0]


@pytest.mark.slow
def test_the_manuals_commands_work(wayworks, planned):
    for command in re.findall(r"^wayworks (.*)$", MANUAL.read_text(encoding="utf-8"), re.MULTILINE):
        ran = wayworks("", *shlex.split(command.replace("--time-limit 2s", SOLVE)))
        assert ran.status == 0, (command, ran.err)
    assert "tipper 2" not in {route.vehicle for route in plan_in("new-plan.json").routes}
    assert "from tipper 2" in Path("changes.html").read_text(encoding="utf-8")
    duties = {(route.day, route.vehicle) for route in plan_in("rest-plan.json").routes}
    assert (min(duties)[0] >= 1, (1, "tipper 1") in duties) == (True, False)


def test_with_no_news_every_task_keeps_its_truck_also_from_a_table(wayworks, planned):
    assert wayworks("export a.json a-plan.json --out a.csv").status == 0
    assert wayworks("derive replan a.json a-tasks.csv --change-cost 900 --out b.json").status == 0
    assert wayworks(f"solve b.json {SOLVE} --seed 2 --out b-plan.json").status == 0
    assert duties_in(plan_in("b-plan.json")) == duties_in(plan_in("a-plan.json"))


@pytest.mark.parametrize("now", ["7:40", "07:40:00", "7h40", "460m"])
def test_the_time_now_is_a_clock_time_or_a_duration(wayworks, planned, now):
    ran = wayworks(f"derive replan a.json a-plan.json --at {now} --out b.json")
    assert "At 07:40: " in ran.out
    assert read_message("b.json", SolveRequest).waste.done_tasks


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--truck-out tiper",
            "--truck-out: there is no truck 'tiper'. The nearest names are 'tipper",
        ),
        (
            "--close Mill",
            "--close: there is no street, link or way 'Mill'. The nearest names are 'Mill",
        ),
        ("--at 7:70", "is not a time such as 10:30"),
        ("--damage closures.csv", "--damage: it is for debris, but the request is for waste"),
        ("--trucks-out trucks-out.csv", "trucks-out.csv, row 2, column days: the plan has no day"),
        ("--pins sites.csv", "sites.csv"),
    ],
)
def test_bad_news_is_status_2_with_its_cause(wayworks, planned, flags, message):
    ran = wayworks(f"derive replan a.json a-plan.json {flags} --out b.json")
    assert (ran.status, message in ran.err, Path("b.json").exists()) == (2, True, False), ran.err
