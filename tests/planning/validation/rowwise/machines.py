"""A machine does one thing at a time, in its working time, and is changed over in between."""

from collections.abc import Mapping
from typing import TypeAlias

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.validation.violation import Rule
from reschedd.plant.events import Operation
from reschedd.plant.limits import DAY
from tests.planning.validation.rowwise.review import Placed, Review, stamp
from tests.planning.validation.rowwise.timelines import Timeline

_Table: TypeAlias = Mapping[tuple[str | None, str | None], int]


def check_machines(review: Review) -> None:
    tables: dict[str | None, _Table] = {}
    for name, queue in review.queues.items():
        machine = review.plant.machines.get(name)
        table = machine.changeovers if machine else None
        if table not in tables:
            known = review.plant.changeovers.get(table or "")
            entries = known.entries if known else ()
            tables[table] = {(entry.from_family, entry.to_family): entry.duration for entry in entries}
        _check_queue(review, name, queue, tables[table])


def _check_queue(review: Review, machine: str, queue: list[Placed], table: _Table) -> None:
    alone = review.timelines.of_machine(machine)
    # Changeovers are not reported, so an idle machine's may be under way since an earlier plan.
    family, free = review.plant.condition(machine).family, 0
    previous = None
    # Running work comes first. The floor may run several things at once, which is not the plan's fault.
    queue.sort(key=lambda placed: 0 if placed[0].running else placed[0].start)
    for slot, operation in queue:
        timeline = review.timelines.of_work(machine, operation.resources) if operation.resources else alone
        if slot.running:
            _check_running_time(review, slot, operation, timeline)
        else:
            worked = timeline.between(slot.start, slot.end)
            if worked != slot.work or worked != slot.end - slot.start:
                _check_time(review, slot, operation, timeline)
            if slot.start < free and previous is not None:
                other = f"{previous.order}/{previous.operation}"
                review.flag(Rule.OVERLAP, slot, f"starts at {stamp(slot.start)}, while {other} has {machine}")
            needed = table.get((family, operation.family), 0)
            if needed or slot.changeover:
                _check_changeover(review, slot, needed, free, alone)
            family = operation.family
        if slot.end > free:
            free, previous = slot.end, slot


def _check_time(review: Review, slot: PlannedOperation, operation: Operation, timeline: Timeline) -> None:
    worked = timeline.between(slot.start, slot.end)
    if not timeline.is_open(slot.start):
        review.flag(Rule.CALENDAR, slot, f"starts at {stamp(slot.start)}, outside working time")
    elif not timeline.is_open(slot.end - 1):
        review.flag(Rule.CALENDAR, slot, f"ends at {stamp(slot.end)}, outside working time")
    elif worked != slot.work:
        review.flag(Rule.WORKING_TIME, slot, f"needs {slot.work} s of working time, but gets {worked} s")
    elif operation.uninterruptible:
        review.flag(
            Rule.UNINTERRUPTIBLE, slot, f"may not pause, but does for {slot.end - slot.start - worked} s"
        )


def _check_running_time(
    review: Review, slot: PlannedOperation, operation: Operation, timeline: Timeline
) -> None:
    # A reporter's clock may be ahead of ours, so the run may have begun after now.
    reported = review.plant.orders[slot.order].progress[slot.operation]
    latest = max(review.now, reported.start, reported.counted_at or 0, *(run.start for run in reported.runs))
    worked = timeline.between(review.now, max(review.now, slot.end))
    if worked < slot.work == slot.end - latest and _stays_closed(review, slot, operation, latest):
        return
    if not 0 <= worked - slot.work <= latest - review.now:
        review.flag(Rule.WORKING_TIME, slot, f"has {slot.work} s of work left, but gets {worked} s")
    elif slot.end > latest and not timeline.is_open(slot.end - 1):
        review.flag(Rule.CALENDAR, slot, f"ends at {stamp(slot.end)}, outside working time")


def _stays_closed(review: Review, slot: PlannedOperation, operation: Operation, start: int) -> bool:
    """Work that runs although its calendars leave it no time is taken to run on without a pause."""
    return review.timelines.worked(slot.machine, operation.resources, start, slot.end + 365 * DAY) < slot.work


def _check_changeover(
    review: Review, slot: PlannedOperation, needed: int, free: int, timeline: Timeline
) -> None:
    if slot.changeover != needed:
        review.flag(
            Rule.CHANGEOVER, slot, f"needs a changeover of {needed} s, but is given {slot.changeover} s"
        )
    elif slot.changeover_start < free or timeline.between(slot.changeover_start, slot.start) < needed:
        review.flag(Rule.CHANGEOVER, slot, f"has no room for its changeover of {needed} s on {slot.machine}")
