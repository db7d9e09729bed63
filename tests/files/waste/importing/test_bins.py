import json

import pytest

from tests.cities import cells, line_city, place
from wayworks.files.importing import ImportRefusedError
from wayworks.v1.solve_pb2 import NOTE_KIND_MADE_UP


@pytest.fixture
def city(tmp_path):
    return line_city(tmp_path)


def table(city, headings, *rows):
    lines = [f"{cells(10 * at, 3)},{row}" for at, row in enumerate(rows, start=1)]
    return city.file("bins.csv", "\n".join([f"lon,lat,{headings}", *lines]))


def layer(city, *properties):
    features = [
        {
            "type": "Feature",
            "id": 70 + at,
            "properties": own,
            "geometry": {"type": "Point", "coordinates": place(10 * at, 3)},
        }
        for at, own in enumerate(properties, start=1)
    ]
    return city.file(
        "bins.geojson", json.dumps({"type": "FeatureCollection", "features": features})
    )


def made_up(city):
    return [note.code for note in city.request.notes if note.note_kind == NOTE_KIND_MADE_UP]


def test_points_are_bins(city):
    [task] = city.load(bins=layer(city, {"id": "p", "demand_kg": 35}, {"demand_kg": 7})).tasks
    assert (task.bins, task.demand_kg, made_up(city)) == (["p", "72"], 42, [])


def test_a_column_of_zeros_is_no_id(city):
    assert city.load(bins=layer(city, {"Id": 0}, {"Id": 0}, {})).tasks[0].bins == ["71", "72", "73"]
    assert city.load(bins=table(city, "Id", 0, 0)).tasks[0].bins == ["row 2", "row 3"]
    assert city.ids("BINS_RENAMED") == ["0"]
    bins = table(city, "Id,GlobalID,FID", "0,{A},1", "0,{B},1")
    assert city.load(bins=bins).tasks[0].bins == ["{A}", "{B}"]
    assert city.ids("UNUSED_COLUMNS") == ["FID"]


def test_a_layers_spare_ids_are_in_its_one_note_of_unused_columns(city):
    city.load(bins=layer(city, {"GlobalID": "{A}", "Colour": "red"}))
    [note] = (note for note in city.request.notes if note.code == "UNUSED_COLUMNS")
    assert note.ids == ["GlobalID", "Colour"]


def test_a_bin_that_is_listed_twice_is_refused(city):
    with pytest.raises(ImportRefusedError, match="row 4, column id: 'p' is already in row 2"):
        city.load(bins=table(city, "id", "p", "q", "p"))


def test_bins_at_one_spot_all_count(city):
    bins = city.file("bins.csv", "lon,lat,demand_kg\n" + f"{cells(9, 3)},8\n" * 2)
    assert city.load(bins=bins).tasks[0].demand_kg == 16
    assert city.ids("TWIN_BINS") == ["row 2", "row 3"]


def test_only_weights_of_our_own_are_made_up(city):
    bins = table(city, "id", "p", "q")
    assert city.load(bins=bins).tasks[0].demand_kg == 40
    assert (made_up(city), city.ids("ASSUMED_WEIGHTS")) == (["ASSUMED_WEIGHTS"], ["p", "q"])
    assert city.load(bins=bins, kg_per_bin=7).tasks[0].demand_kg == 14
    assert made_up(city) == []
    city.load()
    assert made_up(city) == ["ASSUMED_WEIGHTS"]
    city.load(kg_per_m=1.2)
    assert made_up(city) == []


def test_a_forgotten_weight_needs_the_flag(city):
    bins = table(city, "id,demand_kg", "p,30", "q,")
    with pytest.raises(ImportRefusedError, match=r"row 3, column demand_kg: .* --kg-per-bin"):
        city.load(bins=bins)
    assert city.load(bins=bins, kg_per_bin=5).tasks[0].demand_kg == 35
    assert city.ids("WEIGHT_PER_BIN") == ["q"]


def test_weights_under_another_heading_are_not_replaced_by_ours(city):
    bins = table(city, "Gewicht", 30, 4)
    with pytest.raises(ImportRefusedError, match=r"'Gewicht' looks like a weight.*--weight-column"):
        city.load(bins=bins)
    assert city.load(bins=bins, weight_column="gewicht").tasks[0].demand_kg == 34


def test_bins_are_picked_by_their_values(city):
    bins = table(city, "id,Stream,zone", "p,Paper,1", "q,glass,1", "r,paper,2", "s,food,1")
    picked = ["stream=paper", "STREAM=Glass", "zone=1"]
    assert [task.bins for task in city.load(bins=bins, bins_where=picked).tasks] == [["p"], ["q"]]
    assert city.ids("BINS_NOT_SELECTED") == ["r", "s"]
    assert "2 of 4 bins" in city.report


def test_an_odd_row_that_is_not_picked_refuses_nothing(city):
    bins = table(city, "stream,demand_kg", "paper,5", "glass,heavy")
    assert city.load(bins=bins, bins_where=["stream=paper"]).tasks[0].demand_kg == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins_where": ["stream"]}, "'stream' is not COLUMN=VALUE"),
        ({"bins_where": ["colour=red"]}, "no such column. It has 'stream'"),
        ({"bins_where": ["stream=papers"]}, "'papers' there. They have 'paper'"),
        ({"total_kg": 9}, "only one of"),
        ({"bins": None, "kg_per_bin": 9}, "it needs --bins"),
    ],
)
def test_an_option_that_cannot_be_meant_is_refused(city, options, message):
    with pytest.raises(ImportRefusedError, match=message):
        city.load(**{"bins": table(city, "stream", "paper"), **options})
