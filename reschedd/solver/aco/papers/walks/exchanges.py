"""2-opt and 3-opt on a route of orders (Korobiichuk et al. 2022, step 9.1.2)."""

from reschedd.solver.aco.papers.walks.ant import EXCHANGING, Ant
from reschedd.solver.construction.frontier import Frontier
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.jit.rng import below
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Ints


@routine
def follow_route(problem: Problem, frontier: Frontier, ant: Ant) -> None:
    for position in range(len(ant.route)):
        route = problem.routes[frontier.routes[ant.route[position]]]
        for index in range(route.first_operation, route.last_operation):
            ant.wishes.starts[index] = position


@routine
def exchange(
    problem: Problem, floor: FloorState, frontier: Frontier, ant: Ant, cost: float, reach: int
) -> None:
    """Keep the route on the floor if its `cost` is no worse, else go back; then make the next to try.

    2-opt replaces two arcs, which turns a stretch round. 3-opt replaces three, which swaps two stretches.
    The orders at the new joints take whichever lines finish them soonest.
    """
    state, count = ant.state[0], len(ant.route)
    state.tries -= 1
    if state.phase != EXCHANGING or cost <= state.cost:
        state.phase, state.cost = EXCHANGING, cost
        _copy(ant.route, ant.kept_route)
        for index in range(len(ant.kept_options)):
            ant.kept_options[index] = floor.slots[index].option
    _copy(ant.kept_route, ant.route)
    _copy(ant.kept_options, ant.wishes.options)
    length = 2 + below(ant.dice, min(count - 1, 2 * reach))
    first = below(ant.dice, count - length + 1)
    last = first + length - 1
    if below(ant.dice, 2):
        _turn_round(ant.route, first, last)
    else:
        cut = first + 1 + below(ant.dice, length - 1)
        _turn_round(ant.route, first, cut - 1)
        _turn_round(ant.route, cut, last)
        _turn_round(ant.route, first, last)
    for order in (ant.route[first], ant.route[last]):
        route = problem.routes[frontier.routes[order]]
        for index in range(route.first_operation, route.last_operation):
            ant.wishes.options[index] = NONE


@inline
def _turn_round(route: Ints, first: int, last: int) -> None:
    while first < last:
        route[first], route[last] = route[last], route[first]
        first, last = first + 1, last - 1


@inline
def _copy(source: Ints, target: Ints) -> None:
    for position in range(len(source)):
        target[position] = source[position]
