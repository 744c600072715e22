"""Starts the service, and stops it in an order that loses nothing."""

import asyncio
import gc
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import (
    AbstractAsyncContextManager,
    AsyncExitStack,
    ExitStack,
    asynccontextmanager,
    contextmanager,
)
from dataclasses import dataclass

import structlog

from reschedd.api.server import serve_grpc
from reschedd.journal.background import cancel, first_of
from reschedd.journal.protocol import JournalError
from reschedd.service import logs
from reschedd.service.clock import Clock
from reschedd.service.gate import Gate
from reschedd.service.replica import Replica
from reschedd.service.security import Security
from reschedd.service.settings import Address, ServiceSettings, StartupError
from reschedd.service.threads import SolverThreads
from reschedd.service.tls import ServerTls
from reschedd.service.transport import Transport, open_transport
from reschedd.service.workshop import Workshop
from reschedd.web.app import create_app, serve_http

log = structlog.get_logger()

SWITCH_SECONDS = 0.0002  # How long the event loop waits for the interpreter while a repair holds it.
YOUNG_OBJECTS = 100_000  # Between collections. A repair makes many that soon go by themselves.


@dataclass(frozen=True)
class Service:
    """A service that listens. It may not be ready yet."""

    backend: Replica
    grpc: str
    url: str
    _started: asyncio.Task[None]
    _working: asyncio.Task[None]

    async def ready(self) -> None:
        """Wait until it plans. Raises `StartupError`."""
        await asyncio.shield(self._started)

    async def failure(self) -> None:
        """Wait for as long as it works. Raises `StartupError` if it cannot go on."""
        await asyncio.shield(self._working)


Companion = Callable[[Service], Awaitable[None]]


def serve(
    settings: ServiceSettings, *, clock: Clock | None = None, companion: Companion | None = None
) -> None:
    """Be the process's service until SIGTERM or SIGINT, or until `companion` returns.

    `companion` starts once the service is ready. Raises `StartupError`.
    """
    logs.configure(settings.log_level, settings.log_format)
    sys.setswitchinterval(SWITCH_SECONDS)
    gc.set_threshold(YOUNG_OBJECTS)
    asyncio.run(_serve(settings, clock, companion))


@asynccontextmanager
async def running(settings: ServiceSettings, clock: Clock | None = None) -> AsyncIterator[Service]:
    """The service, for as long as the context lasts. Raises `StartupError`."""
    security, transport = Security(settings), open_transport(settings)
    async with AsyncExitStack() as stack:
        threads = SolverThreads(settings.search_threads)
        stack.push_async_callback(asyncio.to_thread, threads.close)
        clock = clock or Clock(settings.now.timestamp() if settings.now else None)
        workshop = Workshop(settings, clock, transport.journal, threads)
        replica = Replica(workshop, security.access)
        stack.push_async_callback(transport.journal.stop)

        # The ports open first, so that probes are answered while Kafka is awaited or the solver compiles.
        grpc, url = await stack.enter_async_context(_listening(settings, replica, security.tls))
        log.info("listening", grpc=grpc, http=url)
        if exposure := security.exposure():
            log.warning(exposure)

        started = asyncio.create_task(_start(workshop, replica))
        working = asyncio.create_task(_feed(transport, replica.gate, workshop))
        workshop.metrics.registry.register(workshop.overdue)
        watches = (
            security.follow_files(),
            workshop.overdue.run(transport.journal, workshop.board.plans, settings.plan_deadline),
        )
        stack.push_async_callback(cancel, started, working, *map(asyncio.create_task, watches))
        stack.callback(replica.close)
        yield Service(replica, grpc, url, started, working)


async def _serve(settings: ServiceSettings, clock: Clock | None, companion: Companion | None) -> None:
    with _stop_signals() as told_to_stop:
        async with running(settings, clock) as service:
            await first_of(told_to_stop.wait(), service.failure(), _accompany(service, companion))
            log.info("stopping")
    log.info("stopped")


@contextmanager
def _stop_signals() -> Iterator[asyncio.Event]:
    """An event that SIGTERM, Ctrl-C and Windows' Ctrl-Break set."""
    loop, told = asyncio.get_running_loop(), asyncio.Event()
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGINT", "SIGBREAK"):
            if number := getattr(signal, name, None):
                try:
                    loop.add_signal_handler(number, told.set)
                except NotImplementedError:  # Windows' event loops.
                    earlier = signal.signal(number, lambda *_: loop.call_soon_threadsafe(told.set))
                    stack.callback(signal.signal, number, earlier)
        yield told


async def _accompany(service: Service, companion: Companion | None) -> None:
    await service.ready()
    gc.freeze()  # The libraries' objects stay for good, and would make each full collection a long pause.
    log.info("ready", grpc=service.grpc, http=service.url)
    await (companion(service) if companion else service.failure())


async def _start(workshop: Workshop, replica: Replica) -> None:
    loading = asyncio.create_task(workshop.kernels.load())
    try:
        await _plainly(workshop.journal.start(replica.roster))
        workshop.journal_open.set()
        await loading
    finally:
        await cancel(loading)


async def _feed(transport: Transport, gate: Gate, workshop: Workshop) -> None:
    async def fail_with_journal() -> None:
        raise await transport.journal.failure()

    await workshop.journal_open.wait()
    await _plainly(first_of(fail_with_journal(), transport.consume(gate, workshop.metrics)))


async def _plainly(work: Awaitable[None]) -> None:
    try:
        await work
    except JournalError as error:
        raise StartupError(str(error)) from error


@asynccontextmanager
async def _listening(
    settings: ServiceSettings, replica: Replica, tls: ServerTls | None
) -> AsyncIterator[tuple[str, str]]:
    """Gives the gRPC address and the page's URL."""
    grpc, http = Address.parse(settings.grpc), Address.parse(settings.http)
    app = create_app(replica, allowed_hosts=settings.http_allowed_host)
    limits = {"max_request_bytes": settings.max_request_bytes, "max_streams": settings.max_streams}
    async with AsyncExitStack() as stack:

        async def bind(flag: str, address: Address, server: AbstractAsyncContextManager[int]) -> Address:
            try:
                return address._replace(port=await stack.enter_async_context(server))
            except OSError as error:
                raise StartupError(f"cannot listen on {flag} {address}: {error.strerror or error}") from None

        http = await bind("--http", http, serve_http(app, *http, tls.http if tls else None))
        grpc = await bind("--grpc", grpc, serve_grpc(replica, str(grpc), tls.grpc if tls else None, **limits))
        yield str(grpc), f"{'https' if tls else 'http'}://{http}"
