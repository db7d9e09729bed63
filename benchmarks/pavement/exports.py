"""`python -m benchmarks.pavement.exports`: the time and size of each export of a whole state."""

import math
from pathlib import Path
from shutil import which
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Annotated

import typer
from playwright.sync_api import sync_playwright

from benchmarks.pavement.networks import state
from wayworks.files.export import export_plan
from wayworks.solvers import solve
from wayworks.v1.pavement_pb2 import PavementInstance
from wayworks.v1.solver_pb2 import ExportPlanRequest

BLOCK_DEGREES = 0.005
DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def main(sections: Annotated[int, typer.Option(min=1)] = 100_000) -> None:
    request = state(sections)
    request.options.algorithm = "benefit_cost"
    request.pavement.ClearField("targets")  # The rule does not heed them.
    _lay_out(request.pavement)
    response = solve(request)
    print(f"{sections:,} sections, {len(response.pavement.plans[0].works):,} works")
    for name in ("HTML", "CSV", "XLSX", "GEOJSON"):
        call = ExportPlanRequest(request=request, response=response, format=f"EXPORT_FORMAT_{name}")
        began = monotonic()
        files = export_plan(call).files
        size_mb = sum(len(file.content) for file in files) / 1e6
        print(f"{name}: {monotonic() - began:.1f} s, {size_mb:.0f} MB")
        if name == "HTML":
            _time_page(files[0].content)


def _lay_out(instance: PavementInstance) -> None:
    """Give each section a bent line of four points, in a square grid."""
    side = math.isqrt(len(instance.sections)) + 1
    for index, section in enumerate(instance.sections):
        row, column = divmod(index, side)
        line = section.geometry.add()
        for east, north in ((0, 0), (0.3, 0.2), (0.7, -0.1), (1, 0)):
            lon, lat = (column + east) * BLOCK_DEGREES, 45 + (row + north) * BLOCK_DEGREES
            line.points.add(lon=round(lon, 6), lat=round(lat, 6))


def _time_page(content: bytes) -> None:
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "plan.html")
        path.write_bytes(content)
        page = playwright.chromium.launch(executable_path=which("chromium")).new_page()
        actions = {
            "opens": lambda: page.goto(path.as_uri()),
            "recolours its map": lambda: page.select_option("#map-view", "condition"),
            "searches its works": lambda: page.fill("#works-search", "s123"),
        }
        for name, act in actions.items():
            began = monotonic()
            act()
            page.evaluate(DRAWN)
            print(f"  it {name} in {monotonic() - began:.1f} s")


if __name__ == "__main__":
    typer.run(main)
