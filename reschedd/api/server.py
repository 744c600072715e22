"""The gRPC server: the Scheduler, health and reflection."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import grpc
from grpc_health.v1 import health_pb2_grpc

from reschedd.api import health
from reschedd.api.backend import Backend
from reschedd.api.calls import Calls
from reschedd.api.reflection import reflection_handlers
from reschedd.api.scheduler import Scheduler
from reschedd.v1 import scheduler_pb2

_DESCRIPTOR = scheduler_pb2.DESCRIPTOR.services_by_name["Scheduler"]
SERVICE = _DESCRIPTOR.full_name
GRACE_SECONDS = 2.0
CALLS_BESIDE_STREAMS = 2_000

_OPTIONS = {
    "grpc.so_reuseport": 0,  # Else a second service would share the port in silence.
    # A peer that vanished gives its streams back within a minute.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.http2.ping_timeout_ms": 20_000,
    # Clients may ping every 10 s. Half that allows for jitter: three early pings end a connection.
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.min_ping_interval_without_data_ms": 5_000,
    # A fixed window bounds what a call that waits for room may send ahead.
    "grpc.http2.bdp_probe": 0,
    "grpc.http2.lookahead_bytes": 64 << 10,
}


@asynccontextmanager
async def serve_grpc(
    backend: Backend,
    address: str,
    credentials: grpc.ServerCredentials | None,
    *,
    max_request_bytes: int,
    max_streams: int,
) -> AsyncIterator[int]:
    """Listen while the context lasts, and give the bound port. Raises `OSError` if it cannot be had."""
    options = _OPTIONS | {"grpc.max_receive_message_length": max_request_bytes}
    server = grpc.aio.server(
        handlers=[_scheduler_handler(backend), *reflection_handlers(SERVICE, health.SERVICE)],
        options=list(options.items()),
        maximum_concurrent_rpcs=max_streams + CALLS_BESIDE_STREAMS,
    )
    health_servicer = health.Health(backend, SERVICE)
    health_pb2_grpc.add_HealthServicer_to_server(health_servicer, server)
    try:
        port = (
            server.add_secure_port(address, credentials) if credentials else server.add_insecure_port(address)
        )
    except RuntimeError:
        raise OSError("the port is taken, or the address is not this machine's") from None
    await server.start()
    try:
        yield port
    finally:
        health_servicer.stop()
        await server.stop(GRACE_SECONDS)


def _scheduler_handler(backend: Backend) -> grpc.GenericRpcHandler:
    calls = Calls(backend)
    handlers = {
        name: calls.handler(name, method, streams=_DESCRIPTOR.methods_by_name[name].server_streaming)
        for name, method in Scheduler(backend).methods().items()
    }
    return grpc.method_handlers_generic_handler(SERVICE, handlers)
