"""The clock, the days, the changes and the matrix in tables and map files."""

import json
import math
import random
from datetime import timedelta

import gpxpy
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from tests.exports import FORMATS, export, result_of, route_rows, rows_of, scored, village, workbook
from tests.files.waste.export.weeks import changed_week, matrix, plan_of, street, week
from tests.waste_instances import bare_plan, grid_city, request_for
from tests.waste_weeks import random_plan, random_week
from wayworks.files.disk.reading import local_file
from wayworks.files.importing.plans import read_plan
from wayworks.files.report import Report
from wayworks.files.waste.export.wording import exact_time
from wayworks.files.wording.numbers import clock
from wayworks.v1.waste_pb2 import WasteRoute


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def table(name, *arguments, **fields):
    return rows_of(export(*arguments, format="csv", **fields)[f"plan-{name}.csv"])


def features(*arguments):
    found = {}
    for each in json.loads(export(*arguments, "geojson")["plan.geojson"])["features"]:
        found.setdefault(each["properties"]["kind"], []).append(each)
    return found


def test_a_route_sheet_runs_on_the_clock():
    rows = [row for row in route_rows(*week()) if (row["day"], row["vehicle"]) == ("Monday", "red")]
    assert columns(rows, "clock", "time", "action", "windows", "load_kg") == [
        ("6:45:00", "0:00:00", "Leave the depot", "", "50"),
        ("6:45:00", "0:00:00", "Collect", "", "150"),
        ("6:46:00", "0:01:00", "Wait 14 min, until 7:00", "", "150"),
        ("7:00:00", "0:15:00", "Collect", "7:00\u20138:00", "250"),
        ("7:05:00", "0:20:00", "Break of 30 min", "", "250"),
        ("7:35:00", "0:50:00", "Drive to the dump", "", "250"),
        ("7:36:00", "0:51:00", "Drive to the dump", "", "250"),
        ("7:37:00", "0:52:00", "Unload at tip", "", "0"),
        ("7:47:00", "1:02:00", "End at the depot", "", "0"),
    ]


def test_a_route_has_its_further_loads_and_ends_at_its_own_depot():
    rows = [row for row in route_rows(*week()) if row["vehicle"] == "blue"]
    assert ("Cedar Road", "glass 1.5 m³") in columns(rows, "street", "loads")
    ends = columns([rows[0], rows[-1]], "action", "street")
    assert ends == [("Set out", "Ash Road"), ("End at the depot", "Dove Road")]
    assert not any(row["action"].startswith("Fault") for row in rows)


def test_a_truck_that_is_late_is_told_so():
    request, plan = week()
    plan.routes[0].start_s = 9 * 3600
    assert "Fault: too late for the next step" in {r["action"] for r in route_rows(request, plan)}


@given(st.integers(0, 10_000))
def test_the_sheets_of_any_week_add_up_to_the_evaluators_figures(seed):
    city, rng = random_week(seed, skippable=True), random.Random(seed)
    city.initial_plan.CopyFrom(random_plan(city, rng))
    evaluation = scored(request_for(city), random_plan(city, rng, share=1))
    routes = sorted(evaluation.plan.waste.routes, key=lambda route: route.day)
    rows = table("trucks", city, evaluation=evaluation)
    assert len(set(columns(rows, "day", "vehicle"))) == len(routes) > 0
    for row, route in zip(rows, routes, strict=True):
        assert row["time"] == clock(route.time_s)
        assert float(row["length_m"] or 0) == pytest.approx(route.length_m)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "fault",
    [{"start_s": math.nan}, {"start_s": -90}, {"start_s": 1e300}, {"day": -1}, {"day": 70}],
    ids=str,
)
def test_a_route_at_an_impossible_time_is_still_exported(fault, format):
    request, plan = week()
    plan.routes[1].MergeFrom(WasteRoute(**fault))
    if format == "xlsx":
        assert any("blue" in name for name in workbook(request, plan).sheetnames)
    else:
        assert b"blue" in export(request, plan, format)[f"plan.{format}"]


