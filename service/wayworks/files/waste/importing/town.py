"""A town's streets, tables and zones, read in turn and made into an instance."""

import numpy as np
import shapely

from wayworks.files.errors import FileError
from wayworks.files.formats.geometry import SWAP_HINT
from wayworks.files.formats.layer.reading import read_area
from wayworks.files.importing.options import refuse_any
from wayworks.files.inputs import InputFile
from wayworks.files.report import Report
from wayworks.files.streets.model import StreetMap
from wayworks.files.streets.reading import read_streets
from wayworks.files.waste.importing.amounts import Load, Waste
from wayworks.files.waste.importing.assembly import assemble
from wayworks.files.waste.importing.driving import TruckNetwork
from wayworks.files.waste.importing.fleet import Fleet, read_fleet
from wayworks.files.waste.importing.loads import Demand
from wayworks.files.waste.importing.money import set_prices
from wayworks.files.waste.importing.rules import RuleReader, Rules, stream_key
from wayworks.files.waste.importing.schedule import (
    for_one_visit,
    ground_the_resting,
    set_days,
    set_windows,
    settled_week,
)
from wayworks.files.waste.importing.sites import Site, read_sites
from wayworks.files.waste.importing.streams import only_stream_of, trucks_for_streams
from wayworks.files.waste.importing.volumes import set_loads, with_volumes
from wayworks.files.waste.importing.workweek import workweek_of
from wayworks.files.waste.importing.zones import in_zones, read_zones
from wayworks.solvers.findings import counted, named, quoted
from wayworks.solvers.waste.model import DEFAULT_CREDIBILITY
from wayworks.v1.waste_pb2 import WasteImport, WasteInstance

_BUILDING_SNAP_M = 200  # From its middle. People bring their waste down a drive, which we drop.


def read_town(
    source: InputFile, options: WasteImport, stated: set[str], report: Report
) -> tuple[WasteInstance, dict[str, list[Load]]]:
    """The options have their defaults, and `stated` names those that the user gave."""
    inputs, days = source.inputs, workweek_of(options)
    sites = read_sites(inputs.file(options.sites), report)
    trucks = read_fleet(inputs.file(options.fleet), sites, days, report)
    reader = RuleReader(days, [t.fleet_id for t in trucks], trucks_today=options.trucks_today)
    zones = read_zones(options, inputs, reader, report) if options.zones else []
    street_map = _read_streets(source, trucks, options, stated, report)
    driving = None
    if options.bins or options.total_kg:
        driving = TruckNetwork(street_map, trucks, sites, options.site_snap_m, report)
    waste = _read_waste(source, street_map, driving, reader, options, stated, report)
    loads = waste.loads
    if zones:
        loads = in_zones(loads, zones, street_map.plane, reader, inputs.file(options.zones), report)

    week = settled_week(days, loads, options)
    if week is None:
        for_weeks = sorted(stated & {"spacing", "weights_per"})
        refuse_any(options, for_weeks, "it needs --days or --visits-per-week")
    else:
        ground_the_resting(trucks, week, report)
    loads = _with_defaults(loads, trucks, sites, reader, options)
    loads = with_volumes(loads, trucks, options.kg_per_m3, report)
    trucks = trucks_for_streams(trucks, sites, loads, week, report) if loads else trucks
    waste = waste._replace(loads=loads)
    instance, loads_of = assemble(street_map, waste, trucks, sites, options, report, driving)
    if all(task.HasField("skip_cost") for task in instance.tasks):
        tasks = named(task.id for task in instance.tasks)
        cause = f"no truck can drive from its depot to any of the tasks and back: {tasks}"
        raise FileError.at(source, cause)

    rules_of = {name: own[0].rules for name, own in loads_of.items()}
    level = options.credibility if "credibility" in stated else DEFAULT_CREDIBILITY
    set_loads(instance, trucks, loads_of, 1 if options.sweep else level)
    set_windows(instance, rules_of, sites, report)
    set_days(instance, rules_of, trucks, week, options, report)
    has_table = options.initial_plan or any(rules.truck for rules in rules_of.values())
    set_prices(instance, options, report, is_fresh=bool(has_table) and not inputs.has_stored_plan)
    if bound := [name for name, rules in rules_of.items() if rules.only_type]:
        message = (
            f"{counted(len(bound), 'task')} for one truck of the fleet alone, as the column truck "
            f"says: {named(bound)}. --trucks-today takes it as today's truck, which may change"
        )
        report.guess("BOUND_TO_A_TRUCK", message, bound)
    return instance, loads_of


