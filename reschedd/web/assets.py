"""The page's own files. They hold no data, so they need no token."""

import hashlib
from pathlib import Path

from aiohttp import web

from reschedd.web import STATIC

# Spelt out, since a system's own table may call JavaScript plain text, which browsers refuse to run.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def asset_routes() -> list[web.RouteDef]:
    """A route for each file. They are read now, so that an upgrade under the service cannot mix releases."""
    files = [path for path in sorted(STATIC.rglob("*")) if path.suffix in _TYPES]
    return [_route(path) for path in files]


def _route(path: Path) -> web.RouteDef:
    name, body = path.relative_to(STATIC).as_posix(), path.read_bytes()
    tag = hashlib.sha256(body).hexdigest()[:16]
    headers = {"ETag": f'"{tag}"', "Cache-Control": "no-cache"}

    async def serve(request: web.Request) -> web.Response:
        if any(known.value == tag for known in request.if_none_match or ()):
            return web.Response(status=304, headers=headers)
        return web.Response(body=body, headers=headers, content_type=_TYPES[path.suffix], charset="utf-8")

    return web.get("/" if name == "index.html" else f"/static/{name}", serve)