def test_without_hours_there_is_no_time_of_day():
    assert {row["clock"] for row in route_rows(*village())} == {""}
    assert "Clock" not in [cell.value for cell in workbook(*village())["truck 1"][5]]


def test_the_plans_table_has_days_starts_and_breaks():
    assert columns(table("tasks", *week()), "task", "day", "start", "break_after") == [
        ("AB", "Monday", "06:45:00.25", ""),
        ("BC", "Monday", "06:45:00.25", "task"),
        ("CD", "Monday", "", ""),
        ("AB", "Tuesday", "", ""),
        ("DE", "Tuesday", "", "dump"),
    ]


@pytest.mark.parametrize(("format", "name"), [("csv", "plan-tasks.csv"), ("xlsx", "plan.xlsx")])
@pytest.mark.parametrize("case", [week, changed_week])
def test_a_week_reads_back_as_the_same_plan(tmp_path, case, format, name):
    request, plan = case()
    (tmp_path / name).write_bytes(export(request, plan, format)[name])
    read = read_plan(local_file(tmp_path / name), request, Report())
    assert scored(request, read.waste).plan == scored(request, plan).plan


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.0, "00:00:00"), (90_010.0, "25:00:10"), (1e-7, "00:00:00.0000001"), (61.5, "00:01:01.5")],
)
def test_a_start_keeps_its_decimals(seconds, text):
    assert exact_time(seconds) == text


def test_a_workbook_has_a_sheet_for_each_truck_and_day():
    request, plan = week()
    for route in plan.routes[::2]:
        route.vehicle = "=the truck with a name that is far too long"
    book = workbook(request, plan)
    assert book.sheetnames[5:] == [
        "Monday, =the truck with a name",
        "Monday, blue",
        "Tuesday, =the truck with a name",
    ]
    sheet = book["Monday, blue"]
    assert "(glass 4 m³). Leaves at 8:00, and is back at 8:20." in sheet["A2"].value
    assert (sheet["C5"].value, sheet["C6"].value) == ("Clock", timedelta(hours=8))


def test_unnamed_trucks_are_numbered_anew_on_each_day():
    plan = plan_of(("", 0, ["AB"]), ("", 0, ["BC"]), ("", 1, ["CD", "DE"]))
    assert columns(table("trucks", street(days=2), plan), "day", "vehicle") == [
        ("1", "truck 1"),
        ("1", "truck 2"),
        ("2", "truck 1"),
    ]


def test_each_driver_is_told_what_comes_from_where_and_goes_where():
    rows = table("changes", *changed_week())
    assert columns(rows, "day", "vehicle", "change", "street") == [
        ("Monday", "blue", "2 tasks gained", ""),
        ("Monday", "blue", "Gained from red", "Birch Road"),
        ("Monday", "blue", "Moved here from Tuesday", "Dove Road"),
        ("Monday", "red", "1 task lost", ""),
        ("Monday", "red", "Lost to blue", "Birch Road"),
        ("Tuesday", "green", "No change", ""),
        ("Tuesday", "blue", "No longer goes out", ""),
        ("Tuesday", "blue", "Moved to Monday", "Dove Road"),
    ]
    sizes = columns(rows[:1], "time_before", "time_after", "length_before_m", "length_after_m")
    assert sizes == [("0:06:00", "0:08:00", "3600", "4800")]
    sheet = workbook(*changed_week())["Monday, blue"]
    assert sheet["A4"].value == "Gained from red (1 task): Birch Road."
    assert [row[4] for row in sheet.values if row[-1] == "new"] == ["Birch Road", "Dove Road"]


def test_the_same_streets_in_another_order_are_a_change():
    city = street(["AB", "BC"], initial_plan=plan_of(("red", 0, ["AB", "BC"])))
    [row] = table("changes", city, plan_of(("red", 0, ["BC", "AB"])))
    assert row["change"] == "The same streets, in another order"


