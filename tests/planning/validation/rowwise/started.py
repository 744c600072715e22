"""Started work stays where it is, and is given what is left of it."""

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.validation.violation import Rule
from reschedd.plant.events import Operation, Option
from reschedd.plant.snapshot import PlantOrder, Progress
from tests.planning.validation.rowwise.review import Review, stamp

_ROUNDING = 2  # seconds


def check_running(
    review: Review, order: PlantOrder, operation: Operation, reported: Progress, slot: PlannedOperation
) -> None:
    if not slot.running:
        review.flag(Rule.STARTED, slot, "is running, but is not marked so")
        return
    if reported.machine is not None and slot.machine != reported.machine:
        review.flag(Rule.STARTED, slot, f"runs on {reported.machine}, but is planned on {slot.machine}")
    if slot.start != reported.start:
        review.flag(Rule.STARTED, slot, f"started at {stamp(reported.start)}, not at {stamp(slot.start)}")
    if slot.end < review.now:
        review.flag(Rule.PAST, slot, f"is still running, but ends at {stamp(slot.end)}")
    check_remainder(review, order, operation, reported, slot)
    review.occupy(slot, operation)


def check_remainder(
    review: Review, order: PlantOrder, operation: Operation, reported: Progress, slot: PlannedOperation
) -> None:
    """The share left is what the last count left, less the shares of the runs since, each on its machine."""
    quantity, counted = order.order.quantity, bool(reported.completed)
    left = 1 - (reported.completed or 0) / quantity
    since = 0 if reported.completed is None else reported.counted_at or 0
    for run in reported.runs:
        machine = run.machine or reported.machine or slot.machine
        if run.machine is None and reported.machine is None and not slot.running:
            return  # nobody knows where it ran, so nor how fast
        ended = review.now if run.end is None else run.end
        worked = review.timelines.worked(machine, operation.resources, max(run.start, since), ended)
        if length := _length(_option(review, operation, machine), quantity, counted):
            left -= worked / length
    expected = max(0.0, left) * _length(_option(review, operation, slot.machine), quantity, counted)
    if abs(slot.work - expected) > _ROUNDING:
        review.flag(Rule.WORKING_TIME, slot, f"is given {slot.work} s of work, but {expected:.0f} s are left")


def _length(option: Option, quantity: float, counted: bool) -> float:
    """The seconds that a share refers to. Once pieces are counted, a `duration` beside a rate is behind."""
    return quantity * 3600 / option.rate if counted and option.rate else option.work(quantity)


def _option(review: Review, operation: Operation, name: str) -> Option:
    """The floor may use a machine that the routing does not list. The first option then gives the pace."""
    machine = review.plant.known_machine(name)
    return option_for(operation, name, machine.work_center if machine else None) or operation.options[0]


def option_for(operation: Operation, machine: str, center: str | None) -> Option | None:
    """An option that names the machine outranks one that names its work centre."""
    found = None
    for option in operation.options:
        if option.machine == machine:
            return option
        if found is None and center is not None and option.work_center == center:
            found = option
    return found
