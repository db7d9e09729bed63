"""Running the store's blocking calls beside the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def in_thread(action: Callable[[], Result]) -> asyncio.Future[Result]:
    """Unlike a pool's thread, this one does not keep the program from ending."""
    outcome: Future[Result] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(action())
        except Exception as failure:
            outcome.set_exception(failure)

    threading.Thread(target=run, name="store", daemon=True).start()
    return asyncio.wrap_future(outcome)
