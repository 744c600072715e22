"""The operations that decide an order's end, and what each has to wait for before it could start."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.explain.causes import CauseKind
from reschedd.planning.reports.lookup import order_ready
from reschedd.planning.wording import SpokenTime, span
from reschedd.plant.events import Operation
from reschedd.plant.snapshot import Plant, PlantOrder, Route


class Link(NamedTuple):
    slot: PlannedOperation
    operation: Operation
    since: int  # when the link before it ends, or now
    cooling: "StartCondition | None"


class StartCondition(NamedTuple):
    """Something that an operation cannot start before."""

    opens: int
    kind: CauseKind
    text: str
    subjects: tuple[str, ...]


def critical_chain(
    order: PlantOrder, route: Route, slots: Mapping[str, PlannedOperation], now: int
) -> list[Link]:
    """From the operation that ends last, back along the predecessor that lets each start latest."""
    operations = {operation.id: operation for operation in (*route.operations, *order.dropped)}
    ends = {name: progress.end for name, progress in order.progress.items() if progress.end is not None}
    ends |= {name: slot.end for name, slot in slots.items()}
    holder: dict[str, str | None] = {}

    def ready(name: str) -> int:
        return ends.get(name, 0) + operations[name].wait

    for name, predecessors in route.predecessors.items():
        # What a running operation should have waited for still holds up those after it.
        overtaken = [holder[before] for before in predecessors if before in slots and slots[before].running]
        holder[name] = max((*predecessors, *filter(None, overtaken)), key=ready, default=None)

    chain: list[Link] = []
    slot: PlannedOperation | None = max(slots.values(), key=lambda last: (last.end, last.start))
    while slot is not None:
        before = None if slot.running else holder[slot.operation]
        earlier, cooling = slots.get(before or ""), None
        if before is not None and operations[before].wait:
            text = f"Operation {before} must rest for {span(operations[before].wait)} before the next"
            cooling = StartCondition(ready(before), CauseKind.WAIT, text, (before,))
        chain.append(Link(slot, operations[slot.operation], earlier.end if earlier else now, cooling))
        slot = earlier
    return chain[::-1]


def gates(plant: Plant, plan: Plan, order: PlantOrder, link: Link, clock: SpokenTime) -> list[StartCondition]:
    """In the order in which they take the blame: a lot that comes before the release costs nothing."""
    slot, found = link.slot, []
    if release := order.order.release:
        text = f"The order is not released until {clock(release)}"
        found.append(StartCondition(release, CauseKind.RELEASE, text, ()))
    if (pin := order.pins.get(slot.operation)) and pin.start and pin.machine in (None, slot.machine):
        text = f"Operation {slot.operation} is pinned at {clock(pin.start)}"
        found.append(StartCondition(pin.start, CauseKind.PINNED, text, ()))
    found += sorted(_orders_before(plant, plan, order, clock), reverse=True)
    found += [link.cooling] if link.cooling else []
    return found + sorted(_deliveries(plant, plan, slot, clock), reverse=True)


def _orders_before(
    plant: Plant, plan: Plan, order: PlantOrder, clock: SpokenTime
) -> Iterator[StartCondition]:
    for name in order.order.after:
        if ready := order_ready(plant, plan, name):
            yield StartCondition(
                ready,
                CauseKind.OTHER_ORDER,
                f"Order {name} comes first, and is ready at {clock(ready)}",
                (name,),
            )


def _deliveries(
    plant: Plant, plan: Plan, slot: PlannedOperation, clock: SpokenTime
) -> Iterator[StartCondition]:
    now = plan.made_at
    for draw in slot.draws:
        lot = next((lot for lot in plant.lots.get(draw.material, ()) if lot.id == draw.lot), None)
        if lot is None:
            lead_time = plant.materials[draw.material].lead_time or 0
            text = f"{draw.material} has to be bought, which takes {span(lead_time)}"
            yield StartCondition(now + lead_time, CauseKind.MATERIAL, text, (draw.material,))
            continue
        there = lot.available_from(now, plant.settings.assumed_delay)
        comes = (
            f"comes at {clock(there)}"
            if there == lot.at
            else f"was due at {clock(lot.at)} and is assumed to come at {clock(there)}"
        )
        yield StartCondition(there, CauseKind.MATERIAL, f"Lot {lot.id} of {lot.material} {comes}", (lot.id,))