def test_todays_unnamed_routes_are_matched_by_their_tasks():
    city = street(initial_plan=bare_plan([["CD", "DE"]], [["AB", "BC"]]))
    rows = table("changes", city, plan_of(("x", 0, ["AB", "BC"]), ("y", 0, ["CD", "DE"])))
    assert columns(rows, "vehicle", "change") == [("x", "No change"), ("y", "No change")]


def test_changes_count_from_a_baseline_that_only_the_result_has():
    request, plan = changed_week()
    request.waste.preferences.change_cost = 10
    response = result_of(request, plan)
    response.waste.baseline.CopyFrom(scored(request, request.waste.initial_plan).plan.waste)
    request.waste.ClearField("initial_plan")
    assert table("changes", request, response=response)[0]["change"] == "2 tasks gained"


def test_a_territory_fills_its_blocks_and_keeps_out_of_the_others():
    city = grid_city(8)
    west = [each.id for each in city.tasks if int(each.id[-1]) < 3]
    east = [each.id for each in city.tasks if each.id not in west]
    found = features(request_for(city), bare_plan([west], [east]))["territory"]
    areas = [shapely.geometry.shape(each["geometry"]) for each in found]
    blocks = [shapely.Point(15.6 + 0.0015 * column, 48.4035) for column in (0.5, 1.5, 4.5, 6.5)]
    assert [area.contains(blocks).tolist() for area in areas] == [
        [True, True, False, False],
        [False, False, True, True],
    ]
    assert all(area.is_valid and area.geoms[0].exterior.is_ccw for area in areas)


def test_a_gis_gets_days_trucks_and_clock_times():
    found = features(*week())
    properties = {kind: [each["properties"] for each in own] for kind, own in found.items()}
    assert columns(properties["territory"][:2], "day", "vehicle", "start", "end") == [
        ("Monday", "red", "06:45:00", "07:47:00"),
        ("Monday", "blue", "08:00:00", "08:20:00"),
    ]
    assert columns(properties["days"], "days", "tasks") == [
        ("Monday", ["BC", "CD"]),
        ("Monday, Tuesday", ["AB"]),
        ("Tuesday", ["DE"]),
    ]
    assert columns(properties["break"][:1], "start", "end") == [("07:05:00", "07:35:00")]
    assert columns(properties["depot"], "site") == [("A",), ("E",)]
    files = export(*week(), "gpx")
    [track] = gpxpy.parse(files["plan-Tuesday-red.gpx"].decode()).tracks
    assert track.description.startswith("Leaves at 6:00")


def test_a_matrix_is_driven_in_straight_lines():
    assert columns(route_rows(*matrix())[1:5], "time", "action", "street", "length_m") == [
        ("0:00:00", "Drive", "Bakery", "5000"),
        ("0:10:00", "Stop and collect", "Bakery", ""),
        ("0:10:00", "Drive", "node C", "5000"),
        ("0:20:00", "Stop and collect", "node C", ""),
    ]
    [drive] = features(*matrix())["driving"]
    assert drive["geometry"]["coordinates"] == [[[10, 50], [10.05, 50], [10.05, 50.03], [10, 50]]]
    gpx = gpxpy.parse(export(*matrix(), "gpx")["plan.gpx"].decode())
    assert [point.name for point in gpx.waypoints[2:]] == [
        "truck 1, stop 1: B",
        "truck 1, stop 2: C",
    ]


def test_lengths_that_are_not_known_are_not_given_as_zero():
    case = matrix(lengths=False)
    assert {row["length_m"] for row in [*route_rows(*case), *table("trucks", *case)]} == {""}
    assert features(*case)["driving"][0]["properties"]["length_m"] is None
    book = workbook(*case)
    assert not any(str(row[0]).startswith("Distance") for row in book["Summary"].values)
    assert book["truck 1"]["A2"].value.endswith("1 trip, 30 min.")
