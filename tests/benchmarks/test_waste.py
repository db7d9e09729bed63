import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.cases import Case
from benchmarks.report import report
from benchmarks.results import Result
from benchmarks.suites import DeclinedError
from benchmarks.waste.suite import SUITE
from tests.benchmarks.test_command import rows_of
from tests.waste_instances import dump, instance, task, truck
from wayworks.v1.waste_pb2 import WasteInstance

ROOT = Path(__file__).parents[2]


def shops():
    """Three shops on a line. Only the van may serve D, and B and C do not fit one compartment."""
    hours = {"max_trips": 1, "shift_s": 100, "hours": {"close_s": 1000}}
    return WasteInstance(
        network={"nodes": [{"id": name} for name in "ABCD"]},
        matrix={"time_s": [10.5 * abs(a - b) for a in range(4) for b in range(4)]},
        tasks=[
            task("B", loads={"glass": 2}),
            task("C", loads={"glass": 2}),
            task("D", windows=[{"open_s": 500, "close_s": 500}], vehicle_types=["van"]),
        ],
        dumps=[dump()],
        vehicle_types=[truck(capacities={"glass": 3}, **hours), truck("van", **hours)],
    )


def test_pyvrp_keeps_compartments_and_allowed_types_and_leaves_late_for_a_window():
    pytest.importorskip("pyvrp")
    routes = SUITE.peers["pyvrp"](shops(), 1, 0.2).routes
    by_tasks = {"".join(visit.task for visit in each.trips[0].visits): each for each in routes}
    assert by_tasks.keys() == {"B", "C", "D"}
    assert (by_tasks["D"].vehicle_type, by_tasks["D"].start_s) == ("van", 500 - 31.5)


@pytest.mark.parametrize("town", [shops(), instance(["AB"], ["AB"])])
def test_pyvrp_declines_a_week(town):
    pytest.importorskip("pyvrp")
    town.days = 2
    with pytest.raises(DeclinedError):
        SUITE.peers["pyvrp"](town, 1, 0.1)


def test_a_public_set_is_a_class_and_a_declined_case_is_no_part_of_its_duel():
    assert SUITE.class_of("site-dependent-PR01", shops()) == "site-dependent"
    one, two = (Case(name, "", "waste", 9, "kim", "cost", False, 100, {}) for name in "ab")
    runs = [Result(case, "auto", 1, value=100, cpu_s=1) for case in (one, two)]
    runs.append(Result(one, "peer", 1, is_peer=True, value=125, cpu_s=1))
    runs.append(Result(two, "peer", 1, is_peer=True, declined="it has no lunch"))
    (duel,) = rows_of(report(runs), 3)
    assert (duel["Cases with its plan"], duel["Ours against it"]) == ("1 of 1", "-20.00%")
    assert "b, peer: declined, as it has no lunch" in report(runs)


@pytest.mark.slow
def test_a_folder_of_a_towns_files_is_planned_and_replanned(tmp_path):
    for name in ("streets.osm", "fleet.csv", "sites.csv"):
        shutil.copy(ROOT / "examples/waste" / name, tmp_path)
    command = [sys.executable, "-m", "benchmarks.waste.towns", str(tmp_path)]
    command += ["--time-limit", "0.3", "--threads", "1"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    (town,), (calm,) = rows_of(run.stdout, 0), rows_of(run.stdout, 1)
    without, with_preferences = town["Unserved"].split(" → ")
    assert int(without) == int(with_preferences) < int(town["Tasks"])
    assert calm["Change truck, no news"].endswith("%")
