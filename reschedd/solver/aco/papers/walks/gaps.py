"""Insertion into idle gaps (Bukhovtsev, section 5.2)."""

from reschedd.solver.aco.papers.walks.ant import Ant
from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.decoding.decoder import choices_of, finish, lay_out
from reschedd.solver.decoding.placing import changed_over_at, commit, probe, ready_at
from reschedd.solver.decoding.state import FloorState, clear, new_floor, schedule_on
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NONE, PLACED, Ints

_POSITION_BITS = 22  # below a start time, which has at most 41


def with_gaps_filled(problem: Problem, ant: Ant, plan: Schedule) -> Schedule:
    floor = new_floor(problem)
    lay_out(problem, floor, choices_of(plan))
    fill_gaps(problem, floor, ant)
    return schedule_on(floor, finish(problem, floor))


@kernel
def fill_gaps(problem: Problem, floor: FloorState, ant: Ant) -> None:
    """Lay the floor's plan out again, with each operation in the first idle gap that can hold it.

    Meanwhile `last` holds each machine's first operation, and `kept_options` the one after each.
    """
    count, choices, keys = floor.tally[0].placed, ant.candidates, ant.times
    for position in range(count):
        choices[position] = floor.slots[floor.sequence[position]].option
    clear(problem, floor)
    for machine in range(len(ant.last)):
        ant.last[machine] = NONE
    for position in range(count):
        start = _insert(problem, floor, ant.last, ant.kept_options, choices[position])
        keys[position] = start << _POSITION_BITS | position
    _sort(keys, count)
    for position in range(count):
        keys[position] = choices[keys[position] & ((1 << _POSITION_BITS) - 1)]
    lay_out(problem, floor, keys[:count])


@inline
def _insert(problem: Problem, floor: FloorState, heads: Ints, following: Ints, choice: int) -> int:
    """Commit the option where it delays nothing, changeovers included, and return its start."""
    option = problem.options[choice]
    machine, state = problem.machines[option.machine], floor.machines[option.machine]
    ready = ready_at(problem, floor, option.operation)
    before, after = NONE, heads[option.machine] if option.work > 0 else NONE
    state.free, state.family = machine.free, machine.family
    while True:
        if after == NONE or max(ready, state.free) + option.work <= floor.slots[after].start:
            start, end, fault = probe(problem, floor, choice, ready)
            if after == NONE:
                break
            family = problem.options[floor.slots[after].option].family
            changeover = changeover_between(problem, option.machine, option.family, family).work
            if (
                fault == PLACED
                and changed_over_at(problem, state.window, end, changeover) <= floor.slots[after].start
            ):
                break
        state.free, state.family = floor.slots[after].end, problem.options[floor.slots[after].option].family
        before, after = after, following[after]
    commit(problem, floor, choice, start, end, fault)
    if fault == PLACED and option.work > 0:
        following[option.operation] = after
        if before == NONE:
            heads[option.machine] = option.operation
        else:
            following[before] = option.operation
    return start


@inline
def _sort(keys: Ints, count: int) -> None:
    """Shell sort, because a kernel cannot allocate."""
    stride = count
    while stride > 1:
        stride = max(1, stride * 3 // 7)
        for position in range(stride, count):
            key, hole = keys[position], position
            while hole >= stride and keys[hole - stride] > key:
                keys[hole] = keys[hole - stride]
                hole -= stride
            keys[hole] = key
