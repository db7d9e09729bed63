"""Holding each solver process to its memory limit, and all of them to a container's."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

import psutil
from google.rpc import code_pb2

from wayworks.service.errors import CallError, busy
from wayworks.service.processes.process import SolverProcess
from wayworks.solvers.machine import memory_quota

CHECK_S = 0.1
USABLE_SHARE = 0.9  # Of a quota. At all of it, the kernel may kill the whole container.
CROWD_SHARE = 0.1  # If others' tasks hold this much of it, a task may fit when it is tried again.


@dataclass
class _Account:
    most: int
    at_rest: int = 0
    own: int = 0

    @property
    def for_task(self) -> int:
        return self.own - self.at_rest


class MemoryWatch:
    """Measures what is resident: most of an address space is never used."""

    def __init__(self) -> None:
        self._accounts: dict[SolverProcess, _Account] = {}
        self._quota = memory_quota()

    def add(self, process: SolverProcess, most: int) -> None:
        self._accounts[process] = _Account(most)
        process.death.add_done_callback(lambda _: self._accounts.pop(process))

    def note_at_rest(self, process: SolverProcess) -> None:
        if account := self._accounts.get(process):
            account.at_rest = _measure(process.pid)[1]

    async def watch(self) -> NoReturn:
        while True:
            await asyncio.sleep(CHECK_S)
            for process, account in self._accounts.items():
                resident, account.own = _measure(process.pid)
                if resident > account.most:
                    message = (
                        f"{process.noun} needed more than its {account.most >> 20} MiB of memory"
                    )
                    process.kill(CallError(code_pb2.RESOURCE_EXHAUSTED, message))
            if self._quota and self._accounts:
                await self._hold_to(self._quota)

    async def _hold_to(self, quota: int) -> None:
        used = _measure(None)[1] + sum(account.own for account in self._accounts.values())
        if used <= USABLE_SHARE * quota:
            return
        *others, largest = sorted(self._accounts, key=lambda each: self._accounts[each].for_task)
        message = f"{largest.noun} did not fit in the {quota >> 20} MiB of memory of its container"
        if sum(self._accounts[each].for_task for each in others) > CROWD_SHARE * quota:
            largest.kill(busy(f"{message}, beside the others", retry_s=10))
        else:
            largest.kill(CallError(code_pb2.RESOURCE_EXHAUSTED, message))
        await asyncio.wait([largest.death], timeout=1)  # Or the next would die for the same bytes.


def _measure(pid: int | None) -> tuple[int, int]:
    """Return the resident bytes, and those that are not libraries which all processes share."""
    with suppress(psutil.Error):
        memory = psutil.Process(pid).memory_info()
        return memory.rss, memory.rss - getattr(memory, "shared", 0)
    return 0, 0
