"""The days of the page, and the drivers' sheets, in a real Chromium."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.exports import TRICKY_NAMES, tricky_village, village
from tests.files.waste.export.weeks import changed_week, matrix, week
from tests.pages import pixels
from tests.waste_instances import bare_plan, grid_city, request_for

NEW = "#7cf0d8"


def preview(page):
    page.get_by_role("button", name="Preview").click()
    return page.locator("#preview .sheet")


def texts(locator):
    return [" ".join(text.split()) for text in locator.all_inner_texts()]


def pages_in(pdf):
    return len(re.findall(rb"/Type /Page\b", pdf))


def press_print(page, name):
    """Headless Chromium has no dialog, so making a PDF stands in for it."""
    page.evaluate("() => { window.print = () => {}; }")
    page.get_by_role("button", name=name, exact=True).click()


def test_the_week_shows_days_of_collection_and_a_day_its_territories(show):
    page = show(*week())
    assert texts(page.locator(".area-name bdi")) == ["Monday", "Monday + Tuesday", "Tuesday"]
    page.get_by_role("button", name="Monday", exact=True).click()
    assert texts(page.locator(".area-name bdi")) == ["blue", "red"]
    expect(page.locator(".day[data-truck]:visible")).to_have_count(2)
    page.get_by_role("button", name="Tuesday", exact=True).click()
    assert texts(page.locator("button.truck:visible bdi")) == ["red"]
    page.get_by_label("Areas").uncheck()
    expect(page.locator(".area-name")).to_have_count(0)


def test_the_timeline_runs_on_the_clock_with_waits_and_breaks(show):
    page = show(*week())
    seven = page.locator(".axis span", has_text="7:00").last.bounding_box()
    monday = page.locator(".day", has_text="Monday, red")
    wait = monday.locator(".wait").bounding_box()
    assert wait["x"] + wait["width"] == pytest.approx(seven["x"] + seven["width"] / 2, abs=1)
    monday.locator(".break").click()
    expect(page.locator("#steps [aria-current]")).to_contain_text("7:05Break of 30 min")


def test_a_sheet_has_clock_times_windows_waits_breaks_and_loads(show):
    blue, red, _ = preview(show(*week())).all()
    assert texts(red.locator(".sheet-line")) == [
        "6:45 Leave the depot (Ash Road)",
        "1 6:45 Head east: Ash Road collect to Birch Road · 600 m",
        "2 7:00 Bear right: Birch Road collect to Cedar Road · 600 m"
        " Wait 14 min, until 7:00. Begin 7:00\u20138:00",
        "3 7:05 Break of 30 min (Birch Road / Cedar Road)",
        "Drive 1.2 km: turn round in Birch Road, bear left Ash Road"
        " 4 7:37 Unload at tip (Ash Road) · 250 kg · 10 min",
        "7:47 End at the depot (Ash Road)",
    ]
    assert texts(blue.locator(".sheet-line", has_text="glass").locator(".mark")) == ["1", "2"]
    drawn = red.locator(".sheet-page > .sheet-map")
    assert drawn.locator(".step").all_text_contents() == ["1", "2", "3", "4"]
    assert {"Ash Road", "Depot", "Dump tip", "200 m"} <= set(
        drawn.locator("text").all_text_contents()
    )


def test_the_links_of_one_street_are_one_line(show):
    sheet = preview(show(*village())).first
    expect(sheet.locator(".sheet-line b", has_text="High Street")).to_have_count(1)
    expect(sheet).to_contain_text("since leaving the depot")


def test_a_driver_sees_what_is_new_in_the_list_and_on_the_map(show):
    page = show(*changed_week())
    expect(page.locator("#changes tr", has_text="Tuesday, green")).to_contain_text("No change")
    blue, red, green = preview(page).all()
    expect(blue.locator(".changes")).to_contain_text("Takes 8 min (was 6 min)")
    expect(blue.locator(".changes")).to_contain_text("Gained from red (1 task): Birch Road.")
    assert blue.locator(".sheet-line.is-new .mark").all_text_contents() == ["1", "3"]
    assert blue.locator(".step.is-new").all_text_contents() == ["1", "3"]
    assert blue.locator("path.fresh").get_attribute("d").count("M") == 2
    expect(red.locator(".is-new")).to_have_count(0)
    expect(green.locator(".changes")).to_contain_text("No change")
    page.get_by_role("button", name="Monday, blue").click()
    assert pixels(page, NEW) > 200


def test_one_driver_or_all_can_be_printed(show):
    page = show(*week())
    press_print(page, "Print the report alone")
    report = pages_in(page.pdf())
    assert pages_in(page.pdf()) == report + 3  # By the browser's own menu.
    press_print(page, "Print 3 sheets")
    assert pages_in(page.pdf()) == 3
    page.get_by_label("Sheets of which truck").select_option(label="red")
    press_print(page, "Print 2 sheets")
    assert pages_in(page.pdf()) == 2
    page.get_by_role("button", name="Monday, blue").click()
    press_print(page, "Print")
    assert pages_in(page.pdf()) == 1


def test_a_long_route_fits_its_pages_and_has_every_number_on_their_maps(show):
    city = grid_city(9)
    names = [each.id for each in city.tasks]
    page = show(request_for(city), bare_plan([names[:70], names[70:]]))
    parts = preview(page).locator(".sheet-page").all()
    assert len(parts) > 2
    for part in parts:
        listed = part.locator(".is-collect .mark").all_text_contents()
        assert set(listed) <= set(part.locator(".step").all_text_contents())
    for paper in ("A4", "Letter"):
        press_print(page, "Print 1 sheet")
        assert pages_in(page.pdf(format=paper)) == len(parts)


def test_a_map_that_is_turned_to_fit_has_its_compass_turned_alike(show):
    request, plan = changed_week()
    for place, node in enumerate(request.waste.network.nodes):
        node.position.lon, node.position.lat = 10, 50 + 0.005 * place  # The road runs north.
    drawn = preview(show(request, plan)).first.locator(".sheet-page > .sheet-map")
    degrees = int(
        re.search(r"rotate\((.*)\)", drawn.locator(".compass").get_attribute("transform"))[1]
    )
    first, _, third = (step.bounding_box() for step in drawn.locator(".step").all()[:3])
    heading = math.degrees(math.atan2(third["x"] - first["x"], first["y"] - third["y"]))
    assert degrees != 0
    assert heading == pytest.approx(degrees, abs=8)


def test_names_stay_text_on_a_sheet(show):
    page = show(*tricky_village())
    seen = " ".join(preview(page).all_text_contents())
    assert [name for name in TRICKY_NAMES[1:] if name not in seen] == []
    assert page.evaluate("window.ran") is None
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize("positions", [True, False])
def test_a_matrix_without_lengths_has_its_sheet_and_no_distances(show, positions):
    page = show(*matrix(positions, lengths=False))
    sheet = preview(page)
    assert (
        texts(sheet.locator(".sheet-line"))[1] == "Drive 10 min 1 0:10 Stop: Bakery task B · 100 kg"
    )
    expect(sheet.locator(".sheet-map")).to_have_count(2 * positions)
    assert not re.search(r"\b0(\.0)?\s(m|km)\b", page.locator("body").inner_text())
    if positions:
        swatch = page.locator("button.truck .swatch")
        page.get_by_role("button", name="truck 1").click()
        assert pixels(page, swatch.evaluate("each => each.style.backgroundColor")) > 200
