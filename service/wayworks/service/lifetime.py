"""What the lives of a server and of a worker have in common."""

import asyncio
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager

from wayworks.service.errors import StartError
from wayworks.service.logs import configure_logs, log
from wayworks.service.metrics import serve_metrics
from wayworks.service.processes.nursery import Nursery
from wayworks.service.settings import Settings, unknown_variables

Chore = Coroutine[None, None, None]


class Lifetime:
    def __init__(self, settings: Settings) -> None:
        self.nursery = Nursery(settings)
        self._settings = settings
        self._signalled = asyncio.Event()
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self._signalled.set))

    async def until_signalled(self, getting_ready: Chore, *meanwhile: Chore) -> None:
        """Get ready, and return at SIGTERM or Ctrl-C, however early that comes."""

        async def start() -> None:
            await getting_ready
            starving.cancel()
            log.info("ready")
            if self._settings.precompile:
                self.nursery.precompile()

        try:
            async with asyncio.TaskGroup() as group:
                starving = group.create_task(self.nursery.refuse_to_starve())
                tasks = [starving, *map(group.create_task, (start(), *meanwhile))]
                await self._signalled.wait()
                for task in tasks:
                    task.cancel()
        except* StartError as refusals:
            raise refusals.exceptions[0] from None
        log.info("draining")


@asynccontextmanager
async def lifetime(settings: Settings) -> AsyncIterator[Lifetime]:
    configure_logs(settings)
    for variable, nearest in unknown_variables().items():
        log.warning("ignoring an unknown variable", variable=variable, nearest=nearest)
    life = Lifetime(settings)
    serve_metrics(settings)
    try:
        yield life
    finally:
        await life.nursery.close()
    log.info("stopped")
