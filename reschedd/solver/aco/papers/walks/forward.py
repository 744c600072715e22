"""The walk from first operations to last ones, along arcs or by position."""

from reschedd.solver.aco.papers.pheromone import Pheromone, pull_of, wear
from reschedd.solver.aco.papers.walks.ant import (
    ARRIVED,
    POSITIONS,
    STARTING,
    Ant,
    ConstructionGraph,
    arc,
    choose,
)
from reschedd.solver.construction.frontier import Frontier, advance
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.jit.rng import below
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Rows


@inline
def home_of(machines: Rows, options: Rows, operation: Rows, shop: int) -> int:
    """The shop on whose path an operation lies, given the `shop` that its order is bound to."""
    home: int = machines[options[operation.first_option].machine].shop if shop == NONE else shop
    return home


@routine
def walk_forward(
    problem: Problem,
    frontier: Frontier,
    graph: ConstructionGraph,
    pheromone: Pheromone,
    ant: Ant,
    effort: int,
) -> int:
    """Go on until the ant has arrived or `effort` candidates are weighed. Returns the effort left."""
    habits, state = graph.habits[0], ant.state[0]
    by_position, per_shop = habits.kind == POSITIONS, habits.per_shop
    while frontier.size[0] > 0 and effort > 0:
        shop, count = 0, 0
        if per_shop:  # shops take turns, so that none gets first call on shared stock and resources
            operation = problem.operations[frontier.ready[below(ant.dice, frontier.size[0])]]
            shop = home_of(problem.machines, problem.options, operation, ant.shops[operation.order])
        first_edge = arc(habits, state.steps if by_position else ant.last[shop], 0)
        for position in range(frontier.size[0]):
            index = frontier.ready[position]
            operation = problem.operations[index]
            if per_shop and shop != home_of(
                problem.machines, problem.options, operation, ant.shops[operation.order]
            ):
                continue
            pull = pull_of(pheromone, first_edge + (operation.order if by_position else index))
            ant.candidates[count], ant.weights[count] = index, pull * graph.visibility[index]
            count += 1
        effort -= 2 * frontier.size[0] + 8
        index = ant.candidates[choose(ant.dice, ant.weights, count, habits.greed)]
        ant.edges[state.steps] = first_edge + (problem.operations[index].order if by_position else index)
        if habits.wear > 0:
            wear(pheromone, ant.edges[state.steps], habits.wear)
        ant.wishes.starts[index], ant.last[shop] = state.steps, index
        state.steps += 1
        advance(problem, frontier, problem.operations[index].first_option)
    if frontier.size[0] == 0:
        state.phase, state.steps = STARTING if by_position else ARRIVED, 0
    return effort
