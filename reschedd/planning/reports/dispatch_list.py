"""What runs now and next on a machine, in a shop, or for a resource."""

from dataclasses import dataclass, replace

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.dispatch_jobs import DispatchedJob, JobDescriber
from reschedd.planning.reports.plan_index import PlanIndex
from reschedd.planning.wording import listed
from reschedd.plant.events import Machine
from reschedd.plant.snapshot import Plant

__all__ = [
    "DispatchList",
    "DispatchedJob",
    "MachineQueue",
    "ResourceQueue",
    "UnknownPlaceError",
    "dispatch_list",
]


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
    """The plant has no such machine, shop or resource."""


def dispatch_list(
    plant: Plant,
    plan: Plan,
    *,
    machine: str = "",
    shop: str = "",
    resource: str = "",
    limit: int = 10,
    now: int | None = None,
) -> DispatchList:
    """The running work and the next `limit` jobs of one machine, of a shop's machines, or of all.

    With `resource`, they are that resource's jobs on those machines. Releases and rests that are over by
    `now` are no longer waited for.
    """
    index, machines, limit = PlanIndex(plant, plan), _chosen(plant, plan, machine, shop), max(0, limit)
    describer = JobDescriber(index, max(plan.made_at, now or 0))
    listing = DispatchList(plan.plant, plan.version, plan.made_at, (), plant.settings.timezone)
    if resource:
        return replace(listing, resources=(_resource_queue(index, describer, resource, machines, limit),))
    slots: dict[str, list[PlannedOperation]] = {each.id: [] for each in machines}
    for slot in plan.operations:
        if slot.machine in slots:
            slots[slot.machine].append(slot)
    queues = (_machine_queue(index, describer, each, slots[each.id], limit) for each in machines)
    return replace(listing, machines=tuple(queues))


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


def _machine_queue(
    index: PlanIndex, describer: JobDescriber, machine: Machine, slots: list[PlannedOperation], limit: int
) -> MachineQueue:
    plant = index.plant
    back_at = plant.condition(machine.id).expected_back(index.plan.made_at, plant.settings.assumed_repair)
    coming = [slot for slot in slots if not slot.running]
    return MachineQueue(
        machine=machine.id,
        shop=machine.shop or "",
        down=back_at is not None,
        back_at=back_at,
        running=tuple(describer.job(slot) for slot in slots if slot.running),
        next=tuple(map(describer.job, coming[:limit])),
        more=len(coming[limit:]),
    )


def _resource_queue(
    index: PlanIndex, describer: JobDescriber, resource: str, machines: list[Machine], limit: int
) -> ResourceQueue:
    """A changeover and the run after it are one job. A removed resource is listed while it has any."""
    plant, booked = index.plant, index.on_resource(resource).all
    if resource not in plant.resources and not booked:
        known = f"; it has {listed(sorted(plant.resources))}" if plant.resources else ""
        raise UnknownPlaceError(f"plant {plant.id} has no resource {resource}{known}")
    places, runs = {each.id for each in machines}, {each.slot for each in booked if not each.changeover_only}
    slots = list(dict.fromkeys(each.slot for each in booked if each.slot.machine in places))
    coming, back_at = [slot for slot in slots if not slot.running], describer.absent_until(resource)
    return ResourceQueue(
        resource=resource,
        absent=back_at is not None,
        back_at=back_at,
        running=tuple(describer.job(slot) for slot in slots if slot.running),
        next=tuple(describer.job(slot, changeover_only=slot not in runs) for slot in coming[:limit]),
        more=len(coming[limit:]),
    )
