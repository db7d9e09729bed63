"""The table of depots and dumps."""

from collections.abc import Callable
from typing import NamedTuple

from wayworks.files.errors import FileError
from wayworks.files.formats.geometry import LonLat
from wayworks.files.formats.table.reading import read_table
from wayworks.files.formats.table.rows import check_unique
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.waste.importing.times import spans_in
from wayworks.solvers.findings import quoted
from wayworks.solvers.waste.week import Windows

KINDS = ("depot", "dump")
_OPTIONAL = ("unload_min", "visit_cost", "open", "close", "streams")
_ALIASES = {
    **dict.fromkeys(("opens", "open_time", "opening_time", "from"), "open"),
    **dict.fromkeys(("closes", "close_time", "closing_time", "to"), "close"),
    "stream": "streams",
}


class Site(NamedTuple):
    id: str
    kind: str
    place: LonLat
    unload_s: float = 0
    visit_cost: float = 0
    error: Callable[[str], Exception] = ValueError  # Adds the site's row to a cause.
    hours: Windows = ()
    streams: str = ""  # As its cell has them.


def read_sites(file: InputFile, report: Report) -> list[Site]:
    rows = read_table(file, ("id", "kind", "lon", "lat"), _OPTIONAL, report, aliases=_ALIASES)
    sites = []
    for kind in KINDS:
        of_kind = [row for row in rows if row.choice("kind", (*KINDS, "both")) in (kind, "both")]
        if not of_kind:
            raise FileError.at(file, f"no row is of the kind {kind!r}, and one is needed")
        check_unique(of_kind, "id")
        for row in of_kind:
            unload_s = 60 * (row.amount_or_none("unload_min", most=1440) or 0)
            visit_cost = row.amount_or_none("visit_cost") or 0
            site = Site(row.name("id"), kind, row.place(), unload_s, visit_cost, row.error)
            streams = row.name("streams") if row.has("streams") else ""
            sites.append(site._replace(hours=spans_in(row, "open", "close"), streams=streams))
            if kind == "dump" and not row.has("unload_min"):
                message = f"The dump {quoted(row.name('id'))} has no unload_min, so takes no time"
                report.guess("NO_UNLOAD_TIME", message, [row.name("id")])
    return sites
