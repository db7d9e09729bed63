import datetime

import pytest
import xlsxwriter

from tests.cities import cells, line_city, node
from tests.imports import imported
from wayworks.files.importing import ImportRefusedError
from wayworks.files.waste.importing.times import time_of_day_s

H = 3600


def hours(*windows):
    return [(w.open_s / H, w.close_s / H if w.HasField("close_s") else None) for w in windows]


def with_fleet(tmp_path, headings, values):
    city = line_city(tmp_path)
    city.fleet = f"id,capacity_kg,{headings}\ntruck,9000,{values}\n"
    return city


@pytest.mark.parametrize(
    ("time_h", "texts"),
    [
        (7, ["7:00", "07:00:00", "7", "7.0", "7am", "7 A.M.", "0700", "7h", "7 Uhr", "0.2916667"]),
        (7.5, ["7.30", "7,30", "7.3", "730", "7h30", "7.30am", "1899-12-30 07:30:00", "0.3125"]),
        (19, ["7pm", "7:00 PM", "19.00", "19:00 h"]),
        (12, ["noon", "12pm", "0.5"]),
        (0.5, ["0.30", "12:30 am"]),
        (26, ["26:00", "1 day, 2:00:00"]),
    ],
)
def test_times_as_people_type_them(time_h, texts):
    assert {text: time_of_day_s(text) for text in texts} == dict.fromkeys(texts, time_h * H)


@pytest.mark.parametrize("text", ["7.5", "7.25", "7:61", "13pm", "early", "25200", "99", "-7"])
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(ValueError, match=f"'{text}'"):
        time_of_day_s(text)


def test_a_workbook_s_time_cells_are_read(tmp_path):
    city = line_city(tmp_path)
    with xlsxwriter.Workbook(path := tmp_path / "fleet.xlsx") as book:
        sheet, form = book.add_worksheet(), book.add_format({"num_format": "h:mm AM/PM"})
        sheet.write_row(0, 0, ["id", "capacity_kg", "Start time", "End"])
        sheet.write_row(1, 0, ["truck", 9000])
        sheet.write_datetime(1, 2, datetime.time(22, 15), form)
        sheet.write_number(1, 3, 6.3)
    found = imported("waste", city.osm(), fleet=path, sites=city.file("s.csv", city.sites))
    assert hours(found.request.waste.vehicle_types[0].hours) == [(22.25, 30.5)]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("11:00,12:00,30", [((11, 12), 30)]),
        ("12:00,12:45,", [((12, 12), 45)]),
        ("12:00,,20", [((12, 12), 20)]),
        (",,30", [((10, 12), 30)]),
        ("12:00; 9:00,13:00; 9:30,45; 15", [((9, 9.5), 15), ((12, 13), 45)]),
        ("11:00,12:00,0", []),
    ],
)
def test_breaks(tmp_path, values, expected):
    city = with_fleet(tmp_path, "start,end,break_from,break_to,break_min", f"7,15,{values}")
    [kind] = city.load().vehicle_types
    assert [(*hours(each.start), each.duration_s / 60) for each in kind.breaks] == expected


def test_a_night_shift_meets_the_hours_after_midnight(tmp_path):
    city = with_fleet(tmp_path, "start,end,break_from,break_to,break_min", "10pm,6am,1:00,2:00,30")
    city.sites = (
        f"id,kind,lon,lat,open,close\nyard,depot,{cells(0, 0)},20:00,5:00\n"
        f"tip,dump,{cells(0, 0)},4:00,23:00\n"
    )
    rows = f"p,{cells(9, 3)},5,2:00,3:00\nq,{cells(19, 3)},5,4:00,\n"
    bins = city.file("bins.csv", f"id,lon,lat,demand_kg,from,to\n{rows}")
    instance = city.load(bins=bins)
    [kind] = instance.vehicle_types
    assert hours(kind.hours, kind.breaks[0].start) == [(22, 29), (25, 26)]
    assert hours(*instance.dumps[0].windows) == [(4, 23), (28, 47)]
    assert hours(*instance.tasks[0].windows) == [(26, 27)]
    assert hours(*instance.tasks[1].windows) == [(4, 24), (28, 48)]


def test_a_morning_shift_meets_the_end_of_the_night(tmp_path):
    city = with_fleet(tmp_path, "start,end", "5:00,13:00")
    bins = city.file("bins.csv", f"id,lon,lat,demand_kg,from,to\np,{cells(9, 3)},5,22:00,7:00\n")
    assert hours(*city.load(bins=bins).tasks[0].windows) == [(0, 7)]


@pytest.mark.parametrize("values", ["6:00; 13:00,12:00; 17:00", "6-12 / 1pm to 5pm,"])
def test_a_site_shuts_for_lunch_and_binds_its_trucks(tmp_path, values):
    city = line_city(tmp_path)
    city.sites = f"id,kind,lon,lat,open,close\nyard,both,{cells(0, 0)},{values}\n"
    instance = city.load()
    assert hours(*instance.dumps[0].windows) == [(6, 12), (13, 17)]
    assert hours(instance.vehicle_types[0].hours) == [(6, 17)]


def test_a_truck_ends_at_another_depot_within_its_hours(tmp_path):
    city = with_fleet(tmp_path, "depot,end_depot,dumps,max_day_kg", "yard,Shed,TIP,12000")
    city.sites = (
        f"id,kind,lon,lat,open,close\nyard,both,{cells(0, 0)},6,18\n"
        f"shed,depot,{cells(100, 0)},8,14\ntip,dump,{cells(100, 0)},,\n"
    )
    [kind] = city.load().vehicle_types
    assert (kind.end_node, kind.dumps, kind.max_day_kg) == (node("b"), ["tip"], 12000)
    assert hours(kind.hours) == [(6, 14)]


@pytest.mark.parametrize(
    ("headings", "values", "message"),
    [
        ("start,end", "7:00,3:00", "column end: .* Write 15:00 for the afternoon, or 27:00"),
        ("start", "soon", "column start: 'soon' is not a time"),
        ("start,end", "6; 14,14; 22", "a row has one shift"),
        ("start,end,break_from,break_min", "6,10,12,30", "outside the truck's hours"),
        ("break_min", "30", "needs break_from and break_to"),
        ("break_from", "12:00", "break_min: the break needs a length"),
        ("break_from,break_to", "9; 12,13", "make no pairs"),
        ("dumps", "sea", "'sea' is not one of 'yard'"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, headings, values, message):
    with pytest.raises(ImportRefusedError, match=f"fleet.csv, row 2.*{message}"):
        with_fleet(tmp_path, headings, values).load()
