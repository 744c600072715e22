"""What is left of work that has begun, and when running work will end."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from reschedd.planning.changes import Key
from reschedd.planning.plan import PlannedOperation
from reschedd.planning.problem.open_time import LAST_HORIZON
from reschedd.plant import calendars
from reschedd.plant.calendars import Window
from reschedd.plant.events import Operation, Option
from reschedd.plant.limits import DAY
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant, PlantOrder, Progress


class Running(NamedTuple):
    """An operation on its machine. It cannot be moved, so the solver sees only what it holds up."""

    operation: Operation
    option: Option
    planned: PlannedOperation


class Remainder:
    """The part of a started operation that is still to be done at `now`."""

    def __init__(self, plant: Plant, order: PlantOrder, operation: Operation, machine: str, now: int) -> None:
        """`machine` stands in where the reports named none."""
        self._quantity, self._progress = order.order.quantity, order.progress[operation.id]
        self._share = 1.0
        for run in self._progress.runs:
            start, end = max(run.start, _counted_at(self._progress)), now if run.end is None else run.end
            whole = self._whole(option_on(plant, operation, run.machine or machine))
            if start < end and whole:
                windows = _working_windows(plant, operation, run.machine or machine, (start, end), now)
                self._share -= calendars.open_seconds(windows, start, end) / whole

    def work(self, option: Option, machine: str | None = None) -> int:
        return max(0, math.ceil(round(self._share * self._whole(option), 3)))

    def _whole(self, option: Option) -> float:
        """The work left at the last count. Once pieces come, a duration beside a rate is behind it."""
        completed = self._progress.completed
        if not completed:
            return option.work(self._quantity)
        left = max(0.0, self._quantity - completed)
        if option.rate:
            return min(left * HOUR / option.rate, option.work(left))
        return (option.duration or 0) * left / self._quantity


def option_on(plant: Plant, operation: Operation, machine: str) -> Option:
    """The first option stands in when the floor ran the operation on a machine that it does not list."""
    known = plant.known_machine(machine)
    center = known.work_center if known else None
    named = (option for option in operation.options if option.machine == machine)
    centered = (option for option in operation.options if center and option.work_center == center)
    return next(named, None) or next(centered, operation.options[0])


def running_now(
    plant: Plant, order: PlantOrder, operation: Operation, now: int, before: Mapping[Key, PlannedOperation]
) -> Running:
    progress, last = order.progress[operation.id], before.get((order.id, operation.id))
    machine = progress.machine or (last.machine if last else likely_machine(plant, operation))
    option = option_on(plant, operation, machine)
    work = Remainder(plant, order, operation, machine, now).work(option)
    resumed = max(now, progress.start, _counted_at(progress), *(run.start for run in progress.runs[-1:]))
    pin = order.pins.get(operation.id)
    planned = PlannedOperation(
        order=order.id,
        operation=operation.id,
        machine=machine,
        changeover_start=progress.start,
        start=progress.start,
        end=_end_of(plant, operation, machine, resumed, work, now),
        work=work,
        family=operation.family or "",
        running=True,
        pinned=pin is not None and pin.machine in (None, machine),
    )
    return Running(operation, option, planned)


def likely_machine(plant: Plant, operation: Operation) -> str:
    first = operation.options[0]
    members = (machine.id for machine in plant.machines.values() if machine.work_center == first.work_center)
    return first.machine or min(members, default=first.work_center or "")


def _counted_at(progress: Progress) -> int:
    return 0 if progress.completed is None else progress.counted_at or 0


def _end_of(plant: Plant, operation: Operation, machine: str, start: int, work: int, now: int) -> int:
    span = work + 4 * DAY
    while work and span <= 16 * LAST_HORIZON:
        windows = _working_windows(plant, operation, machine, (start, start + span), now)
        if (end := calendars.end_of_work(windows, work)) is not None:
            return end
        if span >= LAST_HORIZON:
            break
        span = min(8 * span, LAST_HORIZON)
    return start + work  # it is running, whatever calendars that never open may say


def _working_windows(
    plant: Plant, operation: Operation, machine: str, span: Window, now: int
) -> list[Window]:
    windows = calendars.machine_windows(plant, machine, *span, now)
    for use in operation.resources:
        resource = plant.resources.get(use.resource)
        if use.units and resource and resource.calendar:
            windows = calendars.intersect(windows, calendars.named_windows(plant, resource.calendar, *span))
    return windows
