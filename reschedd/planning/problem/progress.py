"""What is left of work that has begun, and when running work will end."""

import math
from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

from reschedd.planning.changes import Key
from reschedd.planning.plan import AssignedResource, PlannedOperation
from reschedd.planning.problem.open_time import LAST_HORIZON
from reschedd.plant import calendars
from reschedd.plant.calendars import Window
from reschedd.plant.events import Operation, Option, ProgressState, RunPace
from reschedd.plant.limits import DAY, DURATION, LAST_INSTANT
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant, PlantOrder, Run

PACE_SHOWN_FROM: Final = 0.1
"""The share of a step's quantity that must be counted before its own pace is believed."""

SLOWEST_PACE: Final = 100
"""In multiples of the standard time. Anything slower is a wrong start or count, and not a pace."""


class Running(NamedTuple):
    """An operation on its machine. It cannot be moved, so the solver sees only what it holds up."""

    operation: Operation
    option: Option
    planned: PlannedOperation


class _StandardTime(NamedTuple):
    """A step's working seconds on one machine."""

    set_up: int  # a `duration` beside a `rate`
    production: float


class BegunTime:
    """When a begun operation works, by its machine's and its resources' hours and by its reports."""

    def __init__(
        self, plant: Plant, order: PlantOrder, operation: Operation, now: int, chosen: Iterable[str] = ()
    ) -> None:
        """`chosen` are further resources whose hours it follows."""
        self._plant, self._uninterruptible, self._now = plant, operation.uninterruptible, now
        names = {use.resource for use in operation.resources if use.units and use.resource}.union(chosen)
        if skills := {use.skill for use in operation.resources if use.units and use.skill}:
            reported = filter(None, map(plant.resources.get, order.progress[operation.id].resources))
            names |= {resource.id for resource in reported if skills.intersection(resource.skills)}
        # It has begun, so a resource that the plant does not have at all cannot be what it waits for.
        known = filter(None, map(plant.resources.get, names))
        self._resources = [each.id for each in known if any(level.capacity for level in each.all_levels)]

    def worked(self, run: Run, machine: str, since: int, until: int, enough: float) -> int:
        """The working seconds of `run` between two instants. The count may stop once it has `enough`."""
        start, end = max(run.start, since), min(self._now if run.end is None else run.end, until)
        if start >= end or enough <= 0:
            return 0
        seconds = self._open_seconds(machine, (start, end), enough, through=self._uninterruptible)
        if not seconds and run.end is not None and not self._open_seconds(machine, (run.start, run.end), 1):
            # Started and stopped within one closed stretch: somebody worked overtime.
            return self._open_seconds(machine, (start, end), enough, through=True)
        return seconds

    def end_of(self, machine: str, start: int, work: int) -> int:
        span = work + 4 * DAY
        while work and span <= 16 * LAST_HORIZON:
            windows = self._windows(machine, (start, start + span), through=self._uninterruptible)
            if (end := calendars.end_of_work(windows, work)) is not None:
                return end
            if span >= LAST_HORIZON:
                break
            span = min(8 * span, LAST_HORIZON)
        return start + work  # it is running, whatever calendars that never open may say

    def _open_seconds(self, machine: str, span: Window, enough: float, *, through: bool = False) -> int:
        """In growing pieces, so that a start mistyped as 1970 does not lay out calendars from then."""
        (start, end), seconds, piece = span, 0, 14 * DAY
        while start < end and seconds < enough:
            stop = min(start + piece, end)
            seconds += calendars.open_seconds(
                self._windows(machine, (start, stop), through=through), start, stop
            )
            start, piece = stop, 4 * piece
        return seconds

    def _windows(self, machine: str, span: Window, *, through: bool) -> list[Window]:
        """With `through`, only a breakdown stops the work."""
        plant, now = self._plant, self._now
        if through:
            return calendars.gaps(calendars.breakdown_windows(plant, machine, now), *span)
        windows = calendars.machine_windows(plant, machine, *span, now)
        for resource in self._resources:
            windows = calendars.intersect(windows, calendars.resource_windows(plant, resource, *span, now))
        return windows


