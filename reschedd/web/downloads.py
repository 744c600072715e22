"""The files that the page saves: the plan, its reports, and the plant as events."""

import asyncio
import json
from collections.abc import Callable

from aiohttp import web

from reschedd.export import rows, spreadsheets
from reschedd.v1 import plan_pb2
from reschedd.web.calls import BACKEND, readable_plant
from reschedd.web.export import gantt_html
from reschedd.web.queries import asked_load, asked_review
from reschedd.web.report_sheets import load_sheets, review_sheets
from reschedd.wire.events import to_json

routes = web.RouteTableDef()


@routes.get("/api/files/plan.xlsx")
async def plan_workbook(request: web.Request) -> web.Response:
    plan = await _live_plan(request)
    return await _file(lambda: spreadsheets.to_xlsx(rows.all_sheets(plan)))


@routes.get("/api/files/plan.csv")
async def plan_table(request: web.Request) -> web.Response:
    plan = await _live_plan(request)
    return await _file(lambda: spreadsheets.to_csv(rows.operations_sheet(plan)))


@routes.get("/api/files/plan.html")
async def plan_chart(request: web.Request) -> web.Response:
    backend, plant = request.app[BACKEND], readable_plant(request)
    scene, finished = await backend.scene(plant), await backend.finished_work(plant)
    return await _file(lambda: gantt_html(scene.plant, scene.plan, finished).encode())


@routes.get("/api/files/load.xlsx")
async def load(request: web.Request) -> web.Response:
    report = await asked_load(request)
    return await _file(lambda: spreadsheets.to_xlsx(load_sheets(report)))


@routes.get("/api/files/review.xlsx")
async def review(request: web.Request) -> web.Response:
    report = await asked_review(request)
    return await _file(lambda: spreadsheets.to_xlsx(review_sheets(report)))


@routes.get("/api/files/events.jsonl")
async def events(request: web.Request) -> web.Response:
    exported = await request.app[BACKEND].export(readable_plant(request))
    lines = (f"{json.dumps(to_json(event), ensure_ascii=False)}\n" for event in exported.events)
    return await _file(lambda: "".join(lines).encode())


async def _live_plan(request: web.Request) -> plan_pb2.Plan:
    backend, plant = request.app[BACKEND], readable_plant(request)
    await backend.scene(plant)  # Unlike `plan`, it gives up if there is none.
    return await asyncio.to_thread(plan_pb2.Plan.FromString, (await backend.plan(plant)).encoded)


async def _file(write: Callable[[], bytes]) -> web.Response:
    """A file written off the loop. As an attachment, its scripts never run under the service's origin."""
    headers = {"Content-Disposition": "attachment"}
    return web.Response(
        body=await asyncio.to_thread(write), content_type="application/octet-stream", headers=headers
    )
