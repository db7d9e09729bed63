"""Orders, from a table with a row for each site in the order of each crew's visits."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from wayworks.files.export.escaping import csv_text, plain
from wayworks.files.report import Report
from wayworks.files.rows import Row
from wayworks.files.tables import read_table
from wayworks.files.text import folded, tidy
from wayworks.v1.debris_pb2 import DebrisInstance, DebrisPlan

# What our own work orders say beside the order. It all follows from the paths, which are not read.
_OWN_COLUMNS = (
    *("step", "time", "until", "action", "street", "directions", "length_m", "wrong_way"),
    *("work_min", "waits_for", "name", "note", "position", "links"),
    *("place", "arrival", "done", "weight"),
)


def read_debris_plan(path: Path, instance: DebrisInstance, report: Report) -> DebrisPlan:
    """Return the orders without paths. Judging them, and unknown ids, is left to Evaluate."""
    aliases = {"crew_id": "crew", "site_id": "site", "sequence": "order"}
    optional = ("order", *_OWN_COLUMNS)
    table = read_table(path, ("crew", "site"), optional, report, may_be_empty=True, aliases=aliases)
    crew_of = _finder(crew.id for crew in instance.crews)
    site_of = _finder(site.id for site in instance.sites)
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in table:
        if row.text("site"):
            rows_of[crew_of(row.name("crew"))].append(row)
    plan = DebrisPlan()
    for crew, rows in rows_of.items():
        if any(row.has("order") for row in rows):
            rows.sort(key=lambda row: row.amount("order"))
        route = plan.routes.add(crew=crew)
        for row in rows:
            route.legs.add(site=site_of(row.text("site")))
    return plan


def _finder(ids: Iterable[str]) -> Callable[[str], str]:
    """Find an id also as our own tables write it, or as it is typed if only one is like that."""
    ids = list(ids)
    exact = {tidy(write(name)): name for name in ids for write in (csv_text, plain)}
    exact |= {name: name for name in ids}
    alike = defaultdict(list)
    for name in ids:
        alike[folded(name)].append(name)

    def find(text: str) -> str:
        others = alike.get(folded(text), [])
        return exact.get(text) or (others[0] if len(others) == 1 else text)

    return find
