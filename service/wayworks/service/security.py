"""TLS and the bearer token."""

import hmac
import ipaddress
import ssl
from collections.abc import Awaitable, Callable
from typing import Any

import grpc

from wayworks.service import metrics
from wayworks.service.errors import StartError
from wayworks.service.logs import log
from wayworks.service.settings import Settings

HEALTH_METHODS = "/grpc.health.v1.Health/"


class TokenCheck(grpc.aio.ServerInterceptor):
    """Refuses every call but health's that lacks the token, before its request is read."""

    def __init__(self, token: str) -> None:
        self._token = token.encode()

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        metadata = dict(handler_call_details.invocation_metadata or ())
        scheme, _, token = str(metadata.get("authorization", "")).partition(" ")
        known = hmac.compare_digest(token.strip().encode(errors="replace"), self._token)
        if (known and scheme.lower() == "bearer") or handler_call_details.method.startswith(
            HEALTH_METHODS
        ):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(_refuse)


async def _refuse(_: object, context: grpc.aio.ServicerContext[bytes, bytes]) -> None:
    metrics.CALLS.labels("", "UNAUTHENTICATED").inc()
    message = "send this server's token in the metadata, as 'authorization: Bearer TOKEN'"
    await context.abort(grpc.StatusCode.UNAUTHENTICATED, message)


def server_credentials(settings: Settings) -> grpc.ServerCredentials | None:
    """Return None without TLS. gRPC would report a bad file only as a failure to bind."""
    cert, key, client_ca = settings.tls_cert, settings.tls_key, settings.tls_client_ca
    if cert is None or key is None:
        return None
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(cert, key, password="")
    except OSError as failure:
        message = f"{cert} and {key} are not a PEM certificate and its unencrypted key"
        raise StartError(f"{message}: {failure.strerror}") from None
    try:
        if client_ca:
            trial.load_verify_locations(client_ca)
    except OSError as failure:
        raise StartError(f"{client_ca} is not a PEM certificate: {failure.strerror}") from None
    return grpc.ssl_server_credentials(
        [(key.read_bytes(), cert.read_bytes())],
        root_certificates=client_ca.read_bytes() if client_ca else None,
        require_client_auth=client_ca is not None,
    )


def admission_secret(settings: Settings) -> bytes:
    """Return what callers are checked against, which is empty if anyone is admitted."""
    token = settings.token.get_secret_value().encode() if settings.token else b""
    return token + (settings.tls_client_ca.read_bytes() if settings.tls_client_ca else b"")


def check_exposure(settings: Settings) -> None:
    """Raises StartError rather than open the jobs to a network."""
    if _is_loopback(settings.host):
        return
    if not admission_secret(settings) and not settings.allow_anonymous:
        raise StartError(
            f"on {settings.host or 'every address'}, anyone who reaches the port could solve, and"
            " read and delete jobs. Set WAYWORKS_TOKEN to a secret, as `openssl rand -hex 32`"
            " makes one, or give --tls-client-ca for mutual TLS. If a proxy in front admits the"
            " callers, give --allow-anonymous or set WAYWORKS_ALLOW_ANONYMOUS=true."
        )
    if not settings.tls_cert:
        log.warning(
            "listening beyond loopback without TLS: requests and tokens travel in the clear",
            host=settings.host,
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
