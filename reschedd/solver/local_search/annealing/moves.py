"""The moves of the annealer. Each writes its steps to the graph and counts them; `carry_out` makes them.

The chances and reaches here were tuned together, on made-up plants of 100 to 140 orders. Reaches are in
typical operations.
"""

from reschedd.solver.jit.kernel import inline
from reschedd.solver.jit.rng import Dice, below, exponential, uniform
from reschedd.solver.local_search.annealing.editing import attach, detach, running_at
from reschedd.solver.local_search.annealing.graph import Graph
from reschedd.solver.local_search.annealing.timing import null_of
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Rows

_SHIFT_REACH = 4.5
_OTHER_MACHINE = 0.45
_JOIN_FAMILY = 0.85
_OVERLAP = 0.65  # of an operation, that may be in the way without being taken along
_TOO_EARLY = 3.4  # how far before its release an order may be pulled, to be put right by timing
_EXCHANGE_REACH, _RUN_REACH, _RETURN_REACH = 2.2, 0.55, 0.8
_SPLIT_BATCH = 0.45
_WHOLE_BATCHES = 0.6


@inline
def is_movable(node: Rows) -> bool:
    return bool(node.zone & 1)


@inline
def _may_use(problem: Problem, graph: Graph, index: int, machine: int) -> bool:
    node = graph.nodes[index]
    home = problem.machines[problem.options[node.option].machine].shop
    return bool(problem.machines[machine].shop == home or not problem.orders[node.order].single_shop)


@inline
def _option_on(problem: Problem, graph: Graph, index: int, machine: int) -> int:
    """The operation's option on that machine, if it takes time there and may go to that shop; else NONE."""
    operation = problem.operations[index]
    for choice in range(operation.first_option, operation.last_option):
        if problem.options[choice].machine == machine and problem.options[choice].work > 0:
            return choice if _may_use(problem, graph, index, machine) else NONE
    return NONE


@inline
def _any_option(problem: Problem, graph: Graph, dice: Dice, index: int) -> int:
    operation = problem.operations[index]
    for _ in range(4):
        choice: int = operation.first_option + below(dice, operation.last_option - operation.first_option)
        if _may_use(problem, graph, index, problem.options[choice].machine):
            return choice
    return int(graph.nodes[index].option)


@inline
def _put(graph: Graph, count: int, node: int, option: int, after: int, time: int) -> int:
    step = graph.steps[count]
    step.node, step.option, step.after, step.time = node, option, after, time
    return count + 1


@inline
def carry_out(problem: Problem, graph: Graph, count: int) -> bool:
    steps = graph.steps
    for turn in range(count):
        if not is_movable(graph.nodes[steps[turn].node]):
            return False
    for turn in range(count):
        detach(problem, graph, steps[turn].node)
    for turn in range(count):
        step = steps[turn]
        after = step.after
        if after == NONE:
            after = running_at(problem, graph, problem.options[step.option].machine, step.time)
        attach(problem, graph, step.node, step.option, after, step.time)
    return True


@inline
def keeps_zones(graph: Graph) -> bool:
    """Whether the edits leave every operation in its window."""
    for entry in range(graph.state[0].logged):
        node = graph.nodes[graph.log[entry]]
        if node.zone > graph.nodes[node.next].zone:
            return False
    return True


@inline
def shift_operation(problem: Problem, graph: Graph, dice: Dice, index: int) -> int:
    """To another time or machine, and there most often beside work of its own family."""
    nodes, node, null = graph.nodes, graph.nodes[index], null_of(graph)
    choice = _any_option(problem, graph, dice, index) if uniform(dice) < _OTHER_MACHINE else node.option
    option, distance = problem.options[choice], graph.state[0].mean_work * _SHIFT_REACH * exponential(dice)
    time = max(node.start + int(distance) * (2 * below(dice, 2) - 1), node.release)
    after = running_at(problem, graph, option.machine, time)
    left, right = after, nodes[after].next
    for _ in range(3 if uniform(dice) < _JOIN_FAMILY else 0):
        if left != index and left != null and nodes[left].family == option.family:
            after, time = left, max(nodes[left].end, 0)
            break
        if right != index and right != null and nodes[right].family == option.family:
            after, time = nodes[right].previous, nodes[right].start - 1
            break
        left, right = nodes[left].previous, nodes[right].next
    if after == index or after == node.previous:
        return 0
    return _take_order_along(graph, _put(graph, 0, index, choice, NONE, time), index, time)


