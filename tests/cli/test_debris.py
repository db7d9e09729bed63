"""Debris through the commands and a server."""

import re
import shutil
from pathlib import Path

import pytest

from tests.disasters import damage_of
from tests.exports import TRICKY_NAMES, export, rows_of
from wayworks.client import Client
from wayworks.files.debris.summary import summarise_study
from wayworks.files.disk.messages import read_message
from wayworks.files.examples import example_request
from wayworks.v1.debris_pb2 import CLEARING_INDEPENDENT, DebrisInstance, DebrisResult, StudyResult
from wayworks.v1.solver_pb2 import SolveRequest, SolveResponse

ROOT = Path(__file__).parents[2]
IMPORT = "import debris streets.osm --crews crews.csv --sites sites.csv --out a.json"


@pytest.fixture(autouse=True)
def examples(folder):
    shutil.copytree(ROOT / "examples" / "debris", folder, dirs_exist_ok=True)


def test_the_manuals_commands_work(wayworks):
    manual = (ROOT / "docs" / "debris.md").read_text(encoding="utf-8").replace("\\\n", "")
    for command in re.findall(r"^wayworks (.*)$", manual, re.MULTILINE):
        ran = wayworks(re.sub(r"--time-limit \w+", "--iteration-limit 20000", command))
        assert ran.status == 0, (command, ran.err)
    first, second = (read_message(f"hour{n}.json", SolveRequest).debris for n in (0, 1))
    plan = read_message("plan0.json", SolveResponse).debris.plans[0]
    later = {leg.site for route in plan.routes for leg in route.legs if leg.arrival_s > 3600}
    assert {site.id for site in second.sites} == later - {""} | {"farm"}
    assert damage_of(first)["w4.3-2"] != "impassable"
    assert damage_of(second)["w4.3-2"] == "impassable"
    assert read_message("plan1.json", SolveResponse).debris.baseline.figures.makespan_s > 3600
    assert rows_of(Path("study-ranking.csv").read_bytes())[0]["rank"] == "1"


def test_the_flags_reach_the_request(wayworks):
    flags = "--clearing independent --objective weighted-arrival --wrong-way-factor 4"
    rates = "--seconds-per-metre Destroyed=10 --seconds-per-metre"
    ran = wayworks(
        f"{IMPORT} {flags} --damage grading.geojson {rates}", "Possibly damaged=impassable"
    )
    instance = read_message("a.json", SolveRequest).debris
    assert (instance.clearing, instance.wrong_way_factor) == (CLEARING_INDEPENDENT, 4)
    assert instance.objective == DebrisInstance.OBJECTIVE_WEIGHTED_ARRIVAL
    assert "3 links with debris, 4 impassable" in ran.out


def test_the_example_is_solved_and_scored_anywhere(wayworks, where):
    assert wayworks("example debris --out storm.json").status == 0
    assert wayworks(f"solve storm.json --iteration-limit 2000 --out r.json {where}").status == 0
    assert read_message("r.json", SolveResponse).debris.plans[0].figures.makespan_s == 1360
    assert wayworks("export storm.json r.json --out orders.xlsx").status == 0
    assert wayworks(f"evaluate storm.json orders.xlsx {where}").status == 0


def test_a_studys_summary_names_the_links_cleared_most_often():
    links = [{"link": f"k{n}", "times_blocked": 2, "times_cleared": 1} for n in range(6)]
    text = summarise_study(
        DebrisResult(study=StudyResult(objective_s=[3600, 7200], links=links)), []
    )
    assert "2 scenarios, the objective is 1 h 30 min on average and 2 h 00 min at worst" in text
    assert (re.findall(r"k\d", text)[-1], summarise_study(DebrisResult(), [])) == ("k4", "")


def test_a_server_exports_the_same_files(server):
    request = example_request("debris")
    request.debris.crews[0].id = TRICKY_NAMES[3]
    request.options.iteration_limit = 2000
    with Client(server.address) as client:
        response = client.solve(request)
        for kind in ("html", "csv", "geojson"):
            files = client.export_plan(
                request, response, format=f"EXPORT_FORMAT_{kind.upper()}"
            ).files
            assert {f.name: f.content for f in files} == export(
                request, None, kind, response=response
            )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("import debris streets.osm --crews crews.csv --out a.json", "give --sites"),
        (f"{IMPORT} --scenarios 5", "--severity"),
        (f"{IMPORT} --severity 5", "--severity"),
        (f"{IMPORT} --seconds-per-metre Damaged=nan", "neither impassable nor"),
        (f"{IMPORT} --damage sites.csv", "the header lacks clear_s"),
        (f"{IMPORT} --damage a.json", "overwrite one of the inputs"),
        (f"{IMPORT} --nodes sites.csv", "takes no --nodes"),
        ("derive replan quick.json quick.json --damage sites.csv -o a.json", "it is for debris"),
        ("derive replan quick.json quick.json --at noon --out a.json", "is not a duration"),
    ],
)
def test_bad_input_is_status_2_with_its_cause(wayworks, command, message):
    ran = wayworks(command)
    assert (ran.status, message in ran.err) == (2, True), ran.err
