"""Which work can be planned at all, given open time and the orders that it waits for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.open_time import OpenTime
from reschedd.planning.problem.orders import CompiledOrder
from reschedd.planning.problem.progress import Running
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step, stretch_for
from reschedd.plant.events import OrderState
from reschedd.plant.limits import DAY
from reschedd.plant.snapshot import Plant


@dataclass(slots=True)
class Job:
    """An order during one repair. Each stage narrows `paths`; where one has unscheduled steps it is alone."""

    id: str
    compiled: CompiledOrder
    paths: Sequence[CompiledRouting]
    running: Sequence[Running]

    @property
    def whole(self) -> bool:
        return not self.paths[0].unscheduled

    @property
    def after(self) -> Sequence[str]:
        """The orders that its steps wait for."""
        return self.compiled.after if self.compiled.after and self.paths[0].steps else ()

    def block(self, blocked: Sequence[Mapping[str, Blocked]]) -> None:
        """Takes what is blocked on each path."""
        clear = [path for path, steps in zip(self.paths, blocked, strict=True) if not steps]
        self.paths = clear or [self.paths[0].without(blocked[0])]

    def block_all(self, obstacle: Obstacle, reason: str) -> None:
        self.paths = [self.paths[0].without({step.id: (obstacle, reason) for step in self.paths[0].steps})]


class Scope(NamedTuple):
    """The plant at one moment, with each job narrowed to what can be planned."""

    plant: Plant
    now: int
    equipment: Equipment
    hours: OpenTime
    jobs: dict[str, Job]  # each after those that it waits for
    demand: Mapping[int, float]  # the most that can be needed of each material


def in_order_of_links(jobs: dict[str, Job]) -> dict[str, Job]:
    """Each job after those that it waits for. Jobs that wait for each other are blocked."""
    waits = {job.id: [name for name in job.after if name in jobs] for job in jobs.values() if job.after}
    if not waits:
        return jobs
    sorter = TopologicalSorter(waits)
    with suppress(CycleError):  # the sorter still gives all that no cycle holds up
        sorter.prepare()
    linked: list[str] = []
    while ready := sorter.get_ready():
        linked += ready
        sorter.done(*ready)
    for name in (stuck := waits.keys() - set(linked)):
        others = wording.listed([other for other in waits[name] if other in stuck])
        jobs[name].block_all(
            Obstacle.PREDECESSOR, f"it waits for order {others}, and these links form a cycle"
        )
    return {name: jobs[name] for name in (*linked, *jobs)}


def block_followers(plant: Plant, jobs: dict[str, Job]) -> None:
    """Block the jobs that wait for an order with no end."""
    for job in jobs.values():
        for name in job.after:
            if why := _why_endless(plant, jobs.get(name), name):
                job.block_all(*waits_for(name, why))
                break


def waits_for(order: str, state: str) -> Blocked:
    return Obstacle.PREDECESSOR, f"it waits for order {order}, which is {state}"


def _why_endless(plant: Plant, job: Job | None, name: str) -> str:
    if job is None:
        return "" if name in plant.closed else "unknown"
    if job.compiled.source.state is OrderState.HELD:
        return "held"
    return "" if job.whole else "unscheduled"


def block_unfitting(plant: Plant, equipment: Equipment, hours: OpenTime, jobs: dict[str, Job]) -> None:
    """Block the steps for which no calendar will ever have a stretch of open time that is long enough."""
    safe = min(hours.longest, default=0)
    for job in jobs.values():
        for path in job.paths:
            if path.stretch > safe:
                job.block([dict(_unfitting(plant, equipment, hours, each)) for each in job.paths])
                break


def _unfitting(
    plant: Plant, equipment: Equipment, hours: OpenTime, path: CompiledRouting
) -> Iterator[tuple[str, Blocked]]:
    for step in path.steps:
        if all(stretch_for(step, choice) > hours.longest[choice.profile] for choice in step.choices):
            yield step.id, (Obstacle.NO_TIME, no_time_reason(plant, equipment, hours, step))


def no_time_reason(plant: Plant, equipment: Equipment, hours: OpenTime, step: Step) -> str:
    profiles = [equipment.profiles.names[choice.profile] for choice in step.choices]
    place = wording.listed([profile.machine for profile in profiles], "or")
    if profiles[0].calendars:
        place += f" with {wording.listed([use.resource for use in step.operation.resources])}"
    named = {
        name for each in profiles for name in (plant.machines[each.machine].calendar, *each.calendars) if name
    }
    longest = max(hours.longest[choice.profile] for choice in step.choices)
    work = wording.duration(min(choice.work for choice in step.choices))
    if not longest and (unknown := sorted(named - plant.calendars.keys())):
        return f"calendar {wording.listed(unknown)} is unknown, so there is no open time on {place}"
    if not longest:
        return f"there is no open time on {place}"
    if all(stretch_for(step, choice) > hours.longest[choice.profile] for choice in step.choices):
        stretch = wording.duration(longest)
        return f"it needs {work} without a pause, and the longest open time on {place} is {stretch}"
    if named and all(name in plant.calendars and plant.calendars[name].shifts for name in named):
        return f"it cannot be done on {place} within the {hours.horizon // DAY} days that are planned ahead"
    unbroken = " without a pause" if step.operation.uninterruptible else ""
    return f"it needs {work}{unbroken}, and so much open time is not left on {place} once it is ready"
