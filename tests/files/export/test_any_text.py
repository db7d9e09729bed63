"""Every id and name of a request is made hostile at once, so that no field is overlooked."""

import copy
import csv
import io
import json
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.disasters import storm
from tests.exports import PERSIAN, block, export, village
from tests.rail_files import quarry
from wayworks.files.examples import example_request

HOSTILE = f"=1;@2\x07</script><img src=x onerror=alert(1)>\"'/../{PERSIAN}&"
NOT_FREE_TEXT = {"date", "time_zone"}


def lines():
    request = example_request("transit")
    return request, copy.deepcopy(request.transit.initial_plan)


def make_hostile(message):
    """An id changes in the same way wherever it stands."""
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for each in value if field.is_repeated else [value]:
                make_hostile(each)
        elif field.type == field.TYPE_STRING and field.is_repeated:
            value[:] = [HOSTILE + text for text in value]
        elif field.type == field.TYPE_STRING and field.name not in NOT_FREE_TEXT:
            setattr(message, field.name, HOSTILE + value)
    return message


def texts_of_csv(content):
    text = content.decode("utf-8-sig")
    for separator in ",;":
        cells = [c for row in csv.reader(io.StringIO(text), delimiter=separator) for c in row]
        assert not [cell for cell in cells if re.match(r"\s*[=@]", cell) or "\x07" in cell]
    return [text]


def texts_of_feed(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return [text for name in archive.namelist() for text in texts_of_csv(archive.read(name))]


def texts_of_workbook(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    return [str(cell.value) for cell in cells]


def texts_of_gpx(content):
    root = ElementTree.fromstring(content)
    assert root.find(".//{*}img") is None
    return list(root.itertext())


READERS = {
    "csv": texts_of_csv,
    "gtfs": texts_of_feed,
    "xlsx": texts_of_workbook,
    "gpx": texts_of_gpx,
    "geojson": lambda content: [json.dumps(json.loads(content), ensure_ascii=False)],
}
CASES = {village: ["geojson", "gpx"], block: ["geojson"], lines: ["geojson", "gtfs"]}
CASES |= {quarry: ["geojson"], storm: ["geojson"]}


@pytest.mark.parametrize("case", CASES)
def test_every_text_stays_text_in_every_file(case):
    request, plan = map(make_hostile, case())
    for format in ("csv", "xlsx", *CASES[case]):
        files = export(request, plan, format)
        assert all(re.fullmatch(r"plan[\w-]*\.\w+", name) for name in files)
        texts = [text for content in files.values() for text in READERS[format](content)]
        assert any("<img src=x" in text and PERSIAN in text for text in texts)


@pytest.mark.parametrize("case", CASES)
def test_every_text_stays_text_on_the_page(show, case):
    page = show(*map(make_hostile, case()))
    assert "<img src=x" in page.inner_text("main")
    assert page.locator("img[src=x]").count() == 0


def test_a_feed_keeps_a_signed_number_but_no_formula_as_an_id():
    request, plan = lines()
    for at, name in enumerate(("-12", "=12")):
        for each in (plan, request.transit.initial_plan):
            each.services[at].line = request.transit.fleet.lines[at].id = name
    text = "".join(texts_of_feed(export(request, plan, "gtfs")["plan.zip"]))
    assert "\n-12,agency" in text
    assert "\n'=12,agency" in text
