"""The appending decoder: from a sequence and a choice of options to a schedule and its cost."""

import numpy as np

from reschedd.solver.decoding.changeovers import changeover_between, family_after
from reschedd.solver.decoding.costs import excess, total_cost
from reschedd.solver.decoding.placing import place
from reschedd.solver.decoding.right_shift import shift_late
from reschedd.solver.decoding.state import FloorState, clear, schedule_on
from reschedd.solver.jit.kernel import kernel
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import PLACED, Floats, Ints, Rows

_SETTLING_ROUNDS = 4


@kernel
def finish(problem: Problem, floor: FloorState) -> Cost:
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


def changeovers_of(problem: Problem, schedule: Schedule) -> tuple[Ints, Floats]:
    """The seconds and the price of each operation's changeover. One that is under way counts whole."""
    if schedule.outcome is not None:
        return schedule.outcome.rows["changeover"], schedule.outcome.rows["price"]
    work, prices = np.zeros(len(schedule.slots), np.int64), np.zeros(len(schedule.slots))
    families = np.abs(problem.machines["family"]).astype(np.int64)
    _list_changeovers(problem, schedule.sequence, schedule.slots, families, work, prices)
    return work, prices


@kernel
def _list_changeovers(
    problem: Problem, sequence: Ints, slots: Rows, families: Ints, work: Ints, prices: Floats
) -> None:
    for index in sequence:
        option = problem.options[slots[index].option]
        if slots[index].fault == PLACED and option.work > 0:
            changeover = changeover_between(problem, option.machine, families[option.machine], option.family)
            work[index], prices[index] = changeover.work, changeover.price
            families[option.machine] = family_after(families[option.machine], option.family)


def settle(
    problem: Problem, floor: FloorState, schedule: Schedule, rounds: int = _SETTLING_ROUNDS
) -> Schedule:
    """Decode in the order of time until nothing moves, so that lots and units go to whoever starts first."""
    shares = schedule.outcome is None and (len(problem.needs) or len(problem.uses))
    for _ in range(rounds if shares else 0):
        settled = decode(problem, floor, choices_by_start(schedule))
        if excess(settled.cost, schedule.cost) > 1e-9 * abs(schedule.cost.soft):
            break
        moved = not np.array_equal(settled.slots["start"], schedule.slots["start"])
        schedule = settled
        if not moved:
            break
    return schedule