def _read_streets(
    source: InputFile, trucks: Fleet, options: WasteImport, stated: set[str], report: Report
) -> StreetMap:
    return read_streets(
        source,
        report,
        weight_column="" if stated & {"bins", "kg_per_m", "total_kg"} else options.weight_column,
        buildings=bool(options.total_kg),
        attributes=source.inputs.file_if_any(options.attributes),
        vehicles=[truck.size for truck in trucks if truck.is_available],
        permits=options.permit,
    )


def _read_waste(
    source: InputFile,
    street_map: StreetMap,
    driving: TruckNetwork | None,  # For bins and buildings.
    reader: RuleReader,
    options: WasteImport,
    stated: set[str],
    report: Report,
) -> Waste:
    inputs = source.inputs
    has_weights = any(street.weight is not None for street in street_map.streets)
    if "weight_column" in stated and not (has_weights or options.bins):
        raise FileError.at(source, f"no line has the property {quoted(options.weight_column)}")

    area = read_area(inputs.file(options.area), report) if options.area else None
    demand = Demand(street_map, area, options, report)
    if driving and options.bins:
        waste = demand.in_bins(inputs.file(options.bins), driving, reader)
    elif driving:
        within_m = options.snap_m if "snap_m" in stated else _BUILDING_SNAP_M
        waste = demand.by_buildings(options.total_kg, within_m, driving)
    elif has_weights:
        waste = demand.by_weights()
    else:
        waste = demand.by_length(options.kg_per_m, is_assumed="kg_per_m" not in stated)
    if not (waste.loads or waste.strays):
        if area is not None:
            raise _empty_area(inputs.file(options.area), area, street_map)
        cause = "no line has a weight" if has_weights else "no street is residential to secondary"
        raise FileError.at(source, f"there is nothing to collect: {cause}. Give --bins")
    report.guess(
        "WEIGHT_RANGE",
        f"Loads vary from {options.low_factor:g} to {options.high_factor:g} times their weight, "
        f"and take {options.seconds_per_kg:g} s a kg"
        + (", unless a bin says otherwise" if options.bins else ""),
    )
    return waste


def _with_defaults(
    loads: list[Load], trucks: Fleet, sites: list[Site], reader: RuleReader, options: WasteImport
) -> list[Load]:
    """Give each load its visits and its stream, and the weight of one visit."""
    stream = stream_key(options.stream)
    if not (stream or any(load.rules.stream for load in loads)):
        stream = only_stream_of(trucks, sites)
    usual = Rules(visits=options.visits_per_week or 1, stream=stream)
    filled = {rules: rules.over(usual, reader.week) for rules in {load.rules for load in loads}}
    loads = [load._replace(rules=filled[load.rules]) for load in loads]
    return [for_one_visit(e, options) for e in loads] if options.weights_per == "week" else loads


def _empty_area(file: InputFile, area: shapely.Geometry, street_map: StreetMap) -> FileError:
    places = street_map.plane.degrees(np.array(list(street_map.node_points().values())))
    hint = f". {SWAP_HINT}" if shapely.intersects_xy(area, *places.T[::-1]).any() else ""
    return FileError.at(file, f"there is no waste to collect inside this area{hint}")
