"""What every endpoint of the page has in common: the token, the plant, the body and the failure."""

import asyncio
import json
from collections.abc import Callable
from typing import TypeVar

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ValidationError

from reschedd.api import errors
from reschedd.api.access import Rights, bearer_token
from reschedd.api.backend import Backend
from reschedd.plant.limits import LAST_INSTANT

log = structlog.get_logger()
Body = TypeVar("Body", bound=BaseModel)

BACKEND: web.AppKey[Backend] = web.AppKey("backend")
JSON = "application/json"

_STATUSES = {
    errors.InvalidRequestError: 400,
    errors.UnauthenticatedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.LimitError: 429,
    errors.UnavailableError: 503,
}


@web.middleware
async def plain_failures(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Turns a failure into a status and one line of text, which the page shows as it is."""
    try:
        return await handler(request)
    except errors.RequestError as error:
        status = _STATUSES[type(error)]
        challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
        return web.Response(status=status, text=f"{error}\n", headers=challenge)
    except (web.HTTPException, ConnectionError):
        raise
    except Exception:
        log.exception("a request failed", path=request.path)
        return web.Response(status=500, text="an internal error: see the service's log\n")


def rights_of(request: web.Request) -> Rights:
    return request.app[BACKEND].access.rights(bearer_token(request.headers.get("Authorization")))


def readable_plant(request: web.Request) -> str:
    rights, plant = rights_of(request), parameter(request, "plant")
    rights.require_read(plant)
    return plant


def writable_plant(request: web.Request) -> str:
    rights, plant = rights_of(request), parameter(request, "plant")
    rights.require_write(plant)
    return plant


def parameter(request: web.Request, name: str) -> str:
    if value := request.query.get(name):
        return value
    raise errors.InvalidRequestError(f"{name} is required")


def whole_parameter(request: web.Request, name: str) -> int | None:
    """None if it is left out."""
    if not (text := request.query.get(name)):
        return None
    if not (text.isascii() and text.isdecimal() and len(text) <= 10 and int(text) <= LAST_INSTANT):
        raise errors.InvalidRequestError(
            f"{name} must be a whole number from 0 to {LAST_INSTANT}, got {text[:60]!r}"
        )
    return int(text)


async def body_of(request: web.Request, kind: type[Body]) -> Body:
    # A form cannot send this type, and a script on another site needs our consent to, which we never give.
    if request.content_type != JSON:
        raise web.HTTPUnsupportedMediaType(text=f"the body must be {JSON}\n")
    try:
        return kind.model_validate_json(await request.read())
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the body"
        got = f", got {str(first['input'])[:60]}" if first["loc"] and first["type"] != "missing" else ""
        raise errors.InvalidRequestError(f"{place[:60]}: {first['msg']}{got}") from None


def encoded(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def answer(value: object) -> web.Response:
    return web.Response(body=encoded(value), content_type=JSON)


async def large_answer(view: Callable[[], object]) -> web.Response:
    """An answer that is made and encoded off the event loop."""
    return web.Response(body=await asyncio.to_thread(lambda: encoded(view())), content_type=JSON)
