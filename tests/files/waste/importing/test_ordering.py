import csv
import random

import pytest

from tests.cities import EXAMPLES, cells, line_city
from tests.imports import imported
from wayworks.files.disk.reading import local_file
from wayworks.files.importing import ImportRefusedError
from wayworks.files.importing.plans import read_plan
from wayworks.files.report import Report
from wayworks.solvers import evaluate
from wayworks.v1.solver_pb2 import Plan, SolveRequest


def village(routes, **options):
    tables = {name: EXAMPLES / f"{name}.csv" for name in ("fleet", "sites")}
    return imported("waste", EXAMPLES / "streets.osm", initial_plan=routes, **tables | options)


def baseline(found):
    return evaluate(found.request, Plan(waste=found.request.waste.initial_plan))


def driving(found):
    return baseline(found).plan.waste.figures.travel_cost


def rows_of(found):
    return [
        (route.vehicle, route.vehicle_type, visit.task)
        for route in found.request.waste.initial_plan.routes
        for trip in route.trips
        for visit in trip.visits
    ]


def table_of(folder, rows):
    with (path := folder / "routes.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("vehicle", "vehicle_type", "task"), *rows])
    return path


def codes(found):
    return {note.code for note in found.notes}


def test_shuffled_rows_are_ordered_and_keep_their_trucks(tmp_path):
    ordered = village(EXAMPLES / "routes.csv")
    rows = rows_of(ordered)
    random.Random(1).shuffle(rows)
    found = village(path := table_of(tmp_path, rows))
    assert ("ROUTES_ORDERED" in codes(found), baseline(found).feasible) == (True, True)
    assert sorted(rows_of(found)) == sorted(rows)
    assert driving(found) <= driving(ordered)
    assert driving(village(path, routes_order="listed")) > 1.5 * driving(found)
    assert village(path).request == found.request


def test_rows_that_are_an_order_keep_it(tmp_path):
    rows = rows_of(best := village(EXAMPLES / "routes.csv", routes_order="best"))
    assert "ROUTES_ORDERED" in codes(best)
    found = village(table_of(tmp_path, rows))
    assert (rows_of(found), "ROUTES_AS_LISTED" in codes(found)) == (rows, True)
    assert baseline(found).feasible


def test_work_that_breaks_a_shift_is_ordered_all_the_same(tmp_path):
    fleet = tmp_path / "fleet.csv"
    fleet.write_text((EXAMPLES / "fleet.csv").read_text().replace(",7.5,18", ",1,18"))
    found, usual = (
        village(EXAMPLES / "street-list.csv", **more) for more in ({"fleet": fleet}, {})
    )
    assert found.ids("TODAY_BREAKS_RULES") == ["Truck 1"]
    assert "OVER_SHIFT" in {finding.code for finding in baseline(found).findings}
    assert (baseline(usual).feasible, len(rows_of(usual))) == (True, 35)
    assert driving(found) == pytest.approx(driving(usual))


def test_a_week_without_days_gets_them():
    found = village(EXAMPLES / "street-list.csv", visits_per_week=2)
    assert (baseline(found).feasible, len(rows_of(found))) == (True, 70)


def test_a_street_that_two_trucks_name_is_shared_by_nearness(tmp_path):
    city = line_city(tmp_path)
    city.nodes["e"] = (400, 0)
    city.way("bc", name="Long Road").way("cd", name="Long Road").way("de")
    text = "truck,street\nEast,LONG  ROAD\nWest,long road\nEast,4\nWest,w1\n,Unused Lane\n"
    plan = city.load(initial_plan=city.file("r.csv", text)).initial_plan
    assert {r.vehicle: {v.task for v in r.trips[0].visits} for r in plan.routes} == {
        "West": {"w1.0", "w2.0"},
        "East": {"w3.0", "w4.0"},
    }


def test_a_table_gives_days_starts_breaks_and_pins(tmp_path):
    city = line_city(tmp_path).way("bc")
    text = (
        "vehicle,trip,task,day,start,break_after,pinned\nA,1,w1.0,Thursday,25:00:01.25,task,\n"
        "A,1,w2.0,,,Both,yes\nA,1,w1.0,1,7am,,\nA,1,w2.0,Mon,07:00:00,dump,\n"
    )
    instance = city.load(initial_plan=(path := city.file("r.csv", text)), visits_per_week=2)
    assert [
        (r.day, r.start_s, [v.break_after for v in r.trips[0].visits], r.trips[0].break_after)
        for r in instance.initial_plan.routes
    ] == [(3, 90001.25, [True, True], True), (0, 25200, [False, False], True)]
    assert [task.pinned for task in instance.tasks] == [False, True]
    assert read_plan(local_file(path), city.request, Report()).waste == instance.initial_plan
    with pytest.raises(ImportRefusedError, match=r"row 2, column day: .* Import with --days"):
        city.load(initial_plan=path)
    with pytest.raises(ImportRefusedError, match=r"row 5, column start: .* another start"):
        city.load(initial_plan=city.file("r.csv", text.replace("7am", "8am")), days=5)


@pytest.mark.parametrize("options", [{}, {"routes_order": "listed"}])
def test_an_ordered_table_without_breaks_gets_them(tmp_path, options):
    header, *rows = (EXAMPLES / "fleet.csv").read_text().split()
    lines = [f"{header},start,break_from,break_to,break_min"]
    lines += [f"{row},7:00,7:10,7:40,30" for row in rows]
    (fleet := tmp_path / "fleet.csv").write_text("\n".join(lines))
    found = village(path := EXAMPLES / "routes.csv", fleet=fleet, **options)
    assert (baseline(found).feasible, bool(found.ids("BREAKS_PLACED"))) == (True, True)
    assert rows_of(found) == rows_of(village(path))
    assert evaluate(found.request, read_plan(local_file(path), found.request, Report())).feasible


@pytest.mark.parametrize(("start", "waits"), [("", False), ("7:00", True)])
def test_a_route_with_no_start_leaves_in_time_for_its_window(tmp_path, start, waits):
    city = line_city(tmp_path)
    city.fleet = "id,capacity_kg,start,shift_h\ntruck,1000,6:00,1\n"
    city.sites = f"id,kind,lon,lat,open,close\nyard,depot,{cells(0, 0)},,\n"
    city.sites += f"tip,dump,{cells(100, 0)},9:00,12:00\n"
    table = city.file("r.csv", f"vehicle,trip,task,start\nA,1,w1.0,{start}\n")
    waste = city.load(initial_plan=table)
    scored = evaluate(SolveRequest(waste=waste), Plan(waste=waste.initial_plan))
    assert (scored.plan.waste.figures.waiting_s > 1, scored.feasible) == (waits, not waits)


@pytest.mark.parametrize(
    ("text", "name"), [("Route,id\nR1,w1\n", "R1"), ("route,truck,id\nR1,T7,w1\n", "T7")]
)
def test_a_routes_name_stands_in_for_its_trucks(tmp_path, text, name):
    city = line_city(tmp_path)
    plan = city.load(initial_plan=city.file("r.csv", text)).initial_plan
    assert [route.vehicle for route in plan.routes] == [name]
