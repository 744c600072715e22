"""Changeovers that the last plan began. Nobody reports them, so any report to the contrary wins."""

from typing import NamedTuple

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
from reschedd.solver.model.tables import NONE, Rows


class BegunChangeover(NamedTuple):
    machine: int
    setup: int  # that it leads to
    since: int  # epoch seconds
    left: float  # the share still to do
    crew: tuple[AssignedResource, ...] = ()
    ends: int = 0  # in seconds from now, if it has a crew: they finish it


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
    found = (_under_way(layout, queue, emptied.get(name, 0)) for name, queue in queues.items())
    return list(filter(None, found))


def with_changeovers(machines: Rows, begun: list[BegunChangeover]) -> Rows:
    machines = copied(machines)
    for each in begun:
        machine = machines[each.machine]
        machine["family"], machine["begun_to"] = -machine["family"], each.setup
        machine["begun_left"], machine["free"] = (
            0.0 if each.crew else each.left,
            max(machine["free"], each.ends),
        )
    return machines


def _under_way(layout: Layout, queue: list[PlannedOperation], free: int) -> BegunChangeover | None:
    plant, now, equipment, *_ = layout.scope
    if (found := _next_in(plant, queue, free)) is None or (
        operation := _still_waiting(plant, found[0])
    ) is None:
        return None
    (planned, since), row = found, equipment.machine_rows[queue[0].machine]
    known = plant.changeovers.get(equipment.machines[row].changeovers or "")
    needed = lookup_of(known).between(plant.setup(planned.machine), operation)[0] if known else 0
    if not (since < now and 0 < planned.changeover == needed and _is_its_crew(layout, row, planned.crew)):
        return None
    windows = _working_time(plant, planned, (since, now + (needed + 30 * DAY) * bool(planned.crew)), now)
    done, ends = calendars.open_seconds(windows, since, now), calendars.end_of_work(windows, needed)
    if not done or (planned.crew and ends is None):
        return None
    setup, left = equipment.setup_of(row, operation.family, operation.attributes), max(0.0, 1 - done / needed)
    return BegunChangeover(row, setup, since, left, planned.crew, max(0, (ends or now) - now))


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
    """Whether they are still what its changeovers need, and no running work has taken all of one of them."""
    workforce, (uses, _, lack) = layout.scope.equipment.workforce, layout.scope.equipment.crew_of(machine)
    if lack or len(uses) != len(crew):
        return False
    for use, member in zip(uses, crew, strict=True):
        row = workforce.rows.get(member.resource)
        if row is None or row not in workforce.candidates(use) or use.units != member.units:
            return False
        taken = (each for running in layout.running for each in running.planned.resources)
        if (
            use.units + sum(each.units for each in taken if each.resource == member.resource)
            > workforce.capacities[row]
        ):
            return False
    return True


def _working_time(plant: Plant, planned: PlannedOperation, span: Window, now: int) -> list[Window]:
    windows = calendars.machine_windows(plant, planned.machine, *span, now)
    for member in planned.crew:
        windows = calendars.intersect(windows, calendars.resource_windows(plant, member.resource, *span, now))
    return windows
