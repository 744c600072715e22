"""The tabu loop: make the best move that does not undo a recent one."""

import math

import numpy as np

from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.jit.rng import Dice, below
from reschedd.solver.local_search.tabu.neighbours import (
    BAN_SLOTS,
    MOVE,
    STATE,
    Tabu,
    ban_slot,
    offer_back,
    offer_front,
    offer_machines,
)
from reschedd.solver.local_search.tabu.network import Network, head_of, relocate
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import Rows, rows

# The least and the most iterations for which something is banned.
_ORDER_BAN = (2, 9)  # restoring the order of two operations
_MACHINE_BAN = (10, 30)  # going back to a machine
_REST = (0, 8)  # changing machine again


def new_tabu(problem: Problem) -> Tabu:
    path, best_ends, best_options = (np.zeros(len(problem.operations), np.int32) for _ in range(3))
    return Tabu(rows(STATE, 1), rows(MOVE, 2), path, np.zeros(BAN_SLOTS, np.int32), best_ends, best_options)


@kernel
def walk(problem: Problem, network: Network, tabu: Tabu, dice: Dice, effort: int, patience: int) -> bool:
    """True once `patience` moves in a row have found nothing shorter, or no move is left."""
    state, count = tabu.state[0], len(network.order)
    state.effort = 0
    while state.effort < effort:
        last = _last_to_end(network, dice)
        if network.ends[last] < state.shortest:
            state.shortest, state.improved_at = network.ends[last], state.iteration
            for index in range(count):
                tabu.best_ends[index], tabu.best_options[index] = (
                    network.ends[index],
                    network.nodes[index].option,
                )
        if state.iteration - state.improved_at >= patience:
            return True
        first = _trace_path(network, tabu, dice, last)
        state.iteration += 1
        state.effort += count + 12 * (count - first)
        _survey(problem, network, tabu, dice, first)
        move = tabu.moves[0] if tabu.moves[0].rivals else tabu.moves[1]
        if move.rivals == 0:
            return True
        _ban_return(problem, network, tabu, dice, move)
        relocate(problem, network, move.operation, move.option, move.behind)
    return False


@inline
def _last_to_end(network: Network, dice: Dice) -> int:
    last, latest, ties = 0, -1, 0
    for index in network.lasts:
        if network.ends[index] >= latest:
            ties = ties + 1 if network.ends[index] == latest else 1
            if ties == 1 or below(dice, ties) == 0:
                last, latest = index, network.ends[index]
    return last


@inline
def _trace_path(network: Network, tabu: Tabu, dice: Dice, index: int) -> int:
    """Write a critical path that ends in this operation to the end of `path`, and return where it begins."""
    first = count = len(network.order)
    while index < count:
        first -= 1
        tabu.path[first], node = index, network.nodes[index]
        lead = network.ends[node.previous] - network.ends[node.before]
        if lead == 0:
            lead = below(dice, 2)
        index = node.previous if lead > 0 and node.work > 0 else node.before
    return first


@inline
def _survey(problem: Problem, network: Network, tabu: Tabu, dice: Dice, first: int) -> None:
    nodes, path, count = network.nodes, tabu.path, len(network.order)
    for move in tabu.moves:
        move.score, move.rivals = math.inf, 0
    low = first
    for high in range(first, count):
        if high + 1 < count and nodes[path[high]].next == path[high + 1]:
            continue
        # No other first operation helps a block that starts as soon as its machine is free.
        start = network.ends[path[low]] - nodes[path[low]].work
        front = low > first or start > network.ends[nodes[path[low]].previous]
        if front and high > low:
            offer_front(network, tabu, dice, low, high)
        if high + 1 < count and high > low + front:
            offer_back(network, tabu, dice, low, high)
        low = high + 1
    for position in range(first, count if len(problem.options) > count else first):
        if nodes[path[position]].work > 0:
            offer_machines(problem, network, tabu, dice, path[position])


@inline
def _tenure(dice: Dice, span: tuple[int, int]) -> int:
    return span[0] + below(dice, span[1] - span[0] + 1)


@inline
def _ban_return(problem: Problem, network: Network, tabu: Tabu, dice: Dice, move: Rows) -> None:
    index, now = move.operation, tabu.state[0].iteration
    if move.first == move.last:
        home = head_of(network, problem.options[network.nodes[index].option].machine)
        tabu.bans[ban_slot(index, home)] = now + _tenure(dice, _MACHINE_BAN)
        tabu.bans[ban_slot(index, index)] = now + _tenure(dice, _REST)
        return
    until, later = now + _tenure(dice, _ORDER_BAN), move.behind == tabu.path[move.last - 1]
    for position in range(move.first, move.last):
        other = tabu.path[position]
        tabu.bans[ban_slot(index, other) if later else ban_slot(other, index)] = until
