"""How both clients connect."""

import ipaddress
import os
import re
from dataclasses import dataclass
from pathlib import Path

import grpc

DEFAULT_ADDRESS = "127.0.0.1:50051"
MAX_MESSAGE_BYTES = 256 * 1024 * 1024

_OPTIONS = (
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    # Pings find a dead server during a long silent call. The server allows one in 10 s.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
    # By default the pause between attempts grows to two minutes, long after a restart is over.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    # Or a new client would inherit the failed connection of an old one.
    ("grpc.use_local_subchannel_pool", 1),
)


def options(address: str) -> tuple[tuple[str, int], ...]:
    """gRPC would send a call for this machine to https_proxy too, and its token with it."""
    return (*_OPTIONS, ("grpc.enable_http_proxy", int(not _is_this_machine(address))))


def _is_this_machine(address: str) -> bool:
    place = re.sub(r"^(dns|ipv4|ipv6):(.*/)?", "", address)
    host = re.sub(r":\d+$", "", place).strip("[]").rstrip(".").lower()
    try:
        number = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return number.is_loopback or number.is_unspecified


@dataclass(frozen=True)
class Tls:
    """The PEM files for an encrypted connection. `Tls()` trusts the public authorities."""

    ca: Path | str | None = None
    """The authority that signed the server's certificate."""
    cert: Path | str | None = None
    """This client's certificate, for mutual TLS."""
    key: Path | str | None = None
    """The private key of `cert`."""

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise ValueError("mutual TLS needs both the client's certificate and its key")


def credentials(tls: Tls) -> grpc.ChannelCredentials:
    return grpc.ssl_channel_credentials(_pem(tls.ca), _pem(tls.key), _pem(tls.cert))


def _pem(path: Path | str | None) -> bytes | None:
    if path is None:
        return None
    content = Path(path).read_bytes()
    if b"-----BEGIN " not in content:  # gRPC would only say that the channel failed.
        raise ValueError(f"{path} is not a PEM file")
    return content


def metadata(token: str | None) -> tuple[tuple[str, str], ...]:
    token = (os.environ.get("WAYWORKS_TOKEN", "") if token is None else token).strip()
    if not (token.isascii() and token.isprintable()):
        raise ValueError("a token may hold only printable ASCII characters")
    return (("authorization", f"Bearer {token}"),) if token else ()
