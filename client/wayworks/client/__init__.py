"""Blocking and asyncio clients of a Wayworks server. Their messages are in `wayworks.v1`."""

from wayworks.client._asyncio import AsyncClient, AsyncJobHandle
from wayworks.client._blocking import Client, JobHandle
from wayworks.client._channel import Tls
from wayworks.client._errors import (
    AuthenticationError,
    ConflictError,
    DeadlineError,
    InvalidRequestError,
    JobFailedError,
    LimitError,
    NotFoundError,
    UnavailableError,
    WayworksError,
)

__all__ = [
    "AsyncClient",
    "AsyncJobHandle",
    "AuthenticationError",
    "Client",
    "ConflictError",
    "DeadlineError",
    "InvalidRequestError",
    "JobFailedError",
    "JobHandle",
    "LimitError",
    "NotFoundError",
    "Tls",
    "UnavailableError",
    "WayworksError",
]
