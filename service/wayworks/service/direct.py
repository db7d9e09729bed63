"""The calls that store nothing."""

import asyncio
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from time import monotonic
from typing import TypeVar

from wayworks.service import tasks
from wayworks.service.calls import Call, Method
from wayworks.service.events import Feed
from wayworks.service.limits import server_limits
from wayworks.service.processes.channel import Parent
from wayworks.service.processes.nursery import Nursery
from wayworks.service.processes.pool import Pool
from wayworks.service.settings import Settings
from wayworks.service.wire import decode, encode
from wayworks.solvers.response import wayworks_version
from wayworks.v1 import solver_pb2
from wayworks.v1.solve_pb2 import Progress
from wayworks.v1.solver_pb2 import ServerInfo, SolveEvent

INCLUDE_PLANS = "wayworks-include-plans"
FIRST_EVENT_WAIT_S = 0.2  # Most invalid requests are refused by then, and so get no event.
LARGE_REQUEST_BYTES = 2**20
REPLY_S = 0.25  # For the search's last step and the response's way back.
REPLY_SHARE = 0.015  # gRPC rounds a timeout up by as much as 1%.
REPLY_BYTES_PER_S = 50e6

Result = TypeVar("Result")


class DirectCalls:
    def __init__(self, settings: Settings, nursery: Nursery) -> None:
        self._settings, self._nursery = settings, nursery
        self._solvers = Pool("solve", settings.solve_slots, nursery)
        self._checkers = Pool("check", settings.check_slots, nursery)
        self._large_checks = asyncio.Semaphore(max(1, settings.check_slots - 1))
        self._info: ServerInfo | None = None

    def methods(self) -> dict[str, Method]:
        return {
            "Solve": self._solve,
            "StreamSolve": self._stream_solve,
            "Validate": partial(self.check, tasks.validate),
            "Evaluate": partial(self.check, tasks.evaluate),
            "ExportPlan": partial(self.check, tasks.export_plan),
            "GetServerInfo": self._get_server_info,
        }

    async def until_ready(self) -> None:
        await self._solvers.ready.wait()
        await self._server_info()

    async def drain(self) -> None:
        self._solvers.drain()

    async def check(self, task: Callable[[Parent, bytes, Settings], Result], call: Call) -> Result:
        """Run a task that does not search. Large requests leave one slot free for small ones."""
        is_large = len(call.request) > LARGE_REQUEST_BYTES
        async with (
            self._large_checks if is_large else nullcontext(),
            self._checkers.borrow() as process,
        ):
            return await process.run(task, call.request, self._settings)

    async def _solve(self, call: Call) -> bytes:
        audience = tasks.Audience(_search_deadline(call))
        async with self._solvers.borrow(self._slot_wait_s(call)) as process:
            return await process.run(tasks.solve, call.request, self._settings, audience)

    async def _stream_solve(self, call: Call) -> bytes:
        waiting = Progress(phase="compiling" if self._nursery.compiling else "waiting")
        feed = Feed(SolveEvent(state=solver_pb2.JOB_STATE_PENDING, progress=waiting))
        search = asyncio.create_task(self._search(call, feed))
        return await feed.relay(call.send, search, FIRST_EVENT_WAIT_S)

    async def _search(self, call: Call, feed: Feed) -> bytes:
        """Return the last event. This runs beside the stream, so no reader can hold a slot."""

        def on_news(news: Progress | bytes) -> None:
            if isinstance(news, bytes):
                feed.publish(plans=news)
            else:
                feed.event.progress.CopyFrom(news)
                feed.publish()

        wants_plans = call.metadata.get(INCLUDE_PLANS) == "true"
        audience = tasks.Audience(_search_deadline(call), True, wants_plans)
        async with self._solvers.borrow(self._slot_wait_s(call)) as process:
            feed.event.state = solver_pb2.JOB_STATE_RUNNING
            feed.event.progress.phase = "preparing"
            process.on_news = on_news
            response = await process.run(tasks.solve, call.request, self._settings, audience)
        last = SolveEvent(state=solver_pb2.JOB_STATE_SUCCEEDED, progress=feed.event.progress)
        return encode(last, response=response)

    def _slot_wait_s(self, call: Call) -> float:
        """A caller in a hurry should hear that we are busy, rather than nothing."""
        return min(self._settings.slot_wait, (call.deadline - monotonic()) / 2)

    async def _get_server_info(self, call: Call) -> bytes:
        decode(solver_pb2.GetServerInfoRequest, call.request)
        return encode(await self._server_info())

    async def _server_info(self) -> ServerInfo:
        if self._info is None:
            async with self._checkers.borrow() as process:
                problems = await process.run(tasks.describe_problems)
            limits = server_limits(self._settings)
            self._info = ServerInfo(version=wayworks_version(), limits=limits, problems=problems)
        return self._info


def _search_deadline(call: Call) -> float:
    """Return when a response must be built, if it is to reach the caller in time."""
    remaining_s = (call.deadline - monotonic()) * (1 - REPLY_SHARE)
    reply_s = REPLY_S + len(call.request) / REPLY_BYTES_PER_S
    return monotonic() + max(remaining_s - reply_s, remaining_s / 2)
