"""Letting a fixed number of calls do one kind of work at once."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from wayworks.service.errors import busy


class Slots:
    def __init__(self, size: int, kind: str, advice: str = "try again") -> None:
        self._free = asyncio.Semaphore(size)
        self._refusal = f"all {size} {kind} slots are busy; {advice}"

    @asynccontextmanager
    async def taken(self, wait_s: float) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(wait_s):
                await self._free.acquire()
        except TimeoutError:
            raise busy(self._refusal) from None
        try:
            yield
        finally:
            self._free.release()
