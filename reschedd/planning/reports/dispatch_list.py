"""What runs now and next on a machine or in a shop."""

from collections.abc import Iterator
from dataclasses import dataclass

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.lookup import order_ready, route_of
from reschedd.planning.wording import SpokenTime, listed
from reschedd.plant.events import Machine, ProgressState
from reschedd.plant.snapshot import Plant, PlantOrder


@dataclass(frozen=True, slots=True)
class DispatchedJob:
    planned: PlannedOperation
    product: str
    quantity: float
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


@dataclass(frozen=True, slots=True)
class MachineQueue:
    machine: str
    shop: str
    down: bool
    back_at: int | None  # the estimate, or else what the plan assumes
    running: tuple[DispatchedJob, ...]
    next: tuple[DispatchedJob, ...]
    more: int  # jobs planned after these


@dataclass(frozen=True, slots=True)
class ResourceQueue:
    resource: str
    absent: bool
    back_at: int | None
    running: tuple[DispatchedJob, ...]
    next: tuple[DispatchedJob, ...]
    more: int


@dataclass(frozen=True, slots=True)
class DispatchList:
    plant: str
    version: int
    made_at: int
    machines: tuple[MachineQueue, ...]
    timezone: str = "UTC"
    resources: tuple[ResourceQueue, ...] = ()


class UnknownPlaceError(LookupError):
    """The plant has no such machine or shop."""


def dispatch_list(
    plant: Plant, plan: Plan, *, machine: str = "", shop: str = "", limit: int = 10
) -> DispatchList:
    """The running work and the next `limit` jobs of one machine, of a shop's machines, or of all."""
    machines = _chosen(plant, plan, machine, shop)
    queues: dict[str, list[PlannedOperation]] = {each.id: [] for each in machines}
    for slot in plan.operations:
        if slot.machine in queues:
            queues[slot.machine].append(slot)
    clerk = _Clerk(plant, plan)
    listing = tuple(clerk.queue(each, queues[each.id], max(0, limit)) for each in machines)
    return DispatchList(plan.plant, plan.version, plan.made_at, listing, plant.settings.timezone)


def _chosen(plant: Plant, plan: Plan, machine: str, shop: str) -> list[Machine]:
    """A machine that is removed or unknown is listed for as long as something runs on it."""
    machines = dict(plant.machines)
    for slot in plan.operations:
        if slot.running and slot.machine and slot.machine not in machines:
            machines[slot.machine] = plant.known_machine(slot.machine) or Machine(id=slot.machine)
    chosen = [each for each in machines.values() if machine in ("", each.id) and shop in ("", each.shop)]
    if machine and not chosen:
        raise UnknownPlaceError(
            f"plant {plant.id} has no machine {machine}" + (f" in shop {shop}" if shop else "")
        )
    if shop and not chosen:
        shops = sorted({each.shop for each in machines.values() if each.shop})
        raise UnknownPlaceError(
            f"plant {plant.id} has no shop {shop}" + (f"; it has {listed(shops)}" if shops else "")
        )
    return sorted(chosen, key=lambda each: (each.shop or "", each.id))


class _Clerk:
    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant, self._plan, self._now = plant, plan, plan.made_at
        self._clock = SpokenTime(plant.settings.timezone, plan.made_at)
        self._results = {result.order: result for result in plan.orders}
        self._slots = {(slot.order, slot.operation): slot for slot in plan.operations}
        self._lots = {lot.id: lot for lots in plant.lots.values() for lot in lots}

    def queue(self, machine: Machine, slots: list[PlannedOperation], limit: int) -> MachineQueue:
        back_at = self._plant.condition(machine.id).expected_back(
            self._now, self._plant.settings.assumed_repair
        )
        coming = [slot for slot in slots if not slot.running]
        return MachineQueue(
            machine=machine.id,
            shop=machine.shop or "",
            down=back_at is not None,
            back_at=back_at,
            running=tuple(self._job(slot) for slot in slots if slot.running),
            next=tuple(self._job(slot) for slot in coming[:limit]),
            more=len(coming[limit:]),
        )

    def _job(self, slot: PlannedOperation) -> DispatchedJob:
        order, result = self._plant.orders[slot.order], self._results.get(slot.order)
        progress = order.progress.get(slot.operation)
        awaited = () if slot.running else (*self._earlier_work(order, slot), *self._material(slot))
        return DispatchedJob(
            planned=slot,
            product=order.order.product or "",
            quantity=order.order.quantity,
            completed_quantity=(progress.completed if progress else None) or 0.0,
            due=order.order.due,
            late=result is not None and result.lateness > 0,
            waiting_for=awaited,
        )

    def _earlier_work(self, order: PlantOrder, slot: PlannedOperation) -> Iterator[str]:
        if (order.order.release or 0) > self._now:
            yield f"release at {self._clock(order.order.release or 0)}"
        for name in order.order.after:
            if name in self._plant.orders or order_ready(self._plant, self._plan, name) > self._now:
                yield f"order {name}"
        route = route_of(order, self._results.get(order.id))
        before = route.predecessors[slot.operation] if route else ()
        for operation in (each for each in (route.operations if route else ()) if each.id in before):
            progress = order.progress.get(operation.id)
            if progress is None or progress.state is not ProgressState.FINISHED:
                planned = self._slots.get((order.id, operation.id))
                yield f"operation {operation.id}" + (f" on {planned.machine}" if planned else "")
            elif (rested := (progress.end or 0) + operation.wait) > self._now:
                yield f"operation {operation.id} to rest until {self._clock(rested)}"

    def _material(self, slot: PlannedOperation) -> Iterator[str]:
        for draw in slot.draws:
            if not draw.lot:
                yield f"{draw.material}, still to be bought"
            elif not self._lots[draw.lot].arrived:
                yield f"lot {draw.lot} of {draw.material}"
