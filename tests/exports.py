"""Plans to export, and readers for the files that come out."""

import csv
import io

import openpyxl

from tests.callers import quick
from tests.pavement_instances import plan_of
from tests.waste_instances import bare_plan
from wayworks.files.export import export_plan
from wayworks.solvers import evaluate
from wayworks.v1.solver_pb2 import ExportPlanRequest, Plan, SolveRequest, SolveResponse

FORMATS = ["html", "xlsx", "csv", "geojson", "gpx"]
PERSIAN = "خیابان ولی\u200cعصر"
TRICKY_NAMES = [
    '=HYPERLINK("#A1","click")',
    "+1+1",
    "@SUM(1)",
    "</script><script>window.ran = true</script>",
    "<img src=x onerror='window.ran = true'>",
    "<r><t>rich</t></r>",
    "]]> &amp; <!-- {{ 7 * 7 }}",
    PERSIAN,
]


def village():
    """The small example with a task that is too heavy, and a plan for two trucks."""
    request = quick("waste")
    request.waste.tasks.add(id="skip", link="f-g", demand_kg=5000, skip_cost=70)
    first = [["a-b", "b-c", "c-f"], ["b-e", "market", "e-f", "f-g"]]
    return request, bare_plan(first, [["a-d", "d-e"]])


def tricky_village():
    """The village with names that a spreadsheet, a browser or a file system might act on."""
    request, plan = village()
    for link, name in zip(request.waste.network.links[2:], TRICKY_NAMES, strict=True):
        link.name = name
    request.waste.network.links[0].name = "Bell\x07\x00 and\r\nline\u202e"
    request.waste.dumps[0].id = TRICKY_NAMES[4]
    request.waste.tasks[-1].id = TRICKY_NAMES[0]
    request.waste.tasks[0].bins.append("-2+3")
    plan.routes[0].vehicle, plan.routes[1].vehicle = TRICKY_NAMES[4], f"../{PERSIAN}"
    return request, plan


def block():
    """The small pavement example, in which all loses 4 points a year, and a legal plan."""
    works = [("high-west", 2027, "seal"), ("high-east", 2027, "resurface")]
    return quick("pavement"), plan_of(*works, ("church", 2028, "resurface"))


def tricky_block():
    """The block with names that a spreadsheet or a browser might act on."""
    request, plan = block()
    instance, (formula, sum_, at, script, image, _, comment, _) = request.pavement, TRICKY_NAMES
    for section, name in zip(
        instance.sections, [script, image, formula, comment, PERSIAN], strict=True
    ):
        section.name = name
    instance.sections[0].id = plan.works[0].section = sum_
    instance.sections[3].id = plan.works[2].section = "-007"
    instance.treatments[0].id = plan.works[0].treatment = image
    instance.sections[1].tags.append(script)
    instance.budgets.add(id=at, tags=[script], max_amount=1e6)
    instance.targets.add(id=image, tags=[script], mean_condition=50)
    return request, plan


def scored(request, plan):
    return evaluate(request, Plan(**{request.WhichOneof("problem"): plan}))


def result_of(request, *plans, recommended=0):
    """A response as a solve gives it, with these plans."""
    problem = request.WhichOneof("problem")
    result = {"plans": [getattr(scored(request, plan).plan, problem) for plan in plans]}
    result["recommended"] = recommended
    return SolveResponse(status="SOLVE_STATUS_FEASIBLE", **{problem: result})


def export(request, plan=None, format="html", **fields):
    """Return the files by name. A `plan` is evaluated first, and `request` may be an instance."""
    request = request if isinstance(request, SolveRequest) else SolveRequest(waste=request)
    if plan is not None:
        fields["evaluation"] = scored(request, plan)
    call = ExportPlanRequest(request=request, format=f"EXPORT_FORMAT_{format.upper()}", **fields)
    return {file.name: file.content for file in export_plan(call).files}


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def route_rows(request, plan=None, **fields):
    return rows_of(export(request, plan, "csv", **fields)["plan.csv"])


def workbook(request, plan=None, **fields):
    return openpyxl.load_workbook(io.BytesIO(export(request, plan, "xlsx", **fields)["plan.xlsx"]))


def sweep_of(request, plan):
    """Make the request a sweep, and return a result that recommends the second of three levels."""
    request.waste.uncertainty.sweep = True
    plans = [type(plan)(routes=plan.routes, credibility=level) for level in (0, 0.5, 1)]
    return result_of(request, *plans, recommended=1)
