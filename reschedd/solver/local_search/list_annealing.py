"""Annealing over the decoder's list. It prices every term and changes routes, so it serves any problem.

It is the search for backward plans, in which a move can shift every other operation. For forward plans it
adds the moves that the graph cannot make: another route, and who gets which lot.
"""

from typing import NamedTuple

import numpy as np

from reschedd.solver.decoding.costs import excess
from reschedd.solver.decoding.decoder import decode, finish, lay_out
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.jit.rng import Dice, below, exponential, uniform
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NONE, Floats, Ints


class Lists(NamedTuple):
    """Each list holds options in the order of decoding, and starts with its length."""

    current: Ints
    tried: Ints
    best: Ints
    costs: Floats  # the levels of the current one, then those of the best
    moving: Ints  # for each operation, its option in the list being tried if it moves; else NONE
    places: Ints  # for each operation, the position before which it goes, or at which it is
    movers: Ints


class ListAnnealer:
    def __init__(self, problem: Problem, floor: FloorState, dice: Dice) -> None:
        self._problem, self._floor, self._dice = problem, floor, dice
        count = len(problem.operations)
        current, tried, best = (np.zeros(count + 1, np.int64) for _ in range(3))
        moving, places, movers = (np.full(count, NONE, np.int64) for _ in range(3))
        self._lists = Lists(current, tried, best, np.zeros(6), moving, places, movers)
        self.moves = 0

    def anneal(self, choices: Ints, heat: float, effort: int) -> tuple[Schedule, Schedule]:
        """Where it got to from this list, and the best on the way."""
        problem, floor, lists = self._problem, self._floor, self._lists
        for held in (lists.current, lists.best):
            held[0], held[1 : len(choices) + 1] = len(choices), choices
        lists.costs[:] = decode(problem, floor, choices).cost * 2
        moves = 1 + effort // (len(choices) + 10)
        anneal_list(problem, floor, lists, self._dice, heat, moves)
        self.moves += moves
        last, best = (decode(problem, floor, held[1 : held[0] + 1]) for held in (lists.current, lists.best))
        return last, best


@kernel
def anneal_list(
    problem: Problem, floor: FloorState, lists: Lists, dice: Dice, heat: float, moves: int
) -> None:
    for _ in range(moves):
        if not _propose(problem, lists, dice):
            continue
        lay_out(problem, floor, lists.tried[1 : lists.tried[0] + 1])
        cost = finish(problem, floor)
        costs = lists.costs
        if excess(cost, Cost(costs[0], costs[1], costs[2])) <= heat * exponential(dice):
            _copy(lists.tried, lists.current)
            costs[0], costs[1], costs[2] = cost
            if cost < Cost(costs[3], costs[4], costs[5]):
                _copy(lists.tried, lists.best)
                costs[3], costs[4], costs[5] = cost


@inline
def _copy(source: Ints, target: Ints) -> None:
    for position in range(source[0] + 1):
        target[position] = source[position]


@inline
def _propose(problem: Problem, lists: Lists, dice: Dice) -> bool:
    length = lists.current[0]
    for index in range(len(lists.places)):
        lists.places[index] = lists.moving[index] = NONE
    for position in range(1, length + 1):
        lists.places[problem.options[lists.current[position]].operation] = position
    position = 1 + below(dice, length)
    choice = lists.current[position]
    index = problem.options[choice].operation
    order, kind = problem.orders[problem.operations[index].order], uniform(dice)
    reach = length if kind < 0.1 or length < 40 else 3 * len(problem.machines)
    shift = below(dice, 2 * reach + 1) - reach
    if kind > 0.9 and (order.last_route - order.first_route > 1 or order.single_shop):
        count = _reroute(problem, lists, dice, index, shift if kind > 0.95 else 0)
    elif kind < 0.35:
        count = _slide_order(problem, lists, index, shift)
    else:
        count = _move_one(problem, lists, dice, index, shift if kind < 0.8 else 0)
    _merge(problem, lists, count)
    if 0.6 < kind < 0.85 and lists.moving[index] != choice:
        _trade_machines(problem, lists, index, problem.options[choice].machine)
    return _respects_precedence(problem, lists)


@inline
def _any_option(problem: Problem, dice: Dice, index: int, shop: int) -> int:
    """A random option in `shop`, or anywhere if that is NONE; NONE if the shop has none."""
    operation, chosen, seen = problem.operations[index], NONE, 0
    for choice in range(operation.first_option, operation.last_option):
        if shop == NONE or problem.machines[problem.options[choice].machine].shop == shop:
            seen += 1
            if below(dice, seen) == 0:
                chosen = choice
    return chosen


