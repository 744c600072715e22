"""Sharing out spare stock before the graph is loaded.

The decoder gives the oldest lots to whatever starts first, so a later operation could never move ahead of
its lot, however much is in stock by then. Where nothing expires, any other sharing is as feasible.
"""

from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, ROUNDING, Floats, Ints, Rows


def can_lend(problem: Problem) -> bool:
    lots = problem.lots
    by_arrival = (lots["material"][1:] != lots["material"][:-1]) | (
        lots["arrives"][1:] >= lots["arrives"][:-1]
    )
    return bool(len(lots) > 1 and (lots["expires"] >= NEVER).all() and by_arrival.all())


@kernel
def lend(problem: Problem, floor: FloorState, spare: Floats, borrowers: Ints) -> None:
    """Let each of these operations in turn be usable from as early as the stock that is left allows.

    `spare` is working memory: for each lot, what is in stock just before it arrives.
    """
    for lot in range(len(spare)):
        spare[lot] = 0.0
    for need in problem.needs:
        start, span = floor.slots[need.operation].start, problem.materials[need.material]
        following = _first_to_arrive_after(problem, span, start)
        if following < span.last:
            spare[following] -= need.quantity
    for span in problem.materials:
        for lot in range(span.first + 1, span.last):
            spare[lot] += spare[lot - 1] + problem.lots[lot - 1].quantity
    for index in borrowers:
        operation, start, usable_from = problem.operations[index], floor.slots[index].start, 0
        for row in range(operation.first_need, operation.last_need if start < NEVER else 0):
            need = problem.needs[row]
            span = problem.materials[need.material]
            lot = _first_to_arrive_after(problem, span, start) - 1
            while lot > span.first and spare[lot] >= need.quantity * (1 - ROUNDING):
                spare[lot] -= need.quantity
                lot -= 1
            if lot >= span.first:
                usable_from = max(usable_from, problem.lots[lot].arrives)
        floor.draws[index].usable_from = usable_from


@inline
def _first_to_arrive_after(problem: Problem, span: Rows, time: int) -> int:
    lot: int = span.first
    while lot < span.last and problem.lots[lot].arrives <= time:
        lot += 1
    return lot
