"""Streets, loads, trucks and sites put together as an instance."""

import math
from collections.abc import Sequence

import numpy as np

from wayworks.files.report import Report, counted, named
from wayworks.files.streets.model import StreetMap
from wayworks.files.streets.turns import TurnTable
from wayworks.files.waste.importing.fleet import Truck
from wayworks.files.waste.importing.loads import Load
from wayworks.files.waste.importing.settings import Settings
from wayworks.files.waste.importing.sites import Site, place_sites
from wayworks.files.waste.importing.tasks import make_tasks
from wayworks.solvers.findings import quoted
from wayworks.solvers.roads.network import read_network
from wayworks.solvers.waste.model import read_model
from wayworks.solvers.waste.screening import screen
from wayworks.v1 import waste_pb2
from wayworks.v1.waste_pb2 import TurnRules, WasteInstance

_DAY_S = 86_400


def assemble(
    street_map: StreetMap,
    loads: Sequence[Load],
    trucks: Sequence[Truck],
    sites: Sequence[Site],
    settings: Settings,
    report: Report,
) -> WasteInstance:
    available = [truck for truck in trucks if _count_of(truck) > 0]
    street_map, tasks = make_tasks(street_map, loads, available, report)
    instance = WasteInstance(network=street_map.network(), tasks=tasks)
    set_uncertainty(instance, settings)
    streets = street_map.streets
    length_km = sum(street.length_m for street in streets) / 1000
    one_way = sum(street.road.one_way for street in streets)
    total_kg = sum(task.demand_kg for task in tasks)
    report.kept[:0] = [
        f"{counted(len(streets), 'link')} of {length_km:,.1f} km, {one_way:,} of them one-way",
        f"{counted(len(tasks), 'task')} of {total_kg:,.0f} kg",
    ]

    turns = TurnTable(street_map, read_network(instance.network), report)
    bans = [(t, np.array([not s.road.limits.admits(t.size) for s in streets])) for t in trucks]
    turns.open_traps(np.zeros(len(streets), dtype=np.bool_))
    for _, banned in bans:
        turns.open_traps(banned)
    _list_turns(instance.turn_rules, turns, settings, report)

    nodes = place_sites(sites, bans, street_map, turns, settings.site_snap_m, report)
    for site in sites:
        if site.kind == "dump":
            instance.dumps.add(
                id=site.id,
                node=nodes["dump", site.id],
                unload_time_s=site.unload_s,
                visit_cost=site.visit_cost,
            )
    for truck, banned in bans:
        kind = instance.vehicle_types.add(depot_node=nodes["depot", truck.depot])
        kind.MergeFrom(truck.message)
        kind.banned_links.extend(streets[link].id for link in np.flatnonzero(banned))
        barred = counted(len(kind.banned_links), "link")
        report.kept.append(f"Truck {quoted(kind.id)}, too heavy, high or wide for {barred}")
    _price_skipping(instance, report)
    return instance


def set_uncertainty(instance: WasteInstance, settings: Settings) -> None:
    if settings.credibility is not None:
        instance.uncertainty.credibility = settings.credibility
    if settings.sweep:
        instance.uncertainty.sweep = True


def _count_of(truck: Truck) -> float:
    return truck.message.count if truck.message.HasField("count") else math.inf


def _list_turns(rules: TurnRules, turns: TurnTable, settings: Settings, report: Report) -> None:
    rules.ban_u_turns, rules.u_turn_time_s = True, settings.u_turn_s
    banned = turns.signed_off | (turns.sharp & ~turns.opened)
    across = turns.left if settings.drive_on == "right" else turns.right
    time_s = np.select(
        [banned, turns.opened, across], [0, settings.u_turn_s, settings.cross_turn_s]
    )
    listed = banned | turns.opened | (time_s > 0)
    columns = (column[listed].tolist() for column in (turns.from_arc, turns.to_arc, banned, time_s))
    link_ids = turns.network.link_ids
    for from_arc, to_arc, is_banned, seconds in zip(*columns, strict=True):
        turn = rules.turns.add(banned=is_banned, time_s=seconds)
        turn.from_step.link, turn.from_step.reverse = link_ids[from_arc // 2], from_arc % 2 == 1
        turn.to_step.link, turn.to_step.reverse = link_ids[to_arc // 2], to_arc % 2 == 1
    report.guessed += [
        "Speeds from the class of each road, capped by its maxspeed",
        f"Traffic keeps {settings.drive_on}, and crossing it takes {settings.cross_turn_s:g} s",
        f"U-turns take {settings.u_turn_s:g} s, and are banned except at dead ends and in "
        f"{counted(int(turns.opened.sum()), 'place')} where a truck would be trapped",
    ]


def _price_skipping(instance: WasteInstance, report: Report) -> None:
    """Let a plan leave tasks out, at a price that no truck's whole day reaches."""
    dearest_day = max(
        kind.fixed_cost + (kind.shift_s or _DAY_S) * max(kind.cost_factor, 1)
        for kind in instance.vehicle_types
    ) + max(dump.visit_cost for dump in instance.dumps)
    instance.default_skip_cost = min(10 ** math.ceil(math.log10(2 * dearest_day)), 10**9)

    model = read_model(instance)
    reasons = screen(model, model.credibility).reasons
    for reason, why in (
        (waste_pb2.UNSERVED_REASON_UNREACHABLE, "no truck can both reach and leave"),
        (waste_pb2.UNSERVED_REASON_TOO_HEAVY, "no truck can carry"),
        (waste_pb2.UNSERVED_REASON_TOO_FAR, "no shift is long enough for"),
    ):
        tasks = [instance.tasks[index] for index in np.flatnonzero(reasons == reason)]
        if tasks:
            report.dropped.append(
                f"{counted(len(tasks), 'task')} of {sum(t.demand_kg for t in tasks):,.0f} kg that "
                f"{why}, which plans will list as unserved: {named(task.id for task in tasks)}"
            )
        if reason == waste_pb2.UNSERVED_REASON_UNREACHABLE:
            for task in tasks:
                task.skip_cost = 0  # Their prices would swamp the cost that a plan can change.