@inline
def _take_order_along(graph: Graph, count: int, index: int, time: int) -> int:
    """Move as much of the operation's order as would be in the way of its starting at `time`."""
    nodes, node, null = graph.nodes, graph.nodes[index], null_of(graph)
    before, at = node.before, time
    while before != null and nodes[before].option != NONE and count < len(graph.steps):
        earlier = nodes[before]
        if earlier.end + earlier.wait - _OVERLAP * earlier.work <= at:
            break
        at -= earlier.work + earlier.wait
        if at < earlier.release - _TOO_EARLY * graph.state[0].mean_work:
            return 0
        count = _put(graph, count, before, earlier.option, NONE, at)
        before = earlier.before
    following, at = node.after, time + node.work + node.wait
    while following != null and count < len(graph.steps):
        later = nodes[following]
        if later.start + _OVERLAP * node.work >= at:
            break
        count = _put(graph, count, following, later.option, NONE, at)
        at += later.work + later.wait
        following = later.after
    return count


@inline
def exchange_runs(problem: Problem, graph: Graph, dice: Dice, index: int) -> int:
    """Trade a run of operations for a run, perhaps empty, at about the same time on another machine."""
    nodes, node, null, typical = graph.nodes, graph.nodes[index], null_of(graph), graph.state[0].mean_work
    machine = problem.options[_any_option(problem, graph, dice, index)].machine
    if machine == node.machine or node.work == 0:
        return 0
    time = node.start + int(typical * _EXCHANGE_REACH * (uniform(dice) - 0.65))
    landing = running_at(problem, graph, machine, time)
    count, mover, after, end = 0, index, landing, node.end
    until = node.end + int(typical * _RUN_REACH * exponential(dice) ** 2)
    while mover != null and count < len(graph.steps) // 2:
        if (
            count > 0
            and nodes[mover].end > until
            and (nodes[mover].setup > 0 or uniform(dice) < _SPLIT_BATCH)
        ):
            break
        choice = _option_on(problem, graph, mover, machine)
        if choice == NONE:
            break
        count = _put(graph, count, mover, choice, after, nodes[mover].start)
        after, end, mover = mover, nodes[mover].end, nodes[mover].next
    mover, after = nodes[landing].next, node.previous
    end += int(typical * _RETURN_REACH * (uniform(dice) - 0.5))
    while (
        0 < count < len(graph.steps) and mover != null and nodes[mover].start + nodes[mover].work // 2 < end
    ):
        choice = _option_on(problem, graph, mover, node.machine)
        if choice == NONE:
            break
        count = _put(graph, count, mover, choice, after, nodes[mover].start)
        after, mover = mover, nodes[mover].next
    return count


@inline
def swap_neighbours(graph: Graph, dice: Dice, index: int) -> int:
    """Let the operation or its batch of one family change places with what follows on its machine."""
    nodes, node, null = graph.nodes, graph.nodes[index], null_of(graph)
    last, whole = index, uniform(dice) < _WHOLE_BATCHES
    while whole and nodes[last].next != null and nodes[nodes[last].next].setup == 0 and below(dice, 5):
        last = nodes[last].next
    mover, after, count = nodes[last].next, node.previous, 0
    while mover != null and count < len(graph.steps):
        count = _put(graph, count, mover, nodes[mover].option, after, node.start - 1)
        after, mover = mover, nodes[mover].next
        if not (whole and nodes[mover].setup == 0 and below(dice, 5)):
            break
    return count
