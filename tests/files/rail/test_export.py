import json
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.exports import export, result_of, rows_of, scored, workbook
from tests.rail_files import at, network, quarry, tricky_quarry
from wayworks.files.examples import example_request
from wayworks.files.rail.export.branches import branches_of
from wayworks.solvers import InvalidRequestError
from wayworks.solvers.rail.model import read_model
from wayworks.v1.rail_pb2 import RailPlan
from wayworks.v1.solver_pb2 import SolveResponse

PAIRS = [a + b for a in "abcdef" for b in "abcdef" if a < b]
# The middle of each mark, and the points of a movement's line, as a time and a station's level.
# A scroll replaces every shape on the next frame, so one call both finds and measures the shape.
POINTS = """async ([selector, diagram]) => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const path = document.querySelector(`#diagrams ${selector}`);
  return [0, 1].map((end) => path.getPointAtLength(end * path.getTotalLength()))
    .map(({ x, y }) => [Math.round(diagrams[diagram].timeAt(x) / 60) * 60, Math.round(y)]);
}"""


def cells(content, *columns):
    return [tuple(row[column] for column in columns) for row in rows_of(content)]


def mangled():
    request, plan = quarry()
    del plan.runs[0].departures_s[1:]
    plan.runs[1].departures_s[:] = [-61, 2**31 - 10_000]
    plan.runs.add(train="ghost", departures_s=[0])
    plan.rosters[0].duties[0].light.stations[1] = "nowhere"
    plan.rosters.add(group="steam").duties.add()
    return request, plan


def test_the_timetable_has_waits_crossings_and_overtakings():
    request, plan = quarry()
    assert scored(request, plan).feasible
    files = export(request, plan, "csv")
    columns = "station", "train", "arrival", "wait_min", "meets", "overtakes", "overtaken_by"
    assert [row[1:] for row in cells(files["plan.csv"], *columns) if row[0] == "meadow"] == [
        ("railcar", "7:42:00", "", "", "stone-1", ""),
        ("wagons", "8:09:00", "3", "stone-1", "", ""),
        ("stone-1", "7:28:00", "43", "wagons", "", "railcar"),
        ("stone-2", "9:00:00", "", "", "", ""),
        ("light 1", "6:40:00", "", "", "", ""),
    ]
    assert cells(files["plan-rosters.csv"], "locomotive", "train", "to_station", "idle_min") == [
        ("diesel 1", "light 1", "quarry", ""),
        ("diesel 1", "stone-1", "harbour", "16"),
        ("diesel 2", "wagons", "quarry", ""),
        ("diesel 2", "stone-2", "harbour", "10"),
    ]
    assert cells(files["plan-trains.csv"], "delay_min") == [("0",), ("53",), ("43",), ("40",)]


def test_a_crowd_in_a_station_is_counted():
    request, plan = network(["ab", "bc"], "abc", *["cba"] * 13)
    for run in plan.runs:
        run.departures_s[:] = [0, 300]
    meets = rows_of(export(request, plan, "csv")["plan.csv"])[1]["meets"]
    assert meets.endswith("t9, t10 and 3 more")


def test_names_stay_text_in_tables():
    request, plan = tricky_quarry()
    every = [cell for sheet in workbook(request, plan) for row in sheet.rows for cell in row]
    assert request.rail.trains[2].id in [cell.value for cell in every]
    assert "f" not in {cell.data_type for cell in every}
    for content in export(request, plan, "csv").values():
        assert not [v for row in rows_of(content) for v in row.values() if v[:1] in tuple("=+@")]


def test_the_map_has_each_blocks_occupation():
    request, plan = quarry()

    def shore():
        return json.loads(export(request, plan, "geojson")["plan.geojson"])["features"][0]

    assert shore()["geometry"]["coordinates"] == [[[-30, 40], [-29.88, 40.02]]]
    wanted = {"trains": 4, "light_moves": 1, "occupied_s": 64 * 60, "occupation": 0.3879}
    assert wanted.items() <= shore()["properties"].items()  # Of the 165 minutes from 6:30.
    request.rail.blocks[0].double_track = True
    assert shore()["properties"]["occupied_s"] == 40 * 60
    with pytest.raises(InvalidRequestError, match="GeoJSON needs lon and lat"):
        export(*network(["ab"], "ab"), "geojson")


@given(st.lists(st.sampled_from(PAIRS), min_size=1, unique=True))
def test_the_branches_are_paths_that_hold_each_block_once(blocks):
    drawn = []
    for branch in branches_of(read_model(network(blocks)[0].rail)):
        names = sorted({station for block in blocks for station in block})
        pairs = ["".join(sorted(pair)) for pair in pairwise(names[at] for at in branch.stations)]
        assert pairs == [blocks[block] for block in branch.blocks]
        drawn += pairs
    assert sorted(drawn) == sorted(blocks)


def test_a_branch_follows_the_most_trains_through_a_junction():
    model = read_model(network(["ab", "bc", "bd"], "abc", "abd", "dba")[0].rail)
    assert [branch.stations for branch in branches_of(model)] == [[0, 1, 3], [1, 2]]


