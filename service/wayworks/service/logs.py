"""Logs on standard error: JSON lines, or text on a terminal."""

import logging
import sys
import traceback
from pathlib import Path

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from wayworks.service.settings import Settings

log: structlog.stdlib.BoundLogger = structlog.get_logger("wayworks")


def configure_logs(settings: Settings) -> None:
    """Send our events, and the errors of libraries, to one handler."""
    as_text = settings.log_format == "text" or (
        settings.log_format == "auto" and sys.stderr.isatty()
    )
    common: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        _describe_exception,
    ]
    renderer: Processor = (
        structlog.dev.ConsoleRenderer(colors=False, repr_native_str=True)
        if as_text
        else structlog.processors.JSONRenderer()
    )
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *common,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=common)
    )
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    logging.captureWarnings(True)
    logging.getLogger("wayworks").setLevel(settings.log_level.upper())
    dbos_logger = logging.getLogger("dbos")  # It adds a handler of its own unless it has one.
    dbos_logger.handlers, dbos_logger.propagate = [handler], False


def _describe_exception(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    """Log an exception's type and place. Its message may quote a request, so leave that out."""
    raised = event.pop("exc_info", None)
    if raised is True:
        raised = sys.exception()
    elif isinstance(raised, tuple):
        raised = raised[1]
    if isinstance(raised, BaseException):
        event["exception"] = type(raised).__name__
        event["stack"] = [
            f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} {frame.name}"
            for frame in traceback.extract_tb(raised.__traceback__)
        ]
    return event
