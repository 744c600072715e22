"""The walk back from the due dates, in which each step takes an operation and its machine together."""

from reschedd.solver.aco.papers.pheromone import Pheromone, pull_of
from reschedd.solver.aco.papers.walks.ant import ARRIVED, Ant, ConstructionGraph, arc, choose, in_shop
from reschedd.solver.construction.frontier import Frontier, is_taken
from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE


@routine
def begin_at_the_end(problem: Problem, frontier: Frontier, graph: ConstructionGraph, ant: Ant) -> None:
    """Here an operation is ready once its successors are taken, and `times` holds its latest end."""
    frontier.size[0] = 0
    for machine in range(len(ant.clocks)):
        ant.clocks[machine] = NEVER
    for index in range(len(problem.operations)):
        operation, blockers = problem.operations[index], 0
        for link in range(operation.first_successor, operation.last_successor):
            blockers += is_taken(problem, frontier, problem.successors[link])
        frontier.blockers[index], ant.times[index] = blockers, graph.stops[operation.order].due
        if operation.anchor:
            ant.times[index] = operation.target + problem.options[operation.first_option].work
        if blockers == 0 and is_taken(problem, frontier, index):
            frontier.ready[frontier.size[0]] = index
            frontier.size[0] += 1


@routine
def walk_back(
    problem: Problem,
    frontier: Frontier,
    graph: ConstructionGraph,
    pheromone: Pheromone,
    ant: Ant,
    effort: int,
) -> int:
    """An edge is as long as its step reaches back from the latest time at which any step could end."""
    habits, state = graph.habits[0], ant.state[0]
    while frontier.size[0] > 0 and effort > 0:
        count, front = 0, -NEVER
        for position in range(frontier.size[0]):
            index = frontier.ready[position]
            operation, frontier.positions[index] = problem.operations[index], position
            for choice in range(operation.first_option, operation.last_option):
                option = problem.options[choice]
                if in_shop(problem.machines, option, ant.shops[operation.order]):
                    front = max(front, min(ant.times[index], ant.clocks[option.machine]))
                    ant.candidates[count], ant.weights[count] = choice, _latest_start(problem, ant, choice)
                    count += 1
        first_edge, beta = arc(habits, state.node, 0), int(habits.beta)
        for turn in range(count):
            visibility = 1 / max(1.0, front - ant.weights[turn])
            ant.weights[turn] = pull_of(pheromone, first_edge + ant.candidates[turn]) * visibility**beta
        effort -= 5 * count + 8
        _take(problem, frontier, ant, ant.candidates[choose(ant.dice, ant.weights, count, 0.0)])
    if frontier.size[0] == 0:
        state.phase = ARRIVED
    return effort


@inline
def _latest_start(problem: Problem, ant: Ant, choice: int) -> int:
    option = problem.options[choice]
    end, following = ant.times[option.operation], ant.last[option.machine]
    if following != NONE and option.work > 0:
        family = problem.options[following].family
        changeover = changeover_between(problem, option.machine, option.family, family)
        end = min(end, ant.clocks[option.machine] - changeover.work)
    return int(end - option.work)


@inline
def _take(problem: Problem, frontier: Frontier, ant: Ant, choice: int) -> None:
    option, start = problem.options[choice], _latest_start(problem, ant, choice)
    index, state = option.operation, ant.state[0]
    if option.work > 0:
        ant.clocks[option.machine], ant.last[option.machine] = start, choice
    state.steps += 1
    ant.wishes.starts[index], ant.wishes.options[index], state.node = -state.steps, choice, choice
    frontier.size[0] -= 1
    frontier.ready[frontier.positions[index]] = frontier.ready[frontier.size[0]]
    operation = problem.operations[index]
    for link in range(operation.first_predecessor, operation.last_predecessor):
        before = problem.predecessors[link]
        ant.times[before] = min(ant.times[before], start - problem.operations[before].wait)
        frontier.blockers[before] -= 1
        if frontier.blockers[before] == 0 and is_taken(problem, frontier, before):
            frontier.ready[frontier.size[0]] = before
            frontier.size[0] += 1
