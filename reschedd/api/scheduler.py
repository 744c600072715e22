"""The methods of `reschedd.v1.Scheduler`: check the rights, ask the backend, encode the answer."""

import asyncio
from contextlib import aclosing
from dataclasses import replace

from reschedd.api.backend import Backend, PlantStatus
from reschedd.api.calls import Call, Method, Reply
from reschedd.api.errors import ForbiddenError, InvalidRequestError, NotFoundError, UnavailableError
from reschedd.planning.reports.load.report import LoadInterval
from reschedd.plant.limits import ID_LENGTH
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire import answers, plans

WAIT_WITHOUT_DEADLINE = 60.0
ANSWER_MARGIN = 0.05  # A wait ends this long before the caller's deadline, so that the reason reaches them.
DISPATCH_LIMIT = 10

_EFFECTS = {name.removeprefix("EFFECT_").lower(): name for name, _ in pb.Effect.items()} | {
    "": "EFFECT_UNSPECIFIED"
}
_INTERVALS = {
    pb.LOAD_INTERVAL_UNSPECIFIED: LoadInterval.DAY,
    pb.LOAD_INTERVAL_SHIFT: LoadInterval.SHIFT,
    pb.LOAD_INTERVAL_DAY: LoadInterval.DAY,
    pb.LOAD_INTERVAL_WEEK: LoadInterval.WEEK,
}


