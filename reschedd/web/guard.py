"""Keeps other sites that are open in the same browser away from the service."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from reschedd.web.monitoring import PROBES

SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def site_guard(allowed_hosts: Collection[str]) -> Middleware:
    allowed = {_host_name(host) for host in allowed_hosts}

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in PROBES:
            return await handler(request)
        name = _host_name(request.headers.get("Host", ""))
        # Over TLS the certificate already proves the name.
        if not (request.secure or name in allowed or _is_private_name(name)):
            raise web.HTTPForbidden(
                text=f"this service is not known as {name[:253]!r}: add that name with --http-allowed-host\n"
            )
        # A link from elsewhere may open the page itself, which holds no data.
        if request.path != "/" and _comes_from_another_site(request):
            raise web.HTTPForbidden(text="requests from other sites are refused\n")
        return await handler(request)

    return guard


async def add_security_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(SECURITY_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_private_name(name: str) -> bool:
    """Whether no site on the internet can own this name, and so point it at us (DNS rebinding)."""
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return bool(name) and ("." not in name or name.endswith(".localhost"))
    return True


def _comes_from_another_site(request: web.Request) -> bool:
    """By `Sec-Fetch-Site`, which browsers send over TLS and on loopback, or else by `Origin`."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != request.host.lower()
