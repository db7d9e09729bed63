"""The blocking client."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, Self, cast

import grpc
from google.protobuf.message import Message

from wayworks.client import _calls, _channel, _errors
from wayworks.client._calls import Call, Reply, Retries
from wayworks.client._channel import Tls
from wayworks.v1 import solver_pb2 as api
from wayworks.v1.solve_pb2 import Progress
from wayworks.v1.solver_pb2_grpc import SolverServiceStub

OnProgress = Callable[[Progress], object]
Events = Generator[api.SolveEvent, None, None]


class Client:
    """A connection to a server, which threads may share. Use it in a `with` block, or close it.

    `token` defaults to WAYWORKS_TOKEN. Imports, calls about jobs and `server_info` are repeated for
    up to `retry_s` while the server is away or busy.
    """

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
            grpc.secure_channel(address, _channel.credentials(tls), _channel.options(address))
            if tls
            else grpc.insecure_channel(address, _channel.options(address))
        )
        self._stub = SolverServiceStub(self.channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.channel.close()

    def import_files(self, options: Message, files: Mapping[str, bytes]) -> api.ImportResponse:
        """Make a request. `options`, such as a WasteImport, name entries of `files`."""
        return self._call(_calls.import_files(options, files))

    def derive(
        self,
        options: Message,
        request: api.SolveRequest,
        response: api.SolveResponse | None = None,
        files: Mapping[str, bytes] | None = None,
    ) -> api.ImportResponse:
        """Make the next request from a result. `options` say which, such as a FleetDerivation."""
        return self._call(_calls.derive(options, request, response, files))

    def solve(
        self,
        request: api.SolveRequest,
        on_progress: OnProgress | None = None,
        *,
        timeout_s: float | None = None,
    ) -> api.SolveResponse:
        """Search, and return the best plans. The default timeout follows the time limit."""
        if on_progress is None:
            return self._call(_calls.solve(request, timeout_s))
        return _follow(self.stream_solve(request, timeout_s=timeout_s), on_progress).response

    def stream_solve(
        self,
        request: api.SolveRequest,
        *,
        include_plans: bool = False,
        timeout_s: float | None = None,
    ) -> Events:
        """Yield a search's events. The last holds the response. Closing ends the search.

        With `include_plans`, earlier events bring the better plans as they are found.
        """
        return self._stream(_calls.stream_solve(request, include_plans, timeout_s), Retries(0))

    def validate(self, request: api.SolveRequest) -> api.ValidateResponse:
        """List a request's faults."""
        return self._call(_calls.validate(request))

    def evaluate(self, request: api.SolveRequest, plan: api.Plan) -> api.EvaluateResponse:
        """Score any plan, and list the rules that it breaks."""
        return self._call(_calls.evaluate(request, plan))

    def export_plan(
        self,
        request: api.SolveRequest,
        result: api.SolveResponse | api.EvaluateResponse,
        format: "api.ExportFormat.ValueType" = api.EXPORT_FORMAT_HTML,
        *,
        plan_index: int | None = None,
    ) -> api.ExportPlanResponse:
        """Turn a plan, by default the recommended one, into files."""
        return self._call(_calls.export_plan(request, result, format, plan_index))

    def server_info(self) -> api.ServerInfo:
        """Return the server's version, limits and algorithms."""
        return self._call(_calls.server_info())

    def submit(
        self,
        request: api.SolveRequest,
        *,
        labels: Mapping[str, str] | None = None,
        request_id: str | None = None,
    ) -> "JobHandle":
        """Store a job, once. A `request_id` of your own makes your own repeats safe too."""
        return self.job(self._call(_calls.create_job(request, labels, request_id)).name)

    def job(self, name: str) -> "JobHandle":
        """Return a handle on an earlier job, by its name or id."""
        return JobHandle(self, _calls.job_name(name))

    def list_jobs(
        self,
        *,
        state: "api.JobState.ValueType" = api.JOB_STATE_UNSPECIFIED,
        labels: Mapping[str, str] | None = None,
        page_size: int = 0,
    ) -> Iterator[api.Job]:
        """Yield the jobs, newest first, fetching pages as they are needed."""
        token = ""
        while True:
            page = self._call(_calls.list_jobs(state, labels, page_size, token))
            yield from page.jobs
            if not (token := page.next_page_token):
                return

    def _start(self, call: Call[Reply]) -> Any:
        method = getattr(self._stub, call.method)
        return method(
            call.argument, timeout=call.timeout_s, metadata=self._metadata + call.metadata
        )

    def _call(self, call: Call[Reply]) -> Reply:
        retries = Retries(self._retry_s if call.repeatable else 0)
        while True:
            try:
                return cast(Reply, self._start(call))
            except grpc.RpcError as failure:
                error = _errors.from_rpc(failure, self.address)
            if call.if_already_done is not None and retries.took_effect(error):
                return call.if_already_done
            time.sleep(retries.pause_after(error))

    def _stream(self, call: Call[api.SolveEvent], retries: Retries) -> Events:
        while True:
            events = self._start(call)
            error: _errors.WayworksError = _errors.cut_short(self.address)
            try:
                for event in events:
                    retries.reset()
                    if _calls.is_last(event):
                        with suppress(grpc.RpcError):  # Await the status, or we cancel the call.
                            next(events, None)
                        yield event
                        return
                    yield event
            except grpc.RpcError as failure:
                error = _errors.from_rpc(failure, self.address)
            finally:
                events.cancel()
            time.sleep(retries.pause_after(error))


@dataclass(frozen=True)
class JobHandle:
    """A stored job. Keep its `name` to find it again with `Client.job`."""

    _client: Client
    name: str

    def get(self, view: "api.JobView.ValueType" = api.JOB_VIEW_RESPONSE) -> api.Job:
        """Return the job as it stands, by default with its best plans so far."""
        return self._client._call(_calls.get_job(self.name, view))

    def watch(
        self, *, include_plans: bool = False, reconnect_s: float = _calls.RECONNECT_S
    ) -> Events:
        """Yield events until the job ends, outlasting any break of up to `reconnect_s`."""
        call = _calls.watch_job(self.name, include_plans)
        return self._client._stream(call, Retries(reconnect_s))

    def result(self, on_progress: OnProgress | None = None) -> api.SolveResponse:
        """Wait for the end, and return the best plans, also after a cancel. See JobFailedError."""
        last = _follow(self.watch(), on_progress)
        if last.state == api.JOB_STATE_FAILED:
            raise _errors.from_job(self.get())
        return last.response

    def cancel(self) -> api.Job:
        """Ask the job to stop. It keeps its best plans, which `result` waits for."""
        return self._client._call(_calls.cancel_job(self.name))

    def delete(self) -> None:
        """Remove a job that has ended."""
        self._client._call(_calls.delete_job(self.name))


def _follow(events: Events, on_progress: OnProgress | None) -> api.SolveEvent:
    with closing(events):
        for event in events:
            if on_progress and event.HasField("progress"):
                on_progress(event.progress)
    return event
