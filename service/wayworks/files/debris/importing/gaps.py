"""Sites that no crew can get to, and the flaws of a map that may be the cause."""

import numpy as np
import shapely

from wayworks.files.debris.importing.roadmap import RoadMap
from wayworks.files.formats.geometry import distance_text
from wayworks.files.report import Report
from wayworks.files.streets.network_map import nearest_in
from wayworks.solvers.debris.model import DebrisModel
from wayworks.solvers.debris.screening import access_findings, links_to_repair
from wayworks.solvers.findings import counted, listed, quoted

_GAP_M = 25.0


def note_access(model: DebrisModel, report: Report) -> None:
    """Use the solver's own words, so that a result says each once."""
    for finding in access_findings(model):
        report.doubt(finding.code, finding.message, finding.ids)


def note_gaps(model: DebrisModel, roads: RoadMap, report: Report) -> None:
    """Name the sites whose roads end just short of the crews'. A wall may stand in such a gap."""
    cut_off = [site for site, repairs in links_to_repair(model).items() if repairs is None]
    if not cut_off or not roads.has_positions:
        return
    piece = model.component
    of_link = piece[model.network.tail[::2]][: len(roads.lines)]
    reached = shapely.STRtree(roads.lines[np.isin(of_link, piece[model.crews["node"]])])
    own = {site: piece[model.sites["node"][model.site_index[site]]] for site in cut_off}
    gaps_m = {
        each: nearest_in(reached, roads.lines[of_link == each])[1].min(initial=np.inf)
        for each in set(own.values())
    }
    if near := [site for site in cut_off if gaps_m[own[site]] <= _GAP_M]:
        gaps = listed(f"{quoted(site)} by {distance_text(gaps_m[own[site]])}" for site in near)
        message = (
            f"The roads of {counted(len(near), 'site')} just miss those of the crews: {gaps}. "
            "If the map is wrong there, put the site on the crews' side of the gap"
        )
        report.doubt("GAPS_IN_THE_MAP", message, near)
