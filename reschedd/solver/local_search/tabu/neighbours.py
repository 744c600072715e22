"""The moves that could shorten a critical path, each estimated in constant time from ends and tails.

Within a block of the path, an operation goes to either end or an end goes inside (the N7 neighbourhood).
To another machine, it goes to the best place that closes no cycle.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from reschedd.solver.jit.kernel import inline
from reschedd.solver.jit.rng import Dice, below
from reschedd.solver.local_search.tabu.network import LIMIT, Indexes, Network, head_of, null_of
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Rows, row_type

BAN_SLOTS = 1 << 14

MOVE = row_type(
    operation=np.int64,
    option=np.int64,
    behind=np.int64,
    first=np.int64,  # the stretch of the path that it jumps over; empty if it changes machine
    last=np.int64,
    score=np.float64,
    rivals=np.int64,  # how many moves were as good
)

STATE = row_type(
    iteration=np.int64,
    improved_at=np.int64,
    shortest=np.int64,
    effort=np.int64,
    thrift=np.float64,  # what a second more of work adds to a move's score
)


class Tabu(NamedTuple):
    state: Rows
    moves: Rows  # the best that is allowed, and any that is not
    path: Indexes
    bans: Indexes  # hashed by a pair of nodes: until when the first may not come before the second
    best_ends: Indexes
    best_options: Indexes


Run: TypeAlias = tuple[int, int, int, int]
"""Operations in a row on a machine: their work, and the longest paths that reach the row's end from an
order, that leave the row's start into an order, and that both come from and leave into an order."""


@inline
def ban_slot(first: int, second: int) -> int:
    return (first * 1237 + second) & (BAN_SLOTS - 1)


@inline
def _alone(network: Network, index: int) -> Run:
    node = network.nodes[index]
    end, tail = network.ends[node.before] + node.work, network.tails[node.after]
    return int(node.work), int(end), int(node.work + tail), int(end + tail)


@inline
def _joined(left: Run, right: Run) -> Run:
    return (
        left[0] + right[0],
        max(left[1] + right[0], right[1]),
        max(left[2], left[0] + right[2]),
        max(left[3], right[3], left[1] + right[2]),
    )


@inline
def _offer(tabu: Tabu, dice: Dice, banned: bool, score: float, move: tuple[int, int, int, int, int]) -> None:
    held = tabu.moves[int(banned)]
    held.rivals = held.rivals + 1 if banned or score == held.score else 1
    if held.rivals == 1 or below(dice, held.rivals) == 0:
        held.operation, held.option, held.behind, held.first, held.last = move
        held.score = score


@inline
def _offer_jump(network: Network, tabu: Tabu, dice: Dice, run: Run, low: int, high: int, later: bool) -> None:
    """The path's operation at `low` goes behind the one at `high`, or that one before the first."""
    path, state = tabu.path, tabu.state[0]
    previous = network.nodes[path[low]].previous
    end, tail = network.ends[previous], network.tails[network.nodes[path[high]].next]
    estimate = max(run[3], end + run[2], max(run[1], end + run[0]) + tail)
    if estimate > tabu.moves[0].score:
        return
    mover, first, last = (path[low], low + 1, high + 1) if later else (path[high], low, high)
    banned = False
    for position in range(first, last if estimate >= state.shortest else first):
        slot = ban_slot(path[position], mover) if later else ban_slot(mover, path[position])
        banned |= tabu.bans[slot] > state.iteration
    behind = path[high] if later else previous
    _offer(tabu, dice, banned, estimate, (mover, network.nodes[mover].option, behind, first, last))


@inline
def _may_lead(network: Network, first: int, second: int) -> bool:
    """False only if no path leads from one node to the other."""
    nodes, ends, tails = network.nodes, network.ends, network.tails
    return bool(
        first == second
        or (
            max(first, second) < len(network.order)
            and ends[first] <= ends[second] - nodes[second].work
            and tails[first] - nodes[first].work >= tails[second]
        )
    )


@inline
def offer_front(network: Network, tabu: Tabu, dice: Dice, low: int, high: int) -> None:
    """The moves that give the block from `low` to `high` another first operation."""
    nodes, path = network.nodes, tabu.path
    first, passed, blocked = _alone(network, path[low]), (0, -LIMIT, -LIMIT, -LIMIT), False
    for position in range(low + 1, high + 1):
        index = path[position]
        this = _alone(network, index)
        if position > low + 1 and not _may_lead(network, path[low], nodes[index].before):
            _offer_jump(network, tabu, dice, _joined(this, _joined(first, passed)), low, position, False)
        passed = _joined(passed, this)
        blocked = blocked or _may_lead(network, nodes[path[low]].after, index)
        if not blocked:
            _offer_jump(network, tabu, dice, _joined(passed, first), low, position, True)


@inline
def offer_back(network: Network, tabu: Tabu, dice: Dice, low: int, high: int) -> None:
    """The moves that give the block another last operation."""
    nodes, path = network.nodes, tabu.path
    last, passed, blocked = _alone(network, path[high]), (0, -LIMIT, -LIMIT, -LIMIT), False
    for position in range(high - 1, low - 1, -1):
        index = path[position]
        this = _alone(network, index)
        if position < high - 1 and not _may_lead(network, nodes[index].after, path[high]):
            _offer_jump(network, tabu, dice, _joined(_joined(passed, last), this), position, high, True)
        passed = _joined(this, passed)
        blocked = blocked or _may_lead(network, index, nodes[path[high]].before)
        if not blocked:
            _offer_jump(network, tabu, dice, _joined(last, passed), position, high, False)


@inline
def offer_machines(problem: Problem, network: Network, tabu: Tabu, dice: Dice, index: int) -> None:
    node, operation, state = network.nodes[index], problem.operations[index], tabu.state[0]
    ready, rest = network.ends[node.before], network.tails[node.after]
    home = problem.options[node.option].machine
    shop = problem.machines[home].shop if problem.orders[operation.order].single_shop else NONE
    for choice in range(operation.first_option, operation.last_option):
        option = problem.options[choice]
        extra = state.thrift * (option.work - node.work)
        if (
            option.machine == home
            or option.work == 0
            or ready + option.work + rest + extra > tabu.moves[0].score
        ):
            continue
        if shop != NONE and problem.machines[option.machine].shop != shop:
            continue
        state.effort += 8
        behind, around = _best_place(network, option.machine, ready, rest)
        score = around + option.work + extra
        if score <= tabu.moves[0].score:
            banned = tabu.bans[ban_slot(index, head_of(network, option.machine))] > state.iteration
            banned |= tabu.bans[ban_slot(index, index)] > state.iteration
            _offer(tabu, dice, banned, score, (index, choice, behind, 0, 0))


@inline
def _best_place(network: Network, machine: int, ready: int, rest: int) -> tuple[int, int]:
    """Where the path through a newcomer is shortest, and its length without the newcomer's own work.

    What ends by `ready` cannot be waiting for the newcomer, nor can what has a tail above `rest`.
    """
    nodes, ends, tails, null = network.nodes, network.ends, network.tails, null_of(network)
    behind: int = network.cursors[machine]
    while ends[behind] > ready and behind < len(network.order):
        behind = nodes[behind].previous
    while nodes[behind].next != null and ends[nodes[behind].next] <= ready:
        behind = nodes[behind].next
    network.cursors[machine] = best = behind
    least = max(ready, ends[behind]) + max(rest, tails[nodes[behind].next])
    while tails[nodes[behind].next] > rest:
        behind = nodes[behind].next
        around = ends[behind] + max(rest, tails[nodes[behind].next])
        if around < least:
            best, least = behind, around
    return best, least
