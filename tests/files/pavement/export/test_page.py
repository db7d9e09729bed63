"""The report in a real Chromium."""

import re

from playwright.sync_api import expect

from tests.exports import TRICKY_NAMES, block, result_of, tricky_block
from tests.pages import pixels
from tests.pavement_instances import plan_of
from wayworks.files.examples import example_request
from wayworks.solvers import solve
from wayworks.v1.solver_pb2 import SolveResponse

LEFT_OUT, MARKED = "#e0182d", "#ffd23f"


def key_colours(page):
    """Return the colour of each key of the map."""
    script = "all => all.map((key) => [key.textContent, key.firstChild.style.backgroundColor])"
    return dict(page.locator("#map-legend span").evaluate_all(script))


def traces(page, chart):
    return {each.get("name"): each for each in page.evaluate(f"byId('{chart}-chart').data")}


def test_the_examples_report_answers_first_and_draws_what_the_result_says(show):
    request = example_request("pavement", "town")
    request.options.Clear()
    request.options.iteration_limit, request.options.threads = 60, 1
    response = solve(request)
    plan = response.pavement.plans[0]
    page = show(request, response=response)
    buys, against_worst_first, *_ = page.locator(".answer").all()
    expect(buys).to_contain_text(f"A condition of {plan.figures.final_condition:.1f} in 2036")
    expect(against_worst_first).to_contain_text(re.compile(r"average condition is [\d.]+ better"))
    expect(page.locator("#findings")).to_contain_text("SECTIONS_ABANDONED")

    for chart in ("condition", "poor", "backlog", "spend"):
        expect(page.locator(f"#{chart}-chart .js-line")).to_have_count(5)
    worst_first = response.pavement.references[1]
    assert traces(page, "backlog")["Worst first"]["y"] == [y.backlog for y in worst_first.years]
    assert traces(page, "spend")["Budget"]["y"] == [650_000] * 10
    page.get_by_label("Do nothing").uncheck()
    expect(page.locator("#condition-chart .js-line")).to_have_count(4)
    expect(page.locator("#treatments-chart .point")).to_have_count(40)
    poor_bands, ending = page.evaluate("[data.grades.poor, byId('grades-chart').data[1].y]")
    assert abs(sum(ending[:poor_bands]) - plan.figures.final_poor_share) < 1e-9
    expect(page.locator("#budgets .badge.good")).to_have_count(5)

    colours = key_colours(page)
    assert len(colours) > 5
    assert all(pixels(page, colour) > 20 for colour in colours.values())
    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth === 380")


def test_the_map_shows_a_years_works_and_conditions_and_the_roads_left_out(show):
    page = show(*block(), charts=False)
    assert list(key_colours(page)) == ["2027", "2028", "No work"]
    page.select_option("#map-view", "works")
    seal = key_colours(page)["seal"]
    assert pixels(page, seal) > 200
    page.locator("#map-year").fill("1")
    expect(page.locator("#map-time")).to_contain_text("2028")
    assert pixels(page, seal) == 0
    page.select_option("#map-view", "condition")
    (poor,) = (colour for key, colour in key_colours(page).items() if "poor" in key)
    assert pixels(page, poor) > 200
    page.select_option("#map-view", "abandoned")
    assert pixels(page, LEFT_OUT) > 200


def test_a_work_can_be_searched_for_and_found_on_the_map(show):
    page = show(*block(), charts=False)
    expect(page.locator("#works-count")).to_have_text("1 to 2 of 2 in 2027")
    page.get_by_label("Search the works").fill("CHURCH")
    page.get_by_role("button", name="Church Walk").click()
    popup = page.locator(".leaflet-popup-content")
    expect(popup).to_contain_text("56.0 at the start, and 96.0 in 2029")
    expect(popup).to_contain_text("48.0 → 100.0")
    page.locator(".leaflet-popup-close-button").click()
    expect(popup).to_have_count(0)
    page.locator("#map").click()  # The section is now in the middle.
    expect(popup).to_contain_text("Church Walk")


def test_a_plan_that_breaks_rules_says_so_first_and_shows_where(show):
    request, plan = block()
    plan.works.add(section="mill", year=2027, treatment="resurface")
    page = show(request, plan, charts=False)
    expect(page.locator("header .badge")).to_have_text("Breaks rules")
    expect(page.locator("main > :first-child")).to_contain_text("OVER_BUDGET")
    expect(page.locator("#budgets .meter .over")).to_have_count(1)
    page.get_by_role("button", name="Show on the map").click()
    assert pixels(page, MARKED) > 200


def test_a_front_marks_the_recommended_plan_and_the_one_shown(show):
    request, plan = block()
    request.pavement.objectives.extend(["OBJECTIVE_COST", "OBJECTIVE_MEAN_CONDITION"])
    plans = plan_of(), plan_of(("high-west", 2027, "seal")), plan
    page = show(request, response=result_of(request, *plans, recommended=1), plan_index=2)
    drawn = traces(page, "front")
    assert drawn["Plans"]["x"] == [0, 10_000, 100_000]
    assert (drawn["Recommended"]["x"], drawn["In this report"]["x"]) == ([10_000], [100_000])
    expect(page.locator("header")).to_contain_text("the recommended one is plan 1")


def test_users_text_stays_text(show):
    page = show(*tricky_block(), charts=False)  # test_any_text.py draws them.
    script, image = TRICKY_NAMES[3:5]
    page.select_option("#map-view", "works")
    page.get_by_role("button", name=script).click()
    for place in ("#map-legend", ".leaflet-popup", "#treatments", "#targets", "#works"):
        expect(page.locator(place)).to_contain_text(image)
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]


def test_on_paper_everything_is_drawn_again_within_the_page(show):
    page = show(*block())
    page.evaluate("""addEventListener("beforeprint", () => {
      const drawn = [...document.querySelectorAll(".main-svg, #map, table")];
      const edge = document.body.getBoundingClientRect().right;
      const fits = drawn.every((each) => each.getBoundingClientRect().right <= edge);
      window.paper = [document.body.clientWidth, fits];
    })""")
    assert page.pdf(format="A4").startswith(b"%PDF")
    assert page.evaluate("window.paper") == [700, True]
    assert page.locator("#grades-chart .main-svg").first.bounding_box()["width"] > 1000


def test_a_bare_instance_needs_no_map_threshold_budget_or_work(show):
    request, _ = block()
    instance = request.pavement
    instance.first_year = instance.years = 1
    for field in ("poor_threshold", "budgets", "treatments"):
        instance.ClearField(field)
    for section in instance.sections:
        section.ClearField("geometry")
    page = show(request, plan_of())
    expect(page.locator("h1")).to_have_text("Pavement programme, year 1")
    expect(page.locator("#map, #poor-chart, #budgets")).to_have_count(0)
    expect(page.locator("#works-count")).to_have_text("None")


def test_without_a_plan_the_page_has_the_findings_on_a_map_in_any_plane(show):
    request, _ = block()
    for point in (p for s in request.pavement.sections for p in s.geometry[0].points):
        point.CopyFrom(type(point)(x=point.lon * 1e5, y=point.lat * 1e5))
    finding = {"message": "too worn", "severity": "SEVERITY_ERROR", "ids": ["mill"]}
    response = SolveResponse(status="SOLVE_STATUS_INFEASIBLE", findings=[finding], pavement={})
    page = show(request, response=response)
    expect(page.locator("header .badge")).to_have_text("No plan exists")
    page.get_by_role("button", name="Show on the map").click()
    assert pixels(page, MARKED) > 200
