"""The asyncio client. Its methods are documented on the blocking one."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Mapping
from contextlib import aclosing
from dataclasses import dataclass
from inspect import isawaitable
from typing import Any, Self, cast

import grpc
from google.protobuf.message import Message

from wayworks.client import _calls, _channel, _errors
from wayworks.client._calls import Call, Reply, Retries
from wayworks.client._channel import Tls
from wayworks.v1 import solver_pb2 as api
from wayworks.v1.solve_pb2 import Progress
from wayworks.v1.solver_pb2_grpc import SolverServiceStub

OnProgress = Callable[[Progress], object]  # It may be a coroutine function.
Events = AsyncGenerator[api.SolveEvent, None]


class AsyncClient:
    """`Client` for asyncio. Make it in the running loop. Cancelling a task ends its call."""

    def __init__(
        self,
        address: str = _channel.DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        retry_s: float = _calls.RETRY_S,
    ) -> None:
        self.address, self._retry_s, self._metadata = address, retry_s, _channel.metadata(token)
        self.channel = (
            grpc.aio.secure_channel(address, _channel.credentials(tls), _channel.options(address))
            if tls
            else grpc.aio.insecure_channel(address, _channel.options(address))
        )
        self._stub = SolverServiceStub(self.channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self.channel.close()

    async def import_files(
        self, options: Message, files: Mapping[str, bytes]
    ) -> api.ImportResponse:
        return await self._call(_calls.import_files(options, files))

    async def derive(
        self,
        options: Message,
        request: api.SolveRequest,
        response: api.SolveResponse | None = None,
        files: Mapping[str, bytes] | None = None,
    ) -> api.ImportResponse:
        return await self._call(_calls.derive(options, request, response, files))

    async def solve(
        self,
        request: api.SolveRequest,
        on_progress: OnProgress | None = None,
        *,
        timeout_s: float | None = None,
    ) -> api.SolveResponse:
        if on_progress is None:
            return await self._call(_calls.solve(request, timeout_s))
        last = await _follow(self.stream_solve(request, timeout_s=timeout_s), on_progress)
        return last.response

    def stream_solve(
        self,
        request: api.SolveRequest,
        *,
        include_plans: bool = False,
        timeout_s: float | None = None,
    ) -> Events:
        return self._stream(_calls.stream_solve(request, include_plans, timeout_s), Retries(0))

    async def validate(self, request: api.SolveRequest) -> api.ValidateResponse:
        return await self._call(_calls.validate(request))

    async def evaluate(self, request: api.SolveRequest, plan: api.Plan) -> api.EvaluateResponse:
        return await self._call(_calls.evaluate(request, plan))

    async def export_plan(
        self,
        request: api.SolveRequest,
        result: api.SolveResponse | api.EvaluateResponse,
        format: "api.ExportFormat.ValueType" = api.EXPORT_FORMAT_HTML,
        *,
        plan_index: int | None = None,
    ) -> api.ExportPlanResponse:
        return await self._call(_calls.export_plan(request, result, format, plan_index))

    async def server_info(self) -> api.ServerInfo:
        return await self._call(_calls.server_info())

    async def submit(
        self,
        request: api.SolveRequest,
        *,
        labels: Mapping[str, str] | None = None,
        request_id: str | None = None,
    ) -> "AsyncJobHandle":
        job = await self._call(_calls.create_job(request, labels, request_id))
        return self.job(job.name)

    def job(self, name: str) -> "AsyncJobHandle":
        return AsyncJobHandle(self, _calls.job_name(name))

    async def list_jobs(
        self,
        *,
        state: "api.JobState.ValueType" = api.JOB_STATE_UNSPECIFIED,
        labels: Mapping[str, str] | None = None,
        page_size: int = 0,
    ) -> AsyncIterator[api.Job]:
        token = ""
        while True:
            page = await self._call(_calls.list_jobs(state, labels, page_size, token))
            for job in page.jobs:
                yield job
            if not (token := page.next_page_token):
                return

    def _start(self, call: Call[Reply]) -> Any:
        method = getattr(self._stub, call.method)
        return method(
            call.argument, timeout=call.timeout_s, metadata=self._metadata + call.metadata
        )

    async def _call(self, call: Call[Reply]) -> Reply:
        retries = Retries(self._retry_s if call.repeatable else 0)
        while True:
            try:
                return cast(Reply, await self._start(call))
            except grpc.RpcError as failure:
                error = _errors.from_rpc(failure, self.address)
            if call.if_already_done is not None and retries.took_effect(error):
                return call.if_already_done
            await asyncio.sleep(retries.pause_after(error))

    async def _stream(self, call: Call[api.SolveEvent], retries: Retries) -> Events:
        while True:
            events = self._start(call)
            error: _errors.WayworksError = _errors.cut_short(self.address)
            try:
                while (event := await events.read()) is not grpc.aio.EOF:
                    retries.reset()
                    if _calls.is_last(event):
                        await events.code()  # Or we cancel a call that is about to end well.
                        yield event
                        return
                    yield event
            except grpc.RpcError as failure:
                error = _errors.from_rpc(failure, self.address)
            finally:
                events.cancel()
            await asyncio.sleep(retries.pause_after(error))


@dataclass(frozen=True)
class AsyncJobHandle:
    """`JobHandle` for asyncio."""

    _client: AsyncClient
    name: str

    async def get(self, view: "api.JobView.ValueType" = api.JOB_VIEW_RESPONSE) -> api.Job:
        return await self._client._call(_calls.get_job(self.name, view))

    def watch(
        self, *, include_plans: bool = False, reconnect_s: float = _calls.RECONNECT_S
    ) -> Events:
        call = _calls.watch_job(self.name, include_plans)
        return self._client._stream(call, Retries(reconnect_s))

    async def result(self, on_progress: OnProgress | None = None) -> api.SolveResponse:
        last = await _follow(self.watch(), on_progress)
        if last.state == api.JOB_STATE_FAILED:
            raise _errors.from_job(await self.get())
        return last.response

    async def cancel(self) -> api.Job:
        return await self._client._call(_calls.cancel_job(self.name))

    async def delete(self) -> None:
        await self._client._call(_calls.delete_job(self.name))


async def _follow(events: Events, on_progress: OnProgress | None) -> api.SolveEvent:
    async with aclosing(events):
        async for event in events:
            if on_progress and event.HasField("progress"):
                outcome = on_progress(event.progress)
                if isawaitable(outcome):
                    await outcome
    return event
