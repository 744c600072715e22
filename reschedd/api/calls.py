"""What every Scheduler call has in common: the token, the request's bytes, and the status it ends with."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeAlias, TypeVar

import grpc
import structlog
from google.protobuf.message import DecodeError, Message
from prometheus_client import Counter

from reschedd.api import errors
from reschedd.api.access import Rights, bearer_token
from reschedd.api.backend import Backend
from reschedd.api.inflow import Inflow

log = structlog.get_logger()
Request = TypeVar("Request", bound=Message)
Context: TypeAlias = "grpc.aio.ServicerContext[bytes, bytes]"
Reply: TypeAlias = Message | bytes
Method: TypeAlias = Callable[["Call"], Awaitable[Reply | None]]

READ_SECONDS = 60.0
LONGEST_DETAILS = 600  # Clients drop a status whose headers pass 8 KiB, and a character may take 12 bytes.

CODES = {
    errors.InvalidRequestError: grpc.StatusCode.INVALID_ARGUMENT,
    errors.NotFoundError: grpc.StatusCode.NOT_FOUND,
    errors.UnauthenticatedError: grpc.StatusCode.UNAUTHENTICATED,
    errors.ForbiddenError: grpc.StatusCode.PERMISSION_DENIED,
    errors.ConflictError: grpc.StatusCode.ABORTED,
    errors.LimitError: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.UnavailableError: grpc.StatusCode.UNAVAILABLE,
}


class Call:
    """One call by a caller whose token is known."""

    def __init__(self, backend: Backend, context: Context, inflow: Inflow) -> None:
        self._access = backend.access
        self._context = context
        self._inflow = inflow
        headers = dict(tuple(context.invocation_metadata() or ()))
        self._token = bearer_token(str(headers.get("authorization", "")))
        self._access.rights(self._token)

    @property
    def rights(self) -> Rights:
        """The caller's rights, looked up each time so that a stream ends once its token is withdrawn."""
        return self._access.rights(self._token)

    @property
    def seconds_left(self) -> float | None:
        return self._context.time_remaining()

    def advise_no_retry(self) -> None:
        """Tell a client's retry policy to pass this call's failure on."""
        self._context.set_trailing_metadata((("grpc-retry-pushback-ms", "-1"),))

    async def request(self, kind: type[Request]) -> Request:
        return _parse(kind, await self._read())

    @asynccontextmanager
    async def bulky_request(self, kind: type[Request]) -> AsyncIterator[Request]:
        """Read a request that may be large, once the service has room for it."""
        async with self._inflow.admit(self._read) as encoded:
            yield _parse(kind, encoded)

    async def send(self, encoded: bytes) -> None:
        """Write one message of a stream."""
        await self._context.write(encoded)

    async def _read(self) -> bytes:
        try:
            async with asyncio.timeout(READ_SECONDS):
                encoded = await self._context.read()
        except TimeoutError:
            raise errors.LimitError(f"the request did not arrive within {READ_SECONDS:g} s") from None
        if not isinstance(encoded, bytes):
            raise errors.InvalidRequestError("the call has no request")
        return encoded


class Calls:
    """Turns methods that take a `Call` into gRPC handlers."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._inflow = Inflow()
        self._ended = Counter(
            "reschedd_grpc_requests",
            "Scheduler calls ended, by status.",
            ["method", "code"],
            registry=backend.registry,
        )

    def handler(self, name: str, method: Method, *, streams: bool) -> "grpc.RpcMethodHandler[bytes, bytes]":
        """The gRPC handler for one method.

        On the wire a request is a stream of one, and a stream is read only when we choose.

        So a stranger's request is never taken in, and a flood is held back by HTTP/2's flow control.
        """

        async def handle(_: object, context: Context) -> bytes | None:
            code, details, reply = grpc.StatusCode.CANCELLED, "", None
            try:
                reply = await method(Call(self._backend, context, self._inflow))
                code = grpc.StatusCode.OK
            except errors.RequestError as error:
                code, details = CODES[type(error)], str(error)
            except Exception:
                if not context.done():
                    log.exception("a call failed", method=name)
                    code, details = grpc.StatusCode.INTERNAL, "an internal error: see the service's log"
            finally:
                self._ended.labels(name, code.name).inc()
            if details:
                await context.abort(code, details[:LONGEST_DETAILS])
            return reply.SerializeToString() if isinstance(reply, Message) else reply

        if streams:
            return grpc.stream_stream_rpc_method_handler(handle)
        return grpc.stream_unary_rpc_method_handler(handle)


def _parse(kind: type[Request], encoded: bytes) -> Request:
    try:
        return kind.FromString(encoded)
    except DecodeError:
        raise errors.InvalidRequestError(f"the request is not a {kind.DESCRIPTOR.full_name}") from None
