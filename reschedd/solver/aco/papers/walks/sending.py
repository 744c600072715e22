"""The one kernel that sends out the ants of every variant."""

from reschedd.solver.aco.papers.pheromone import Pheromone, pull_of
from reschedd.solver.aco.papers.walks.ant import (
    NODES,
    ORDERS,
    RESTING,
    STARTING,
    WALKING,
    Ant,
    ConstructionGraph,
    choose,
    option_edge,
)
from reschedd.solver.aco.papers.walks.exchanges import exchange, follow_route
from reschedd.solver.aco.papers.walks.forward import walk_forward
from reschedd.solver.aco.papers.walks.gaps import fill_gaps
from reschedd.solver.aco.papers.walks.judging import judge
from reschedd.solver.aco.papers.walks.orders import begin_with_all_orders, walk_orders
from reschedd.solver.aco.papers.walks.reverse import begin_at_the_end, walk_back
from reschedd.solver.aco.papers.walks.starting import start_soonest
from reschedd.solver.construction.frontier import Frontier, begin
from reschedd.solver.construction.serial_sgs import Agenda, arrange
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.decoding.decoder import finish, lay_out
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE, PINNED


@kernel
def send(
    problem: Problem,
    floor: FloorState,
    frontier: Frontier,
    agenda: Agenda,
    graph: ConstructionGraph,
    pheromone: Pheromone,
    ant: Ant,
    effort: int,
) -> bool:
    """Carry on with the iteration for `effort`, a few nanoseconds each. True once it is over."""
    habits, state = graph.habits[0], ant.state[0]
    while effort > 0 and state.sent < habits.ants:
        if state.phase == RESTING:
            _depart(problem, frontier, graph, pheromone, ant)
            if habits.kind == NODES:
                begin_at_the_end(problem, frontier, graph, ant)
            elif habits.kind == ORDERS:
                begin_with_all_orders(problem, ant)
            else:
                begin(problem, floor, frontier)
        elif state.phase == WALKING:
            if habits.kind == NODES:
                effort = walk_back(problem, frontier, graph, pheromone, ant, effort)
            elif habits.kind == ORDERS:
                effort = walk_orders(problem, frontier, graph, pheromone, ant, effort)
            else:
                effort = walk_forward(problem, frontier, graph, pheromone, ant, effort)
        elif state.phase == STARTING:
            if state.steps == 0:
                begin(problem, floor, frontier)
            effort = start_soonest(problem, frontier, habits, ant, effort)
        else:
            effort -= (100 if habits.fills_gaps else 50) * len(problem.operations) + 10 * len(problem.options)
            if habits.kind == ORDERS:
                follow_route(problem, frontier, ant)
            if habits.settled:
                for index in range(len(problem.operations)):
                    ant.kept_options[ant.wishes.starts[index]] = index
                lay_out(problem, floor, ant.kept_options)
            else:
                _put_promises_first(problem, ant)
                arrange(problem, floor, frontier, agenda, ant.wishes)
            cost = _keep_if_finest(floor, ant, penalised(finish(problem, floor)))
            if not state.guided:
                judge(problem, floor, graph, pheromone, ant, cost)
            if habits.fills_gaps:
                fill_gaps(problem, floor, ant)
                _keep_if_finest(floor, ant, penalised(finish(problem, floor)))
            if state.tries > 0 and len(ant.route) > 1:
                exchange(problem, floor, frontier, ant, cost, habits.reach)
            else:
                state.phase, state.guided, state.sent = RESTING, False, state.sent + 1
    return bool(state.sent >= habits.ants)


@inline
def _depart(
    problem: Problem, frontier: Frontier, graph: ConstructionGraph, pheromone: Pheromone, ant: Ant
) -> None:
    """Choose the route and the shop of each order that has a choice, by the rule for any other edge."""
    habits, state = graph.habits[0], ant.state[0]
    state.phase, state.steps, state.node, state.tries = WALKING, 0, NONE, habits.exchanges
    for place in range(len(ant.last)):
        ant.last[place] = NONE
    for index in range(len(problem.operations)):
        ant.wishes.options[index] = NONE
    for order in range(len(problem.orders)):
        stop = graph.stops[order]
        frontier.routes[order], ant.shops[order] = stop.route, NONE
        count = stop.last_departure - stop.first_departure
        for turn in range(count):
            departure = graph.departures[stop.first_departure + turn]
            ant.weights[turn] = pull_of(pheromone, option_edge(departure.option)) * departure.visibility
        if count > 0:
            turn = choose(ant.dice, ant.weights, count, habits.greed)
            choice = graph.departures[stop.first_departure + turn].option
            option = problem.options[choice]
            frontier.routes[order] = problem.operations[option.operation].route
            ant.wishes.options[option.operation] = choice
            if problem.orders[order].single_shop:
                ant.shops[order] = problem.machines[option.machine].shop


@inline
def _put_promises_first(problem: Problem, ant: Ant) -> None:
    """Frozen work, and what frozen or pinned work waits for, is not the ant's to put off."""
    for index in range(len(problem.operations) if len(problem.anchors) else 0):
        operation = problem.operations[index]
        if operation.deadline < NEVER and operation.anchor != PINNED:
            ant.wishes.starts[index] = operation.deadline - NEVER


@inline
def _keep_if_finest(floor: FloorState, ant: Ant, cost: float) -> float:
    state, placed = ant.state[0], floor.tally[0].placed
    state.placed += placed
    if cost < state.finest_cost:
        state.finest_cost, state.finest_length = cost, placed
        for position in range(placed):
            ant.finest[position] = floor.slots[floor.sequence[position]].option
    return cost
