"""From the decoder's floor to the graph."""

from reschedd.solver.decoding.calendars import window_at, worked_by
from reschedd.solver.decoding.changeovers import changeover_between, family_after
from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.local_search.annealing.graph import BUCKETS, LIMIT, Graph
from reschedd.solver.local_search.annealing.timing import earliest, held_by, last_to_end, null_of, reprice
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, PLACED, Ints, Rows


@kernel
def load(problem: Problem, floor: FloorState, graph: Graph, cost: float, edges: Ints) -> bool:
    """The floor holds a forward schedule whose hard and soft cost add up to `cost`.

    The `edges`, which are positions in its sequence, are where windows begin and end by turns. False if it
    runs too long for the graph.
    """
    state, nodes, null = graph.state[0], graph.nodes, null_of(graph)
    for node in nodes:
        _reset(node, null)
    _load_heads(problem, graph)
    nodes[null].zone, horizon, zone = 2 * len(edges), 0, 0
    for position in range(floor.tally[0].placed):
        index = floor.sequence[position]
        while zone < len(edges) and edges[zone] <= position:
            zone += 1
        if floor.slots[index].fault == PLACED:
            if floor.slots[index].end + problem.operations[index].wait >= LIMIT // 2:
                return False
            _load_operation(problem, floor, graph, index)
            nodes[index].zone = zone
            horizon = max(horizon, nodes[index].end)
    state.cost, state.latest, state.bucket_shift = cost, last_to_end(problem, graph), 0
    while horizon >> state.bucket_shift > min(BUCKETS // 2, 4 * len(nodes)):
        state.bucket_shift += 1
    for position in range(floor.tally[0].placed - 1, -1, -1):
        index = floor.sequence[position]
        node = nodes[index]
        if node.priced:
            reprice(problem, graph, index)
        node.flow += node.rate
        node.counted_in = node.parent
        if node.parent != NONE:
            nodes[node.parent].flow += node.flow
    return True


@inline
def _reset(node: Rows, null: int) -> None:
    node.start = node.end = node.done = node.timed_end = node.timed_done = -LIMIT
    node.previous = node.next = node.before = node.after = null
    node.window = node.parent = node.counted_in = node.option = node.machine = NONE
    node.work = node.setup = node.release = node.wait = node.visits = node.family = node.zone = 0
    node.keeps = node.tangled = node.picky = node.priced = node.touched = node.queued = node.seed = False
    node.flow = node.credit = node.rate = node.charge = 0.0


@inline
def _load_heads(problem: Problem, graph: Graph) -> None:
    first, machines = len(problem.operations), len(problem.machines)
    for index in range(machines):
        machine, head = problem.machines[index], graph.nodes[first + index]
        head.machine, head.family = index, machine.family
        head.end = head.done = min(machine.free, LIMIT)
        if machine.calendar != NONE:
            head.window = window_at(problem.windows, problem.calendars[machine.calendar].first, head.end)
            head.done = worked_by(problem.windows, head.window, head.end)
        graph.cursors[index] = first + index
    for hold in graph.holds:
        hold.unit = NONE
    for unit in range(len(problem.units)):
        row = len(graph.holds) - len(problem.units) + unit
        hold = graph.holds[row]
        hold.node, hold.unit, hold.previous, hold.next = first + machines + unit, unit, NONE, NONE
        graph.nodes[hold.node].end = min(problem.units[unit].free, LIMIT)
        graph.cursors[machines + unit] = row


@inline
def adopt_option(problem: Problem, graph: Graph, index: int, choice: int) -> None:
    node, option = graph.nodes[index], problem.options[choice]
    node.option, node.machine, node.family = choice, option.machine, option.family
    node.work = min(option.work, LIMIT)
    node.keeps = option.family == 0 and problem.machines[option.machine].families > 1
    differs = option.calendar != problem.machines[option.machine].calendar
    node.picky = (
        option.work > 0 and option.calendar != NONE and (differs or problem.operations[index].uninterruptible)
    )


@inline
def _load_operation(problem: Problem, floor: FloorState, graph: Graph, index: int) -> None:
    node, operation, drawn = graph.nodes[index], problem.operations[index], floor.draws[index]
    adopt_option(problem, graph, index, floor.slots[index].option)
    node.order, node.wait = operation.order, min(operation.wait, LIMIT)
    node.release, node.last_start = (
        max(operation.release, drawn.usable_from),
        min(drawn.usable_until - 1, LIMIT),
    )
    graph.storage_rates[index] = drawn.storage_rate
    node.priced = (
        operation.final or operation.anchor != 0 or operation.move_rate != 0 or drawn.storage_rate != 0
    )
    _link_order(problem, floor, graph, index)
    if node.work > 0:
        previous = graph.nodes[graph.cursors[node.machine]]
        node.previous, node.window = graph.cursors[node.machine], previous.window
        node.setup = min(changeover_between(problem, node.machine, previous.family, node.family).work, LIMIT)
        node.family = family_after(previous.family, node.family)
        previous.next = graph.cursors[node.machine] = index
    for held in held_by(problem, graph, index):
        hold, cursor = graph.holds[held], len(problem.machines) + floor.held[held]
        hold.node, hold.unit, hold.previous, hold.next = index, floor.held[held], graph.cursors[cursor], NONE
        graph.holds[hold.previous].next = graph.cursors[cursor] = held
    node.start, node.end, node.done, node.parent = earliest(problem, graph, index)
    node.timed_end, node.timed_done = node.end, node.done


@inline
def _link_order(problem: Problem, floor: FloorState, graph: Graph, index: int) -> None:
    node, operation = graph.nodes[index], problem.operations[index]
    node.tangled = (
        operation.last_predecessor - operation.first_predecessor > 1
        or operation.last_successor - operation.first_successor > 1
        or operation.last_use > operation.first_use
    )
    if operation.final:
        route = problem.routes[operation.route]
        for other in range(route.first_operation, route.last_operation):
            node.tangled |= other != index and problem.operations[other].final
    if operation.last_predecessor > operation.first_predecessor:
        node.before = problem.predecessors[operation.last_predecessor - 1]
    if operation.last_successor > operation.first_successor:
        after = problem.successors[operation.first_successor]
        if floor.slots[after].option != NONE and floor.slots[after].fault == PLACED:
            node.after = after
