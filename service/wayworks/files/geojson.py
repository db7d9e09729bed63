"""Features from a GeoJSON file, in longitude and latitude."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from wayworks.files.errors import FileError
from wayworks.files.report import Report, counted
from wayworks.files.text import read_text, tidy
from wayworks.solvers.findings import quoted


class Feature(NamedTuple):
    number: int  # From 1.
    id: str  # May be empty.
    geometry: BaseGeometry
    properties: dict[str, Any]


def read_features(path: Path, kind: str, report: Report) -> list[Feature]:
    """Return the features of a kind, such as LineString, and of its Multi kind."""
    document = _read_json(path)
    to_degrees = _declared_projection(document, path)
    is_collection = str(document["type"]).lower() == "featurecollection"
    items = document.get("features") if is_collection else [document]
    if not isinstance(items, list):
        raise FileError.at(path, 'the FeatureCollection has no list of "features"')
    features = []
    for number, item in enumerate(items, start=1):
        try:
            feature = _feature_of(number, item, to_degrees)
        except _SHAPE_ERRORS as error:
            cause = f"this is not a valid GeoJSON feature ({error})"
            raise FileError.at(path, cause, f"feature {number}") from None
        if feature and feature.geometry.geom_type in (kind, f"Multi{kind}"):
            _check_degrees(feature, path)
            features.append(feature)
    if not features:
        raise FileError.at(path, f"there is no {kind} in it")
    if others := len(items) - len(features):
        report.dropped.append(f"{path.name}: {counted(others, 'feature')} with no {kind}")
    return features


def read_area(path: Path, report: Report) -> shapely.Geometry:
    """Return all of a file's polygons as one shape."""
    polygons = [feature.geometry for feature in read_features(path, "Polygon", report)]
    return shapely.union_all(shapely.make_valid(polygons))


_SHAPE_ERRORS = (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError)


def _read_json(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path), parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise FileError.at(path, f"this is not valid JSON ({error.msg})", place) from None
    except RecursionError:
        raise FileError.at(path, "the JSON is nested too deeply") from None
    if not isinstance(document, dict) or "type" not in document:
        raise FileError.at(path, 'this is not GeoJSON, which is an object with a "type"')
    return document


def _declared_projection(document: dict[str, Any], path: Path) -> pyproj.Transformer | None:
    crs = document.get("crs")
    if not crs:
        return None
    try:
        details = {"name": crs} if isinstance(crs, str) else crs["properties"]
        name = details.get("name") or f"EPSG:{details['code']}"
        return pyproj.Transformer.from_crs(name, "OGC:CRS84", always_xy=True)
    except (AttributeError, KeyError, TypeError, pyproj.exceptions.ProjError):
        cause = f"{quoted(json.dumps(crs))} is not a known coordinate system. {_ADVICE}"
        raise FileError.at(path, cause, "crs") from None


_ADVICE = (
    "Save the layer in WGS 84 (EPSG:4326), or declare its system at the top of the file, as in "
    '"crs": {"type": "name", "properties": {"name": "EPSG:32633"}}'
)


def _feature_of(number: int, item: Any, to_degrees: pyproj.Transformer | None) -> Feature | None:
    if not isinstance(item, dict):
        raise TypeError("it must be an object, in braces")
    if "coordinates" in item:
        item = {"geometry": item}
    if not item.get("geometry"):
        return None
    geometry = shapely.force_2d(shape(item["geometry"]))
    if to_degrees:
        geometry = shapely.transform(
            geometry, lambda xy: np.column_stack(to_degrees.transform(*xy.T))
        )
    name = "" if item.get("id") is None else tidy(str(item["id"]))
    properties = dict(item.get("properties") or {})
    return None if geometry.is_empty else Feature(number, name, geometry, properties)


def _check_degrees(feature: Feature, path: Path) -> None:
    places = shapely.get_coordinates(feature.geometry)
    outside = places[~(np.abs(places) <= (180, 90)).all(axis=1)]
    if len(outside):
        x, y = outside[0]
        advice = "Longitude must come first" if abs(x) <= 90 and abs(y) <= 180 else _ADVICE
        cause = f"[{x:.10g}, {y:.10g}] is not a longitude and a latitude. {advice}"
        raise FileError.at(path, cause, f"feature {feature.number}")
