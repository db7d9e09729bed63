"""News that is drawn on the map: new bins, and closures from a layer."""

import json

import pytest

from tests.cities import EXAMPLES
from tests.imports import imported
from tests.waste_replans import again, replanned, tasks_of, type_of
from tests.waste_weeks import plan_of, route, window
from wayworks.files.importing import ImportRefusedError

ON_HIGH_STREET, ON_ORCHARD_WAY = "10.0047,50.0021", "10.0086,50.0053"


def village(**options):
    files = {"fleet": EXAMPLES / "tippers.csv", "sites": EXAMPLES / "sites.csv"}
    found = imported("waste", EXAMPLES / "streets.osm", **files | options)
    return found.request.waste, found.notes


def with_bins(tmp_path, text, town=None, plan=None, **options):
    waste, notes = town or village()
    (file := tmp_path / "bins.csv").write_text(text)
    return replanned(waste, plan or plan_of(), notes=notes, bins=file, **options)


def home_of(found, name):
    [task] = (each for each in tasks_of(found).values() if name in each.bins)
    return task


def test_a_bin_joins_its_streets_task_with_the_towns_range_and_only_once(tmp_path):
    town = village(high_factor=2, seconds_per_kg=3)
    found = with_bins(tmp_path, f"lon,lat,kg\n{ON_ORCHARD_WAY},50\n", town)
    before = next(each for each in town[0].tasks if each.id == "w4.1")
    after = tasks_of(found)["w4.1"]
    assert (len(after.bins), len(tasks_of(found))) == (1, len(town[0].tasks))
    assert after.demand_high_kg - before.demand_high_kg == pytest.approx(100, abs=0.1)
    assert after.service_time_s - before.service_time_s == pytest.approx(150, abs=0.2)
    repeated = again(found, bins=tmp_path / "bins.csv")
    assert (tasks_of(repeated)["w4.1"], repeated.ids("BINS_NOT_NEW")) == (after, after.bins)


@pytest.mark.parametrize(("drive_on", "name"), [("right", "w2.1.r"), ("left", "w2.1.f")])
def test_a_kerb_bin_is_on_the_side_that_traffic_keeps_to(tmp_path, drive_on, name):
    text = f"id,lon,lat,kg,side\nB,{ON_HIGH_STREET},50,kerb\n"
    assert home_of(with_bins(tmp_path, text, village(drive_on=drive_on)), "B").id == name


def test_a_bin_with_hours_days_or_a_truck_of_its_own_gets_a_task(tmp_path):
    rows = {"A": "9:00,10:00,,", "B": ",,Wed/Fri,", "C": ",,,Ann", "D": ",,,"}
    text = "id,lon,lat,kg,from,to,days,truck\n"
    text += "".join(f"{name},{ON_ORCHARD_WAY},50,{cells}\n" for name, cells in rows.items())
    routes = (route(["w1.0"], vehicle="Ann", vehicle_type="tipper", day=day) for day in (0, 3))
    town = village(days=5, visits_per_week=2, spacing="even")
    found = with_bins(tmp_path, text, town, plan_of(*routes), day="Tue")
    a, b, c, d = (home_of(found, name) for name in rows)
    assert (list(a.windows)[:1], d.id) == ([window("9:00", "10:00")], "w4.1")
    assert [each.days for each in a.day_patterns] == [[1, 4]]
    assert [each.days for each in b.day_patterns] == [[2, 4]]
    assert c.vehicle_types == [type_of(found, "Ann", 3).id]


def test_a_bin_of_a_stream_has_its_loads_and_an_unknown_stream_is_refused(tmp_path):
    fleet, old = tmp_path / "fleet.csv", tmp_path / "old.csv"
    fleet.write_text("id,capacity_kg,capacity_m3,streams\np,2000,9,paper\ng,2000,,glass\n")
    rows = "".join(f"{name},{ON_HIGH_STREET},40,200,{name}\n" for name in ("paper", "glass"))
    old.write_text(f"id,lon,lat,kg,volume_l,stream\n{rows}")
    town, head = village(fleet=fleet, bins=old), "id,lon,lat,kg,volume_l,stream\n"
    rows = f"A,{ON_ORCHARD_WAY},80,,Paper\nB,{ON_HIGH_STREET},9,500,paper\n"
    found = with_bins(tmp_path, head + rows, town)
    a, b = home_of(found, "A"), home_of(found, "B")
    assert (a.vehicle_types, dict(a.loads)) == (["p"], {"volume_m3": pytest.approx(0.4)})
    assert (b.bins, dict(b.loads)) == (["paper", "B"], {"volume_m3": pytest.approx(0.7)})
    with pytest.raises(ImportRefusedError, match="bin 'C' has the stream 'cans', but"):
        with_bins(tmp_path, f"{head}C,{ON_HIGH_STREET},9,,cans\n", town)


def test_a_bin_far_from_any_street_is_kept_and_noted(tmp_path):
    found = with_bins(tmp_path, f"id,lon,lat,kg\nA,{ON_HIGH_STREET},9\nB,10.1,50.1,9\n")
    assert (found.ids("FAR_FROM_STREETS"), home_of(found, "B").node) == (["B"], "bin.B")


def closed_by(tmp_path, kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    file = tmp_path / "works.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return replanned(village()[0], plan_of(), closures=file).ids("STREETS_CLOSED")


@pytest.mark.parametrize(
    ("kind", "coordinates", "links"),
    [
        ("Point", [10.0055, 50.0021], ["w2.1"]),
        (
            "LineString",
            [[10.0008, 50.0017], [10.00396, 50.0021], [10.0071, 50.002]],
            ["w2.0", "w2.1"],
        ),
        ("LineString", [[10.0055, 50.0019], [10.0055, 50.0022]], ["w2.1"]),
        (
            "Polygon",
            [[[10.005, 50.0019], [10.006, 50.0019], [10.006, 50.0023], [10.005, 50.0019]]],
            ["w2.1"],
        ),
    ],
)
def test_a_shape_closes_the_links_under_it_and_not_its_whole_street(
    tmp_path, kind, coordinates, links
):
    assert sorted(closed_by(tmp_path, kind, coordinates, street="High Street")) == links


def test_a_closure_that_lies_on_no_street_is_refused(tmp_path):
    with pytest.raises(ImportRefusedError, match=r"feature 1: it lies on no street.*Swapping"):
        closed_by(tmp_path, "Point", [50.0021, 10.0055])
