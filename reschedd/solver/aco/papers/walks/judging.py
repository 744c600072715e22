"""What happens when an ant is back: its path is traced, marked and compared."""

from reschedd.solver.aco.papers.pheromone import Pheromone, lay
from reschedd.solver.aco.papers.walks.ant import (
    ARCS,
    NODES,
    ORDERS,
    POSITIONS,
    RESTING,
    Ant,
    ConstructionGraph,
    arc,
    option_edge,
    order_arc,
)
from reschedd.solver.aco.papers.walks.forward import home_of
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Rows

_HIGHEST_QUALITY = 1e3


@kernel
def judge(
    problem: Problem, floor: FloorState, graph: ConstructionGraph, pheromone: Pheromone, ant: Ant, cost: float
) -> None:
    """Let the plan on the floor lay its deposit, and make it the leader if it is the iteration's best."""
    habits, state = graph.habits[0], ant.state[0]
    if habits.deposit == 0 and cost >= state.leader_cost:
        return
    quality = habits.span / max(cost - habits.zero, habits.span / _HIGHEST_QUALITY)
    count = _trace(problem, floor, graph, ant)
    amount = habits.deposit * quality**habits.power * (habits.bonus if cost < state.record else 1.0)
    for turn in range(count if amount > 0 else 0):
        lay(pheromone, ant.edges[turn], amount)
    state.record = min(state.record, cost)
    if cost < state.leader_cost:
        state.leader_cost, state.leader_quality, state.leader_edges = cost, quality, count
        for turn in range(count):
            ant.leader[turn] = ant.edges[turn]


@inline
def _trace(problem: Problem, floor: FloorState, graph: ConstructionGraph, ant: Ant) -> int:
    """Write the edges of the plan on the floor to `edges`, the arcs first, and count them."""
    habits, placed = graph.habits[0], floor.tally[0].placed
    for place in range(len(ant.last)):
        ant.last[place] = NONE
    count, node = placed, NONE
    for position in range(placed):
        index = floor.sequence[position]
        operation, choice = problem.operations[index], floor.slots[index].option
        if habits.kind == POSITIONS:
            if ant.state[0].phase == RESTING:  # an ant has noted its list, which the plan does not follow
                ant.edges[position] = arc(habits, position, operation.order)
        elif habits.kind == NODES:
            following = floor.slots[floor.sequence[position + 1]].option if position + 1 < placed else NONE
            ant.edges[position] = arc(habits, following, choice)
        else:
            path = _path_of(problem, habits, operation, problem.options[choice])
            ant.edges[position], ant.last[path] = arc(habits, ant.last[path], index), index
        departs = index == problem.routes[operation.route].first_operation
        stop = graph.stops[operation.order]
        if habits.kind == ORDERS or (departs and stop.last_departure - stop.first_departure > 1):
            ant.edges[count] = option_edge(choice)
            count += 1
        if habits.kind == ORDERS and departs:
            ant.edges[count], node = order_arc(habits, len(ant.route), node, operation.order), operation.order
            count += 1
    return int(count)


@inline
def _path_of(problem: Problem, habits: Rows, operation: Rows, option: Rows) -> int:
    """Arcs join the operations of one line, of one shop, or of the whole plant."""
    if habits.kind != ARCS:
        return int(option.machine)
    shop = problem.machines[option.machine].shop if problem.orders[operation.order].single_shop else NONE
    return home_of(problem.machines, problem.options, operation, shop) if habits.per_shop else 0
