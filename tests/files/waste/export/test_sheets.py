from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.exports import FORMATS, export, route_rows, rows_of, scored, village, workbook
from tests.waste_instances import (
    bare_plan,
    instance,
    link,
    random_instance,
    request_for,
    task,
)


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def seconds_of(clock):
    hours, minutes, seconds = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + seconds


def test_a_driver_is_told_streets_turns_work_and_when_to_unload():
    rows = route_rows(*village())
    assert columns(rows[:4], "time", "turn", "street", "action", "as_far_as", "load_kg") == [
        ("0:00:00", "", "Depot Lane", "Leave the depot", "", "0"),
        ("0:00:00", "Head east", "Depot Lane", "Drive", "High Street", "0"),
        ("0:00:20", "Straight on", "High Street", "Collect", "Quarry Road", "896"),
        ("0:14:30", "Turn right", "Orchard Way", "Collect", "River Road", "1164.8"),
    ]
    assert columns(rows[2:3], "length_m", "tasks") == [("430", "a-b, b-c")]
    assert ("Stop and collect", "m1, m2", "200") in columns(rows, "action", "bins", "collect_kg")
    unloads = [row for row in rows if row["action"] == "Unload at quarry"]
    assert columns(unloads, "vehicle", "trip", "load_kg") == [
        ("truck 1", "1", "0"),
        ("truck 1", "2", "0"),
        ("truck 2", "1", "0"),
    ]


def test_without_names_junctions_are_counted():
    request, plan = village()
    for street in request.waste.network.links:
        street.name = ""
    rows = route_rows(request, plan)
    assert columns(rows[2:3], "street", "as_far_as") == [("unnamed street", "the 2nd junction")]


def test_a_street_is_split_where_the_work_changes():
    kerb = task("DE", direction="DIRECTION_FORWARD")
    city = instance(["AB", "BC", "CD", "DE"], ["BC", "CD", kerb])
    for street in city.network.links:
        street.name = "Long Road"
    rows = route_rows(city, bare_plan([["BC", "CD", "DE"]]))
    assert columns(rows[1:5], "turn", "action", "length_m") == [
        ("", "Drive", "600"),
        ("", "Collect", "1200"),
        ("", "Collect, kerb side", "600"),
        ("Turn round", "Drive to the dump", "2400"),
    ]


@given(st.integers(0, 10_000))
def test_sheets_add_up_to_the_evaluators_figures(seed):
    request = request_for(random_instance(seed, skippable=True))
    names = [each.id for each in request.waste.tasks]
    plan = bare_plan([names[:3], names[3:5]], [names[5:7]], vehicle_type="v0")
    evaluation = scored(request, plan)
    rows = route_rows(request, evaluation=evaluation)
    assert ", ".join(row["tasks"] for row in rows if row["tasks"]) == ", ".join(names[:7])
    for number, route in enumerate(evaluation.plan.waste.routes, start=1):
        own = [row for row in rows if row["vehicle"] == f"v0 {number}"]
        assert sum(float(row["length_m"] or 0) for row in own) == pytest.approx(route.length_m)
        assert seconds_of(own[-1]["time"]) == round(route.time_s)
        for place, trip in enumerate(route.trips, start=1):
            loads = [float(row["load_kg"]) for row in own if row["trip"] == str(place)]
            assert max(loads) == pytest.approx(trip.load_kg, abs=1e-3)


def test_times_go_on_past_a_day():
    city = instance([link("AB", time_s=13 * 3600)], ["AB"])
    assert route_rows(city, bare_plan([["AB"]]))[-1]["time"] == "26:00:00"
    last = list(workbook(city, bare_plan([["AB"]]))["truck 1"].values)[-1]
    assert last[2] == timedelta(hours=26)


def test_unserved_tasks_come_with_their_reasons():
    rows = rows_of(export(*village(), "csv")["plan-unserved.csv"])
    assert columns(rows, "task", "street", "reason") == [("skip", "Willow Close", "TOO_HEAVY")]


def test_trucks_keep_their_names_and_share_none():
    plan = bare_plan([["AB"]], [["BC"]], [["CA"]], [["A"]])
    for route, name in zip(plan.routes, ["", "truck 1", "Z", "Z"], strict=True):
        route.vehicle = name
    files = export(instance(["AB", "BC", "CA"], ["AB", "BC", "CA", "A"]), plan, "csv")
    names = [row["vehicle"] for row in rows_of(files["plan-trucks.csv"])]
    assert names == ["truck 2", "truck 1", "Z", "Z 2"]


def test_the_workbook_has_a_sheet_to_print_for_each_truck():
    book = workbook(*village())
    assert book.sheetnames == [
        *("Summary", "Trucks", "Tasks", "Unserved", "Findings"),
        *("truck 1", "truck 2"),
    ]
    sheet = book["truck 1"]
    assert [cell.value for cell in sheet[8]][3:6] == ["Straight on", "High Street", "Collect"]
    assert (sheet.print_title_rows, sheet["A5"].value) == ("$5:$5", "Step")
    assert sheet.sheet_properties.pageSetUpPr.fitToPage


def test_a_row_grows_to_show_all_its_bins():
    request, plan = village()
    request.waste.tasks[0].bins.extend(f"container-{number}" for number in range(10))
    sheet = workbook(request, plan)["truck 1"]
    assert sheet["K8"].value.endswith("container-9")
    assert sheet.row_dimensions[8].height == 10 * 15


def broken_village():
    request, plan = village()
    plan = scored(request, plan).plan.waste
    first, second = plan.routes[0].trips
    first.visits[0].path[0].link = "gone"
    first.visits.add(task="demolished")
    first.dump = "closed"
    del second.dump_path[:]
    plan.routes[1].vehicle_type = "sold"
    plan.routes.add(vehicle_type="truck")
    return request, plan


def test_a_plan_that_breaks_rules_says_so_at_each_fault():
    actions = {row["action"] for row in route_rows(*broken_village())}
    assert {
        "Fault: there is no link gone",
        "Fault: there is no task demolished",
        "Fault: the dump is not known",
        "Fault: the plan has no path from here to the next step",
    } <= actions
    assert "BREAKS RULES" in workbook(*broken_village())["truck 1"]["A2"].value


@pytest.mark.parametrize("format", FORMATS)
def test_no_format_drops_the_truck_of_an_unknown_type(format):
    if format == "xlsx":
        assert "sold 1" in workbook(*broken_village()).sheetnames
    else:
        assert b"sold 1" in export(*broken_village(), format)[f"plan.{format}"]
