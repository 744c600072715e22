"""Turning a forward schedule into a backward one."""

from reschedd.solver.decoding.calendars import completes_at, find_window, window_at, worked_by
from reschedd.solver.decoding.costs import FROZEN_RATE, order_end
from reschedd.solver.decoding.links import latest_end
from reschedd.solver.decoding.placing import work_back
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import FREE, NEVER, NONE, PLACED, Rows


@routine
def shift_late(problem: Problem, floor: FloorState) -> None:
    """Move each operation as late as its due date and the work after it allow, keeping every sequence.

    Nothing moves earlier, so what would have to start in the past stays at its forward time. The
    floor's machines and units hold the time at which they are next needed meanwhile.
    """
    for state in floor.machines:
        state.free = NEVER
    for unit in range(len(floor.units)):
        floor.units[unit] = NEVER
    for position in range(floor.tally[0].placed - 1, -1, -1):
        index = floor.sequence[position]
        slot = floor.slots[index]
        if slot.fault != PLACED:
            continue
        operation, option = problem.operations[index], problem.options[slot.option]
        end = _wanted_by(problem, floor, index)
        if operation.anchor != FREE or operation.move_rate >= FROZEN_RATE or end >= NEVER:
            end = slot.end
        if option.work > 0:
            end = min(end, _needed_back_by(problem, floor, operation, option))
        if end > slot.end:
            _move_to_end_by(problem, floor, index, end)
        slot.changeover_start = slot.start
        if option.work > 0:
            _occupy(problem, floor, operation, option, slot)


@inline
def _wanted_by(problem: Problem, floor: FloorState, index: int) -> int:
    operation, end = problem.operations[index], NEVER
    if operation.final:
        end = problem.orders[operation.order].due
        if end < NEVER:
            end = max(end, order_end(problem, floor, operation.order)) - operation.wait
    for link in range(operation.first_successor, operation.last_successor):
        start = floor.slots[problem.successors[link]].start
        if start < NEVER:
            end = min(end, latest_end(problem.links[problem.leaving[link]], start))
    return end


@inline
def _needed_back_by(problem: Problem, floor: FloorState, operation: Rows, option: Rows) -> int:
    end: int = floor.machines[option.machine].free
    for index in range(operation.first_use, operation.last_use):
        use = problem.uses[index]
        for held in range(use.first_held, use.first_held + use.units):
            end = min(end, floor.units[floor.held[held]])
    return end


@inline
def _move_to_end_by(problem: Problem, floor: FloorState, index: int, end: int) -> None:
    slot, windows = floor.slots[index], problem.windows
    option, last_start = problem.options[slot.option], floor.draws[index].usable_until - 1
    if option.calendar == NONE or option.work == 0:
        slot.start = min(end - option.work, last_start)
        slot.end = slot.start + option.work
        return
    window = find_window(windows, problem.calendars[option.calendar], end)
    start = work_back(problem, window, end, option.work)
    if start > last_start:
        start = work_back(problem, window, last_start + 1, 1)
    window = window_at(windows, window, start)
    if problem.operations[index].uninterruptible:
        # The forward start is in a stretch that is long enough, so this ends there at the latest.
        while min(start, windows[window].closes - option.work) < windows[window].opens:
            window -= 1
        start = min(start, windows[window].closes - option.work)
    slot.start = start
    slot.end = completes_at(windows, window, worked_by(windows, window, start) + option.work)


@inline
def _occupy(problem: Problem, floor: FloorState, operation: Rows, option: Rows, slot: Rows) -> None:
    state, start = floor.machines[option.machine], slot.start
    if state.window != NONE:
        state.window = window_at(problem.windows, state.window, start)
    state.free = slot.changeover_start = work_back(problem, state.window, start, slot.changeover)
    for index in range(operation.first_use, operation.last_use):
        use = problem.uses[index]
        for held in range(use.first_held, use.first_held + use.units):
            floor.units[floor.held[held]] = start
