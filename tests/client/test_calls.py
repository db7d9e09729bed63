import asyncio
import inspect
import tomllib
from pathlib import Path

import grpc
import pytest

from tests.callers import cost_of, endless, quick, unused_address, with_missing_nodes
from wayworks import solvers
from wayworks.client import (
    AsyncClient,
    AsyncJobHandle,
    Client,
    InvalidRequestError,
    JobHandle,
    UnavailableError,
    _calls,
)
from wayworks.v1 import solve_pb2, solver_pb2
from wayworks.v1.solver_pb2 import Plan, SolveRequest


def test_solve_gives_the_plan_of_an_in_process_solve(client):
    plans = solvers.solve(quick()).waste.plans
    assert plans
    assert client.solve(quick()).waste.plans == plans


def test_progress_reaches_the_callback(client):
    request, seen = endless(), []
    request.options.time_limit.FromMilliseconds(700)
    response = client.solve(request, seen.append)
    costs = [progress.figures["cost"] for progress in seen if progress.figures]
    assert costs == sorted(costs, reverse=True)
    assert cost_of(response) <= costs[0] + 1e-6


def test_a_coroutine_callback_is_awaited(runner, server):
    seen = []

    async def note(progress):
        await asyncio.sleep(0)
        seen.append(progress)

    async def solve():
        async with AsyncClient(server.address) as client:
            await client.solve(quick(), note)

    runner.run(solve())
    assert seen


def test_leaving_a_stream_keeps_its_plan_and_frees_the_only_slot(client):
    events = client.stream_solve(endless(), include_plans=True)
    best = next(event.response for event in events if event.HasField("response"))
    events.close()
    assert client.evaluate(endless(), Plan(waste=best.waste.plans[0])).feasible
    assert client.solve(quick()).waste.plans


def test_a_stream_is_read_to_its_end_and_not_cancelled(client, monkeypatch):
    calls, start = [], Client._start
    for kind in (Client, AsyncClient):
        monkeypatch.setattr(kind, "_start", lambda *a: calls.append(start(*a)) or calls[-1])
    for _ in range(20):
        client.solve(quick(), lambda _: None)
    assert [call.cancelled() for call in calls] == [False] * 20


def test_a_timeout_shortens_the_search(client):
    response = client.solve(endless(), timeout_s=2)
    assert response.stats.stop_reason == solve_pb2.STOP_REASON_TIME_LIMIT


def test_the_default_deadline_follows_the_time_limit():
    assert _calls.solve(endless(), None).timeout_s > 600 + 120  # With room for a compile.
    assert _calls.solve(SolveRequest(), None).timeout_s < 600
    assert _calls.solve(quick(), None).timeout_s is None


@pytest.mark.parametrize("limit_s", [-1000, 315_576_000_000])
def test_a_wild_time_limit_is_refused_by_name_and_not_by_a_deadline(client, limit_s):
    request = quick()
    request.options.time_limit.seconds = limit_s
    with pytest.raises(InvalidRequestError, match="time_limit"):
        client.solve(request)


@pytest.mark.parametrize("on_progress", [None, print])
def test_thousands_of_faults_arrive_as_the_first_findings_and_a_total(client, on_progress):
    request = with_missing_nodes(5000)
    verdict = client.validate(request)
    with pytest.raises(InvalidRequestError, match=f"{verdict.finding_count} faults") as refusal:
        client.solve(request, on_progress)
    assert refusal.value.code == grpc.StatusCode.INVALID_ARGUMENT
    told = [(finding.code, finding.field) for finding in refusal.value.findings]
    assert told == [(finding.code, finding.field) for finding in verdict.findings[:20]]
    assert len(verdict.findings) >= 5000


def test_export_returns_files(client):
    files = client.export_plan(quick(), client.solve(quick()), solver_pb2.EXPORT_FORMAT_XLSX).files
    assert files[0].content.startswith(b"PK")


def test_a_missing_server_is_named(connect):
    address = unused_address()
    with pytest.raises(UnavailableError, match=address):
        connect(address).solve(quick())
    with pytest.raises(UnavailableError, match=address):
        connect(address, retry_s=0.3).server_info()


@pytest.mark.parametrize("twins", [(Client, AsyncClient), (JobHandle, AsyncJobHandle)])
def test_both_clients_have_the_same_methods_and_defaults(twins):
    def surface(kind):
        return {
            name: [(p.name, p.kind, p.default) for p in inspect.signature(f).parameters.values()]
            for name, f in inspect.getmembers(kind, inspect.isfunction)
            if not name.startswith("_")
        }

    assert surface(twins[0]) == surface(twins[1])


def test_both_distributions_have_one_version():
    root = Path(__file__).parents[2]
    full, light = (
        tomllib.loads((at / "pyproject.toml").read_text()) for at in (root, root / "client")
    )
    assert full["project"]["version"] == light["project"]["version"]
