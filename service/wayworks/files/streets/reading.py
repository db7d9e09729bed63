"""Read a street file of any known format."""

from pathlib import Path

from wayworks.files.errors import FileError
from wayworks.files.features import is_layer
from wayworks.files.report import Report
from wayworks.files.streets.lines import read_lines
from wayworks.files.streets.model import StreetMap, street_map_of
from wayworks.files.streets.osm import read_osm
from wayworks.files.text import opening_of


def read_streets(
    path: Path, report: Report, *, weight_column: str = "", buildings: bool = False
) -> StreetMap:
    """Read OpenStreetMap as PBF or XML, or a layer of lines. The content tells which it is."""
    opening = opening_of(path)
    if "OSMHeader" in opening[:32]:
        drawing = read_osm(path, report, is_pbf=True, buildings=buildings)
    elif opening.startswith("<"):
        drawing = read_osm(path, report, is_pbf=False, buildings=buildings)
    elif is_layer(path):
        drawing = read_lines(path, report, weight_column)
    else:
        cause = "these are not streets as OpenStreetMap (.osm.pbf, .osm), GeoJSON or a Shapefile"
        raise FileError.at(path, cause if opening else "the file is empty")
    if not drawing.has_streets():
        raise FileError.at(path, "there is no street in it that a truck may drive")
    return street_map_of(drawing)
