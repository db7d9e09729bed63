"""No request leaves the browser: the tests answer in the place of OpenStreetMap."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from tests.exports import export, village

TILE = {"content_type": "image/svg+xml", "body": "<svg xmlns='http://www.w3.org/2000/svg'/>"}


class Intranet(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Referrer-Policy", "no-referrer")
        super().end_headers()


@pytest.fixture
def origin(tmp_path):
    (tmp_path / "plan.html").write_bytes(export(*village())["plan.html"])
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Intranet, directory=tmp_path)) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def served(browser, origin):
    """Open the page from a server, with a function that answers its requests to other hosts."""
    with browser.new_context() as context:

        def served(answer):
            context.route(lambda url: not url.startswith(origin), answer)
            page = context.new_page()
            page.goto(f"{origin}plan.html")
            return page

        yield served


def test_a_page_from_disk_says_why_it_has_no_tiles(show):
    page = show(*village())
    expect(page.get_by_label("Online map")).to_be_disabled()
    expect(page.get_by_text("refuses pages opened from disk")).to_be_visible()


def test_a_served_page_asks_for_tiles_once_they_are_on_and_names_only_its_host(served, origin):
    def answer(route):
        asked.append((route.request.url.split("/")[2], route.request.headers.get("referer")))
        route.fulfill(**TILE)

    asked = []
    page = served(answer)
    expect(page.locator("#online-map-note")).to_be_empty()
    assert asked == []
    page.get_by_label("Online map").check()
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")
    assert set(asked) == {("tile.openstreetmap.org", origin)}


def test_tiles_that_do_not_come_are_explained(served):
    page = served(lambda route: route.abort())
    page.get_by_label("Online map").check()
    expect(page.get_by_text("it cannot be reached, or has refused")).to_be_visible()
    page.get_by_label("Online map").uncheck()
    expect(page.locator("#online-map-note")).to_be_empty()
