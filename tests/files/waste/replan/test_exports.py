"""What the exports show of a replan."""

import json

from tests.exports import export, route_rows, rows_of
from tests.files.waste.replan.test_places import ON_ORCHARD_WAY, village, with_bins
from tests.waste_replans import again, replanned, tasks_of
from tests.waste_weeks import plan_of, route
from wayworks.solvers import evaluate
from wayworks.v1.solver_pb2 import Plan, SolveResponse

TODAY = plan_of(route(["w1.0", "w4.1"], vehicle="Ann", vehicle_type="tipper"))


def kept(found):
    """Return the result of a search that has changed nothing."""
    plan = evaluate(found.request, Plan(waste=found.request.waste.initial_plan)).plan.waste
    return {"response": SolveResponse(waste={"plans": [plan], "baseline": plan})}


def test_a_bin_that_joins_a_task_is_marked_until_the_next_replan(tmp_path):
    found = with_bins(tmp_path, f"id,lon,lat,kg\nN7,{ON_ORCHARD_WAY},50\n", plan=TODAY)
    rows = route_rows(found.request, **kept(found))
    assert [(r["tasks"], r["new"]) for r in rows if r["new"]] == [("w4.1", "new bin N7")]
    changes = rows_of(export(found.request, format="csv", **kept(found))["plan-changes.csv"])
    assert [row["change"] for row in changes] == ["1 bin added", "New bins: N7"]
    page = export(found.request, **kept(found))["plan.html"].decode()
    assert "New bins: N7 (Orchard Way)." in page
    assert "new bin N7" in page
    later = again(found)
    assert later.ids("EARLIER_BINS") == ["N7"]
    assert not any(row["new"] for row in route_rows(later.request, **kept(later)))


def test_a_truck_under_way_is_no_depot():
    found = replanned(village()[0], TODAY, "7:03")
    content = export(found.request, format="geojson", **kept(found))["plan.geojson"]
    sites = [each["properties"] for each in json.loads(content)["features"]]
    assert [each["site"] for each in sites if each["kind"] == "start"] == ["Ann"]
    assert sum(each["kind"] == "depot" for each in sites) == 1


def test_a_sheet_names_the_type_that_the_driver_knows():
    found = replanned(village()[0], TODAY, "7:03")
    assert found.request.waste.initial_plan.routes[0].vehicle_type != "tipper"
    assert "Type tipper, carries" in export(found.request, **kept(found))["plan.html"].decode()


def test_a_load_aboard_is_no_stop_and_has_no_day_of_collection():
    found = replanned(village(days=2)[0], TODAY, "7:03", day="Mon")
    assert "load aboard: Ann" in tasks_of(found)
    first = route_rows(found.request, **kept(found))[1]
    assert (first["action"], first["windows"]) == ("Already on board", "")
    content = export(found.request, format="geojson", **kept(found))["plan.geojson"]
    parts = [each["properties"] for each in json.loads(content)["features"]]
    assert [each["tasks"] for each in parts if each["kind"] == "days"] == [["w4.1"]]
