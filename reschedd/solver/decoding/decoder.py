"""The one decoder: from a sequence and a choice of options to a schedule and its cost."""

import numpy as np

from reschedd.solver.decoding.costs import total_cost
from reschedd.solver.decoding.placing import place
from reschedd.solver.decoding.right_shift import shift_late
from reschedd.solver.decoding.state import FloorState, clear, schedule_on
from reschedd.solver.jit.kernel import kernel
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import Ints

_SETTLING_ROUNDS = 4


@kernel
def finish(problem: Problem, floor: FloorState) -> float:
    """Call once when all is placed. Shifts a backward schedule late, and returns the cost."""
    if problem.terms[0].backward:
        shift_late(problem, floor)
    return total_cost(problem, floor)


@kernel
def lay_out(problem: Problem, floor: FloorState, choices: Ints) -> None:
    """Clear the floor and place these options in turn. Predecessors must come before their successors."""
    clear(problem, floor)
    for choice in choices:
        place(problem, floor, choice)


def decode(problem: Problem, floor: FloorState, choices: Ints) -> Schedule:
    lay_out(problem, floor, choices)
    return schedule_on(floor, finish(problem, floor))


def choices_of(schedule: Schedule) -> Ints:
    """What decodes to this schedule."""
    return np.asarray(schedule.slots["option"][schedule.sequence].astype(np.int64))


def choices_by_start(schedule: Schedule) -> Ints:
    """The same machine sequences, listed in the order of time."""
    return choices_of(schedule)[np.argsort(schedule.slots["start"][schedule.sequence], kind="stable")]


def settle(problem: Problem, floor: FloorState, schedule: Schedule) -> Schedule:
    """Decode in the order of time until nothing moves, so that lots and units go to whoever starts first."""
    for _ in range(_SETTLING_ROUNDS if len(problem.needs) or len(problem.uses) else 0):
        settled = decode(problem, floor, choices_by_start(schedule))
        if settled.cost > schedule.cost + 1e-9 * abs(schedule.cost):
            break
        moved = not np.array_equal(settled.slots["start"], schedule.slots["start"])
        schedule = settled
        if not moved:
            break
    return schedule
