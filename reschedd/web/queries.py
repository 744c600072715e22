"""What the page reads: the plants, a plan, an order, a dispatch list, the load and the look back."""

import asyncio
import gzip
from collections.abc import Mapping

from aiohttp import web

from reschedd.api.backend import Scene
from reschedd.api.errors import InvalidRequestError
from reschedd.planning.reports.load.report import LoadInterval, LoadReport
from reschedd.planning.reports.review.report import PeriodReview
from reschedd.plant.snapshot import ClosedOrder
from reschedd.web.calls import (
    BACKEND,
    JSON,
    answer,
    encoded,
    large_answer,
    parameter,
    readable_plant,
    rights_of,
    whole_parameter,
)
from reschedd.web.memo import PlanMemo
from reschedd.web.views import Json
from reschedd.web.views.answers import finished_view, load_view, queue_view, review_view
from reschedd.web.views.order import closed_order_view, order_view
from reschedd.web.views.plan import plan_view

PACKED_PLANS = web.AppKey("packed plans", PlanMemo[bytes])
NEXT_JOBS = 12
CLOSED_MATCHES = 200

routes = web.RouteTableDef()


@routes.get("/api/plants")
async def plants(request: web.Request) -> web.Response:
    backend, rights = request.app[BACKEND], rights_of(request)
    readable = [status.plant for status in backend.plants() if rights.may_read(status.plant)]
    return answer({"plants": readable, "now": backend.now()})


@routes.get("/api/plan")
async def plan(request: web.Request) -> web.Response:
    scene = await request.app[BACKEND].scene(readable_plant(request))
    packed = await request.app[PACKED_PLANS].get(scene.plan, lambda: _packed(scene))
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return web.Response(body=packed, content_type=JSON, headers={"Content-Encoding": "gzip"})
    return web.Response(body=await asyncio.to_thread(gzip.decompress, packed), content_type=JSON)


@routes.get("/api/order")
async def order(request: web.Request) -> web.Response:
    backend, plant = request.app[BACKEND], readable_plant(request)
    name = parameter(request, "order")
    explanation = await backend.explain(plant, name)
    scene = await backend.scene(plant)
    if closed := scene.plant.closed.get(name):
        return answer(closed_order_view(name, closed, await backend.finished_work(plant, order=name)))
    return await large_answer(lambda: order_view(scene.plant, scene.plan, explanation))


@routes.get("/api/closed-orders")
async def closed_orders(request: web.Request) -> web.Response:
    plant, text = readable_plant(request), parameter(request, "text")
    scene = await request.app[BACKEND].scene(plant)
    return await large_answer(lambda: _closed_matches(scene.plant.closed, text.lower()))


@routes.get("/api/dispatch")
async def dispatch(request: web.Request) -> web.Response:
    plant, resource = readable_plant(request), request.query.get("resource", "")
    machine = "" if resource else parameter(request, "machine")
    limit = whole_parameter(request, "limit") or NEXT_JOBS
    listing = await request.app[BACKEND].dispatch_list(plant, machine=machine, resource=resource, limit=limit)
    scene = await request.app[BACKEND].scene(plant)
    return await large_answer(lambda: queue_view(scene.plant, listing))


@routes.get("/api/finished")
async def finished(request: web.Request) -> web.Response:
    operations = await request.app[BACKEND].finished_work(readable_plant(request), *_period(request))
    return await large_answer(lambda: finished_view(operations))


@routes.get("/api/load")
async def load(request: web.Request) -> web.Response:
    report = await asked_load(request)
    return await large_answer(lambda: load_view(report))


@routes.get("/api/review")
async def review(request: web.Request) -> web.Response:
    report = await asked_review(request)
    return await large_answer(lambda: review_view(report))


async def asked_load(request: web.Request) -> LoadReport:
    plant, interval = readable_plant(request), request.query.get("interval", LoadInterval.DAY)
    if interval not in list(LoadInterval):
        raise InvalidRequestError(f"interval must be shift, day or week, got {interval[:60]!r}")
    return await request.app[BACKEND].load(
        plant, LoadInterval(interval), whole_parameter(request, "count") or 0
    )


async def asked_review(request: web.Request) -> PeriodReview:
    return await request.app[BACKEND].review(readable_plant(request), *_period(request))


def _period(request: web.Request) -> tuple[int | None, int | None]:
    return whole_parameter(request, "start"), whole_parameter(request, "end")


def _closed_matches(closed: Mapping[str, ClosedOrder], text: str) -> Json:
    """The order with that very id first, then the most recently closed."""
    names = [name for name in closed if text in name.lower()]
    names.sort(key=lambda name: (name.lower() != text, -closed[name].at, name))
    rows = [(name, closed[name].state.name.lower(), closed[name].at) for name in names[:CLOSED_MATCHES]]
    return {"orders": rows, "more": len(names) - len(rows)}


def _packed(scene: Scene) -> bytes:
    return gzip.compress(encoded(plan_view(scene.plant, scene.plan)), compresslevel=1)
