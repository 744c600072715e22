"""Changeovers that the last plan began. Nobody reports them, so any report to the contrary wins."""

from collections import Counter
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.plan import AssignedResource, PlannedOperation
from reschedd.planning.problem.packing import copied
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.plant import calendars
from reschedd.plant.calendars import Window
from reschedd.plant.changeovers import lookup_of
from reschedd.plant.events import Operation, OrderState, ProgressState
from reschedd.plant.limits import DAY
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.tables import NEVER, NONE, Rows

_LONGEST_PAUSE: Final = 30 * DAY  # a crew that would stand still for longer leaves the changeover


class BegunChangeover(NamedTuple):
    machine: int
    setup: int  # that it leads to
    since: int  # epoch seconds, like `ends`
    left: float  # the share still to do
    crew: tuple[AssignedResource, ...] = ()
    ends: int = 0  # if it has a crew, which stays to the end


class _Booking(NamedTuple):
    start: int
    end: int
    resources: tuple[AssignedResource, ...]


def changeovers_under_way(layout: Layout, baseline: Baseline) -> list[BegunChangeover]:
    """On machines that have stood free for their next operation's changeover."""
    (plant, now, equipment, *_), listed = layout.scope, baseline.listed
    if not equipment.changeovers or not listed:
        return []
    due = (listed.numbers("changeover_start") < now) & (
        (listed.numbers("work") > 0) | listed.numbers("running")
    )
    machines = listed.labels("machine").numbered(equipment.machine_rows)
    changing = np.zeros(len(equipment.machines) + 1, np.bool_)
    changing[machines[due & (listed.numbers("changeover") > 0)]] = True
    busy = [equipment.machine_rows.get(each.planned.machine, NONE) for each in layout.running]
    changing[[NONE, *busy, *(holder.row for holder in layout.holders)]] = False
    if not changing.any():
        return []
    queues: dict[str, list[PlannedOperation]] = {}
    for planned in listed.take(due & changing[machines]):
        queues.setdefault(planned.machine, []).append(planned)
    emptied = {
        hold.machine: _last_report(plant, hold.order)
        for hold in (baseline.plan.holds if baseline.plan else ())
    }
    nexts = filter(None, (_next_in(plant, queue, emptied.get(name, 0)) for name, queue in queues.items()))
    bookings = [_Booking(planned.start, planned.end, planned.resources) for *_, planned in layout.running]
    found = []
    for planned, since in sorted(nexts, key=lambda each: each[1]):
        if begun := _under_way(layout, planned, since, bookings):
            found.append(begun)
            bookings.append(_Booking(begun.since, begun.ends, begun.crew))
    return found


def with_changeovers(machines: Rows, begun: list[BegunChangeover], now: int) -> Rows:
    machines = copied(machines)
    for each in begun:
        machine = machines[each.machine]
        machine["family"], machine["begun_to"] = -machine["family"], each.setup
        machine["begun_left"], machine["free"] = (
            0.0 if each.crew else each.left,
            max(machine["free"], each.ends - now),
        )
    return machines


def _under_way(
    layout: Layout, planned: PlannedOperation, since: int, bookings: list[_Booking]
) -> BegunChangeover | None:
    plant, now, equipment, *_ = layout.scope
    operation, row = _still_waiting(plant, planned), equipment.machine_rows[planned.machine]
    known = plant.changeovers.get(equipment.machines[row].changeovers or "")
    if operation is None or known is None or since >= now or not _is_its_crew(layout, row, planned.crew):
        return None
    if not 0 < planned.changeover == lookup_of(known).between(plant.setup(planned.machine), operation)[0]:
        return None
    until = now + planned.changeover + _LONGEST_PAUSE if planned.crew else now
    windows, ends = _working_time(plant, planned, (since, until), now), 0
    while planned.crew:  # which may have been kept longer elsewhere than the last plan had it
        ends = calendars.end_of_work(calendars.clip(windows, since, until), planned.changeover) or NEVER
        if (free := _crew_free_at(layout, _Booking(since, ends, planned.crew), bookings)) == since:
            break
        if (since := free) >= now:
            return None
    if not (done := calendars.open_seconds(windows, since, now)) or ends == NEVER:
        return None
    setup = equipment.setup_of(row, operation.family, operation.attributes)
    return BegunChangeover(row, setup, since, max(0.0, 1 - done / planned.changeover), planned.crew, ends)


def _crew_free_at(layout: Layout, wanted: _Booking, bookings: list[_Booking]) -> int:
    """The start that is wanted if there are enough of them; else when the first that is in the way ends."""
    (_, now, equipment, hours, *_), asked = layout.scope, Counter[str]()
    for name, units in wanted.resources:
        asked[name] += units
    for name, units in asked.items():
        capacity = equipment.workforce.capacities[equipment.workforce.rows[name]]
        if (levels := hours.levels.get(name)) is not None:
            capacity = int(levels[levels[:, 0] < wanted.end - now, 2].min(initial=capacity))
        rivals = [
            (end, use.units)
            for start, end, uses in bookings
            for use in uses
            if use.resource == name and start < wanted.end and wanted.start < end
        ]
        if units + sum(taken for _, taken in rivals) > capacity:
            return min(rivals, default=(NEVER, 0))[0]
    return wanted.start


def _next_in(plant: Plant, queue: list[PlannedOperation], free: int) -> tuple[PlannedOperation, int] | None:
    """The first that is not over, and when its changeover can have begun, given all that the machine did."""
    free = max(free, plant.condition(queue[0].machine).worked_until)
    for planned in queue:
        order = plant.orders.get(planned.order)
        progress = order.progress.get(planned.operation) if order else None
        if closed := plant.closed.get(planned.order):
            free = max(free, closed.at)
        elif progress and progress.end:
            free = max(
                free, progress.end if planned.held_until is None else _last_report(plant, planned.order)
            )
        else:
            return planned, max(free, planned.changeover_start)
    return None


def _still_waiting(plant: Plant, planned: PlannedOperation) -> Operation | None:
    """None if it has started elsewhere, or its order is no longer to be made."""
    order = plant.orders.get(planned.order)
    if order is None or order.state not in (OrderState.OPEN, OrderState.HELD):
        return None
    progress = order.progress.get(planned.operation)
    if progress and (progress.state is not ProgressState.PAUSED or not planned.paused):
        return None
    steps = (each for route in order.routes for each in route.operations if each.id == planned.operation)
    return next((each for each in steps if (each.family or "") == planned.family), None)


def _last_report(plant: Plant, name: str) -> int:
    """The latest that the order can have left a machine that it held."""
    if (order := plant.orders.get(name)) is None:
        return plant.closed[name].at if name in plant.closed else 0
    return max((each.end or each.start for each in order.progress.values()), default=0)


def _is_its_crew(layout: Layout, machine: int, crew: tuple[AssignedResource, ...]) -> bool:
    """Whether they are still what its changeovers need."""
    workforce, (uses, _, lack) = layout.scope.equipment.workforce, layout.scope.equipment.crew_of(machine)
    return (
        not lack
        and len(uses) == len(crew)
        and all(
            workforce.rows.get(member.resource) in workforce.candidates(use) and use.units == member.units
            for use, member in zip(uses, crew, strict=True)
        )
    )


def _working_time(plant: Plant, planned: PlannedOperation, span: Window, now: int) -> list[Window]:
    windows = calendars.machine_windows(plant, planned.machine, *span, now)
    for member in planned.crew:
        windows = calendars.intersect(windows, calendars.resource_windows(plant, member.resource, *span, now))
    return windows
