"""A programme for a GIS: one feature for each section."""

from collections.abc import Iterator

from wayworks.files.export.geo import Json, geojson_file, line_feature
from wayworks.files.export.streets import lack_of_degrees
from wayworks.files.export.subject import Subject
from wayworks.files.pavement.export.report import Report
from wayworks.v1.solver_pb2 import File

DECIMALS = 4  # Of a condition.


def export_geojson(subject: Subject) -> list[File]:
    report = Report(subject)
    inventory = report.inventory
    if not inventory.in_degrees:
        raise lack_of_degrees("GeoJSON", any(inventory.lines), "request.pavement.sections")
    return [geojson_file("plan.geojson", _features(report), credit="")]


def _features(report: Report) -> Iterator[Json]:
    inventory, treatments = report.inventory, list(report.model.treatment_index)
    works: list[list[Json]] = [[] for _ in inventory.areas]
    for section, year, treatment, cost, _, _ in report.works.tolist():
        work = {"year": inventory.years[year], "treatment": treatments[treatment]}
        works[section].append(work | {"cost": round(cost, 2)})
    # A GIS can colour by a plain property, but not by one inside a list.
    condition_keys = [f"condition_{year}" for year in inventory.years]
    conditions = report.conditions.round(DECIMALS)
    for index, section in enumerate(inventory.instance.sections):
        own = works[index]
        properties = {
            "section": section.id,
            "name": section.name,
            "area_m2": section.area_m2,
            "family": section.family,
            "tags": list(section.tags),
            "works": own,
            "cost": round(sum((work["cost"] for work in own), 0.0), 2),
            "first_work_year": own[0]["year"] if own else None,
            "abandoned": bool(report.abandoned[index]),
            "condition_start": section.condition,
            **dict(zip(condition_keys, conditions[index].tolist(), strict=True)),
            **{f"treatment_{work['year']}": work["treatment"] for work in own},
        }
        yield line_feature(inventory.lines[index], properties)
