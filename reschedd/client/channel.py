"""The connection to a service, and its failures in plain words."""

import os
import ssl
from codecs import BOM_UTF8
from dataclasses import dataclass
from pathlib import Path

import grpc

DEFAULT_SERVER = "127.0.0.1:50051"
_LOOPBACK = ("127.", "localhost:", "[::1]:")
_OPTIONS = {
    "grpc.max_receive_message_length": -1,  # A large plan exceeds the default of 4 MiB.
    "grpc.max_reconnect_backoff_ms": 5_000,
    # Or a watcher never notices that the network is gone.
    "grpc.keepalive_time_ms": 60_000,
    "grpc.http2.max_pings_without_data": 0,  # Or the pings stop after two on a stream that only reads.
    "grpc.http2.ping_timeout_ms": 20_000,  # This ends the wait for an answer: keepalive_timeout_ms does not.
}


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM files. Without `ca` the public authorities are trusted. `cert` and `key` are for mutual TLS."""

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


class ClientError(Exception):
    """A call failed. `code` is its gRPC status, and the text says why in one line."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


def open_channel(server: str, tls: Tls | None) -> grpc.Channel:
    if not server or server.startswith(("http://", "https://")):
        raise ValueError(
            f"the server must be the HOST:PORT of gRPC, such as {DEFAULT_SERVER}, got {server!r}"
        )
    options = [*_OPTIONS.items(), ("grpc.enable_http_proxy", int(not server.startswith(_LOOPBACK)))]
    if tls is None:
        return grpc.insecure_channel(server, options)
    return grpc.secure_channel(server, _credentials(tls), options)


def _pem(file: str | os.PathLike[str]) -> bytes:
    """A PEM file without its byte-order mark, which OpenSSL skips and gRPC's library does not."""
    return Path(file).read_bytes().replace(BOM_UTF8, b"")


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise ValueError("a client certificate and its key go together")
    ca, key, cert = (None if file is None else _pem(file) for file in (tls.ca, tls.key, tls.cert))
    # gRPC takes any bytes, and later fails with no word of which file was wrong.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if tls.ca:
            context.load_verify_locations(tls.ca)
    except ssl.SSLError:
        raise ValueError(f"{tls.ca} must hold certificates in PEM form") from None
    try:
        if tls.cert:
            context.load_cert_chain(tls.cert, tls.key, password="")
    except ssl.SSLError:
        raise ValueError(
            f"{tls.cert} and {tls.key} must be a PEM certificate and its unencrypted key"
        ) from None
    return grpc.ssl_channel_credentials(ca, key, cert)


def explain_failure(error: grpc.RpcError, server: str) -> ClientError:
    code, details = error.code(), " ".join((error.details() or "").split())
    if code is grpc.StatusCode.UNAVAILABLE and details.startswith(
        ("failed to connect", "errors resolving", "DNS")
    ):
        return ClientError(code, f"cannot reach {server}: {_why_unreachable(details)}")
    if code is grpc.StatusCode.DEADLINE_EXCEEDED:
        return ClientError(code, f"{server} did not answer in time")
    return ClientError(code, details or code.name)


def _why_unreachable(details: str) -> str:
    text = details.lower()
    if "refused" in text:
        return "nothing listens there"
    if "resolv" in text:
        return "the host name is not known"
    if "http1" in text or "http/1" in text:
        return "that is the port of the page, not of gRPC"
    if "certificate_verify_failed" in text:
        return "its certificate is not from a trusted authority"
    if "hostname" in text or "peer name" in text:
        return "its certificate is for another host name"
    if "wrong_version_number" in text:
        return "it does not use TLS"
    if "closed" in text or "reset" in text or "broken pipe" in text:
        return "it closed the connection, so it may need TLS or a client certificate"
    return details.rpartition("last error: ")[2]
