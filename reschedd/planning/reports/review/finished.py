"""Finished operations and orders, as far as the retention period keeps them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from reschedd.planning.problem.progress import SLOWEST_PACE, BegunTime, cycles_on, option_on
from reschedd.planning.reports.review.report import FinishedOperation, FinishedOrder
from reschedd.plant import limits
from reschedd.plant.events import Operation, OrderState
from reschedd.plant.settings import HOUR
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
    found = (_finished(plant, *each) for each in done)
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


def _finished(plant: Plant, order: PlantOrder, step: str, progress: Progress, end: int) -> FinishedOperation:
    machine, operation = progress.machine or "", _operation(order, step)
    standard = _standard(plant, order, operation, machine) if operation else 0
    return FinishedOperation(
        order=order.id,
        operation=step,
        machine=machine,
        start=progress.start,
        end=end,
        family=(operation and operation.family) or "",
        product=order.order.product or "",
        standard=standard,
        actual=_actual(plant, order, operation, end, standard) if operation else 0,
    )


def _standard(plant: Plant, order: PlantOrder, operation: Operation, machine: str) -> int:
    option, quantity = option_on(plant, operation, machine), order.quantity_of(operation.id)
    return option.work(quantity) + (option.duration or 0) * (
        cycles_on(plant, operation, quantity, machine) - 1
    )


def _actual(plant: Plant, order: PlantOrder, operation: Operation, end: int, standard: int) -> int:
    """0 where the finish is only implied, or the time is so long that a date must be wrong."""
    progress, most = order.progress[operation.id], SLOWEST_PACE * max(standard, HOUR)
    if progress.implied:
        return 0
    time = BegunTime(plant, order, operation, end)
    worked = sum(
        time.worked(run, run.machine or progress.machine or "", 0, end, most) for run in progress.runs
    )
    return worked if worked < most else 0


def _operation(order: PlantOrder, step: str) -> Operation | None:
    operations = (*(each for route in order.routes for each in route.operations), *order.dropped)
    return next((each for each in operations if each.id == step), None)
