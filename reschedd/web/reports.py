"""What someone with the right to write may send from the page: pins, machine states and accepted what-ifs.

Each answers with success only if it took effect.
"""

import uuid

import structlog
from aiohttp import web
from pydantic import Base64Bytes

from reschedd.api.backend import Backend
from reschedd.api.errors import ConflictError, InvalidRequestError, NotFoundError
from reschedd.planning.wording import SpokenTime
from reschedd.plant.values import Id
from reschedd.v1 import events_pb2 as pb
from reschedd.web.calls import BACKEND, answer, body_of, rights_of, writable_plant
from reschedd.web.forms import Form, PinForm, Stoppage

log = structlog.get_logger()
routes = web.RouteTableDef()

LARGEST_PROPOSAL = 16 << 20


class _MachineStatusForm(Form):
    machine: Id
    down: bool
    seconds: Stoppage | None = None


class _AcceptForm(Form):
    proposal: Base64Bytes


@routes.post("/api/pin")
async def pin(request: web.Request) -> web.Response:
    plant = writable_plant(request)
    form = await body_of(request, PinForm)
    if not form.removed:
        await _require_that_it_holds(request.app[BACKEND], plant, form)
    return await _publish(request, plant, form.event())


@routes.post("/api/machine-status")
async def machine_status(request: web.Request) -> web.Response:
    backend, plant = request.app[BACKEND], writable_plant(request)
    form = await body_of(request, _MachineStatusForm)
    state = pb.MACHINE_STATE_DOWN if form.down else pb.MACHINE_STATE_UP
    event = pb.Event(machine_status=pb.MachineStatus(machine=form.machine, state=state))
    if form.down and form.seconds:
        event.machine_status.until.FromSeconds(int(backend.now()) + form.seconds)
    return await _publish(request, plant, event)


@routes.post("/api/accept")
async def accept(request: web.Request) -> web.Response:
    plant = writable_plant(request)
    form = await body_of(request.clone(client_max_size=LARGEST_PROPOSAL), _AcceptForm)
    plan = await request.app[BACKEND].accept(plant, form.proposal)
    log.info(
        "what-if accepted on the page", plant=plant, version=plan.version, sender=rights_of(request).name
    )
    return answer({"position": plan.position})


async def _require_that_it_holds(backend: Backend, plant: str, form: PinForm) -> None:
    """Try the pin on a copy. The plant would take one that cannot hold, and leave the work elsewhere."""
    plan = (await backend.what_if(plant, [form.event()], budget=0)).plan
    slots = [slot for slot in plan.operations.where("order", form.order) if slot.operation == form.operation]
    for broken in plan.broken_pins:
        if (broken.order, broken.operation) == (form.order, form.operation):
            clock = SpokenTime(plan.timezone, plan.made_at)
            instead = "".join(f" It would start at {clock(slot.start)} on {slot.machine}." for slot in slots)
            raise ConflictError(f"This pin cannot hold: {broken.reason}.{instead} Nothing was changed.")
    if not slots:
        raise NotFoundError(f"Operation {form.operation} of {form.order} is no longer in the plan.")
    if slots[0].running:
        raise ConflictError(f"Operation {form.operation} of {form.order} has started. Nothing was changed.")


async def _publish(request: web.Request, plant: str, event: pb.Event) -> web.Response:
    backend = request.app[BACKEND]
    event.id, event.plant = f"page-{uuid.uuid4()}", plant
    event.time.FromNanoseconds(await backend.outranking_time(plant))
    [receipt] = await backend.publish([event], await_effects=True)
    if receipt.refusal:
        raise InvalidRequestError(receipt.refusal)
    if receipt.effect not in ("", "effective"):
        raise ConflictError(f"This changed nothing: {receipt.note or receipt.effect}.")
    kind = event.WhichOneof("payload")
    log.info("sent from the page", plant=plant, id=event.id, kind=kind, sender=rights_of(request).name)
    return answer({"position": receipt.position})
