"""The changeover between two set-ups of a machine."""

from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.changeovers import ChangeoverAmount, look_up_setups
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import Rows


@inline
def changeover_between(problem: Problem, machine: int, before: int, after: int) -> ChangeoverAmount:
    """`before` is negative on a machine whose changeover is under way: see `MACHINE`."""
    table = problem.machines[machine]
    if table.sparse:
        found = look_up_setups(
            table, problem.changeovers, problem.transitions, problem.setups, abs(before), after
        )
    else:
        cell = problem.changeovers[table.first_changeover + abs(before) * table.families + after]
        found = ChangeoverAmount(cell.work, cell.cost, cell.price)
    return rest_of(table, found, after) if before < 0 else found


@inline
def rest_of(machine: Rows, whole: ChangeoverAmount, after: int) -> ChangeoverAmount:
    """What is left of the machine's first changeover, if it is the one that is under way."""
    if after != machine.begun_to:
        return whole
    return ChangeoverAmount(
        round(whole.work * machine.begun_left), whole.cost * machine.begun_left, whole.price
    )


@inline
def family_after(before: int, family: int) -> int:
    """A machine's set-up after it has run an option of this `family`. With 0 it stays as it was."""
    return family if family != 0 else abs(before)
