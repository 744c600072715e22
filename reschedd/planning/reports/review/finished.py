"""Finished operations and orders, as far as the retention period keeps them."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from reschedd.planning.problem.progress import option_on
from reschedd.planning.reports.review.report import FinishedOperation, FinishedOrder
from reschedd.plant import limits
from reschedd.plant.calendars import Window, machine_windows, open_seconds
from reschedd.plant.events import Operation, OrderState
from reschedd.plant.snapshot import Plant, PlantOrder, Progress


class PlantHistory(NamedTuple):
    """A plant, and the closed orders that it still remembers."""

    plant: Plant
    closed: Mapping[str, PlantOrder]

    def order(self, name: str) -> PlantOrder | None:
        return self.plant.orders.get(name) or self.closed.get(name)


def finished_operations(
    history: PlantHistory, start: int | None = None, end: int | None = None, *, order: str = ""
) -> list[FinishedOperation]:
    """Those that touch a period, by start: of one order, or of all, open or closed."""
    plant, first, last = history.plant, start or 0, limits.LAST_INSTANT if end is None else end
    done = [
        (each, step, progress, progress.end)
        for each in _orders(history, order)
        for step, progress in each.progress.items()
        if progress.end is not None and first <= progress.end and progress.start <= last
    ]
    clock = _WorkClock(plant)
    found = (_finished(plant, *each, clock) for each in done)
    return sorted(found, key=lambda each: (each.start, each.order, each.operation))


def finished_orders(history: PlantHistory, start: int, end: int) -> Iterator[FinishedOrder]:
    """An order ends with its last operation and that one's wait, however much later it was booked."""
    for name, known in history.closed.items():
        closed = history.plant.closed.get(name)
        if closed is None or closed.state is not OrderState.COMPLETED:
            continue
        steps = {each.id for route in known.routes[:1] for each in route.operations}
        whole = steps and all(step in known.progress and known.progress[step].end for step in steps)
        at, order = closed.ready if whole and closed.ready else closed.at, known.order
        if start <= at <= end:
            lateness = 0 if order.due is None else at - order.due
            yield FinishedOrder(name, order.product or "", order.quantity, at, order.due, lateness)


def _orders(history: PlantHistory, only: str) -> Iterable[PlantOrder]:
    return (
        filter(None, [history.order(only)]) if only else {**history.closed, **history.plant.orders}.values()
    )


class _WorkClock:
    """Counts the time in which machines were open. Calendars are laid out week by week, as asked for."""

    _WEEK = 7 * limits.DAY
    _LONGEST = 400 * limits.DAY  # A longer run has a wrong date, and is not timed.

    def __init__(self, plant: Plant) -> None:
        @cache
        def windows(machine: str, week: int) -> list[Window]:
            start, end = week * self._WEEK, (week + 1) * self._WEEK
            return machine_windows(plant, machine, start, end, end)

        self._windows = windows

    def worked(self, progress: Progress) -> int:
        """A run that lies wholly in closed time was overtime that nobody entered, and counts in full."""
        seconds = 0
        for run in progress.runs:
            if run.end is None or run.end - run.start > self._LONGEST:
                return 0
            weeks = range(run.start // self._WEEK, run.end // self._WEEK + 1)
            machine = run.machine or progress.machine or ""
            inside = sum(open_seconds(self._windows(machine, week), run.start, run.end) for week in weeks)
            seconds += inside or run.end - run.start
        return seconds


def _finished(
    plant: Plant, order: PlantOrder, step: str, progress: Progress, end: int, clock: _WorkClock
) -> FinishedOperation:
    machine, operation = progress.machine or "", _operation(order, step)
    return FinishedOperation(
        order=order.id,
        operation=step,
        machine=machine,
        start=progress.start,
        end=end,
        family=(operation and operation.family) or "",
        product=order.order.product or "",
        standard=option_on(plant, operation, machine).work(order.quantity_of(step)) if operation else 0,
        actual=0 if progress.implied else clock.worked(progress),
    )


def _operation(order: PlantOrder, step: str) -> Operation | None:
    operations = (*(each for route in order.routes for each in route.operations), *order.dropped)
    return next((each for each in operations if each.id == step), None)
