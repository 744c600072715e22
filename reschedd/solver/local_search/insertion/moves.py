"""The moves. Each gives some operations of the list new keys or new directions.

They need not mind precedence, makers or blocks: listing sees to those.
"""

from reschedd.solver.decoding.insertion.listing import Lister
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.jit.rng import Dice, below, exponential, uniform
from reschedd.solver.local_search.insertion.state import ListWalk
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import FREE, NEVER, NONE, Rows

_FAR = 0.15  # the chance that it goes anywhere
_BATCH_REACH = 40  # positions to either side in which the rest of a batch is looked for
_KEEPS_MACHINE = 0.25


@routine
def propose(problem: Problem, lister: Lister, ties: Rows, lists: ListWalk, dice: Dice) -> None:
    """Write the operations to try to `tried`, in order."""
    walk, keys = lists.walk[0], lists.keys
    walk.count, walk.redirected, walk.rerouted = walk.judged - walk.first, 0, NONE
    for row in range(walk.count):
        lists.tried[row], keys[row] = lists.current[walk.first + row], row
    # Moves go along the list, so that the decoder seldom has to make up a stretch that no move has changed.
    walk.cursor = (walk.cursor + below(dice, 3)) % (walk.last - walk.first)
    index, roll = lists.tried[walk.cursor], uniform(dice)
    kind = 0
    while kind < len(lists.shares) and roll >= lists.shares[kind]:
        roll, kind = roll - lists.shares[kind], kind + 1
    route = problem.routes[problem.operations[index].route]
    order, size = problem.orders[route.order], route.last_operation - route.first_operation
    if (order.last_route - order.first_route > 1 or order.single_shop) and uniform(dice) < 0.08:
        _reroute(problem, lister, lists, dice, index)
    elif kind == 0 and ties[ties[index].block].next != NONE and below(dice, 4):
        _interleave(ties, lists, dice, index)
    elif kind == 0:
        _move_block(ties, lists, dice, index, _place_near(lists, dice, index, 1))
    elif kind == 1:
        _move_order(problem, lists, dice, index, _place_near(lists, dice, index, size))
    elif kind == 2:
        other = lists.tried[
            int(min(max(0.0, _place_near(lists, dice, index, size)), walk.last - walk.first - 1))
        ]
        here, there = lists.places[index] - walk.first, lists.places[other] - walk.first
        if below(dice, 3) == 0:
            _move_block(ties, lists, dice, index, there)
            _move_block(ties, lists, dice, other, here)
        else:
            _move_order(problem, lists, dice, index, there)
            _move_order(problem, lists, dice, other, here)
    elif kind == 3:
        _move_beside_kin(problem, ties, lists, dice, index)
    elif kind == 4:
        _move_batch(problem, ties, lists, dice, index)
    else:
        _redirect_one(problem, lists, dice, index)
    _sort(lists)


@inline
def _sort(lists: ListWalk) -> None:
    keys, tried = lists.keys, lists.tried
    for row in range(1, lists.walk[0].count):
        key, index, hole = keys[row], tried[row], row
        while hole > 0 and keys[hole - 1] > key:
            keys[hole], tried[hole] = keys[hole - 1], tried[hole - 1]
            hole -= 1
        keys[hole], tried[hole] = key, index


@inline
def _redirect(lists: ListWalk, index: int) -> Rows:
    """The operation's directions, saved so that they may be changed."""
    walk = lists.walk[0]
    lists.redirected[walk.redirected] = index
    copy_row(lists.directions[index], lists.saved[walk.redirected])
    walk.redirected += 1
    return lists.directions[index]


@inline
def _may_move(lists: ListWalk, index: int) -> bool:
    return bool(lists.walk[0].first <= lists.places[index] < lists.walk[0].judged)


@inline
def _place_near(lists: ListWalk, dice: Dice, index: int, size: int) -> float:
    walk = lists.walk[0]
    if uniform(dice) < _FAR:
        return float(uniform(dice) * (walk.last - walk.first + 1) - 1)
    distance = 1 + walk.reach * size**0.7 * exponential(dice)
    return float(lists.places[index] - walk.first + (distance if below(dice, 2) else -distance))


