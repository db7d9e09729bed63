"""The nodes of depots and dumps."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress

import numpy as np

from wayworks.files.formats.geometry import distance_text, too_far
from wayworks.files.report import Report
from wayworks.files.streets.model import StreetMap
from wayworks.files.streets.snapping import Snap, StreetFinder, has_frontage
from wayworks.files.streets.turns import TurnTable
from wayworks.files.waste.importing.fleet import Truck
from wayworks.files.waste.importing.sites import Site
from wayworks.solvers.arrays import NONE, Bools, Floats, Ints
from wayworks.solvers.findings import quoted

_AS_NEAR_M = 30  # A junction no farther than this beyond a site's street is one of its gates.
_OFF_ITS_STREET_M = 100


def place_sites(
    sites: Sequence[Site],
    bans: Sequence[tuple[Truck, Bools]],
    street_map: StreetMap,
    turns: TurnTable,
    within_m: float,
    report: Report,
) -> Mapping[tuple[str, str], str]:
    """Return a node for each site's kind and id, such that trucks can drive between them all."""
    network, node_points = turns.network, street_map.node_points()
    points = np.array([node_points[node] for node in network.node_ids])
    spots = street_map.plane.metres(np.array([site.place for site in sites]))
    gaps_m = np.linalg.norm(spots[:, None] - points, axis=2)  # [site, node]
    streets = street_map.streets
    stopping = np.repeat(list(map(has_frontage, streets)), 2)
    if not stopping.any():
        stopping = ~stopping

    def gaps_to(arcs: Bools) -> Floats:
        """Return the gaps to the nodes that some arcs reach, and infinity to the others."""
        reached = np.zeros(len(points), dtype=np.bool_)
        reached[network.head[arcs & stopping]] = True
        return np.where(reached, gaps_m, np.inf)

    # The main network is the longest that passes all sites.
    circuits = turns.circuits(np.zeros(len(network.link_ids), dtype=np.bool_))
    ranked = _by_length(circuits, network.length_m)
    near_all = (
        label for label in ranked if gaps_to(circuits == label).min(axis=1).max() <= within_m
    )
    main = circuits == next(near_all, ranked[0] if ranked else len(circuits))
    arcs_by_truck = []
    for truck, banned in bans:
        own = np.where(main, turns.circuits(banned) if banned.any() else circuits, NONE)
        if longest := _by_length(own, network.length_m)[:1]:
            arcs_by_truck.append((truck, own == longest[0]))

    @cache
    def finder_on(links: bytes) -> StreetFinder:
        return StreetFinder(list(compress(streets, links)), street_map.plane)

    def nearest_street(index: int, arcs: Bools) -> Snap:
        links = (arcs & stopping).reshape(-1, 2).any(axis=1)
        return finder_on(links.tobytes()).snap(spots[[index]])[0]

    nodes = {}
    for index, site in enumerate(sites):
        users = [arcs for t, arcs in arcs_by_truck if t.uses(site)]
        arcs = np.all([main, *users], axis=0)
        if gaps_to(arcs)[index].min() > within_m:
            arcs = main
        node = int(np.argmin(usable_m := gaps_to(arcs)[index]))
        gap_m = float(usable_m[node])
        if _AS_NEAR_M < gap_m < np.inf:
            # The nearest junction may lie across a river from a site halfway along its street.
            street, street_m, *_ = nearest_street(index, arcs)
            if gap_m > street_m + _AS_NEAR_M:
                ends = (network.node_index[end] for end in (street.from_node, street.to_node))
                node = min(ends, key=usable_m.__getitem__)
                gap_m = float(usable_m[node])
        if gap_m > within_m:
            raise site.error(_too_far(site, gap_m, within_m, street_map))
        nodes[site.kind, site.id] = network.node_ids[node]
        subject = f"The {site.kind} {quoted(site.id)}"
        report.keep(
            f"{subject}, moved {distance_text(gap_m)} to node {quoted(network.node_ids[node])}"
        )
        if gap_m > _OFF_ITS_STREET_M:
            own_street, own_m, *_ = nearest_street(index, stopping)
            if nearest_street(index, arcs).distance_m > own_m + _OFF_ITS_STREET_M:
                message = (
                    f"{subject} is {distance_text(own_m)} from link {quoted(own_street.id)}, which "
                    f"not all its trucks can reach and leave, so it moved {distance_text(gap_m)}. "
                    "Check the map there"
                )
                report.doubt("SITE_OFF_ITS_STREET", message, [site.id])
    return nodes


def _by_length(labels: Ints, length_m: Floats) -> list[int]:
    """Return the labels of circuits, the longest first."""
    totals_m = np.bincount(labels[labels != NONE], length_m[labels != NONE])
    return sorted(set(labels.tolist()) - {NONE}, key=lambda label: (-totals_m[label], label))


def _too_far(site: Site, gap_m: float, within_m: float, street_map: StreetMap) -> str:
    if np.isinf(gap_m):
        return f"no street lets a truck leave {quoted(site.id)} and come back"
    finder = StreetFinder(street_map.streets, street_map.plane)
    fits = bool(finder.swap_hint(np.array([site.place]), within_m))
    target = "junction that trucks can reach and leave"
    return too_far(site.id, gap_m, target, within_m, swap_fits=fits)
