from importlib.resources import files

import pytest
from playwright.sync_api import sync_playwright

from tests.exports import export
from tests.needs import need

# Chromium would draw an address bar and start a spare process for each test's window.
NO_SPARE_WORK = (
    "--disable-features=SpareRendererForSitePerProcess,"
    "InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup"
)
# Chromium takes three seconds to start Plotly, which a test that reads no chart can spare.
PLOTLY = files("plotly") / "package_data/plotly.min.js"
NO_PLOTLY = b"Plotly = { newPlot: (id) => (byId(id).on = () => {}), react() {}, restyle() {} };"


@pytest.fixture(scope="module")
def browser():
    chromium = need("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[NO_SPARE_WORK])


@pytest.fixture
def show(browser, tmp_path):
    """Opens an export offline. The test fails if the page logs or fetches anything."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    page, complaints, path = context.new_page(), [], tmp_path / "plan.html"
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))

    def show(*arguments, charts=True, **fields):
        content = export(*arguments, **fields)["plan.html"]
        path.write_bytes(content if charts else content.replace(PLOTLY.read_bytes(), NO_PLOTLY))
        page.goto(path.as_uri())
        return page

    show.complaints = complaints
    yield show
    context.close()
    assert complaints == []
