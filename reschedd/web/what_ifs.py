"""The what-ifs that the page offers. They need only the right to read."""

from collections.abc import Sequence

from aiohttp import web
from google.protobuf.message import DecodeError
from pydantic import Base64Bytes

from reschedd.api.errors import InvalidRequestError, NotFoundError
from reschedd.plant.events import MachineState, MachineStatus
from reschedd.plant.limits import EVENT_BYTES
from reschedd.plant.values import Id
from reschedd.v1 import events_pb2 as pb
from reschedd.web.calls import BACKEND, body_of, large_answer, readable_plant
from reschedd.web.forms import Form, PinForm, Stoppage
from reschedd.web.rush_order import RushOrderForm, rush_order
from reschedd.web.views.answers import what_if_view
from reschedd.wire.answers import supposed_event

MOVE_BUDGET = 0.25  # Whoever drags a bar is waiting for the answer.

routes = web.RouteTableDef()


class _BreakdownForm(Form):
    machine: Id
    seconds: Stoppage


class _RemedyForm(Form):
    events: list[Base64Bytes]


@routes.post("/api/what-if/breakdown")
async def breakdown(request: web.Request) -> web.Response:
    """Tries a breakdown from now. A machine that is down already stays down that much longer."""
    backend, name = request.app[BACKEND], readable_plant(request)
    form = await body_of(request, _BreakdownForm)
    plant, now = (await backend.scene(name)).plant, int(backend.now())
    if form.machine not in plant.machines:
        raise NotFoundError(f"plant {name} has no machine {form.machine}")
    since = plant.condition(form.machine).expected_back(now, plant.settings.assumed_repair) or now
    status = MachineStatus(machine=form.machine, state=MachineState.DOWN, until=since + form.seconds)
    return await _try(request, name, [supposed_event(status)])


@routes.post("/api/what-if/rush-order")
async def rush(request: web.Request) -> web.Response:
    name = readable_plant(request)
    form = await body_of(request, RushOrderForm)
    order, assumptions = rush_order((await request.app[BACKEND].scene(name)).plant, form)
    return await _try(request, name, [supposed_event(order)], assumptions)


@routes.post("/api/what-if/pin")
async def pin(request: web.Request) -> web.Response:
    name = readable_plant(request)
    return await _try(request, name, [(await body_of(request, PinForm)).event()], budget=MOVE_BUDGET)


@routes.post("/api/what-if/remedy")
async def remedy(request: web.Request) -> web.Response:
    """Tries the events that the load report offered for a bottleneck."""
    name = readable_plant(request)
    form = await body_of(request.clone(client_max_size=EVENT_BYTES), _RemedyForm)
    try:
        events = [pb.Event.FromString(data) for data in form.events]
    except DecodeError:
        raise InvalidRequestError("events: each must be an encoded reschedd.v1.Event") from None
    return await _try(request, name, events)


async def _try(
    request: web.Request,
    plant: str,
    events: Sequence[pb.Event],
    assumptions: Sequence[str] = (),
    budget: float | None = None,
) -> web.Response:
    result = await request.app[BACKEND].what_if(plant, events, budget)
    return await large_answer(lambda: what_if_view(result, assumptions))
