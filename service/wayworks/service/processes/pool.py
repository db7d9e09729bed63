"""A fixed number of warm solver processes, lent to one call at a time."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NoReturn

from wayworks.service import metrics
from wayworks.service.errors import CallError, busy, draining
from wayworks.service.processes.channel import Parent
from wayworks.service.processes.nursery import Nursery
from wayworks.service.processes.process import SolverProcess
from wayworks.v1 import solve_pb2

ABANDON_PATIENCE_S = 2.0  # A search stops at its next step, but reading a request has no steps.


class Pool:
    def __init__(self, kind: str, size: int, nursery: Nursery) -> None:
        self.ready = asyncio.Event()
        self._kind, self._size = kind, size
        self._slots = asyncio.Semaphore(size)
        self._idle: asyncio.LifoQueue[SolverProcess] = asyncio.LifoQueue()
        self._alive: set[SolverProcess] = set()
        self._returns: set[asyncio.Task[None]] = set()
        self._draining = False
        for _ in range(size):
            nursery.keep(kind, self._offer)

    @asynccontextmanager
    async def borrow(self, wait_s: float | None = None) -> AsyncIterator[SolverProcess]:
        """Lend a process. A task that the borrower leaves behind is stopped.

        Wait `wait_s` for a busy process, but as long as it takes for one that is starting.
        """
        await self._take_slot(wait_s)
        try:
            process = await self._live_process()
        except BaseException:
            self._slots.release()
            raise
        metrics.BUSY_SLOTS.labels(self._kind).inc()
        try:
            if self._draining:
                raise draining()
            yield process
        finally:
            metrics.BUSY_SLOTS.labels(self._kind).dec()
            self._take_back(process)
            self._slots.release()

    def drain(self) -> None:
        """Ask every search for its best plan, and lend no more."""
        self._draining = True
        for process in self._alive:
            process.stop(solve_pb2.STOP_REASON_SHUTDOWN)

    async def _offer(self, process: SolverProcess) -> NoReturn:
        self._alive.add(process)
        self._idle.put_nowait(process)
        if len(self._alive) == self._size:
            self.ready.set()
        try:
            raise await asyncio.shield(process.death)
        finally:
            self._alive.remove(process)

    async def _take_slot(self, wait_s: float | None) -> None:
        await self.ready.wait()
        try:
            async with asyncio.timeout(wait_s):
                await self._slots.acquire()
        except TimeoutError:
            message = f"all {self._size} {self._kind} slots are busy; try again, or create a job"
            raise busy(message) from None

    async def _live_process(self) -> SolverProcess:
        """Skip a process that died while it was idle, which is no fault of this call."""
        while True:
            process = await self._idle.get()
            try:
                with suppress(CallError):
                    await process.run(_answer)
                    return process
            except asyncio.CancelledError:
                self._take_back(process)
                raise

    def _take_back(self, process: SolverProcess) -> None:
        async def when_settled() -> None:
            await process.settle(ABANDON_PATIENCE_S)
            self._idle.put_nowait(process)

        process.on_news = lambda _: None
        process.stop(None)
        task = asyncio.create_task(when_settled())
        self._returns.add(task)
        task.add_done_callback(self._returns.discard)


def _answer(_: Parent) -> None:
    """Show that the process lives."""