@pytest.mark.parametrize("case", [mangled, lambda: (quarry()[0], RailPlan())])
def test_any_plan_is_exported(case, show):
    request, plan = case()
    for format in ("csv", "xlsx", "geojson"):
        assert export(request, plan, format)
    page = show(request, plan)
    page.click("text=All")
    assert page.inner_text("header .badge") == "Breaks rules"
    assert page.locator("#diagrams .chart-label").count() == 3


def test_a_result_without_a_plan_shows_its_findings(show):
    finding = {"code": "TRAINS_CONFLICT", "message": "two clash", "severity": "SEVERITY_ERROR"}
    response = SolveResponse(status="SOLVE_STATUS_INFEASIBLE", findings=[finding])
    assert "wo clash" in show(quarry()[0], response=response).inner_text("#findings")


def test_the_diagram_draws_each_movement_at_its_times(show):
    request, plan = quarry()
    request.rail.possessions.add(block="hill", start_s=at("9:05")[0], end_s=at("9:30")[0])
    page = show(request, plan)
    top, middle, bottom = page.evaluate("diagrams[0].levels")
    assert (middle - top) / (bottom - top) == pytest.approx(10.5 / 23, abs=0.01)

    def ends(selector):
        return page.evaluate(POINTS, [selector, 0])

    assert ends("[data-movement='2'] .run") == [[*at("7:08"), bottom], [*at("8:26"), top]]
    assert [time for time, _ in ends("[data-movement='2'] .held")] == at("7:28", "8:11")
    assert ends(".run.light") == [[*at("6:30"), top], [*at("6:52"), bottom]]
    assert ends(".possession")[0] == [*at("9:05"), middle]
    assert page.locator("#diagrams .held").count() == 2
    assert page.locator("#rosters .bar").count() == 4

    def colours():
        return [page.get_attribute(f"#diagrams [data-movement='{n}']", "color") for n in (1, 2, 3)]

    wagons, first, second = colours()
    assert wagons == second != first
    page.select_option("#colouring", "weight")
    assert len(set(colours())) == 1
    page.click("#delayed tbody tr:nth-child(2)")
    assert "Held 43 min at \u2068Meadow\u2069 until 8:11" in page.inner_text("#picked")


def test_a_click_picks_a_line_and_a_drag_scrolls(show):
    page = show(*network(["ab"], *["ab"] * 30))
    box = page.locator("#diagrams [data-movement='1'] .run").bounding_box()
    x, y = box["x"] + box["width"] / 4, box["y"] + box["height"] / 4
    page.mouse.click(x, y)
    assert "t1" in page.inner_text("#picked")
    page.mouse.down()
    page.mouse.move(x - 100, y, steps=4)
    page.mouse.up()
    assert page.evaluate("diagrams[0].scroller.scrollLeft") == 100
    assert "t1" in page.inner_text("#picked")


def test_a_conflict_days_later_is_marked_and_can_be_found(show):
    request, plan = network(["ab", "bc", "cd", "db", "ce"], "abcdb", "ec", "ce")
    plan.runs[1].departures_s[0], plan.runs[2].departures_s[0] = at("99:00", "99:02")
    page = show(request, plan)
    assert page.locator("#diagrams .chart").count() == 2
    assert page.locator("#diagrams .chart").first.locator(".mark").count() == 0
    page.click("text=Show on the diagram")
    [(time, _), _] = page.evaluate(POINTS, [".mark.picked", 1])
    assert time == pytest.approx(at("99:02")[0], abs=60)
    assert "block 'ce' at 99:02" in page.inner_text("#picked")
    page.locator("#diagrams [title=Earlier]").last.click()
    page.wait_for_function("diagrams.every((each) => each.timeAt(each.width) < 99 * 3600)")


def test_the_front_switches_plans_and_compares_with_today(show):
    request = example_request("rail")
    _, quick = quarry()
    slow = RailPlan(runs=quick.runs, rosters=quick.rosters[:1])
    slow.rosters[0].duties.extend(quick.rosters[1].duties)
    slow.runs[1].departures_s[:], slow.runs[3].departures_s[:] = (
        at("9:00", "9:14"),
        at("10:00", "10:20"),
    )
    request.rail.CopyFrom(quarry()[0].rail)
    request.rail.initial_plan.CopyFrom(slow)
    page = show(request, response=result_of(request, quick, slow))
    assert page.inner_text("#headline") == (
        "Against today: 142 min less weighted delay, and 1 locomotive more."
    )
    page.locator("#front .nsewdrag").scroll_into_view_if_needed()
    box = page.locator("#front .trace:first-child .point").nth(1).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_function("view.key !== '0'")
    assert page.locator("#rosters .chart-label").count() == 1


def test_names_stay_text_on_the_page(show):
    request, plan = tricky_quarry()
    plan.runs[1].departures_s[0] -= 600
    page = show(request, plan)
    page.click("text=Show on the diagram")
    page.fill("#find", "script")
    page.press("#find", "Enter")
    assert request.rail.trains[0].id in page.inner_text("#picked")
    assert request.rail.stations[0].name in page.inner_text("#diagrams h3")
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
