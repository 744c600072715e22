"""The times and the price of one node, given those of its neighbours."""

from reschedd.solver.decoding.calendars import (
    completes_at,
    find_window,
    first_stretch,
    window_at,
    window_holding,
    worked_by,
)
from reschedd.solver.decoding.costs import FROZEN_RATE, PIN_RATE, anchor_cost, end_cost, move_cost
from reschedd.solver.decoding.links import earliest_start
from reschedd.solver.decoding.placing import changed_over_at
from reschedd.solver.jit.kernel import inline
from reschedd.solver.local_search.annealing.graph import LIMIT, Graph
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PINNED, Rows


@inline
def null_of(graph: Graph) -> int:
    return len(graph.nodes) - 1


@inline
def over_at(node: Rows) -> int:
    """When its wait ends."""
    return int(node.end + node.wait)


@inline
def order_ready(problem: Problem, graph: Graph, index: int) -> tuple[int, int]:
    """When its release and its predecessors let it start, and the node that decides it, or NONE."""
    node = graph.nodes[index]
    ready, source = int(node.release), NONE
    if not node.tangled:
        before = graph.nodes[node.before]
        return (over_at(before), int(node.before)) if over_at(before) >= ready else (ready, NONE)
    operation = problem.operations[index]
    for link in range(operation.first_predecessor, operation.last_predecessor):
        time = earliest_start(problem.links[link], graph.nodes[problem.predecessors[link]].end)
        if time >= ready:
            ready, source = time, problem.predecessors[link]
    return ready, source


@inline
def held_by(problem: Problem, graph: Graph, index: int) -> range:
    """The node's holds; none if it takes no time."""
    operation = problem.operations[index]
    if operation.first_use == operation.last_use or graph.nodes[index].work == 0:
        return range(0)
    last = problem.uses[operation.last_use - 1]
    return range(int(problem.uses[operation.first_use].first_held), last.first_held + last.units)


@inline
def earliest(problem: Problem, graph: Graph, index: int) -> tuple[int, int, int, int]:
    """The node's start, end, working time at its end, and parent."""
    node, windows = graph.nodes[index], problem.windows
    ready, parent = order_ready(problem, graph, index)
    if node.tangled:
        for held in held_by(problem, graph, index):
            holder = graph.holds[graph.holds[held].previous].node
            if graph.nodes[holder].end > ready:
                ready, parent = graph.nodes[holder].end, holder
    if node.picky:
        return _earliest_in_own_hours(problem, graph, index, ready, parent)
    previous = graph.nodes[node.previous]
    begin = previous.done + node.setup
    if node.window == NONE:
        start = max(begin, ready)
        return start, start + node.work, start + node.work, node.previous if begin >= ready else parent
    worked = worked_by(windows, node.window, ready) if ready > previous.end else 0
    if worked <= begin:
        parent, ready = node.previous, NEVER
    begin = max(begin, worked)
    node.window = window_holding(windows, node.window, begin)
    window = windows[node.window]
    start = window.opens + begin - window.worked
    end = start + node.work
    if end > window.closes:
        end = completes_at(windows, node.window, begin + node.work)
    return start, end, begin + node.work, NONE if start > ready else parent


@inline
def _earliest_in_own_hours(
    problem: Problem, graph: Graph, index: int, ready: int, parent: int
) -> tuple[int, int, int, int]:
    node, windows = graph.nodes[index], problem.windows
    changed_over = changed_over_at(problem, node.window, graph.nodes[node.previous].end, node.setup)
    if changed_over >= ready:
        ready, parent = changed_over, node.previous
    window = find_window(windows, problem.calendars[problem.options[node.option].calendar], ready)
    start = first_stretch(
        windows, window, ready, node.work if problem.operations[index].uninterruptible else 1
    )
    end = done = completes_at(windows, window, worked_by(windows, window, start) + node.work)
    if node.window != NONE and end < LIMIT:
        node.window = window_at(windows, node.window, end)
        done = worked_by(windows, node.window, end)
    return start, end, done, parent


@inline
def reprice(problem: Problem, graph: Graph, index: int) -> float:
    """Bring the node's charge and rate up to date with its times, and return the change of cost."""
    node, operation, terms = graph.nodes[index], problem.operations[index], problem.terms[0]
    charge = anchor_cost(operation, node.start) + move_cost(operation, node.start)
    charge += graph.storage_rates[index] * node.start
    change, node.charge = charge - node.charge, charge
    node.rate = graph.storage_rates[index] + _start_rate(operation, node.start)
    if operation.final:
        order, others = problem.orders[node.order], _end_of_the_others(problem, graph, index)
        change += end_cost(order, terms, max(others, over_at(node)))
        change -= end_cost(order, terms, max(others, node.timed_end + node.wait))
        if over_at(node) >= others and order.due < NEVER:
            node.rate += order.late_rate if over_at(node) > order.due else -order.early_rate
        if index == graph.state[0].latest:
            node.rate += terms.makespan_rate
            change += terms.makespan_rate * (node.end - node.timed_end)
    return float(change)


@inline
def _start_rate(operation: Rows, start: int) -> float:
    rate: float = operation.move_rate
    if operation.anchor == FROZEN:
        rate += FROZEN_RATE
    elif operation.anchor == PINNED:
        rate += PIN_RATE
    return rate if start > operation.target else -rate if start < operation.target else 0.0


@inline
def _end_of_the_others(problem: Problem, graph: Graph, index: int) -> int:
    operation = problem.operations[index]
    route = problem.routes[operation.route]
    end: int = problem.orders[operation.order].floor
    if graph.nodes[index].tangled:
        for other in range(route.first_operation, route.last_operation):
            if other != index and problem.operations[other].final:
                end = max(end, graph.nodes[other].timed_end + graph.nodes[other].wait)
    return end


@inline
def last_to_end(problem: Problem, graph: Graph) -> int:
    latest = null_of(graph)
    for route in problem.routes:
        last = route.last_operation - 1
        for index in range(route.first_operation if graph.nodes[last].tangled else last, last + 1):
            node = graph.nodes[index]
            if over_at(node) >= over_at(graph.nodes[latest]) and node.option != NONE:
                latest = index
    return latest
