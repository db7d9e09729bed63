import json

import gpxpy
import pytest

from tests.exports import export, scored, village, workbook
from tests.waste_instances import bare_plan, instance
from wayworks.solvers import InvalidRequestError

YARD, DUMP = [9.998, 50.002], [10.012, 50.002]


def features_of(request, plan, kind):
    features = json.loads(export(request, plan, "geojson")["plan.geojson"])["features"]
    return [each for each in features if each["properties"]["kind"] == kind]


def test_geojson_has_each_trips_lines_the_sites_and_the_unserved():
    request, plan = village()
    serving = features_of(request, plan, "serving")
    assert [(f["properties"]["vehicle"], f["properties"]["trip"]) for f in serving] == [
        ("truck 1", 1),
        ("truck 1", 2),
        ("truck 2", 1),
    ]
    line = [[10.0, 50.002], [10.003, 50.002], [10.006, 50.002], [10.006, 50.0]]
    assert serving[0]["geometry"] == {"type": "MultiLineString", "coordinates": [line]}
    empty = features_of(request, plan, "driving") + features_of(request, plan, "return")
    deadhead_m = scored(request, plan).plan.waste.figures.deadhead_m
    assert sum(f["properties"]["length_m"] for f in empty) == deadhead_m
    for kind, point in {"depot": YARD, "dump": DUMP, "stop": [10.003, 50.0]}.items():
        assert [f["geometry"]["coordinates"] for f in features_of(request, plan, kind)] == [point]
    [unserved] = features_of(request, plan, "unserved")
    assert (unserved["properties"]["task"], unserved["properties"]["reason"]) == (
        "skip",
        "TOO_HEAVY",
    )


def test_a_track_follows_the_streets_shapes_from_the_depot_and_back():
    request, plan = village()
    bends = [[9.9985, 50.0025], [9.9995, 50.0025]]
    for lon, lat in (YARD, *bends, [10.0, 50.002]):
        request.waste.network.links[0].geometry.add(lon=lon, lat=lat)
    files = export(request, plan, "gpx")
    assert list(files) == ["plan.gpx", "plan-truck-1.gpx", "plan-truck-2.gpx"]
    tracks = gpxpy.parse(files["plan.gpx"].decode()).tracks
    assert [track.name for track in tracks] == ["truck 1", "truck 2"]
    [segment] = gpxpy.parse(files["plan-truck-2.gpx"].decode()).tracks[0].segments
    points = [[point.longitude, point.latitude] for point in segment.points]
    assert points[:3] == points[::-1][:3] == [YARD, *bends]
    assert DUMP in points


def test_no_line_is_drawn_across_a_street_that_has_no_position():
    request, plan = village()
    next(node for node in request.waste.network.nodes if node.id == "b").ClearField("position")
    serving = features_of(request, plan, "serving")[0]
    assert serving["geometry"]["coordinates"] == [[[10.006, 50.002], [10.006, 50.0]]]
    assert serving["properties"]["tasks"] == ["a-b", "b-c", "c-f"]


@pytest.mark.parametrize("format", ["geojson", "gpx"])
@pytest.mark.parametrize("held", ["x and y", "no positions"])
def test_metres_are_never_written_as_degrees(format, held):
    city = instance(["AB"], ["AB"])
    if held == "x and y":
        for place, node in enumerate(city.network.nodes):
            node.position.x, node.position.y = 10 * place, 50  # They would pass for degrees.
    with pytest.raises(InvalidRequestError, match=f"waste.network.nodes: .* has {held}"):
        export(city, bare_plan([["AB"]]), format)


@pytest.mark.parametrize(("name", "credited"), [("w4489664.0", True), ("w1.0", False)])
def test_openstreetmap_is_credited_for_its_own_streets(name, credited):
    request, plan = village()
    request.waste.network.links[0].id = name
    for format in ("geojson", "gpx", "html"):
        content = export(request, plan, format)[f"plan.{format}"].decode()
        assert ("© OpenStreetMap contributors" in content) == credited
    footer = workbook(request, plan)["truck 1"].oddFooter.center.text or ""
    assert ("OpenStreetMap" in footer) == credited