class Remainder:
    """The part of a started operation that is still to be done at `now`."""

    def __init__(self, plant: Plant, order: PlantOrder, operation: Operation, machine: str, now: int) -> None:
        """`machine` stands in where the reports named none."""
        self._plant, self._operation = plant, operation
        self._quantity, self._progress = order.quantity_of(operation.id), order.progress[operation.id]
        self._time = BegunTime(plant, order, operation, now)
        completed = self._progress.completed or 0.0
        self._share = 1 - completed / self._quantity if self._quantity else float(not completed)
        self._machine, self._set_up = "", 0  # where it last ran, and the set-up still to do there
        self._slowness = self._observed_slowness(machine)
        runs, risen_at = self._progress.runs, self._progress.risen_at
        if risen_at is not None:  # Pieces have come from this run, so its set-up is over.
            runs = runs[max(sum(run.start < risen_at for run in runs) - 1, 0) :]
            self._machine = runs[0].machine or machine
        for run in runs:
            self._take_off(run, run.machine or machine)

    def work(self, option: Option, machine: str | None = None) -> int:
        """The working seconds left by `option`, on the machine where it last ran unless another is named."""
        if self._share <= 0:
            return 0
        standard = self._standard(option, machine or self._machine)
        set_up = self._set_up if machine in (None, self._machine) else standard.set_up
        return math.ceil(round(set_up + self._share * standard.production * self._slowness, 3))

    def _take_off(self, run: Run, machine: str) -> None:
        option = option_on(self._plant, self._operation, machine)
        standard = self._standard(option, machine)
        if machine != self._machine:
            self._machine, self._set_up = machine, standard.set_up
        # A count tells what was made up to its time, but one of 0 says nothing about a fixed duration.
        counted_at = (self._progress.counted_at or 0) if option.rate or self._progress.completed else 0
        self._set_up -= min(self._set_up, self._time.worked(run, machine, 0, counted_at, self._set_up))
        production = standard.production * self._slowness
        worked = self._time.worked(
            run, machine, counted_at, LAST_INSTANT, self._set_up + self._share * production
        )
        if worked > self._set_up and production:
            self._share -= (worked - self._set_up) / production
        self._set_up = max(0, self._set_up - worked)

    def _standard(self, option: Option, machine: str) -> _StandardTime:
        duration = (option.duration or 0) * cycles_on(self._plant, self._operation, self._quantity, machine)
        if option.rate:
            return _StandardTime(duration, min(self._quantity * HOUR / option.rate, 100 * DURATION))
        return _StandardTime(0, duration)

    def _observed_slowness(self, stand_in: str) -> float:
        """The time that the counted units took, in multiples of their standard time; else 1."""
        progress, done = self._progress, 1 - self._share
        if (
            self._plant.settings.pace is not RunPace.OBSERVED
            or progress.state is not ProgressState.STARTED
            or round(done, 9) < PACE_SHOWN_FROM
            or any(run.machine != progress.machine for run in progress.runs)
        ):
            return 1.0
        machine = progress.machine or stand_in
        set_up, production = self._standard(option_on(self._plant, self._operation, machine), machine)
        most = set_up + SLOWEST_PACE * done * production
        worked = sum(
            self._time.worked(run, machine, 0, progress.counted_at or 0, most) for run in progress.runs
        )
        return (min(worked, most) - set_up) / (done * production) if worked > set_up and production else 1.0


def cycles_on(plant: Plant, operation: Operation, quantity: float, machine: str) -> int:
    """How many loads it takes, back to back, on a machine that it is too large for; else 1."""
    known = plant.known_machine(machine)
    if known is None or known.load_capacity is None:
        return 1
    return max(1, math.ceil(round(min((operation.space or quantity) / known.load_capacity, DURATION), 9)))


def option_on(plant: Plant, operation: Operation, machine: str) -> Option:
    """The first option stands in when the floor ran the operation on a machine that it does not list."""
    return listed_option(plant, operation, machine) or operation.options[0]


def listed_option(plant: Plant, operation: Operation, machine: str) -> Option | None:
    known = plant.known_machine(machine)
    center = known.work_center if known else None
    named = (option for option in operation.options if option.machine == machine)
    centered = (option for option in operation.options if center and option.work_center == center)
    return next(named, None) or next(centered, None)


def running_now(
    plant: Plant,
    order: PlantOrder,
    operation: Operation,
    now: int,
    before: Mapping[Key, PlannedOperation],
    people: tuple[AssignedResource, ...] = (),
) -> Running:
    """`people` are the resources that the plan names for it. Its end follows their hours."""
    progress = order.progress[operation.id]
    if (machine := progress.machine) is None:
        last = before.get((order.id, operation.id))
        machine = last.machine if last else likely_machine(plant, operation)
    option = option_on(plant, operation, machine)
    work = Remainder(plant, order, operation, machine, now).work(option)
    time = BegunTime(plant, order, operation, now, (each.resource for each in people))
    resumed = max(now, progress.counted_at or 0, progress.runs[-1].start)
    pin = order.pins.get(operation.id)
    planned = PlannedOperation(
        order=order.id,
        operation=operation.id,
        machine=machine,
        changeover_start=progress.start,
        start=progress.start,
        end=time.end_of(machine, resumed, work),
        work=work,
        family=operation.family or "",
        running=True,
        resources=people,
        pinned=pin is not None and pin.machine in (None, machine),
    )
    return Running(operation, option, planned)


def likely_machine(plant: Plant, operation: Operation) -> str:
    first = operation.options[0]
    members = (machine.id for machine in plant.machines.values() if machine.work_center == first.work_center)
    return first.machine or min(members, default=first.work_center or "")
