"""The walk on three levels: which order is next, which line runs each step, and what it follows there."""

from reschedd.solver.aco.papers.pheromone import Pheromone, pull_of
from reschedd.solver.aco.papers.walks.ant import (
    ARRIVED,
    Ant,
    ConstructionGraph,
    arc,
    choose,
    in_shop,
    option_edge,
    order_arc,
)
from reschedd.solver.construction.frontier import Frontier
from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.jit.kernel import inline, kernel, routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE, Floats

_WINDOW = 3  # candidate lists are drawn from this many times their length of due dates on either side


@inline
def _distance(problem: Problem, graph: ConstructionGraph, origin: int, target: int, time: int) -> float:
    """The target's changeover and longest operation, and how far its due date is from `time`."""
    stop = graph.stops[target]
    lead = problem.options[stop.lead]
    seconds = lead.work + abs(stop.due - time)
    if origin != NONE:
        before = problem.options[graph.stops[origin].lead]
        if (
            problem.machines[before.machine].first_changeover
            == problem.machines[lead.machine].first_changeover
        ):
            seconds += changeover_between(problem, lead.machine, before.family, lead.family).work
    return float(max(1, seconds))


@kernel
def list_nearest(problem: Problem, graph: ConstructionGraph, distances: Floats) -> None:
    """Fill the candidate lists, nearest first. `distances` has room for one list and one more."""
    reach, count = graph.habits[0].reach, len(graph.by_due)
    for rank in range(-1, count):
        origin = NONE if rank < 0 else graph.by_due[rank]
        first, time, listed = (origin + 1) * reach, graph.stops[graph.by_due[max(0, rank)]].due, 0
        for other in range(max(0, rank - _WINDOW * reach), min(count, rank + _WINDOW * reach + 1)):
            distance = _distance(problem, graph, origin, graph.by_due[other], time)
            if other == rank or (listed == reach and distance >= distances[reach - 1]):
                continue
            listed = min(listed + 1, reach)
            hole = listed - 1
            while hole > 0 and distances[hole - 1] > distance:
                distances[hole], graph.nearest[first + hole] = (
                    distances[hole - 1],
                    graph.nearest[first + hole - 1],
                )
                hole -= 1
            distances[hole], graph.nearest[first + hole] = distance, graph.by_due[other]


@routine
def begin_with_all_orders(problem: Problem, ant: Ant) -> None:
    """During the walk `kept_route` marks the orders that are taken, and `times` holds ends."""
    for order in range(len(ant.route)):
        ant.kept_route[order] = False
    for index in range(len(ant.times)):
        ant.times[index] = 0
    for machine in range(len(problem.machines)):
        ant.clocks[machine] = problem.machines[machine].free


@routine
def walk_orders(
    problem: Problem,
    frontier: Frontier,
    graph: ConstructionGraph,
    pheromone: Pheromone,
    ant: Ant,
    effort: int,
) -> int:
    state, urgent = ant.state[0], 0
    while state.steps < len(ant.route) and effort > 0:
        while ant.kept_route[graph.by_due[urgent]]:
            urgent += 1
        order = _next_order(problem, graph, pheromone, ant, urgent)
        ant.route[state.steps], ant.kept_route[order], state.node = order, True, order
        state.steps += 1
        route = problem.routes[frontier.routes[order]]
        for index in range(route.first_operation, route.last_operation):
            _take_line(problem, graph, pheromone, ant, index)
        effort -= 60 + 30 * (route.last_operation - route.first_operation) + len(ant.route) // 4
    if state.steps == len(ant.route):
        state.phase = ARRIVED
    return effort


@inline
def _next_order(
    problem: Problem, graph: ConstructionGraph, pheromone: Pheromone, ant: Ant, urgent: int
) -> int:
    """Drawn from the candidate list; once that is used up, the most attractive of all (equation 10).

    The order that is due first always joins the list, or one that was passed over would wait until the end.
    """
    habits, origin, first_due = graph.habits[0], ant.state[0].node, graph.by_due[urgent]
    first_edge, time = order_arc(habits, len(ant.route), origin, 0), graph.stops[first_due].due
    ant.candidates[0], count, exhausted = first_due, 1, True
    for place in range((origin + 1) * habits.reach, (origin + 2) * habits.reach):
        order = graph.nearest[place]
        if order != NONE and not ant.kept_route[order]:
            ant.candidates[count], exhausted = order, False
            count += order != first_due
    if exhausted:
        pull, distance = 0.0, float(NEVER)
        for rank in range(urgent, len(ant.route)):
            order = graph.by_due[rank]
            # One that is no stronger and no nearer than an earlier candidate cannot be the best.
            if not ant.kept_route[order]:
                own = pull_of(pheromone, first_edge + order), _distance(problem, graph, origin, order, time)
                if own[0] > pull or own[1] < distance:
                    ant.candidates[count], (pull, distance) = order, own
                    count += order != first_due
    for turn in range(count):
        order = ant.candidates[turn]
        visibility = _distance(problem, graph, origin, order, time) ** -habits.beta
        ant.weights[turn] = pull_of(pheromone, first_edge + order) * visibility
    return int(ant.candidates[choose(ant.dice, ant.weights, count, 1.0 if exhausted else 0.0)])


@inline
def _take_line(
    problem: Problem, graph: ConstructionGraph, pheromone: Pheromone, ant: Ant, index: int
) -> None:
    """A line's pull is the mean of that for running there and that for following its last operation."""
    habits, operation = graph.habits[0], problem.operations[index]
    ready, count = operation.release, 0
    for link in range(operation.first_predecessor, operation.last_predecessor):
        ready = max(ready, ant.times[problem.predecessors[link]])
    for choice in range(operation.first_option, operation.last_option):
        option = problem.options[choice]
        if in_shop(problem.machines, option, ant.shops[operation.order]):
            last = ant.last[option.machine]
            follows = arc(habits, NONE if last == NONE else problem.options[last].operation, index)
            pull = (pull_of(pheromone, option_edge(choice)) + pull_of(pheromone, follows)) / 2
            seconds = max(1.0, _end_on_line(problem, ant, choice, ready) - ready)
            ant.candidates[count], ant.weights[count] = choice, pull * seconds**-habits.beta
            count += 1
    choice = ant.candidates[choose(ant.dice, ant.weights, count, 0.0)]
    option, end = problem.options[choice], _end_on_line(problem, ant, choice, ready)
    ant.wishes.options[index], ant.times[index] = choice, end + operation.wait
    ant.clocks[option.machine], ant.last[option.machine] = end, choice


@inline
def _end_on_line(problem: Problem, ant: Ant, choice: int, ready: int) -> int:
    option = problem.options[choice]
    last = ant.last[option.machine]
    family = problem.machines[option.machine].family if last == NONE else problem.options[last].family
    changeover = changeover_between(problem, option.machine, family, option.family).work
    return int(max(ready, ant.clocks[option.machine] + changeover) + option.work)
