"""Ctrl-C, and SIGTERM and a closed terminal, which mean the same here."""

import signal
from collections.abc import Callable
from typing import Any

_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
    _SIGNALS.append(signal.SIGHUP)


def on_interrupt(handler: Callable[..., Any] | signal.Handlers) -> None:
    for number in _SIGNALS:
        signal.signal(number, handler)


def raise_on_interrupt() -> None:
    on_interrupt(signal.default_int_handler)


def ignore_interrupts() -> None:
    on_interrupt(signal.SIG_IGN)
