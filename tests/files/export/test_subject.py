import pytest

from tests.exports import FORMATS, export, result_of, route_rows, scored, sweep_of, village
from tests.waste_instances import bare_plan, instance, request_for
from wayworks.files.export import export_plan
from wayworks.solvers import InvalidRequestError
from wayworks.v1.solver_pb2 import ExportPlanRequest, SolveResponse


def refusal(*arguments, **fields):
    with pytest.raises(InvalidRequestError) as caught:
        export(*arguments, **fields)
    return caught.value.findings[0]


def test_the_default_format_is_the_page():
    request, plan = village()
    [file] = export_plan(ExportPlanRequest(request=request, evaluation=scored(request, plan))).files
    assert (file.name, file.mime_type) == ("plan.html", "text/html")


def test_a_format_from_a_newer_version_is_refused():
    request, plan = village()
    with pytest.raises(InvalidRequestError, match="format: waste has no such format"):
        export_plan(ExportPlanRequest(request=request, evaluation=scored(request, plan), format=99))


@pytest.mark.parametrize(("index", "load"), [(None, "800"), (0, "640"), (2, "1040")])
def test_the_index_picks_a_plan_and_the_default_is_the_recommended(index, load):
    request, plan = village()
    rows = route_rows(request, response=sweep_of(request, plan), plan_index=index)
    first = next(row for row in rows if row["tasks"])
    assert first["load_kg"] == load


@pytest.mark.parametrize("index", [-1, 3])
def test_a_bad_index_is_told_the_range(index):
    request, plan = village()
    fault = refusal(request, response=sweep_of(request, plan), plan_index=index)
    assert fault.field == "plan_index"
    assert "plans 0 to 2" in fault.message


def test_what_is_missing_or_invalid_is_named():
    request, plan = village()
    response = result_of(request, plan, recommended=4)
    assert refusal(request).field == "result"
    assert refusal(request, response={}).field == "response.waste"
    assert refusal(request, evaluation={}).field == "evaluation.plan.waste"
    assert refusal(request, response=response).field == "response.waste.recommended"
    request.waste.tasks[0].link = "nowhere"
    assert refusal(request, response=response).field == "waste.tasks[0].link"


@pytest.mark.parametrize("format", FORMATS)
def test_a_result_with_no_plan_gives_its_reason(format):
    finding = {"code": "FLEET_TOO_SMALL", "message": "9 kg short", "severity": "SEVERITY_ERROR"}
    response = SolveResponse(status="SOLVE_STATUS_INFEASIBLE", findings=[finding], waste={})
    request, _ = village()
    if format == "html":
        page = export(request, response=response)["plan.html"].decode()
        assert "No plan exists" in page
        assert "9 kg short" in page
    else:
        fault = refusal(request, format=format, response=response)
        assert (fault.code, fault.field) == ("NO_PLAN", "response.waste.plans")
        assert "9 kg short" in fault.message


def test_a_result_of_another_city_is_refused():
    request, plan = village()
    other = request_for(instance(["AB"], ["AB"]))
    for result in ({"response": result_of(request, plan)}, {"evaluation": scored(request, plan)}):
        fault = refusal(other, **result)
        assert (fault.code, fault.field) == ("RESULT_MISMATCH", *result)


def test_a_result_from_before_a_change_of_the_request_is_refused():
    request, plan = village()
    response = result_of(request, plan)
    request.waste.dumps[0].visit_cost += 100
    assert "its cost is" in refusal(request, response=response).message


def test_a_plan_without_paths_gets_them():
    request, plan = village()
    bare = route_rows(request, response=SolveResponse(waste={"plans": [plan]}))
    assert bare == route_rows(request, plan)


@pytest.mark.parametrize("format", FORMATS)
def test_an_instance_with_no_work_exports_an_empty_plan(format):
    request, _ = village()
    del request.waste.tasks[:]
    assert next(iter(export(request, bare_plan(), format))) == f"plan.{format}"