@routine
def _put(lists: ListWalk, index: int, key: float, frees_machine: bool) -> None:
    if _may_move(lists, index):
        lists.keys[lists.places[index] - lists.walk[0].first] = key
        direction = lists.directions[index]
        if direction.not_before > 0 or direction.loose or (frees_machine and direction.option != NONE):
            direction = _redirect(lists, index)
            direction.not_before, direction.loose = 0, False
            direction.option = NONE if frees_machine else direction.option


@inline
def _move_block(ties: Rows, lists: ListWalk, dice: Dice, index: int, key: float) -> None:
    member, frees = ties[index].block, uniform(dice) > _KEEPS_MACHINE
    while member != NONE:
        _put(lists, member, key, frees)
        member = ties[member].next


@inline
def _interleave(ties: Rows, lists: ListWalk, dice: Dice, index: int) -> None:
    """Part its block, from it on later or up to it earlier, so that two blocks can overtake each other."""
    member, key = ties[index].block, _place_near(lists, dice, index, 1)
    later = key > lists.places[index] - lists.walk[0].first
    while member != NONE:
        if _may_move(lists, member) and (member == index or (member > index) == later):
            row = lists.places[member] - lists.walk[0].first
            _put(lists, member, max(row, key) if later else min(row, key), True)
        member = ties[member].next
    if _may_move(lists, ties[index].block):
        _redirect(lists, ties[index].block).loose = True


@inline
def _move_order(problem: Problem, lists: ListWalk, dice: Dice, index: int, key: float) -> None:
    """All of its operations to that key, or each by as much as this one goes."""
    route, frees = problem.routes[problem.operations[index].route], uniform(dice) > _KEEPS_MACHINE
    together = below(dice, 2) == 0
    for member in range(route.first_operation, route.last_operation):
        _put(lists, member, key + (0 if together else lists.places[member] - lists.places[index]), frees)


@inline
def _move_beside_kin(problem: Problem, ties: Rows, lists: ListWalk, dice: Dice, index: int) -> None:
    """Next to, or in place of, an operation with which it would need no changeover, or could share a load."""
    walk, ours = lists.walk[0], problem.options[lists.chosen[index]]
    row, step = int(_place_near(lists, dice, index, 2)), 2 * below(dice, 2) - 1
    while 0 <= row < walk.count:
        other = lists.tried[row]
        choice = _kindred_option(problem, index, lists.chosen[other]) if other != index else NONE
        if choice != NONE and below(dice, 3) == 0:
            here = float(lists.places[index] - walk.first)
            _move_order(problem, lists, dice, index, row)
            _move_order(problem, lists, dice, other, here)
            return
        if choice != NONE:
            ahead = below(dice, 3) == 0
            # A block is listed at its first member's turn, so it has to clear the other's whole block.
            last = other
            while not ahead and ties[last].next != NONE:
                last = ties[last].next
            edge = lists.places[ties[other].block if ahead else last] - walk.first
            if below(dice, 2):
                _move_block(ties, lists, dice, index, edge + (-0.5 if ahead else 0.5))
            else:
                _move_order(problem, lists, dice, index, edge + (-0.5 if ahead else 0.5))
            if problem.machines[ours.machine].load_capacity > 0:
                _redirect(lists, index).delays_load = int(ours.work * uniform(dice))
            return
        row += step


