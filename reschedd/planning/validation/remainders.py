"""What is left of a step that has begun, worked out from its reports."""

from collections.abc import Iterable
from math import ceil
from typing import Final, NamedTuple

from reschedd.planning.validation.review import Review
from reschedd.plant.events import Operation, Option, ProgressState
from reschedd.plant.settings import HOUR, RunPace
from reschedd.plant.snapshot import Plant, Run

ROUNDING: Final = 2  # seconds
_MOST_SLOWER: Final = 100  # times the standard pace


class _Times(NamedTuple):
    """Seconds for a whole step on one machine."""

    set_up: float  # a `duration` beside a rate
    making: float


def work_left(review: Review, step: int, team: Iterable[str]) -> tuple[float, float]:
    """The least and the most that can be right. They differ where no report says who worked, or where."""
    order, operation = review.required.order_of(step), review.required.operation(step)
    reported = order.progress[operation.id]
    named = [use.resource for use in operation.resources if use.resource and use.units]
    remainder = _Remainder(review, step, operation)
    is_skilled = any(use.skill for use in operation.resources)
    if reported.state is ProgressState.PAUSED and (reported.machine is None or is_skilled):
        return 0, remainder.whole()
    teams = (named, [*named, *reported.resources], list(team)) if is_skilled else (named,)
    amounts = list(map(remainder.work, teams))
    return min(amounts), max(amounts)


def hours_of(review: Review, operation: Operation, machine: str, team: Iterable[str]) -> int:
    """The timeline on which begun work goes on. It does so without a resource that has no units at all."""
    timelines, resources = review.timelines, review.plant.resources
    if operation.uninterruptible:
        return timelines.of_breakdowns(machine)
    there = [
        timelines.of_resource(name)
        for name in team
        if name in resources and any(level.capacity for level in resources[name].all_levels)
    ]
    return timelines.of_all(timelines.of_machine(machine), *there) if there else timelines.of_machine(machine)


class _Remainder:
    def __init__(self, review: Review, step: int, operation: Operation) -> None:
        order = review.required.order_of(step)
        self._review, self._operation, self._reported = review, operation, order.progress[operation.id]
        self._quantity, self._machine = order.quantity_of(operation.id), review.machine_id(step)

    def whole(self) -> float:
        return sum(self._times(self._machine))

    def work(self, team: list[str]) -> float:
        """A count gives the share made. Time worked pays for set-up first, and after the count for more."""
        reported, now = self._reported, self._review.now
        share = (
            1 - (reported.completed or 0) / self._quantity
            if self._quantity
            else float(not reported.completed)
        )
        counted_at = 0 if reported.completed is None else reported.counted_at or 0
        pace, set_up, last = self._observed(team), 0.0, None
        producing = (
            sum(run.start < (reported.risen_at or 0) for run in reported.runs[1:])
            if reported.completed
            else -1
        )
        for number, run in enumerate(reported.runs):
            machine, end = self._machine_of(run), now if run.end is None else run.end
            times = self._times(machine)
            if machine != last:
                set_up, last = times.set_up, machine
            if number == producing:
                set_up = 0
            has_rate = _option_on(self._review.plant, self._operation, machine).rate is not None
            length, since = pace or times.making, counted_at if has_rate or reported.completed else 0
            hours = self._hours(run, team)
            if set_up:
                set_up = max(
                    0, set_up - self._review.timelines.worked(hours, run.start, min(since, end), set_up)
                )
            worked = self._review.timelines.worked(hours, max(run.start, since), end, set_up + length)
            if length:
                share -= max(0, worked - set_up) / length
            set_up = max(0, set_up - worked)
        times = self._times(self._machine)
        if last != self._machine:
            set_up = 0 if last is None and reported.completed else times.set_up
        return share * (pace or times.making) + set_up if share > 0 else 0

    def _observed(self, team: list[str]) -> float | None:
        """The time for the whole quantity at the pace shown, where that counts."""
        reported, completed = self._reported, self._reported.completed or 0
        if (
            self._review.plant.settings.pace is not RunPace.OBSERVED
            or reported.state is not ProgressState.STARTED
        ):
            return None
        if (
            not completed
            or completed < self._quantity / 10
            or any(run.machine != reported.machine for run in reported.runs)
        ):
            return None
        times, until = self._times(self._machine), reported.counted_at or 0
        worked = (
            sum(
                self._review.timelines.worked(
                    self._hours(run, team), run.start, min(run.end or self._review.now, until)
                )
                for run in reported.runs
            )
            - times.set_up
        )
        return min(worked * self._quantity / completed, _MOST_SLOWER * times.making) if worked > 0 else None

    def _hours(self, run: Run, team: list[str]) -> int:
        """A run that was begun and ended inside one closed stretch was worked all the same."""
        timelines, machine = self._review.timelines, self._machine_of(run)
        hours = hours_of(self._review, self._operation, machine, team)
        is_closed = run.end is not None and not timelines.worked(hours, run.start, run.end, 1)
        return timelines.of_breakdowns(machine) if is_closed else hours

    def _machine_of(self, run: Run) -> str:
        return run.machine or self._reported.machine or self._machine

    def _times(self, machine: str) -> _Times:
        option = _option_on(self._review.plant, self._operation, machine)
        known, duration = self._review.plant.known_machine(machine), option.duration or 0
        if known and known.load_capacity:
            duration *= max(1, ceil((self._operation.space or self._quantity) / known.load_capacity - 1e-9))
        return _Times(duration, self._quantity * HOUR / option.rate) if option.rate else _Times(0, duration)


def _option_on(plant: Plant, operation: Operation, machine: str) -> Option:
    """The floor may use a machine that the routing does not list. The first option then gives the pace."""
    known, found = plant.known_machine(machine), None
    for option in operation.options:
        if option.machine == machine:
            return option
        if found is None and known and known.work_center and option.work_center == known.work_center:
            found = option
    return found or operation.options[0]