class Scheduler:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def methods(self) -> dict[str, Method]:
        return {
            "PublishEvents": self.publish_events,
            "GetPlan": self.get_plan,
            "WatchPlan": self.watch_plan,
            "ListPlants": self.list_plants,
            "GetDispatchList": self.get_dispatch_list,
            "ExplainOrder": self.explain_order,
            "WhatIf": self.what_if,
            "AcceptWhatIf": self.accept_what_if,
            "GetLoad": self.get_load,
            "GetReview": self.get_review,
            "GetPastPlan": self.get_past_plan,
            "ExportPlant": self.export_plant,
            "RemovePlant": self.remove_plant,
        }

    async def publish_events(self, call: Call) -> Reply:
        rights = call.rights
        if not rights.write:
            raise ForbiddenError(f"token {rights.name!r} may not write to any plant")
        async with call.bulky_request(pb.PublishEventsRequest) as request:
            # An event without a plant is refused alone, by intake.
            for plant in {event.plant for event in request.events} - {""}:
                rights.require_write(plant)
            receipts = await self._backend.publish(request.events, await_effects=request.await_effects)
            response = pb.PublishEventsResponse()
            for event, receipt in zip(request.events, receipts, strict=True):
                response.results.add(
                    id=event.id,
                    position=receipt.position,
                    refusal=receipt.refusal,
                    field=receipt.field,
                    effect=_EFFECTS[receipt.effect],
                    note=receipt.note,
                )
        return response

    async def get_plan(self, call: Call) -> Reply:
        request = await call.request(pb.GetPlanRequest)
        _require_read(call, request.plant)
        if request.position < 0:
            raise InvalidRequestError(f"position must be 0 or more, got {request.position}")
        left = call.seconds_left
        try:
            async with asyncio.timeout(WAIT_WITHOUT_DEADLINE if left is None else left - ANSWER_MARGIN):
                plan = await self._backend.plan(request.plant, request.position)
        except TimeoutError:
            if left is not None:  # A retry would meet the same deadline, and hide the reason.
                call.advise_no_retry()
            raise UnavailableError(self._why_no_plan(request.plant, request.position)) from None
        return plan.encoded

    async def watch_plan(self, call: Call) -> None:
        request = await call.request(pb.WatchPlanRequest)
        _require_read(call, request.plant)
        async with aclosing(self._backend.watch(request.plant)) as plans:
            async for plan in plans:
                call.rights.require_read(request.plant)
                await call.send(plan.encoded)

    async def list_plants(self, call: Call) -> Reply:
        await call.request(pb.ListPlantsRequest)
        rights = call.rights
        plants = [_summary(status) for status in self._backend.plants() if rights.may_read(status.plant)]
        return pb.ListPlantsResponse(plants=plants)

    async def get_dispatch_list(self, call: Call) -> Reply:
        request = await call.request(pb.GetDispatchListRequest)
        _require_read(call, request.plant)
        limit = request.limit if request.HasField("limit") else DISPATCH_LIMIT
        dispatch_list = await self._backend.dispatch_list(
            request.plant, machine=request.machine, shop=request.shop, resource=request.resource, limit=limit
        )
        return await asyncio.to_thread(answers.dispatch_list_to_proto, dispatch_list)

    async def explain_order(self, call: Call) -> Reply:
        request = await call.request(pb.ExplainOrderRequest)
        _require_read(call, request.plant)
        if not request.order:
            raise InvalidRequestError("order is required")
        explanation = await self._backend.explain(request.plant, request.order)
        return answers.explanation_to_proto(explanation)

    async def what_if(self, call: Call) -> Reply:
        request = await call.request(pb.WhatIfRequest)
        _require_read(call, request.plant)
        budget = request.budget.seconds + request.budget.nanos / 1e9 if request.HasField("budget") else None
        result = await self._backend.what_if(request.plant, request.events, budget)
        return await asyncio.to_thread(answers.what_if_to_proto, result)

    async def accept_what_if(self, call: Call) -> Reply:
        request = await call.request(pb.AcceptWhatIfRequest)
        _require_write(call, request.plant)
        if not request.proposal:
            raise InvalidRequestError("proposal is required")
        plan = await self._backend.accept(request.plant, request.proposal)
        return pb.AcceptWhatIfResponse(position=plan.position, version=plan.version)

    async def get_load(self, call: Call) -> Reply:
        request = await call.request(pb.GetLoadRequest)
        _require_read(call, request.plant)
        if (interval := _INTERVALS.get(request.interval)) is None:
            raise InvalidRequestError(f"interval must be a shift, day or week, got {request.interval}")
        report = await self._backend.load(request.plant, interval, request.count)
        return await asyncio.to_thread(answers.load_to_proto, report)

    async def get_review(self, call: Call) -> Reply:
        request = await call.request(pb.GetReviewRequest)
        _require_read(call, request.plant)
        review = await self._backend.review(
            request.plant,
            request.start.seconds if request.HasField("start") else None,
            request.end.seconds if request.HasField("end") else None,
            request.tolerance.seconds if request.HasField("tolerance") else None,
        )
        review = review if request.with_operations else replace(review, operations=())
        return await asyncio.to_thread(answers.review_to_proto, review)

    async def get_past_plan(self, call: Call) -> Reply:
        request = await call.request(pb.GetPastPlanRequest)
        _require_read(call, request.plant)
        if not request.HasField("at"):
            raise InvalidRequestError("at is required")
        plan = await self._backend.past_plan(request.plant, request.at.seconds)
        return await asyncio.to_thread(plans.encode, plan)

    async def export_plant(self, call: Call) -> None:
        request = await call.request(pb.ExportPlantRequest)
        _require_read(call, request.plant)
        export = await self._backend.export(request.plant, with_plan=request.with_plan)
        parts = (
            part.SerializeToString()
            for part in answers.export_parts(export.events, export.plan, self._backend.now())
        )
        while (part := await asyncio.to_thread(next, parts, None)) is not None:
            await call.send(part)

    async def remove_plant(self, call: Call) -> Reply:
        request = await call.request(pb.RemovePlantRequest)
        _require_write(call, request.plant)
        if request.confirm != request.plant:
            raise InvalidRequestError(
                f"confirm must be the plant's id, {request.plant!r}, got {request.confirm[:200]!r}"
            )
        await self._backend.remove(request.plant)
        return pb.RemovePlantResponse()

    def _why_no_plan(self, plant: str, position: int) -> str:
        try:
            status = self._backend.status(plant)
        except NotFoundError as error:
            return str(error)
        missing = f"plant {plant!r} has no plan yet"
        if status.latest:
            missing = f"the plan of plant {plant!r} covers position {status.latest.position}, not {position}"
        return f"{missing}: {status.trouble}" if status.trouble else missing


def _require_read(call: Call, plant: str) -> None:
    if not plant:
        raise InvalidRequestError("plant is required")
    if len(plant) > ID_LENGTH:
        raise InvalidRequestError(f"plant must have at most {ID_LENGTH} characters, got {len(plant)}")
    call.rights.require_read(plant)


def _require_write(call: Call, plant: str) -> None:
    _require_read(call, plant)
    call.rights.require_write(plant)


def _summary(status: PlantStatus) -> pb.PlantSummary:
    summary = pb.PlantSummary(plant=status.plant, searching=status.searching, trouble=status.trouble)
    if plan := status.latest:
        summary.version = plan.version
        summary.made_at.seconds = plan.made_at
        summary.position = plan.position
        summary.cost = plan.cost
        summary.operations = plan.operations
        summary.late_orders = plan.late_orders
        summary.unscheduled = plan.unscheduled
    return summary
