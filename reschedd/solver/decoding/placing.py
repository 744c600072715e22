"""The steps of the appending decoder, which is the fast way to time the features in `APPENDING`.

An operation goes after everything already placed on its machine and its resources, as early as it can.
"""

from reschedd.solver.decoding.calendars import (
    completes_at,
    find_window,
    first_stretch,
    resumes_at,
    window_at,
    worked_by,
)
from reschedd.solver.decoding.changeovers import changeover_between, family_after
from reschedd.solver.decoding.links import earliest_start
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.decoding.supplies import draw, equip, equipped_at, stocked_at
from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.changeovers import ChangeoverAmount
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import BLOCKED, NEVER, NO_STOCK, NO_TIME, NONE, PLACED, Rows


@inline
def changeover_to(problem: Problem, floor: FloorState, option: Rows) -> ChangeoverAmount:
    """From what the option's machine last ran."""
    return changeover_between(problem, option.machine, floor.machines[option.machine].family, option.family)


@inline
def ready_at(problem: Problem, floor: FloorState, index: int) -> int:
    """When its release and its predecessors let it start. NEVER if one of them could not be placed."""
    operation = problem.operations[index]
    time: int = operation.release
    for row in range(operation.first_predecessor, operation.last_predecessor):
        link = problem.links[row]
        if floor.slots[link.before].option != NONE:
            time = max(time, earliest_start(link, floor.slots[link.before].end))
    return min(time, NEVER)


@inline
def changed_over_at(problem: Problem, window: int, free: int, work: int) -> int:
    """When a changeover of `work` seconds ends on a machine that is free from `free`."""
    if window == NONE or work == 0:
        return free + work
    return completes_at(problem.windows, window, worked_by(problem.windows, window, free) + work)


@inline
def probe(problem: Problem, floor: FloorState, choice: int, ready: int) -> tuple[int, int, int]:
    """The start, end and fault that an option would get, for an operation that is `ready` then."""
    if ready >= NEVER:
        return NEVER, NEVER, BLOCKED
    option = problem.options[choice]
    operation, state = problem.operations[option.operation], floor.machines[option.machine]
    time, window = ready, NONE
    if option.work > 0:
        changeover = changeover_to(problem, floor, option).work
        time = max(time, changed_over_at(problem, state.window, state.free, changeover))
        time = equipped_at(problem, floor, operation, time)
        if option.calendar == problem.machines[option.machine].calendar:
            window = state.window
        elif option.calendar != NONE:
            window = find_window(problem.windows, problem.calendars[option.calendar], time)
    while True:
        if window != NONE:
            window = window_at(problem.windows, window, time)
            time = first_stretch(
                problem.windows, window, time, option.work if operation.uninterruptible else 1
            )
        if time >= NEVER:
            return NEVER, NEVER, NO_TIME
        stocked = stocked_at(problem, problem.lots, floor.lots, operation, time)
        if stocked == time:
            break
        if stocked >= NEVER:
            return NEVER, NEVER, NO_STOCK
        time = stocked
    end = time + option.work
    if window != NONE and end > problem.windows[window].closes:
        end = completes_at(problem.windows, window, worked_by(problem.windows, window, time) + option.work)
    return (time, end, PLACED) if end < NEVER else (NEVER, NEVER, NO_TIME)


@inline
def commit(problem: Problem, floor: FloorState, choice: int, start: int, end: int, fault: int) -> None:
    """Make what `probe` just returned for the option so."""
    option, tally = problem.options[choice], floor.tally[0]
    slot = floor.slots[option.operation]
    slot.option, slot.fault, slot.changeover_start, slot.start, slot.end = choice, fault, start, start, end
    floor.sequence[tally.placed] = option.operation
    tally.placed += 1
    if fault != PLACED:
        return
    tally.cost += option.cost
    draw(problem, floor, option.operation, start)
    if option.work > 0:
        state, changeover = floor.machines[option.machine], changeover_to(problem, floor, option)
        tally.cost += changeover.cost
        slot.changeover_start = work_back(problem, state.window, start, changeover.work)
        slot.changeover = changeover.work
        state.free, state.family = end, family_after(state.family, option.family)
        if state.window != NONE:
            state.window = window_at(problem.windows, state.window, end)
        equip(problem, floor, problem.operations[option.operation], start, end)


@inline
def work_back(problem: Problem, window: int, end: int, work: int) -> int:
    """The latest start of `work` seconds that are over by `end`. The calendar must have that many."""
    if window == NONE or work == 0:
        return end - work
    return resumes_at(problem.windows, window, worked_by(problem.windows, window, end) - work)


@inline
def place(problem: Problem, floor: FloorState, choice: int) -> None:
    ready = ready_at(problem, floor, problem.options[choice].operation)
    start, end, fault = probe(problem, floor, choice, ready)
    commit(problem, floor, choice, start, end, fault)
