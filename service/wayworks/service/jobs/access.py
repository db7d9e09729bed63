"""The store as the server's event loop uses it."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

import sqlalchemy as sa

from wayworks.service.jobs.database import cause_of, store_error
from wayworks.service.jobs.store import JobStore, not_found
from wayworks.service.jobs.views import JobRow
from wayworks.service.logs import log

LOOK_INTERVAL_S = 0.05
THREADS = 4

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")


class StoreAccess:
    """Reads have threads of their own, so they never queue behind writes that wait for a lock."""

    def __init__(self, store: JobStore, one_writer: bool) -> None:
        self._store = store
        self._readers = ThreadPoolExecutor(THREADS, "store-read")
        self._writers = ThreadPoolExecutor(1 if one_writer else THREADS, "store-write")
        self._wanted: set[str] = set()
        self._next_look: asyncio.Task[dict[str, JobRow] | None] | None = None

    async def read(self, action: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        return await _in_thread(self._readers, action, *arguments)

    async def write(self, action: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        return await _in_thread(self._writers, action, *arguments)

    async def look_again(self, job: JobRow) -> JobRow:
        """Return a job as it is a moment from now, or as it was if the store does not answer.

        All who follow jobs share one query, so their number does not load the database.
        """
        self._wanted.add(job.id)
        self._next_look = self._next_look or asyncio.create_task(self._look())
        found = await asyncio.shield(self._next_look)
        if found is not None and job.id not in found:
            raise not_found(job.id)
        return found[job.id] if found else job

    async def _look(self) -> dict[str, JobRow] | None:
        await asyncio.sleep(LOOK_INTERVAL_S)
        wanted, self._wanted, self._next_look = self._wanted, set(), None
        loop = asyncio.get_running_loop()
        with suppress(sa.exc.SQLAlchemyError):
            return await loop.run_in_executor(self._readers, self._store.get_many, wanted)
        return None


async def _in_thread(
    threads: Executor, action: Callable[[*Arguments], Result], *arguments: *Arguments
) -> Result:
    try:
        return await asyncio.get_running_loop().run_in_executor(threads, action, *arguments)
    except sa.exc.SQLAlchemyError as failure:
        log.warning("the job store failed a call", cause=cause_of(failure))
        raise store_error(failure) from None
