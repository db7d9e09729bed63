"""A layer of zones, which give their rules to the waste inside."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from wayworks.files.errors import FileError, OptionError
from wayworks.files.formats.geometry import Plane
from wayworks.files.formats.layer.reading import read_features
from wayworks.files.formats.layer.records import Feature, id_text
from wayworks.files.formats.table.headings import heading_key
from wayworks.files.formats.table.layer_sheets import layer_sheet
from wayworks.files.formats.table.reading import read_table
from wayworks.files.importing.names import Names
from wayworks.files.inputs import InputFile, Inputs
from wayworks.files.report import Report
from wayworks.files.waste.importing.amounts import Load
from wayworks.files.waste.importing.rules import ALIASES, COLUMNS, RuleReader, Rules
from wayworks.solvers.findings import counted, named, quoted
from wayworks.v1.waste_pb2 import WasteImport

_EDGE_M = 30  # Zones are often drawn to the kerb, and leave out the street between them.
_NAME_KEYS = ("zone", "name", "district", "id")
_KEY = "key:"  # Marks a column of the table that may name the zones.


class Zone(NamedTuple):
    name: str  # Several polygons may have one.
    shape: shapely.Geometry  # In degrees.
    rules: Rules


def read_zones(
    options: WasteImport, inputs: Inputs, reader: RuleReader, report: Report
) -> list[Zone]:
    file = inputs.file(options.zones)
    features = read_features(file, "Polygon", report)
    headings = {heading_key(name): name for each in features for name in each.properties}
    key = heading_key(options.zone_column)
    if key and key not in headings:
        cause = f"{file.name} has no such column. It has {named(headings.values(), most=20)}"
        raise OptionError("zone_column", cause)
    listed: dict[str, Rules] = {}
    if table := inputs.file_if_any(options.zone_table):
        key, listed = _read_zone_table(table, features, headings, key, reader, report)
    elif not key:
        key = next((each for each in (*_NAME_KEYS, *headings) if each in headings), "")
    rows = read_table(
        file,
        (),
        COLUMNS,
        report,
        aliases=ALIASES,
        derived=[key],
        sheets=[layer_sheet(features, file)],
    )
    zones = []
    for feature, row in zip(features, rows, strict=True):
        name = _name_of(feature, key)
        rules = listed.get(name, Rules()).over(reader.read(row), reader.week)
        zones.append(Zone(name, feature.geometry, rules))
    if not options.initial_plan and all(zone.rules == Rules() for zone in zones):
        cause = (
            f"no zone has a value for any of {', '.join(COLUMNS)}. "
            f"Give them in a --zone-table, with a column {quoted(headings.get(key, 'id'))}"
        )
        raise FileError.at(table or file, cause)
    if table and (bare := sorted({zone.name for zone in zones} - listed.keys())):
        message = f"{table.name} has no row for {counted(len(bare), 'zone')}: {named(bare)}"
        report.doubt("ZONES_NOT_LISTED", message, bare)
    return zones


def _name_of(feature: Feature, key: str) -> str:
    values = (value for name, value in feature.properties.items() if heading_key(name) == key)
    return id_text(next(values, None)) or feature.label


def _read_zone_table(
    file: InputFile,
    features: Sequence[Feature],
    headings: dict[str, str],  # The layer's, by their keys.
    key: str,
    reader: RuleReader,
    report: Report,
) -> tuple[str, dict[str, Rules]]:
    """Return the key of the column that names the zones, and the rules by those names."""

    def naming(heading: str) -> str:
        own = heading_key(heading)
        return _KEY + own if own in ([key] if key else headings) or own in _NAME_KEYS else ""

    rows = read_table(file, (), (), report, any_of=COLUMNS, aliases=ALIASES, naming=naming)
    own = [name.removeprefix(_KEY) for name in rows[0].cells if name.startswith(_KEY)]
    shared = [each for each in own if each in ([key] if key else headings)]
    if not own:
        cause = f"it needs a column that names the zones, such as {named(headings.values())}"
        raise FileError.at(file, cause)
    column = (shared or own)[0]
    key = key or (column if shared or len(headings) != 1 else next(iter(headings)))
    known = sorted({_name_of(feature, key) for feature in features})
    names, heading = Names(known), headings.get(column, column)
    listed: dict[str, Rules] = {}
    for row in rows:
        text = row.text(_KEY + column)
        if (name := names.find(text)) is None:
            raise row.error(f"{quoted(text)} is not one of the zones {named(known, 20)}", heading)
        if name in listed:
            raise row.error(f"{quoted(text)} has a row already", heading)
        listed[name] = reader.read(row)
    return key, listed


def in_zones(
    loads: list[Load],
    zones: Sequence[Zone],
    plane: Plane,
    reader: RuleReader,
    file: InputFile,
    report: Report,
) -> list[Load]:
    """A street lies where its middle does. Where zones overlap, the smaller one speaks first."""
    shapes = shapely.transform([zone.shape for zone in zones], plane.metres)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    spots = [load.point or load.street.point_at(load.street.length_m / 2) for load in loads]
    points = np.asarray(shapely.points(np.array(spots).reshape(-1, 2)))
    tree = shapely.STRtree(shapes)
    around: list[list[int]] = [[] for _ in loads]
    for at, zone in tree.query(points, predicate="intersects").T.tolist():
        around[at].append(zone)
    astray = [at for at, found in enumerate(around) if not found]
    for at, zone in tree.query_nearest(points[astray], _EDGE_M, all_matches=False).T.tolist():
        around[astray[at]].append(zone)
    if loads and not any(around):
        raise FileError.at(file, "none of the waste lies in any of its zones")

    areas, zoned, outside = shapely.area(shapes).tolist(), [], []
    for load, found in zip(loads, around, strict=True):
        rules, own = load.rules, [zones[at] for at in sorted(found, key=lambda z: (areas[z], z))]
        for each in own:
            rules = rules.over(each.rules, reader.week)
        zoned.append(load._replace(rules=rules, zone=own[0].name if own else ""))
        if not own:
            outside.append(load.bin or load.building or load.street.id)
    report.keep(f"{counted(len({zone.name for zone in zones}), 'zone')} of {file.name}")
    if outside := list(dict.fromkeys(outside)):
        message = (
            f"The waste of {counted(len(outside), 'place')} lies in no zone, and is collected "
            f"without a zone's rules: {named(outside)}"
        )
        report.doubt("OUTSIDE_ZONES", message, outside)
    return zoned
