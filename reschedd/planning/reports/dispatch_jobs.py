"""A planned operation as its operator needs to see it: what it waits for, and what to mind."""

from collections.abc import Iterator
from dataclasses import dataclass

from reschedd.planning.plan import AssignedResource, PlannedOperation
from reschedd.planning.reports.plan_index import PlanIndex
from reschedd.planning.wording import SpokenTime, amount, listed
from reschedd.plant.calendars import merge, resource_windows
from reschedd.plant.events import ProgressState
from reschedd.plant.snapshot import PlantOrder


@dataclass(frozen=True, slots=True)
class DispatchedJob:
    planned: PlannedOperation
    product: str
    quantity: float  # the order's, less what was scrapped before this operation
    completed_quantity: float
    due: int | None
    late: bool  # its order is planned to end after `due`
    waiting_for: tuple[str, ...]  # what has to happen before it can start, other than its machine's turn
    stopped: bool = False  # it has begun, and its machine is down
    changeover_only: bool = False  # in a resource's queue: the resource is needed for the changeover alone
    notes: tuple[str, ...] = ()  # what else its operator must know

    @property
    def family(self) -> str:
        return self.planned.family

    @property
    def ready(self) -> bool:
        return not self.waiting_for


class JobDescriber:
    def __init__(self, index: PlanIndex, now: int) -> None:
        self._index, self._plant, self._now = index, index.plant, now
        self._clock = SpokenTime(index.plant.settings.timezone, now)

    def job(self, slot: PlannedOperation, *, changeover_only: bool = False) -> DispatchedJob:
        order, result = self._plant.orders[slot.order], self._index.results.get(slot.order)
        progress, down = order.progress.get(slot.operation), self._is_down(slot.machine)
        awaited: list[str] = []
        if not slot.running:
            awaited += self._machine_and_people(
                slot, slot.crew if changeover_only else self._index.resources_of(slot)
            )
            awaited += () if changeover_only else (*self._inputs(slot), *self._timing(slot))
        if down and slot.work:
            awaited.append(f"machine {slot.machine}, which is down")
        return DispatchedJob(
            planned=slot,
            product=order.order.product or "",
            quantity=order.quantity_of(slot.operation),
            completed_quantity=(progress.completed if progress else None) or 0.0,
            due=order.order.due,
            late=result is not None and result.lateness > 0,
            waiting_for=tuple(dict.fromkeys(awaited)),
            stopped=slot.running and down,
            changeover_only=changeover_only,
            notes=(*self._process_notes(order, slot), *self._people_notes(slot)),
        )

    def absent_until(self, resource: str) -> int | None:
        """When a resource is expected back, if absences leave none of it now."""
        made_at, assumed = self._index.plan.made_at, self._plant.settings.assumed_repair
        spells = [
            (away.start, away.expected_end(made_at, assumed))
            for away in self._plant.absences.get(resource, ())
        ]
        back = next((end for start, end in merge(spells) if start <= self._now < end), None)
        there = resource_windows(self._plant, resource, self._now, self._now + 1, made_at)
        return None if there else back

    def _is_down(self, machine: str) -> bool:
        return self._plant.condition(machine).down_since is not None

    def _machine_and_people(
        self, slot: PlannedOperation, people: tuple[AssignedResource, ...]
    ) -> Iterator[str]:
        for hold in self._index.plan.holds:
            if hold.machine == slot.machine and slot.work and hold.order != slot.order:
                yield f"{hold.order} to leave {hold.machine}"
        for name, _ in people:
            if (back := self.absent_until(name)) is not None:
                yield f"{name}, absent until {self._clock(back)}"

    def _inputs(self, slot: PlannedOperation) -> Iterator[str]:
        order = self._plant.orders[slot.order]
        if (order.order.release or 0) > self._now:
            yield f"release at {self._clock(order.order.release or 0)}"
        for name in order.order.after:
            if name in self._plant.orders or self._index.order_ready(name) > self._now:
                yield f"order {name}"
        yield from self._earlier_steps(order, slot)
        for draw in slot.draws:
            lot = self._index.lot(draw)
            if lot is None:
                yield (
                    f"{draw.material} from {draw.order}"
                    if draw.order
                    else f"{draw.material}, still to be bought"
                )
            elif not lot.arrived:
                yield f"lot {lot.id} of {lot.material}"
            elif lot.made_by and lot.at > self._now:
                yield f"{lot.material} from {lot.made_by[0]} to rest until {self._clock(lot.at)}"

    def _earlier_steps(self, order: PlantOrder, slot: PlannedOperation) -> Iterator[str]:
        route = self._index.route(order.id)
        if route is None:
            return
        direct = route.predecessors.get(slot.operation, ())
        wanted = set(direct)
        for before in reversed(route.operations):
            if before.id not in wanted:
                continue
            progress, planned = order.progress.get(before.id), self._index.slots(order.id).get(before.id)
            place = f"operation {before.id}" + (f" on {planned.machine}" if planned else "")
            if progress and progress.state is ProgressState.FINISHED:
                wanted.update(route.predecessors[before.id])  # it may have overtaken them
                if (rested := (progress.end or 0) + before.wait) > self._now:
                    yield f"operation {before.id} to rest until {self._clock(rested)}"
            elif before.id in direct and before.transfer_batch and self._index.rate(slot):
                if not progress or (progress.completed or 0) < before.transfer_batch:
                    yield f"the first {amount(before.transfer_batch)} from {place}"
            else:
                yield place

    def _timing(self, slot: PlannedOperation) -> Iterator[str]:
        """Why a job that could start must not start yet."""
        operation = self._index.operation(slot.order, slot.operation)
        following = self._index.successors(slot.order, slot.operation)
        hurried = slot.paused or any(self._latest_starts(slot))
        if operation and operation.max_wait is not None and following and not hurried:
            last = max(following, key=lambda after: after.start)
            earliest = min(slot.start, last.start - operation.max_wait - (slot.end - slot.start))
            if earliest > self._now:
                yield f"{self._clock(earliest)}, or it would stand too long before operation {last.operation}"
        if missing := [mate.order for mate in self._index.load_mates(slot) if any(self._inputs(mate))]:
            yield f"the rest of its load ({listed(missing)})"

    def _latest_starts(self, slot: PlannedOperation) -> Iterator[tuple[str, int]]:
        """Each predecessor with a longest wait, and when that runs out."""
        index, progress = self._index, self._plant.orders[slot.order].progress
        route = index.route(slot.order)
        for name in route.predecessors.get(slot.operation, ()) if route else ():
            before, planned = index.operation(slot.order, name), index.slots(slot.order).get(name)
            end = planned.end if planned else progress[name].end if name in progress else None
            if before and before.max_wait is not None and end is not None:
                yield name, end + before.max_wait

    def _process_notes(self, order: PlantOrder, slot: PlannedOperation) -> Iterator[str]:
        index, clock = self._index, self._clock
        operation = index.operation(order.id, slot.operation)
        for name, latest in () if slot.running or slot.paused else self._latest_starts(slot):
            yield f"must start by {clock(latest)}, after operation {name}"
        if mates := index.load_mates(slot):
            yield f"in one load with {listed([mate.order for mate in mates])}"
        if slot.held_until and slot.held_until > slot.end:
            yield f"holds {slot.machine} until {clock(slot.held_until)}"
        if operation and operation.transfer_batch and index.successors(order.id, slot.operation):
            yield f"passes on batches of {amount(operation.transfer_batch)}"
        if lost := order.order.quantity - order.quantity_of(slot.operation):
            yield f"{amount(lost)} fewer than ordered, after scrap"

    def _people_notes(self, slot: PlannedOperation) -> Iterator[str]:
        for prefix, people in (("changeover by", slot.crew), ("with", self._index.resources_of(slot))):
            if people:
                names = [name if units == 1 else f"{units} of {name}" for name, units in people]
                yield f"{prefix} {listed(names)}"
