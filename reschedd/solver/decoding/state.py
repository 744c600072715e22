"""The shop floor as a schedule is laid onto it, one operation after another."""

from typing import NamedTuple

import numpy as np

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import routine
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, NONE, PLACED, SLOT, Floats, Ints, Rows, row_type, rows

MACHINE_STATE = row_type(free=np.int64, family=np.int32, window=np.int32)
DRAW = row_type(
    usable_from=np.int64,  # when the last of the lots that the operation drew arrives
    usable_until=np.int64,  # when the first of them expires
    storage_rate=np.float64,  # what keeping them costs for each second that it waits
)
TALLY = row_type(
    placed=np.int64,
    next_anchor=np.int64,  # the anchors before this one are placed
    cost=np.float64,  # of the options and changeovers so far
)


@by_reference
class FloorState(NamedTuple):
    tally: Rows
    sequence: Ints  # the first `tally.placed` are in use
    slots: Rows
    machines: Rows
    lots: Floats  # what is left of each
    draws: Rows
    units: Ints  # when each is free
    held: Ints  # the units that each use took


def new_floor(problem: Problem) -> FloorState:
    count = len(problem.operations)
    return FloorState(
        tally=rows(TALLY, 1),
        sequence=np.zeros(count, np.int64),
        slots=rows(SLOT, count),
        machines=rows(MACHINE_STATE, len(problem.machines)),
        lots=np.zeros(len(problem.lots)),
        draws=rows(DRAW, count),
        units=np.zeros(len(problem.units), np.int64),
        held=np.zeros(int(problem.uses["units"].sum()), np.int64),
    )


def schedule_on(floor: FloorState, cost: Cost) -> Schedule:
    """A copy of what has been laid onto the floor."""
    slots = floor.slots.view(np.uint8).copy().view(SLOT)  # numpy copies records field by field
    return Schedule(floor.sequence[: floor.tally["placed"][0]].copy(), slots, cost)


@routine
def clear(problem: Problem, floor: FloorState) -> None:
    """Empty the floor of all but its running work."""
    tally = floor.tally[0]
    tally.placed, tally.next_anchor, tally.cost = 0, 0, 0.0
    for slot in floor.slots:
        slot.option, slot.fault, slot.changeover = NONE, PLACED, 0
        slot.changeover_start = slot.start = slot.end = NEVER
    for index in range(len(floor.machines)):
        machine, state = problem.machines[index], floor.machines[index]
        state.free, state.family = machine.free, machine.family
        state.window = NONE if machine.calendar == NONE else problem.calendars[machine.calendar].first
    for lot in range(len(floor.lots)):
        floor.lots[lot] = problem.lots[lot].quantity
    for unit in range(len(floor.units)):
        floor.units[unit] = problem.units[unit].free
