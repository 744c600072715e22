"""The stream that keeps a page live: a small line of JSON for each new plan, and one every second.

A pulse names the plan's version and leaves the page to fetch it, so a slow reader costs no memory.
"""

import asyncio
from collections import deque
from contextlib import aclosing, suppress
from functools import partial

from aiohttp import web

from reschedd.api.backend import Backend, Published, SearchProgress
from reschedd.api.errors import NotFoundError, RequestError
from reschedd.v1 import plan_pb2
from reschedd.web.calls import BACKEND, encoded, readable_plant, rights_of
from reschedd.web.memo import PlanMemo
from reschedd.web.views import Json

CAUSES = web.AppKey("causes", PlanMemo[Json])
SHORTEST_GAP = 0.1
SEARCHING_GAP = 0.25
IDLE_GAP = 1.0
STALE_LAG = 10.0
KEPT_PLANS = 100

routes = web.RouteTableDef()


class _News:
    """The newest version of a plant's plan, and what caused each plan since the last pulse."""

    def __init__(self, request: web.Request, plant: str) -> None:
        self._version = 0
        self._plans: deque[Json] = deque(maxlen=KEPT_PLANS)
        self._fresh = asyncio.Event()
        self._watching = asyncio.create_task(self._watch(request.app, plant))
        self._watching.add_done_callback(lambda _: self._fresh.set())

    async def next(self, patience: float) -> Json:
        """The news, waiting up to `patience` seconds for some. Raises the error that ended the watch."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                await self._fresh.wait()
        if self._watching.done():
            self._watching.result()
        news = {"version": self._version, "plans": list(self._plans)}
        self._fresh.clear()
        self._plans.clear()
        return news

    async def close(self) -> None:
        self._watching.cancel()
        await asyncio.gather(self._watching, return_exceptions=True)

    async def _watch(self, app: web.Application, plant: str) -> None:
        async with aclosing(app[BACKEND].watch(plant)) as plans:
            async for plan in plans:
                self._plans.append(await app[CAUSES].get(plan, partial(_causes_of, plan)))
                self._version = plan.version
                self._fresh.set()


@routes.get("/api/pulse", allow_head=False)
async def pulse(request: web.Request) -> web.StreamResponse:
    plant = readable_plant(request)
    # The second header keeps nginx from holding the lines back.
    response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson", "X-Accel-Buffering": "no"})
    news = _News(request, plant)
    try:
        latest = await news.next(SEARCHING_GAP)
        await response.prepare(request)
        # Once the stream has begun a failure can only end it. The page asks again, and is then told why.
        with suppress(RequestError, ConnectionError):
            while (rights := rights_of(request)).may_read(plant):
                state = _state(request.app[BACKEND], plant)
                await response.write(encoded(latest | state | {"mayWrite": rights.may_write(plant)}) + b"\n")
                await asyncio.sleep(SHORTEST_GAP)
                gap = SEARCHING_GAP if state["search"]["searching"] else IDLE_GAP
                latest = await news.next(gap - SHORTEST_GAP)
    finally:
        await news.close()
    return response


def _state(backend: Backend, plant: str) -> Json:
    trouble, search = backend.not_ready(), SearchProgress()
    status = None
    with suppress(NotFoundError):
        status, search = backend.status(plant), backend.progress(plant)
        behind = f"events have waited {status.lag:.0f} s to be planned" if status.lag >= STALE_LAG else ""
        trouble = status.trouble or behind or trouble
    return {
        "now": backend.now(),
        "speed": backend.clock_speed,
        "trouble": trouble,
        "known": status is not None,
        "planned": bool(status and status.latest),
        "search": {"searching": search.searching, "costs": search.costs},
    }


def _causes_of(plan: Published) -> Json:
    message = plan_pb2.Plan.FromString(plan.encoded)
    causes = [{"kind": cause.kind, "subject": cause.subject} for cause in message.causes]
    return {"version": plan.version, "causes": causes, "changes": len(message.changes)}
