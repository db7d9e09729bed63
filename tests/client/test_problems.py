"""Each problem's example through each call."""

import pytest

from tests.callers import quick
from wayworks.client import NotFoundError
from wayworks.solvers.problems import PROBLEM_NAMES
from wayworks.v1 import solver_pb2 as pb

pytestmark = pytest.mark.parametrize("problem", PROBLEM_NAMES)


def test_the_calls_that_store_nothing(client, problem):
    request = quick(problem)
    assert problem in [each.name for each in client.server_info().problems]
    assert client.validate(request).valid
    response = client.solve(request)
    result = getattr(response, problem)
    plan = pb.Plan(**{problem: result.plans[result.recommended]})

    *_, last = client.stream_solve(request, include_plans=True)
    assert getattr(last.response, problem) == result
    assert set(last.progress.figures) > set(response.stats.objectives) > set()

    evaluation = client.evaluate(request, plan)
    assert (evaluation.feasible, evaluation.plan) == (True, plan)
    assert b"<html" in client.export_plan(request, response).files[0].content
    tables = [client.export_plan(request, r, pb.EXPORT_FORMAT_CSV) for r in (response, evaluation)]
    assert tables[0].files[0] == tables[1].files[0]


def test_the_calls_on_jobs(client, problem):
    request = quick(problem)
    job = client.submit(request, labels={"problem": problem})
    response = job.result()
    assert getattr(response, problem).plans
    assert getattr(response, problem) == getattr(client.solve(request), problem)
    stored = job.get(pb.JOB_VIEW_FULL)
    assert (stored.request, stored.response) == (request, response)
    assert [each.name for each in client.list_jobs(labels={"problem": problem})] == [job.name]
    assert job.cancel().state == pb.JOB_STATE_SUCCEEDED
    job.delete()
    with pytest.raises(NotFoundError):
        job.get()
