"""`grpc.health.v1.Health`, answered from the backend's readiness.

The library's servicer has no `List`, and its `Watch` would hold up every stop until the grace is over.
"""

import asyncio
from contextlib import suppress
from typing import Any

import grpc
from grpc_health.v1 import health_pb2 as pb

from reschedd.api.backend import Backend

SERVICE = pb.DESCRIPTOR.services_by_name["Health"].full_name
_WATCH_SECONDS = 0.25


class Health:
    def __init__(self, backend: Backend, service: str) -> None:
        self._backend = backend
        self._names = ("", service)
        self._stopping = asyncio.Event()

    def stop(self) -> None:
        """Tell the watchers, and end their streams."""
        self._stopping.set()

    async def Check(self, request: Any, context: Any) -> Any:
        if request.service not in self._names:
            await context.abort(grpc.StatusCode.NOT_FOUND, f"the services are {self._names}")
        return self._status(request.service)

    async def List(self, request: Any, context: Any) -> Any:
        return pb.HealthListResponse(statuses={name: self._status(name) for name in self._names})

    async def Watch(self, request: Any, context: Any) -> None:
        told = None
        while True:
            is_last = self._stopping.is_set()
            if (status := self._status(request.service)) != told:
                await context.write(told := status)
            if is_last:
                await context.abort(grpc.StatusCode.UNAVAILABLE, "the service is stopping")
            with suppress(TimeoutError):
                async with asyncio.timeout(_WATCH_SECONDS):
                    await self._stopping.wait()

    def _status(self, name: str) -> Any:
        if name not in self._names:
            return pb.HealthCheckResponse(status="SERVICE_UNKNOWN")
        is_ready = not self._stopping.is_set() and not self._backend.not_ready()
        return pb.HealthCheckResponse(status="SERVING" if is_ready else "NOT_SERVING")
