"""The HTTP side of the service, put together."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from ssl import SSLContext

from aiohttp import web

from reschedd.api.backend import Backend
from reschedd.web import downloads, pulse, queries, reports, what_ifs
from reschedd.web.assets import asset_routes
from reschedd.web.calls import BACKEND, plain_failures
from reschedd.web.guard import add_security_headers, site_guard
from reschedd.web.memo import PlanMemo
from reschedd.web.monitoring import monitoring_routes

SHUTDOWN_SECONDS = 2.0
LARGEST_BODY = 16 << 10


def create_app(backend: Backend, *, allowed_hosts: Collection[str] = ()) -> web.Application:
    """The page, its endpoints and the probes. Without TLS it also answers under the `allowed_hosts`."""
    app = web.Application(
        middlewares=[site_guard(allowed_hosts), plain_failures], client_max_size=LARGEST_BODY
    )
    app[BACKEND], app[queries.PACKED_PLANS], app[pulse.CAUSES] = backend, PlanMemo(), PlanMemo()
    app.on_response_prepare.append(add_security_headers)
    app.add_routes([*monitoring_routes(backend), *asset_routes()])
    app.add_routes([*queries.routes, *pulse.routes, *reports.routes, *what_ifs.routes, *downloads.routes])
    return app


@asynccontextmanager
async def serve_http(
    app: web.Application, host: str, port: int, ssl: SSLContext | None = None
) -> AsyncIterator[int]:
    """Listen while the context lasts, and give the bound port. Raises `OSError` if it cannot be had."""
    # Cancelling the handler of a reader that has left frees its stream or its what-if at once.
    runner = web.AppRunner(app, access_log=None, handler_cancellation=True, shutdown_timeout=SHUTDOWN_SECONDS)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port, ssl_context=ssl).start()
        yield runner.addresses[0][1]
    finally:
        await runner.cleanup()
