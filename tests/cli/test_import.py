import re
import shutil
from pathlib import Path

import pytest

from tests.cities import EXAMPLES
from wayworks.cli import importing
from wayworks.files.disk.messages import read_message
from wayworks.v1.solver_pb2 import EvaluateResponse, SolveRequest, SolveResponse

MANUAL = EXAMPLES.parents[1] / "docs" / "waste.md"
IMPORT = "import waste streets.osm --fleet fleet.csv --sites sites.csv"


@pytest.fixture(autouse=True)
def village(folder):
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)


def test_the_manuals_commands_work(wayworks):
    commands = re.findall(r"^wayworks (.*)$", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    for command in commands:
        ran = wayworks(command.replace("--time-limit 2s", "--iteration-limit 2000"))
        assert ran.status == 0, (command, ran.err)
    result = read_message("better.json", SolveResponse).waste
    assert result.plans[0].figures.cost < result.baseline.figures.cost
    assert Path("sheets.xlsx").exists()


def test_the_commands_for_a_week_work(wayworks):
    text = MANUAL.with_name("waste-week.md").read_text(encoding="utf-8")
    for command in re.findall(r"^wayworks (.*)$", text, re.MULTILINE):
        ran = wayworks(command.replace("--time-limit 2s", "--iteration-limit 2000"))
        assert ran.status == 0, (command, ran.err)
    [plan] = read_message("week-result.json", SolveResponse).waste.plans
    assert (plan.figures.unserved_tasks, plan.figures.money > 0) == (0, True)
    assert wayworks("export week.json week-result.json --out week.xlsx").status == 0
    assert wayworks("evaluate week.json week.xlsx --out again.json").status == 0
    assert read_message("again.json", EvaluateResponse).plan.waste.figures == plan.figures


def test_flags_reach_the_request_and_the_report_is_printed(wayworks):
    ran = wayworks(
        f"{IMPORT} --total-kg 900 --high-factor 2 --u-turn-time 70s --sweep --out a.binpb"
    )
    instance = read_message("a.binpb", SolveRequest).waste
    assert sum(task.demand_high_kg for task in instance.tasks) == pytest.approx(1800, abs=0.1)
    assert (instance.turn_rules.u_turn_time_s, instance.uncertainty.sweep) == (70, True)
    assert re.findall(r"^\w+", ran.out, re.MULTILINE) == ["Kept", "Guessed", "Dropped", "Wrote"]


def test_routes_is_another_name_for_the_initial_plan(wayworks):
    wayworks(f"{IMPORT} --routes routes.csv --out a.json")
    wayworks(f"{IMPORT} --initial-plan routes.csv --out b.json")
    assert read_message("a.json", SolveRequest).waste.initial_plan.routes
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()


def test_binary_is_suggested_for_a_large_request(wayworks, monkeypatch):
    assert ".binpb" not in wayworks(f"{IMPORT} --out a.json").err
    monkeypatch.setattr(importing, "LARGE_REQUEST_BYTES", 100)
    assert ".binpb" in wayworks(f"{IMPORT} --out a.json").err
    assert ".binpb" not in wayworks(f"{IMPORT} --out a.binpb").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{IMPORT} --kg-per-m nan --out a.json", "--kg-per-m"),
        (f"{IMPORT} --total-kg 0 --out a.json", "must be above 0"),
        (f"{IMPORT} --credibility 1.5 --out a.json", "from 0 to 1"),
        (f"{IMPORT} --bins bins.csv --total-kg 9 --out a.json", "only one of"),
        (f"{IMPORT} --bins fleet.csv --out a.json", "fleet.csv, row 1: the header lacks lon"),
        (f"{IMPORT} --snap-m 5 --snap-m=50 --out a.json", "--snap-m: it is given twice"),
        (f"{IMPORT} --routes routes.csv --initial-plan routes.csv --out a.json", "given twice"),
        (f"{IMPORT} --out a.binpb -o a.json", "--out: it is given twice"),
        ("solve quick.json --seed 1 --seed 2 --out a.json", "--seed: it is given twice"),
        ("jobs submit quick.json --threads 1 --threads 1", "--threads: it is given twice"),
        (f"{IMPORT} --encoding klingon --out a.json", "--encoding: 'klingon' is no known"),
        (f"{IMPORT} --out a.csv", "must end in .json"),
        (f"{IMPORT} --area a.json --out a.json", "would overwrite"),
        ("import waste streets.osm --out a.json", "needs --fleet and --sites"),
        ("import waste gone.osm --out a.json", "gone.osm: cannot be read"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(wayworks, line, message):
    ran = wayworks(line)
    assert ran.status == 2
    assert message in ran.err
    assert not list(Path().glob("a.*"))
