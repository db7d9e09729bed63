import json
import re

import gpxpy
import pytest
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st

from tests.exports import PERSIAN, TRICKY_NAMES, export, rows_of, tricky_village, village, workbook
from wayworks.files.export.escaping import csv_text, file_parts, sheet_names


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("\t-1+1", "' -1+1"),
        ("\uff1d1+1", "'\uff1d1+1"),
        ("Ring;=1+1", "Ring;'=1+1"),
        ("Saint-Denis; A+B", "Saint-Denis; A+B"),
    ],
)
def test_csv_marks_formulas_and_nothing_else(text, written):
    assert csv_text(text) == written


def test_no_cell_of_any_csv_file_is_a_formula():
    files = export(*tricky_village(), "csv")
    cells = {
        cell for content in files.values() for row in rows_of(content) for cell in row.values()
    }
    assert not [cell for cell in cells if re.match(r"\s*[=+\-@]", cell) or "\x00" in cell]
    assert {"'+1+1", "'-2+3", f"'{TRICKY_NAMES[0]}", TRICKY_NAMES[3], PERSIAN} <= cells


def test_a_workbook_holds_names_as_they_are_and_as_text():
    book = workbook(*tricky_village())
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {*TRICKY_NAMES, "Bell\ufffd\ufffd and line\ufffd"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert book.sheetnames[-1] == f".._{PERSIAN}"


def test_a_cell_that_is_too_long_says_that_it_was_cut():
    request, plan = village()
    request.waste.tasks[-1].bins.extend(f"bin {number}" for number in range(5000))
    assert workbook(request, plan)["Unserved"]["F4"].value.endswith("has all of it)")


def test_map_files_hold_names_as_they_are():
    request, plan = tricky_village()
    features = json.loads(export(request, plan, "geojson")["plan.geojson"])["features"]
    assert features[0]["properties"]["vehicle"] == TRICKY_NAMES[4]
    plan.routes[0].vehicle += "\x01"
    files = export(request, plan, "gpx")
    tracks = gpxpy.parse(files["plan.gpx"].decode()).tracks
    assert [track.name for track in tracks] == [f"{TRICKY_NAMES[4]}\ufffd", f"../{PERSIAN}"]
    assert list(files)[2] == "plan-خیابان-ولی-عصر.gpx"


@given(st.lists(st.text(max_size=40) | st.sampled_from(["a", "A", "a-2", "'", "x" * 40])))
@example(["History", "", "🚛" * 20, "🚛" * 20, "x" * 30 + "'y", "İ" * 31, "../..", "a/b", "a\\b"])
def test_any_titles_give_legal_and_distinct_names(titles):
    book = xlsxwriter.Workbook()  # It raises for a name that Excel would refuse.
    names = [book.add_worksheet(name).name for name in sheet_names(titles)]
    assert len(names) == len(titles)
    assert "History" not in names
    parts = file_parts(titles)
    assert len({part.casefold() for part in parts}) == len(titles)
    assert all(re.fullmatch(r"\w[\w-]*", part) and len(part.encode()) < 128 for part in parts)
