"""Closed streets: which links they are, and how trucks get round them."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np
import shapely

from wayworks.files.errors import OptionError
from wayworks.files.formats.geometry import SWAP_HINT, Shapes, distance_text
from wayworks.files.formats.layer.reading import is_layer
from wayworks.files.formats.table.places import PLACE_COLUMNS
from wayworks.files.formats.table.reading import read_table
from wayworks.files.formats.table.rows import Row
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.alongside import AS_NEAR_M, metres_inside, run_along
from wayworks.files.streets.network_map import NetworkMap
from wayworks.files.waste.replan.access import Access, turns_of
from wayworks.files.waste.replan.lookup import Directory, Mention
from wayworks.solvers.findings import counted, listed, named, quoted
from wayworks.solvers.waste.model import WasteModel, read_model
from wayworks.v1.waste_pb2 import WasteInstance

WITHIN_M = 25.0
_ALIASES = dict.fromkeys(("street_name", "road"), "street") | {"way": "link", "link_id": "link"}


def read_closures(file: InputFile, names: Directory, report: Report) -> dict[str, list[str]]:
    """A row's link comes first, then its shape, and then all of its street."""
    rows = read_table(
        file,
        (),
        ("street", "link", "id", "lon", "lat", "x", "y", "name", "note", "reason"),
        report,
        may_be_empty=True,
        any_of=() if is_layer(file) else ("street", "link", "lon", *PLACE_COLUMNS),
        enough=("street",),
        aliases=_ALIASES,
    )
    closed: dict[str, list[str]] = {}
    for row in rows:
        is_drawn = row.shape is not None or row.has("x") or row.has("y")
        if row.has("link") or (row.has("street") and not is_drawn):
            column = "link" if row.has("link") else "street"
            title = row.name(column)
            links = names.street(Mention(title, partial(row.error, column=column)))
        else:
            title = row.text("street") or row.text("name") or row.label
            links = names.with_copies(_links_under(row, names.roads))
        closed.setdefault(title, []).extend(links)
    return closed


def _links_under(row: Row, roads: NetworkMap) -> list[int]:
    [shape] = shapes = roads.shapes_of([row], "street")
    if links := _links_of(shapely.get_parts(shape), roads):
        return links
    hint = ""
    swapped = roads.swapped(np.array([row.shape or shapely.Point()]))
    if roads.nearest_links(swapped)[1][0] <= WITHIN_M:
        hint = f". {SWAP_HINT}"
    elif WITHIN_M < (gap_m := roads.nearest_links(shapes)[1][0]) < np.inf:
        hint = f". The nearest is {distance_text(gap_m)} away"
    raise row.error(f"it lies on no street of the request{hint}")


def _links_of(parts: Shapes, roads: NetworkMap) -> list[int]:
    points, lines, areas = (parts[shapely.get_dimensions(parts) == each] for each in range(3))
    nearest, gaps_m = roads.nearest_links(points)
    links: list[int] = nearest[gaps_m <= WITHIN_M].tolist()
    for line in lines:  # One that runs along no street is a barrier across some.
        along = run_along(np.array([line]), roads, WITHIN_M)[0]
        links += along or roads.link_tree.query(line, "intersects").tolist()
    for inside in metres_inside(areas, roads):
        links += [link for link, m in inside.items() if m >= min(AS_NEAR_M, roads.length_m[link])]
    return links


def close(
    instance: WasteInstance,
    old: WasteModel,
    closed: dict[str, list[str]],
    option: str,
    report: Report,
) -> set[str]:
    """Ban the links for every truck, and return them. `option` is the one that names them."""
    links = dict.fromkeys(link for own in closed.values() for link in own)
    if not links:
        return set()
    for kind in instance.vehicle_types:
        kind.banned_links[:] = dict.fromkeys([*kind.banned_links, *links])
    each = (f"{quoted(name)} ({counted(len(set(own)), 'link')})" for name, own in closed.items())
    report.pass_over("STREETS_CLOSED", f"Closed to all trucks: {listed(each, most=10)}", links)
    if nodes := _let_trucks_turn(instance, old, links):
        message = f"Trucks may turn round at {counted(len(nodes), 'place')} before a closed street"
        report.guess("TURNS_AT_CLOSURES", message, nodes)
    if not Access(read_model(instance)).has_tours and Access(old).has_tours:
        cause = (
            f"with {named(closed)} closed, no truck can get from its depot to a dump and back. "
            "Close only a part, by the ids of its links or by a layer"
        )
        raise OptionError(option, cause)
    return set(links)


def _let_trucks_turn(
    instance: WasteInstance, old: WasteModel, links: Collection[str]
) -> Sequence[str]:
    """A closure makes dead ends, at which the ban on U-turns would trap a truck."""
    rules, network = instance.turn_rules, old.network
    if not rules.ban_u_turns:
        return []
    turns = turns_of(old)
    is_closed = np.isin(network.link_ids, list(links))
    for profile in old.profiles:  # The request's own traps stay as they are.
        turns.open_traps(profile.banned)
    its_own = turns.opened.copy()
    for profile in old.profiles:
        turns.open_traps(profile.banned | is_closed)
    opened = turns.from_arc[turns.opened & ~its_own].tolist()
    for arc in opened:
        link, reverse = network.link_ids[arc // 2], bool(arc % 2)
        turn = rules.turns.add(
            from_step={"link": link, "reverse": reverse},
            to_step={"link": link, "reverse": not reverse},
            time_s=rules.u_turn_time_s,
        )
        if rules.HasField("u_turn_cost"):
            turn.cost = rules.u_turn_cost
    return list(dict.fromkeys(network.node_ids[network.head[arc]] for arc in opened))
