"""From operations in the order of priority to a list that the decoder can follow.

Predecessors come first, makers come before those who need their parts, and a block of operations that are
tied by longest waits or holds stays together unless it is `loose`.
"""

from typing import NamedTuple

import numpy as np

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.problem import Problem, spans_of
from reschedd.solver.model.tables import NEVER, NONE, ROUNDING, Floats, Ints, Rows, row_type, rows

_FLAGS = row_type(listed=np.bool_, supplied=np.bool_, gathered=np.bool_, fetched=np.bool_, rank=np.int32)


@by_reference
class Lister(NamedTuple):
    length: Ints  # one number: how many of `sequence` are in use
    sequence: Ints
    routes: Ints  # the route that each order takes
    flags: Rows
    stack: Ints
    stock: Floats  # of each material: what the operations listed so far leave
    makers: Rows  # for each material, its run in `made`
    made: Ints  # lots
    yields: Ints  # lots by maker, as the ties count them
    wanting: Ints  # of each route: how many of its operations wait for a maker


def new_lister(problem: Problem, by_maker: Ints) -> Lister:
    count, lots = len(problem.operations), problem.lots
    made = np.flatnonzero(lots["made"])
    # Makers are also fetched for what is yet to come or will expire, since they may well be sooner.
    on_hand = ~lots["made"] & ~lots["bought"] & (lots["arrives"] <= 0) & (lots["expires"] >= NEVER)
    return Lister(
        length=np.zeros(1, np.int64),
        sequence=np.zeros(count, np.int64),
        routes=problem.orders["first_route"].astype(np.int64),
        flags=rows(_FLAGS, count),
        stack=np.empty(8 * (count + len(problem.links)) + 8, np.int64),
        stock=np.bincount(lots["material"], lots["quantity"] * on_hand, len(problem.materials)).astype(float),
        makers=spans_of(lots["material"][made], len(problem.materials)),
        made=made,
        yields=by_maker,
        wanting=np.zeros(len(problem.routes), np.int64),
    )


@routine
def relist(
    problem: Problem, lister: Lister, ties: Rows, directions: Rows, kept: int, priorities: Ints
) -> None:
    """Keep the first `kept` of the list, and go on with these operations and all that they need."""
    flags, count = lister.flags, lister.length
    for position in range(kept, count[0]):
        index = lister.sequence[position]
        flags[index].listed = flags[index].supplied = flags[index].fetched = False
        flags[ties[index].block].gathered = False
        _count_stock(problem, lister, ties, index, -1.0, True)
    count[0] = kept
    if len(lister.made):
        for rank in range(len(priorities)):
            flags[priorities[rank]].rank = rank - len(priorities)
    for index in priorities:
        lister.stack[0], size = index, int(not flags[index].listed and _is_taken(problem, lister, index))
        while size > 0:
            size = _work_on_top(problem, lister, ties, directions, size)
    if len(lister.made):
        for index in priorities:
            flags[index].rank = 0


@inline
def _is_taken(problem: Problem, lister: Lister, index: int) -> bool:
    operation = problem.operations[index]
    return bool(lister.routes[operation.order] == operation.route)


@inline
def _work_on_top(problem: Problem, lister: Lister, ties: Rows, directions: Rows, size: int) -> int:
    """List the operation on top of the stack, or push what must go before it. Returns the stack's size."""
    flags, stack, index = lister.flags, lister.stack, lister.stack[size - 1]
    block = ties[index].block
    if flags[index].listed:
        return size - 1
    gathers = ties[block].next != NONE and not flags[block].gathered and not directions[block].loose
    member = block if gathers else index
    while member != NONE:
        maker = _missing_maker(problem, lister, ties, member, size)
        if maker != NONE:
            stack[size] = maker
            return size + 1
        member = ties[member].next if gathers else NONE
    if gathers and not flags[block].gathered:
        flags[block].gathered = True
        return _push_block(problem, lister, ties, block, size)
    operation = problem.operations[index]
    for link in range(operation.first_predecessor, operation.last_predecessor):
        before = problem.predecessors[link]
        if not flags[before].listed and _is_taken(problem, lister, before):
            stack[size] = before
            return size + 1
    flags[index].listed, lister.sequence[lister.length[0]] = True, index
    lister.length[0] += 1
    _count_stock(problem, lister, ties, index, 1.0, False)
    return size - 1


@inline
def _push_block(problem: Problem, lister: Lister, ties: Rows, block: int, size: int) -> int:
    """Its members, the first on top, and on those their predecessors from outside."""
    member, members = block, 0
    while member != NONE:
        member, members = ties[member].next, members + 1
    member, top = block, size + members
    for turn in range(members):
        lister.stack[size + members - 1 - turn], operation = member, problem.operations[member]
        for link in range(operation.first_predecessor, operation.last_predecessor):
            before = problem.predecessors[link]
            if ties[before].block != block and _is_taken(problem, lister, before):
                lister.stack[top], top = before, top + 1
        member = ties[member].next
    return top


@inline
def _missing_maker(problem: Problem, lister: Lister, ties: Rows, index: int, size: int) -> int:
    """A maker to list before the operation. With NONE, its needs have been taken from the stock."""
    flags, operation = lister.flags, problem.operations[index]
    if len(lister.made) == 0 or flags[index].supplied:
        return NONE
    for row in range(operation.first_need, operation.last_need if 2 * size < len(lister.stack) else 0):
        need, chosen = problem.needs[row], NONE
        if lister.stock[need.material] >= need.quantity * (1 - ROUNDING):
            continue
        lister.wanting[operation.route] = 1 + index
        for turn in range(lister.makers[need.material].first, lister.makers[need.material].last):
            maker = problem.lots[lister.made[turn]].maker
            # One that comes after a step that is waiting for parts itself would close a cycle.
            circular = 0 < lister.wanting[problem.operations[maker].route] <= 1 + maker
            if (
                flags[maker].listed
                or flags[maker].fetched
                or circular
                or not _is_taken(problem, lister, maker)
            ):
                continue
            if chosen == NONE or flags[maker].rank < flags[chosen].rank:
                chosen = maker
        if chosen != NONE:
            flags[chosen].fetched = True
            return chosen
    flags[index].supplied, lister.wanting[operation.route] = True, 0
    for row in range(operation.first_need, operation.last_need):
        lister.stock[problem.needs[row].material] -= problem.needs[row].quantity
    return NONE


@inline
def _count_stock(problem: Problem, lister: Lister, ties: Rows, index: int, sign: float, needs: bool) -> None:
    if len(lister.made) == 0:
        return
    operation = problem.operations[index]
    for row in range(ties[index].first_made, ties[index].last_made):
        lot = problem.lots[lister.yields[row]]
        lister.stock[lot.material] += sign * lot.quantity
    for row in range(operation.first_need, operation.last_need if needs else 0):
        lister.stock[problem.needs[row].material] -= sign * problem.needs[row].quantity
