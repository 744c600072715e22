"""The operations that decide an order's end."""

import math
from typing import NamedTuple

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.reports.plan_index import PlanIndex
from reschedd.plant.calendars import end_of_work, machine_windows
from reschedd.plant.events import Operation
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import PlantOrder, Route


class Link(NamedTuple):
    """An operation's part of the lead time: its wait from `since`, and its run until `until`."""

    slot: PlannedOperation
    operation: Operation
    since: int  # the `until` of the link before it, or now
    until: int  # its end, or when its first transfer batch is made
    before: Operation | None  # the predecessor that lets it start last, planned or finished
    handed_over: int  # when that one passes work on; its `wait` comes on top
    by_batches: bool  # that one passes on transfer batches, and this one can start on the first


def critical_chain(index: PlanIndex, order: PlantOrder, route: Route) -> list[Link]:
    """From the operation that is ready last, back along the predecessor that lets each start latest."""
    slots, now = index.slots(order.id), index.plan.made_at
    operations = {operation.id: operation for operation in (*route.operations, *order.dropped)}
    ends = {name: progress.end for name, progress in order.progress.items() if progress.end is not None}
    ends |= {name: slot.end for name, slot in slots.items()}
    holder: dict[str, str | None] = {}

    def ready(name: str) -> int:
        return ends.get(name, 0) + operations[name].wait

    for name, predecessors in route.predecessors.items():
        # What a running or finished operation should have waited for still holds up those after it.
        overtaken = [
            holder[before] for before in predecessors if before not in slots or slots[before].running
        ]
        holder[name] = max((*predecessors, *filter(None, overtaken)), key=ready, default=None)

    chain: list[Link] = []
    slot: PlannedOperation | None = max(slots.values(), key=lambda last: (ready(last.operation), last.start))
    until = slot.end if slot else now
    while slot is not None:
        operation, before = operations[slot.operation], operations.get(holder.get(slot.operation) or "")
        earlier = slots.get(before.id) if before and not slot.running else None
        handed_over, by_batches = ends.get(before.id, 0) if before else 0, False
        if earlier and before and before.transfer_batch and index.rate(slot):
            handed_over, by_batches = min(_first_batch_made(index, earlier, before), slot.start), True
        since = max(now, handed_over) if earlier else now
        chain.append(Link(slot, operation, since, until, before, handed_over, by_batches))
        slot, until = earlier, since
    return chain[::-1]


def _first_batch_made(index: PlanIndex, slot: PlannedOperation, operation: Operation) -> int:
    plant, now, rate = index.plant, index.plan.made_at, index.rate(slot)
    if not rate:
        return slot.end
    quantity = plant.orders[slot.order].quantity_of(slot.operation)
    batch = min(quantity, operation.transfer_batch or quantity)
    work = slot.work - math.ceil(HOUR * quantity / rate) + math.ceil(HOUR * batch / rate)
    start = max(now, slot.start)
    windows = machine_windows(plant, slot.machine, start, slot.end, now)
    return start if work <= 0 else end_of_work(windows, work) or slot.end