@inline
def _shop_of(problem: Problem, choice: int) -> int:
    option = problem.options[choice]
    bound = problem.orders[problem.operations[option.operation].order].single_shop
    return problem.machines[option.machine].shop if bound else NONE


@inline
def _move_one(problem: Problem, lists: Lists, dice: Dice, index: int, shift: int) -> int:
    operation, position = problem.operations[index], lists.places[index]
    place = position + shift
    for link in range(operation.first_predecessor, operation.last_predecessor):
        place = max(place, lists.places[problem.predecessors[link]] + 1)
    for link in range(operation.first_successor, operation.last_successor):
        if lists.places[problem.successors[link]] != NONE:
            place = min(place, lists.places[problem.successors[link]])
    lists.moving[index] = _any_option(problem, dice, index, _shop_of(problem, lists.current[position]))
    lists.places[index], lists.movers[0] = place, index
    return 1


@inline
def _slide_order(problem: Problem, lists: Lists, index: int, shift: int) -> int:
    """Earlier with all that comes before it in its route, or later with all that comes after."""
    route = problem.routes[problem.operations[index].route]
    first, last = (route.first_operation, index + 1) if shift < 0 else (index, route.last_operation)
    for mover in range(first, last):
        lists.moving[mover], lists.movers[mover - first] = lists.current[lists.places[mover]], mover
        lists.places[mover] += shift
    return last - first


@inline
def _reroute(problem: Problem, lists: Lists, dice: Dice, index: int, shift: int) -> int:
    """Take any of the order's routes and shops, over the stretch of the list that it has now."""
    old = problem.routes[problem.operations[index].route]
    order, first, last = problem.orders[old.order], len(lists.current), 0
    for mover in range(old.first_operation, old.last_operation):
        first, last = min(first, lists.places[mover]), max(last, lists.places[mover])
        if problem.operations[mover].anchor:
            return 0
    for mover in range(old.first_operation, old.last_operation):
        lists.places[mover] = NONE
    route = problem.routes[order.first_route + below(dice, order.last_route - order.first_route)]
    count, shop = route.last_operation - route.first_operation, NONE
    for step in range(count):
        mover = route.first_operation + step
        lists.moving[mover], lists.movers[step] = _any_option(problem, dice, mover, shop), mover
        lists.places[mover] = first + shift + (last - first) * step // max(1, count - 1)
        shop = _shop_of(problem, lists.moving[mover])
    return int(count)


@inline
def _merge(problem: Problem, lists: Lists, count: int) -> None:
    """Write the list to try: the movers at their places, among the operations that stay."""
    movers, places = lists.movers, lists.places
    for sorted_count in range(1, count):
        mover, hole = movers[sorted_count], sorted_count
        while hole > 0 and places[movers[hole - 1]] > places[mover]:
            movers[hole] = movers[hole - 1]
            hole -= 1
        movers[hole] = mover
    length, turn = 0, 0
    for position in range(1, lists.current[0] + 2):
        while turn < count and (places[movers[turn]] <= position or position > lists.current[0]):
            length += 1
            lists.tried[length] = lists.moving[movers[turn]]
            turn += 1
        if position <= lists.current[0]:
            index = problem.options[lists.current[position]].operation
            if lists.moving[index] == NONE and places[index] != NONE:
                length += 1
                lists.tried[length] = lists.current[position]
    lists.tried[0] = length


@inline
def _trade_machines(problem: Problem, lists: Lists, index: int, vacated: int) -> None:
    """Send the nearest operation on the mover's new machine to the one that it left."""
    taken = problem.options[lists.moving[index]].machine
    for distance in range(2 * lists.tried[0]):
        position = lists.places[index] + (distance // 2 + 1 if distance & 1 else -(distance // 2))
        if not 1 <= position <= lists.tried[0]:
            continue
        other = problem.options[lists.tried[position]]
        if other.machine == taken and other.operation != index:
            operation, shop = problem.operations[other.operation], _shop_of(problem, lists.tried[position])
            for choice in range(operation.first_option, operation.last_option):
                if problem.options[choice].machine == vacated and _shop_of(problem, choice) == shop:
                    lists.tried[position] = choice
            return


@inline
def _respects_precedence(problem: Problem, lists: Lists) -> bool:
    """Also False if the list is the current one."""
    differs = lists.tried[0] != lists.current[0]
    for index in range(len(lists.places)):
        lists.places[index] = NONE
    for position in range(1, lists.tried[0] + 1):
        index = problem.options[lists.tried[position]].operation
        operation = problem.operations[index]
        for link in range(operation.first_successor, operation.last_successor):
            if lists.places[problem.successors[link]] != NONE:
                return False
        lists.places[index] = position
        differs |= lists.tried[position] != lists.current[position]
    return bool(differs)
