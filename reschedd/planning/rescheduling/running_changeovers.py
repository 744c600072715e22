"""Changeovers that the last plan began. Nobody reports them, and no repair may restart them."""

from typing import NamedTuple

import numpy as np

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.plant import calendars
from reschedd.plant.snapshot import Plant
from reschedd.solver.model import tables
from reschedd.solver.model.tables import Rows


class Setup(NamedTuple):
    machine: int
    family: int  # that it is being set up for
    since: int  # epoch seconds
    left: float  # the share still to do


def setups_under_way(layout: Layout, baseline: Baseline) -> list[Setup]:
    """On machines that have stood free for their next operation's changeover."""
    plant, equipment, now = layout.scope.plant, layout.scope.equipment, layout.scope.now
    busy, setups = {each.planned.machine for each in layout.running}, []
    for name, queue in baseline.due_by(now).items():
        row = equipment.machine_rows.get(name)
        if name in busy or row is None or (found := _next_in(plant, queue)) is None:
            continue
        planned, since = found
        family, machine = equipment.family_row(row, planned.family), layout.machines[row]
        needed = _table_of(machine, equipment.changeovers)[machine["family"], family]["work"]
        if since < now and 0 < planned.changeover == needed:
            done = calendars.open_seconds(calendars.machine_windows(plant, name, since, now, now), since, now)
            setups.append(Setup(row, family, since, max(0.0, 1 - done / planned.changeover)))
    return setups


def _next_in(plant: Plant, queue: list[PlannedOperation]) -> tuple[PlannedOperation, int] | None:
    """The first that is not over, and when its changeover can have begun."""
    free = 0
    for planned in queue:
        order = plant.orders.get(planned.order)
        progress = order.progress.get(planned.operation) if order else None
        if closed := plant.closed.get(planned.order):
            free = max(free, closed.at)
        elif progress and progress.end:
            free = max(free, progress.end)
        else:
            return planned, max(free, planned.changeover_start)
    return None


def with_setups(machines: Rows, changeovers: Rows, setups: list[Setup]) -> tuple[Rows, Rows]:
    """Each such machine gets a table of its own, and starts from one more family: part of the way there."""
    machines, parts, size = machines.copy(), [changeovers], len(changeovers)
    for setup in setups:
        machine = machines[setup.machine]
        shared, side = _table_of(machine, changeovers), machine["families"]
        own = tables.rows(tables.CHANGEOVER, (side + 1) ** 2).reshape(side + 1, side + 1)
        own[:side, :side], own[side, :side] = shared, shared[machine["family"]]
        rest = own[side, setup.family]
        rest["work"], rest["cost"] = round(rest["work"] * setup.left), rest["cost"] * setup.left
        machine["first_changeover"], machine["families"], machine["family"] = size, side + 1, side
        parts.append(own.ravel())
        size += own.size
    return machines, np.concatenate(parts, dtype=tables.CHANGEOVER) if setups else changeovers


def _table_of(machine: Rows, changeovers: Rows) -> Rows:
    first, side = machine["first_changeover"], machine["families"]
    return changeovers[first : first + side * side].reshape(side, side)