@inline
def _move_batch(problem: Problem, ties: Rows, lists: ListWalk, dice: Dice, index: int) -> None:
    """The orders of its load, or of its run of one family, past some other work of its machine."""
    walk, ours, here = lists.walk[0], problem.options[lists.chosen[index]], lists.places[index]
    loads, whole = problem.machines[ours.machine].load_capacity > 0, below(dice, 3) > 0
    shift, span = _place_near(lists, dice, index, 8) - (here - walk.first), walk.typical * 6 * uniform(dice)
    together, frees = below(dice, 2) == 0, uniform(dice) > _KEEPS_MACHINE
    for position in range(max(walk.first, here - _BATCH_REACH), min(walk.judged, here + _BATCH_REACH)):
        other = lists.current[position]
        theirs, apart = problem.options[lists.chosen[other]], abs(lists.starts[other] - lists.starts[index])
        if (
            theirs.machine == ours.machine
            and theirs.family == ours.family
            and apart <= (0 if loads else span)
        ):
            route = problem.routes[problem.operations[other].route]
            for member in range(route.first_operation, route.last_operation):
                if (whole or ties[member].block == ties[other].block) and walk.redirected < len(ties):
                    offset = lists.places[member] - here
                    _put(lists, member, here - walk.first + shift + offset * (0.01 if together else 1), frees)


@inline
def _kindred_option(problem: Problem, index: int, other: int) -> int:
    theirs, operation = problem.options[other], problem.operations[index]
    for choice in range(operation.first_option, operation.last_option):
        ours = problem.options[choice]
        alike = (
            len(problem.details) == 0
            or problem.details[choice].load_family == problem.details[other].load_family
        )
        if ours.machine == theirs.machine and ours.family == theirs.family and alike:
            return int(choice)
    return NONE


@inline
def _redirect_one(problem: Problem, lists: ListWalk, dice: Dice, index: int) -> None:
    operation, direction, roll = problem.operations[index], _redirect(lists, index), uniform(dice)
    options, option = operation.last_option - operation.first_option, problem.options[lists.chosen[index]]
    skilled = operation.last_use > operation.first_use and problem.uses[operation.last_use - 1].by_skill
    if direction.not_before > 0 and below(dice, 2):
        direction.not_before = 0
    elif (
        problem.machines[option.machine].last_crew > problem.machines[option.machine].first_crew
        and roll > 0.6
    ):
        direction.spares_crew = not direction.spares_crew
    elif skilled and roll < 0.3:
        direction.member = below(dice, 64) if direction.member == NONE or below(dice, 2) else NONE
    elif problem.machines[option.machine].load_capacity > 0 and roll < 0.6:
        direction.delays_load = int(option.work * uniform(dice)) if below(dice, 3) else 0
        direction.thrift = 2 * uniform(dice)
    elif options > 1 and roll < 0.9:
        choice = operation.first_option + below(dice, options - 1)
        choice += choice >= lists.chosen[index]
        direction.option = choice if direction.option == NONE or below(dice, 2) else NONE
    elif operation.move_rate > 0 and direction.not_before != operation.target:
        direction.not_before = max(0, operation.target)
    elif lists.starts[index] < NEVER:
        direction.not_before = lists.starts[index] + 1 + int(lists.walk[0].typical * exponential(dice))


@inline
def _reroute(problem: Problem, lister: Lister, lists: ListWalk, dice: Dice, index: int) -> None:
    """Take any of the order's routes, and begin a single-shop order on any machine, in whichever shop."""
    walk, old = lists.walk[0], problem.routes[problem.operations[index].route]
    order, key = problem.orders[old.order], float(lists.places[old.first_operation] - walk.first)
    for member in range(old.first_operation, old.last_operation):
        if problem.operations[member].anchor != FREE or not _may_move(lists, member):
            return
    walk.rerouted, walk.old_route = old.order, lister.routes[old.order]
    lister.routes[old.order] = order.first_route + below(dice, order.last_route - order.first_route)
    new = problem.routes[lister.routes[old.order]]
    for member in range(new.first_operation, new.last_operation):
        operation, direction = problem.operations[member], _redirect(lists, member)
        direction.option, direction.not_before, direction.loose = NONE, 0, False
        if member == new.first_operation and order.single_shop:
            direction.option = operation.first_option + below(
                dice, operation.last_option - operation.first_option
            )
        if lister.routes[old.order] != walk.old_route:
            lists.tried[walk.count], lists.keys[walk.count] = member, key
            walk.count += 1
