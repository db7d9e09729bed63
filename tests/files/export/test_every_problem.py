"""Places and times leave every problem as they came in."""

import zipfile
from io import BytesIO

import pytest

from tests.disasters import storm
from tests.exports import block, export, village
from tests.mutations import places_in
from tests.rail_files import quarry
from wayworks.files.examples import example_request
from wayworks.solvers import InvalidRequestError

DAY_S = 24 * 3600


def lines():
    request = example_request("transit")
    return request, example_request("transit").transit.initial_plan


@pytest.mark.parametrize(
    ("case", "format"),
    [
        *((case, "geojson") for case in (village, block, lines, quarry, storm)),
        (village, "gpx"),
        (lines, "gtfs"),
    ],
)
def test_metres_are_never_exported_as_degrees(case, format):
    request, plan = case()
    for owner, field in list(places_in(request)):
        if field.name == "lon":
            x, y = owner.lon, owner.lat  # Small numbers, which would pass for degrees.
            owner.Clear()
            owner.x, owner.y = x, y
    with pytest.raises(InvalidRequestError, match=r"^request\..*needs lon and lat, .* x and y"):
        export(request, plan, format)


def test_a_feeds_period_goes_on_past_midnight():
    request, plan = lines()
    request.transit.period.start_s, request.transit.period.end_s = DAY_S - 600, DAY_S + 1200
    with zipfile.ZipFile(BytesIO(export(request, plan, "gtfs")["plan.zip"])) as feed:
        assert b",23:50:00,24:20:00," in feed.read("frequencies.txt")


def test_a_crews_orders_go_on_past_midnight():
    request, plan = storm()
    for crew in request.debris.crews:
        crew.start_s = 100 * 3600 + 900
    assert b"100:15:00" in export(request, plan, "csv")["plan.csv"]


def test_a_timetable_goes_on_past_midnight():
    request, plan = quarry()
    plan.runs[3].departures_s[:] = [DAY_S - 600, DAY_S + 1200]
    timetable = export(request, plan, "csv")["plan.csv"]
    assert b"23:50" in timetable
    assert b"24:20" in timetable


@pytest.mark.parametrize("case", [village, block, lines, quarry, storm])
def test_the_tables_come_with_the_findings(case):
    assert b"severity,code,message" in export(*case(), "csv")["plan-findings.csv"]
