"""From a planner's files to a page, over the wire alone."""

import json
from pathlib import Path

import pytest
from markupsafe import escape

from wayworks.client import InvalidRequestError
from wayworks.v1.debris_pb2 import DebrisImport
from wayworks.v1.pavement_pb2 import PavementImport
from wayworks.v1.rail_pb2 import RailImport
from wayworks.v1.replan_pb2 import ReplanDerivation
from wayworks.v1.solve_pb2 import SolveOptions
from wayworks.v1.transit_pb2 import FleetDerivation, TransitImport
from wayworks.v1.waste_pb2 import WasteImport

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
OPTIONS = {
    "waste": WasteImport(source="streets.osm", fleet="fleet.csv", sites="sites.csv"),
    "pavement": PavementImport(source="streets.csv"),
    "transit": TransitImport(source="feed", job="design", demand="demand.csv"),
    "rail": RailImport(source="valley", gtfs="feed", draft="draft.csv"),
    "debris": DebrisImport(
        source="streets.osm", crews="crews.csv", sites="sites.csv", damage=["reports.csv"]
    ),
}


def files_of(problem):
    paths = (path for path in (EXAMPLES / problem).rglob("*") if path.is_file())
    return {path.relative_to(EXAMPLES / problem).as_posix(): path.read_bytes() for path in paths}


def solved(client, problem):
    imported = client.import_files(OPTIONS[problem], files_of(problem))
    imported.request.options.MergeFrom(SolveOptions(iteration_limit=30, threads=1))
    return imported, client.solve(imported.request)


@pytest.mark.parametrize(
    ("problem", "files"),
    [
        ("waste", []),
        ("pavement", ["columns.json", "policy.json"]),
        ("rail", ["draft.csv"]),
    ],
)
def test_the_notes_reach_the_result_and_the_page(client, problem, files):
    imported, response = solved(client, problem)
    assert sorted({file.name for file in imported.files} - {"skipped.txt"}) == files
    page = client.export_plan(imported.request, response).files[0].content.decode()
    found = {finding.message for finding in response.findings}
    assert len(imported.request.notes) > 2
    for note in imported.request.notes:
        assert note.message in found
        assert escape(note.message.removesuffix(".")) in page


def test_a_design_becomes_a_fleet(client):
    imported, response = solved(client, "transit")
    derived = client.derive(FleetDerivation(max_buses=30, plan=0), imported.request, response)
    lines = [line.id for line in derived.request.transit.fleet.lines]
    assert lines == [route.id for route in response.transit.plans[0].routes]


def test_a_replan_takes_new_reports(client):
    imported, response = solved(client, "debris")
    options = ReplanDerivation(at={"seconds": 60})
    plain = client.derive(options, imported.request, response).request.debris
    options.damage.append("new-reports.csv")
    news = client.derive(options, imported.request, response, files_of("debris")).request.debris
    assert min(crew.start_s for crew in news.crews) >= 60
    assert news.blockages != plain.blockages


def test_a_waste_replan_takes_the_news_and_refuses_a_flag_for_debris(client):
    imported, response = solved(client, "waste")
    gone = response.waste.plans[0].routes[0].vehicle
    news = ReplanDerivation(at={"seconds": 600}, truck_out=[gone], bins="new-bins.csv")
    request = client.derive(news, imported.request, response, files_of("waste")).request
    assert any("B201" in task.bins for task in request.waste.tasks)
    plan = client.solve(request).waste.plans[0]
    assert plan.routes
    assert gone not in [route.vehicle for route in plan.routes]
    news.damage.append("bins.csv")
    with pytest.raises(InvalidRequestError, match="it is for debris") as refused:
        client.derive(news, imported.request, response, files_of("waste"))
    assert refused.value.findings[0].field == "replan.damage"


def test_a_refusal_brings_the_starter_that_cures_it(client):
    files = files_of("waste")
    _, *rows = (line.split(",") for line in files["sites.csv"].decode().splitlines())
    line = {"type": "LineString", "coordinates": [[float(r[2]), float(r[3])] for r in rows]}
    street = {"type": "Feature", "geometry": line, "properties": {"Direction": "7"}}
    files["own.geojson"] = json.dumps({"type": "FeatureCollection", "features": [street]}).encode()
    options = WasteImport(source="own.geojson", fleet="fleet.csv", sites="sites.csv")
    with pytest.raises(InvalidRequestError, match="Direction") as refused:
        client.import_files(options, files)
    [fault], [starter] = refused.value.findings, refused.value.files
    assert (fault.code, fault.field) == ("INVALID_FILE", "waste.source")
    assert (starter.name, b"Direction,7" in starter.content) == ("attributes.csv", True)


def test_options_of_another_call_are_a_type_error(client):
    with pytest.raises(TypeError, match="one of WasteImport, "):
        client.import_files(FleetDerivation(), {})
