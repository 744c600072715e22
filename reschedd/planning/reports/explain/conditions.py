"""What an operation cannot start before: its release, its pin, earlier work and its material."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from reschedd.planning.plan import Draw
from reschedd.planning.reports.explain.causes import CauseKind
from reschedd.planning.reports.explain.chain import Link
from reschedd.planning.reports.plan_index import PlanIndex
from reschedd.planning.wording import SpokenTime, amount, span
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import PlantOrder


class StartCondition(NamedTuple):
    opens: int
    kind: CauseKind
    text: str
    subjects: tuple[str, ...] = ()


def start_conditions(index: PlanIndex, link: Link, clock: SpokenTime) -> Iterator[StartCondition]:
    """In the order in which they take the blame: a lot that comes before the release costs nothing."""
    slot, before = link.slot, link.before
    order = index.plant.orders[slot.order]
    if release := order.order.release:
        yield StartCondition(release, CauseKind.RELEASE, f"The order is not released until {clock(release)}")
    if (pin := order.pins.get(slot.operation)) and pin.start and pin.machine in (None, slot.machine):
        text = f"Operation {slot.operation} is pinned at {clock(pin.start)}"
        yield StartCondition(pin.start, CauseKind.PINNED, text)
    yield from sorted(_orders_before(index, order, clock), reverse=True)
    if before and before.wait:
        text = f"Operation {before.id} must rest for {span(before.wait)} before the next"
        yield StartCondition(link.handed_over + before.wait, CauseKind.WAIT, text, (before.id,))
    yield from sorted((_supply(index, draw, clock) for draw in slot.draws), reverse=True)
    if before and link.by_batches:
        yield _paced_start(index, order, link, before.id, before.transfer_batch or 1)


def _orders_before(index: PlanIndex, order: PlantOrder, clock: SpokenTime) -> Iterator[StartCondition]:
    for name in order.order.after:
        if ready := index.order_ready(name):
            text = f"Order {name} comes first, and is ready at {clock(ready)}"
            yield StartCondition(ready, CauseKind.OTHER_ORDER, text, (name,))


def _supply(index: PlanIndex, draw: Draw, clock: SpokenTime) -> StartCondition:
    plant, now, lot = index.plant, index.plan.made_at, index.lot(draw)
    if maker := index.slots(draw.order).get(draw.operation):
        return _made(draw.material, maker.order, index.ready(maker), clock)
    if lot is None:
        material = plant.materials.get(draw.material)
        lead_time = (material.lead_time if material else None) or 0
        text = f"{draw.material} has to be bought, which takes {span(lead_time)}"
        return StartCondition(now + lead_time, CauseKind.MATERIAL, text, (draw.material,))
    there = lot.available_from(now, plant.settings.assumed_delay)
    if lot.made_by:
        return _made(lot.material, lot.made_by[0], there, clock)
    comes = (
        f"comes at {clock(there)}"
        if there == lot.at
        else f"was due at {clock(lot.at)} and is assumed to come at {clock(there)}"
    )
    return StartCondition(there, CauseKind.MATERIAL, f"Lot {lot.id} of {lot.material} {comes}", (lot.id,))


def _made(material: str, maker: str, ready: int, clock: SpokenTime) -> StartCondition:
    text = f"It waits for {material} from {maker}, ready at {clock(ready)}"
    return StartCondition(ready, CauseKind.MADE_MATERIAL, text, (maker, material))


def _paced_start(index: PlanIndex, order: PlantOrder, link: Link, giver: str, batch: float) -> StartCondition:
    """The start from which the operation gets to the last batch just as that arrives."""
    slot = link.slot
    last_batch = order.quantity_of(giver) % batch or batch
    last_work = math.ceil(HOUR * last_batch / index.rate(slot))
    spare = slot.end - last_work - index.ready(index.slots(order.id)[giver])
    text = f"It starts late enough not to run out of the batches of {amount(batch)} from operation {giver}"
    return StartCondition(slot.start - max(0, spare), CauseKind.TRANSFER, text, (giver,))
