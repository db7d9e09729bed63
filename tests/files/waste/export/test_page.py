"""The page in a real Chromium. A map can stay blank with no error, so these look at its pixels."""

from playwright.sync_api import expect

from tests.cities import cells, line_city
from tests.exports import TRICKY_NAMES, sweep_of, tricky_village, village
from tests.pages import pixels
from tests.waste_instances import bare_plan, instance
from wayworks.files.examples import example_request
from wayworks.solvers import solve

STREETS, LEFT_OUT, HERE, MARKED = "#c6ccd3", "#e0182d", "#ffd23f", "#ffb000"


def truck_colours(page):
    swatches = page.locator("button.truck .swatch")
    return swatches.evaluate_all("all => all.map((each) => each.style.backgroundColor)")


def test_the_examples_page_shows_every_truck_and_the_saving(show):
    request = example_request("waste", "town")
    request.options.Clear()
    request.options.iteration_limit, request.options.threads = 2000, 1
    response = solve(request)
    trucks = response.waste.plans[response.waste.recommended].figures.vehicles
    page = show(request, response=response)
    colours = truck_colours(page)
    assert len(set(colours)) == trucks > 1
    assert all(pixels(page, colour) > 200 for colour in colours)
    expect(page.locator(".day[data-truck]")).to_have_count(trucks)
    expect(page.locator(".banner")).to_contain_text("today's plan to run")
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_one_truck_can_be_picked_out_and_followed(show):
    page = show(*village())
    first, second = truck_colours(page)
    assert pixels(page, second) > 200
    page.get_by_role("button", name="truck 1").click()
    assert pixels(page, second) == pixels(page, HERE) == 0 < pixels(page, first)
    assert pixels(page, STREETS) > 0

    page.get_by_role("button", name="Next step").click()
    current = page.locator("#steps [aria-current]")
    expect(current).to_contain_text("Leave the depot")
    dot = pixels(page, HERE)
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    expect(current).to_contain_text("Straight on: High Street")
    expect(page.locator("#step-count")).to_contain_text("896 kg on board")
    assert pixels(page, HERE) > 2 * dot > 0  # The arrows along the step.
    expect(page.locator(".street-name", has_text="High Street")).to_have_count(1)

    page.get_by_role("button", name="All trucks").click()
    assert pixels(page, second) > 200


def test_arrows_point_the_way_that_a_link_is_driven(show):
    page = show(*village())
    ahead = """(arc) => {
      const [line] = StreetMap.prototype.lines.call(data.map, [arc]);
      const pixels = line.map(([lat, lon]) => L.point(1e5 * lon, -1e5 * lat));
      const [[wing, tip]] = arrowheads(pixels, 5, 90, L.bounds(pixels));
      return Math.sign(tip.x - wing.x);
    }"""
    assert [page.evaluate(ahead, arc) for arc in (0, 1)] == [1, -1]  # Depot Lane runs east.


def test_the_timeline_and_the_unserved_lead_to_the_map(show):
    page = show(*village())
    expect(page.locator("#unserved tbody")).to_contain_text("Heavier than any truck can carry")
    assert pixels(page, LEFT_OUT) > 0
    page.get_by_label("Left out").uncheck()
    assert pixels(page, LEFT_OUT) == pixels(page, MARKED) == 0
    page.get_by_role("button", name="Willow Close").click()
    assert pixels(page, MARKED) > 200
    page.locator(".day[data-truck='1'] .unload").click()
    expect(page.locator("#route-name")).to_have_text("truck 2")
    expect(page.locator("#steps [aria-current]")).to_contain_text("Unload at quarry")


def test_a_sweep_has_its_curve_with_the_recommended_plan(show):
    request, plan = village()
    page = show(request, response=sweep_of(request, plan), plan_index=2)
    traces = page.locator("#sweep-chart .scatterlayer .trace")
    expect(traces).to_have_count(4)
    middles = "all => all.map((each) => each.getAttribute('transform'))"
    _, expected, recommended, shown = (
        t.locator(".point").evaluate_all(middles) for t in traces.all()
    )
    assert (len(set(expected)), recommended, shown) == (3, expected[1:2], expected[2:])
    expect(page.locator("#sweep tr.marked")).to_contain_text("1 recommended")


def test_names_stay_text_everywhere(show):
    page = show(*tricky_village())
    page.locator(".leaflet-marker-icon.dump").click()
    expect(page.locator(".leaflet-popup")).to_contain_text(TRICKY_NAMES[4])
    seen = ""
    for truck in range(2):
        page.locator("button.truck").nth(truck).click()
        seen += page.locator("body").inner_text()
        page.get_by_role("button", name="All trucks").click()
    assert [name for name in TRICKY_NAMES if name not in seen] == []
    assert page.evaluate("window.ran") is None
    expect(page.locator("img")).to_have_count(0)


def test_a_plane_is_drawn_without_the_world_behind_it(show):
    city = instance(["AB", "BC"], ["AB"])
    for place, node in enumerate(city.network.nodes):
        node.position.x, node.position.y = 535_000 + 900 * place, 3_950_000 + 400 * place**2
    page = show(city, bare_plan([["AB"]]))
    assert pixels(page, truck_colours(page)[0]) > 200
    assert pixels(page, STREETS) > 100
    expect(page.locator("#online-map")).to_have_count(0)


def test_a_route_can_be_followed_without_positions(show):
    page = show(instance(["AB", "BC"], ["BC"]), bare_plan([["BC"]]))
    expect(page.locator("#map")).to_have_count(0)
    page.get_by_role("button", name="truck 1").click()
    page.locator("#steps li").nth(2).click()
    expect(page.locator("#steps [aria-current]")).to_contain_text("Collect")


def test_a_page_with_no_plan_shows_where_the_trouble_is(show):
    request, _ = village()
    request.waste.tasks[-1].ClearField("skip_cost")
    page = show(request, response=solve(request))
    expect(page.locator("header")).to_contain_text("No plan exists")
    page.get_by_role("button", name="Show on the map").first.click()
    assert pixels(page, MARKED) > 200


def test_a_bin_with_a_wrong_position_is_listed_and_does_not_shrink_the_map(show, tmp_path):
    city = line_city(tmp_path).way("bc", maxweight="3").way("cd")
    rows = f"near,{cells(50, 3)},9\nbehind,{cells(290, 3)},9\nlost,0,0,9\n"
    city.load(bins=city.file("bins.csv", f"id,lon,lat,demand_kg\n{rows}"))
    city.request.options.iteration_limit = 1
    page = show(city.request, response=solve(city.request))
    assert pixels(page, truck_colours(page)[0]) > 200
    for words in ("Over 60 m from a street", "bin.lost", "Bins: behind"):
        expect(page.locator("#unserved")).to_contain_text(words)
