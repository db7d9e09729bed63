"""GeoJSON and GPX files. Their points are longitude and latitude: see Streets.require_degrees."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from wayworks.files.export.escaping import plain
from wayworks.files.export.streets import OSM_COPYRIGHT_URL, OSM_CREDIT, Point
from wayworks.v1.solver_pb2 import File

Json = dict[str, Any]


class Waypoint(NamedTuple):
    name: str
    point: Point


class Track(NamedTuple):
    name: str
    segments: Sequence[Sequence[Point]]
    description: str = ""


def point_feature(point: Point | None, properties: Json) -> Json:
    return _feature({"type": "Point", "coordinates": point} if point else None, properties)


def line_feature(lines: Sequence[Sequence[Point]], properties: Json) -> Json:
    """Return a MultiLineString even of one line, so that a GIS opens all lines as one layer."""
    geometry = {"type": "MultiLineString", "coordinates": lines} if lines else None
    return _feature(geometry, properties)


def area_feature(polygons: Sequence[Sequence[Sequence[Point]]], properties: Json) -> Json:
    geometry = {"type": "MultiPolygon", "coordinates": polygons} if polygons else None
    return _feature(geometry, properties)


def geojson_file(name: str, features: Iterable[Json], credit: str) -> File:
    """Encode the features one by one, because a state's would take a gigabyte as objects."""
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False).encode
    listed = b",".join(encode(feature).encode() for feature in features)
    attribution = credit.replace(OSM_CREDIT, f"{OSM_CREDIT}, {OSM_COPYRIGHT_URL}", 1)
    notice = f',"attribution":{encode(attribution)}' if credit else ""
    content = b'{"type":"FeatureCollection","features":[%b]%b}' % (listed, notice.encode())
    return File(name=name, mime_type="application/geo+json", content=content)


def gpx_file(
    name: str, tracks: Iterable[Track], waypoints: Iterable[Waypoint], credit: str
) -> File:
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="Wayworks"
    )
    if credit:
        notice = SubElement(SubElement(root, "metadata"), "copyright", author=credit)
        SubElement(notice, "license").text = OSM_COPYRIGHT_URL
    for waypoint in waypoints:
        SubElement(_add_point(root, "wpt", waypoint.point), "name").text = plain(waypoint.name)
    for track in tracks:
        element = SubElement(root, "trk")
        SubElement(element, "name").text = plain(track.name)
        if track.description:
            SubElement(element, "desc").text = plain(track.description)
        for line in track.segments:
            segment = SubElement(element, "trkseg")
            for point in line:
                _add_point(segment, "trkpt", point)
    content = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return File(name=name, mime_type="application/gpx+xml", content=content)


def _feature(geometry: Json | None, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _add_point(parent: Element, tag: str, point: Point) -> Element:
    return SubElement(parent, tag, lat=f"{point[1]:.7f}", lon=f"{point[0]:.7f}")
