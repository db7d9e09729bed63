"""Streets, loads, trucks and sites put together as an instance."""

from functools import cache

import numpy as np

from wayworks.files.errors import OptionError
from wayworks.files.importing.options import seconds
from wayworks.files.report import Report
from wayworks.files.streets.model import StreetMap
from wayworks.files.streets.turns import TurnTable
from wayworks.files.waste.importing.amounts import Load, Waste
from wayworks.files.waste.importing.driving import TruckNetwork
from wayworks.files.waste.importing.fleet import Fleet
from wayworks.files.waste.importing.rules import Rules
from wayworks.files.waste.importing.sites import Site
from wayworks.files.waste.importing.tasks import make_tasks, owners_of, task_of
from wayworks.files.waste.importing.through import price_through_traffic
from wayworks.solvers.findings import counted, named, quoted
from wayworks.v1.waste_pb2 import TurnRules, WasteImport, WasteInstance


def assemble(
    street_map: StreetMap,
    waste: Waste,
    trucks: Fleet,
    sites: list[Site],
    options: WasteImport,
    report: Report,
    driving: TruckNetwork | None = None,  # On this map, if that has been worked out and noted.
) -> tuple[WasteInstance, dict[str, list[Load]]]:
    """Return an instance without its days, hours and prices, and the loads of its tasks."""
    available = [truck for truck in trucks if truck.is_available]
    cut_map, tasks, loads_of = make_tasks(street_map, waste.loads, available, report)
    streets = cut_map.streets
    length_km = sum(street.length_m for street in streets) / 1000
    one_way = sum(street.road.one_way for street in streets)
    report.keep(
        f"{counted(len(streets), 'link')} of {length_km:,.1f} km, {one_way:,} of them one-way"
    )
    if driving is None:
        driving = TruckNetwork(cut_map, trucks, sites, options.site_snap_m, report)
    elif len(streets) > len(street_map.streets):
        driving = TruckNetwork(cut_map, trucks, sites, options.site_snap_m, Report(), driving.nodes)

    instance = WasteInstance(network=driving.message, tasks=tasks)
    _free_the_unreachable(instance, loads_of, driving, report)
    for stray in waste.strays:
        lon, lat = (round(degrees, 7) for degrees in stray.place)
        instance.network.nodes.add(id=stray.task, name=stray.why, position={"lon": lon, "lat": lat})
        bins = [stray.bin] if stray.bin else []
        task = task_of(stray.task, stray.amount, node=stray.task, skip_cost=0, bins=bins)
        instance.tasks.append(task)
    total_kg = sum(task.demand_kg for task in instance.tasks)
    report.keep(f"{counted(len(instance.tasks), 'task')} of {total_kg:,.0f} kg")

    _list_turns(instance.turn_rules, driving.turns, options, report)
    for site in sites:
        if site.kind == "dump":
            instance.dumps.add(
                id=site.id,
                node=driving.nodes["dump", site.id],
                unload_time_s=site.unload_s,
                visit_cost=site.visit_cost,
            )
    link_ids = driving.turns.network.link_ids
    bans = {truck.size: banned for truck, banned in driving.bans}
    for truck in trucks:
        kind = instance.vehicle_types.add(depot_node=driving.nodes["depot", truck.depot])
        kind.MergeFrom(truck.message)
        kind.end_node = driving.nodes["depot", truck.end_depot] if truck.end_depot else ""
        kind.banned_links.extend(link_ids[link] for link in np.flatnonzero(bans[truck.size]))
        barred = f", barred by its size from {counted(len(kind.banned_links), 'link')}"
        report.keep(f"Truck {quoted(kind.id)}{barred if kind.banned_links else ''}")
    _restrict_types(instance, trucks, loads_of)
    price_through_traffic(instance, driving.street_map)
    return instance, loads_of


def _restrict_types(
    instance: WasteInstance, trucks: Fleet, loads_of: dict[str, list[Load]]
) -> None:
    @cache
    def types_for(rules: Rules) -> list[str]:
        if not any(truck.is_available and truck.room_for(rules) for truck in trucks):
            cause = (
                f"{quoted(rules.only_type)} is the truck for some waste, "
                + (f"of the stream {quoted(rules.stream)}, " if rules.stream else "")
                + "but none of these trucks can go out for it"
            )
            raise OptionError("fleet", cause)
        ids = [truck.message.id for truck in trucks if truck.room_for(rules)]
        return ids if len(ids) < len(trucks) else []

    for task in instance.tasks:
        if task.id in loads_of:
            task.vehicle_types.extend(types_for(loads_of[task.id][0].rules))


def _list_turns(rules: TurnRules, turns: TurnTable, options: WasteImport, report: Report) -> None:
    u_turn_s, cross_s = seconds(options.u_turn_time), seconds(options.cross_turn_time)
    rules.ban_u_turns, rules.u_turn_time_s = True, u_turn_s
    banned = turns.signed_off | (turns.sharp & ~turns.opened)
    across = turns.left if options.drive_on == "right" else turns.right
    time_s = np.select([banned, turns.opened, across], [0, u_turn_s, cross_s])
    listed = banned | turns.opened | (time_s > 0)
    columns = (column[listed].tolist() for column in (turns.from_arc, turns.to_arc, banned, time_s))
    link_ids = turns.network.link_ids
    for from_arc, to_arc, is_banned, turn_s in zip(*columns, strict=True):
        turn = rules.turns.add(banned=is_banned, time_s=turn_s)
        turn.from_step.link, turn.from_step.reverse = link_ids[from_arc // 2], from_arc % 2 == 1
        turn.to_step.link, turn.to_step.reverse = link_ids[to_arc // 2], to_arc % 2 == 1
    traps = int(turns.opened.sum())
    report.guess(
        "TURN_TIMES", f"Traffic keeps {options.drive_on}, and crossing it takes {cross_s:g} s"
    )
    report.guess(
        "U_TURNS",
        f"U-turns take {u_turn_s:g} s, and are banned except at dead ends"
        + (f" and {counted(traps, 'place')} where a truck would be trapped" if traps else ""),
        (turns.network.node_ids[n] for n in turns.network.head[turns.from_arc[turns.opened]]),
    )


def _free_the_unreachable(
    instance: WasteInstance, loads_of: dict[str, list[Load]], driving: TruckNetwork, report: Report
) -> None:
    """Make it free to skip what no truck can serve, lest those prices swamp the cost."""
    tasks = [task for task in instance.tasks if not driving.can_serve(task.link, task.direction)]
    for task in tasks:
        task.skip_cost = 0
    if not tasks:
        return
    names = [task.id for task in tasks]
    message = (
        f"{counted(len(tasks), 'task')} of {sum(task.demand_kg for task in tasks):,.0f} kg "
        f"that no truck can both reach and leave, which plans will list as unserved: {named(names)}"
    )
    if held := [owner for name in names for owner in owners_of(loads_of[name])]:
        message += f". That is the waste of {named(held)}"
    advice = "Take a larger map if they lie at its edge, or open a closed way with --permit"
    report.doubt("UNREACHABLE_TASKS", f"{message}. {advice}", [*names, *held])
