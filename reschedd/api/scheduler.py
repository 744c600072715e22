"""The methods of `reschedd.v1.Scheduler`: check the rights, ask the backend, encode the answer."""

import asyncio
from contextlib import aclosing

from reschedd.api.backend import Backend, PlantStatus
from reschedd.api.calls import Call, Method, Reply
from reschedd.api.errors import ForbiddenError, InvalidRequestError, NotFoundError, UnavailableError
from reschedd.plant.limits import ID_LENGTH
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire.answers import dispatch_list_to_proto, explanation_to_proto, what_if_to_proto

WAIT_WITHOUT_DEADLINE = 60.0
ANSWER_MARGIN = 0.05  # A wait ends this long before the caller's deadline, so that the reason reaches them.
DISPATCH_LIMIT = 10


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
        }

    async def publish_events(self, call: Call) -> Reply:
        rights = call.rights
        if not rights.write:
            raise ForbiddenError(f"token {rights.name!r} may not write to any plant")
        async with call.bulky_request(pb.PublishEventsRequest) as request:
            # An event without a plant is refused alone, by intake.
            for plant in {event.plant for event in request.events} - {""}:
                rights.require_write(plant)
            receipts = await self._backend.publish(request.events)
            response = pb.PublishEventsResponse()
            for event, receipt in zip(request.events, receipts, strict=True):
                response.results.add(
                    id=event.id, position=receipt.position, refusal=receipt.refusal, field=receipt.field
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
            request.plant, machine=request.machine, shop=request.shop, limit=limit
        )
        return await asyncio.to_thread(dispatch_list_to_proto, dispatch_list)

    async def explain_order(self, call: Call) -> Reply:
        request = await call.request(pb.ExplainOrderRequest)
        _require_read(call, request.plant)
        if not request.order:
            raise InvalidRequestError("order is required")
        explanation = await self._backend.explain(request.plant, request.order)
        return explanation_to_proto(explanation)

    async def what_if(self, call: Call) -> Reply:
        request = await call.request(pb.WhatIfRequest)
        _require_read(call, request.plant)
        budget = request.budget.seconds + request.budget.nanos / 1e9 if request.HasField("budget") else None
        result = await self._backend.what_if(request.plant, request.events, budget)
        return await asyncio.to_thread(what_if_to_proto, result)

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
