"""The page: what its template lays out, and the data that its scripts draw."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from wayworks.files.export.escaping import plain
from wayworks.files.export.geo import Json
from wayworks.files.export.page import page_file, shown_findings
from wayworks.files.export.subject import Subject
from wayworks.files.waste.cost_unit import cost_unit
from wayworks.files.waste.export.comparison import totals_of
from wayworks.files.waste.export.drawings import Drawings, point_at
from wayworks.files.waste.export.report import LeftOut, Report
from wayworks.files.waste.export.timeline import axis_of, deadline_s, spans_of
from wayworks.files.waste.export.wording import hour_and_minute
from wayworks.files.waste.measures import overlap_in_words
from wayworks.solvers.arrays import NONE
from wayworks.v1.solver_pb2 import File
from wayworks.v1.waste_pb2 import WastePlan


def export_page(subject: Subject) -> list[File]:
    has_plan = subject.chosen is not None
    report = Report(subject)
    groups = _grouped(report) if has_plan else []
    places = [_place_of(report, f.ids) for f in shown_findings(subject)]
    data = {
        **Drawings(report).data(),
        "unserved": [_unserved_place(report, group) for group in groups],
        "findings": places,
        "sweep": _sweep(subject),
        "keepsRules": subject.keeps_rules,
        "credit": report.streets.credit,
    }
    totals = totals_of(subject)
    page = page_file(
        subject,
        data=data,
        report=report,
        totals=totals,
        measures={measure.label.strip(): measure for measure in totals.measures},
        comparison=totals.comparison,
        cost_unit=cost_unit(subject.instance),
        overlap=overlap_in_words(report.plan.figures.overlap_index),
        routes=report.by_name,
        day_names={day.route.day: day.day_name for day in report.by_name if report.is_week},
        timelines=[(day, spans_of(day), deadline_s(day)) for day in report.by_name],
        axis=axis_of(report.days),
        hour_and_minute=hour_and_minute,
        groups=groups,
        located=[bool(place["links"] or place["points"]) for place in places],
        unplaced_links=sum(not shape for shape in report.streets.shapes),
        credit=report.streets.credit,
    )
    return [page]


def _grouped(report: Report) -> list[list[LeftOut]]:
    """Gather the tasks of one street that share a reason. The heaviest group comes first."""
    groups = defaultdict(list)
    for each in report.left_out:
        stands_alone = each.link != NONE and not report.streets.names[each.link]
        groups[each.link if stands_alone else each.street, each.reason].append(each)
    return sorted(groups.values(), key=lambda group: -sum(each.task.demand_kg for each in group))


def _unserved_place(report: Report, group: Sequence[LeftOut]) -> Json:
    title = plain(f"{group[0].street}: {group[0].explanation}")
    return {"title": title, **_place_of(report, (each.task.id for each in group))}


def _place_of(report: Report, ids: Iterable[str]) -> Json:
    """Find on the map whatever the ids name. Where kinds share an id, a task comes first."""
    model, network = report.model, report.model.network
    dumps = {site.name: site.node for site in report.sites if site.kind == "dump"}
    links, nodes = set(), set()
    for name in ids:
        if (task := model.task_index.get(name)) is not None:
            links.add(int(model.tasks.link[task]))
            nodes.add(int(model.tasks.node[task]))
        elif name in dumps:
            nodes.add(dumps[name])
        elif name in network.link_index:
            links.add(network.link_index[name])
        else:
            nodes.add(network.node_index.get(name, NONE))
    return {
        "links": [link for link in sorted(links - {NONE}) if report.streets.shapes[link]],
        "points": [point for node in sorted(nodes) if (point := point_at(report, node))],
    }


def _sweep(subject: Subject) -> Json | None:
    plans: Sequence[WastePlan] = subject.plans
    if len(plans) < 2 or not all(plan.HasField("figures") for plan in plans):
        return None
    return {
        "levels": _finite(plan.credibility for plan in plans),
        "costs": _finite(plan.figures.cost for plan in plans),
        "expectedCosts": _finite(plan.figures.expected_cost for plan in plans),
        "recommended": subject.recommended,
        "shown": subject.index,
    }


def _finite(values: Iterable[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]
