"""Server reflection, for tools that have no proto files."""

from contextlib import suppress
from typing import Any

import grpc
from google.protobuf import descriptor_pool
from grpc_reflection.v1alpha import reflection, reflection_pb2


class _Symbols:
    """The default pool, but it also finds a method by its name, as the protocol asks."""

    def __init__(self) -> None:
        self._pool = descriptor_pool.Default()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pool, name)

    def FindFileContainingSymbol(self, symbol: str) -> Any:
        with suppress(KeyError):
            return self._pool.FindMethodByName(symbol).containing_service.file
        return self._pool.FindFileContainingSymbol(symbol)


def reflection_handlers(*services: str) -> list[grpc.GenericRpcHandler]:
    """Handlers for server reflection in both versions.

    The library has only v1alpha. Newer tools ask for v1, whose messages are the same on the wire.
    """
    servicer = reflection.aio.ReflectionServicer([*services, reflection.SERVICE_NAME], _Symbols())
    handler = grpc.stream_stream_rpc_method_handler(
        servicer.ServerReflectionInfo,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    return [
        grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": handler})
        for name in (reflection.SERVICE_NAME, "grpc.reflection.v1.ServerReflection")
    ]
