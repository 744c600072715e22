"""Changing the graph's arcs, in a way that can be undone."""

from reschedd.solver.decoding.changeovers import changeover_between, family_after
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline
from reschedd.solver.local_search.annealing.graph import LIMIT, Graph
from reschedd.solver.local_search.annealing.loading import adopt_option
from reschedd.solver.local_search.annealing.timing import held_by, null_of
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE


@inline
def touch(graph: Graph, index: int) -> None:
    """Call before any change to a node."""
    if not graph.nodes[index].touched:
        state = graph.state[0]
        graph.log[state.logged] = index
        copy_row(graph.nodes[index], graph.saved[state.logged])
        state.logged += 1
        graph.nodes[index].touched = True


@inline
def _touch_hold(graph: Graph, held: int) -> None:
    state = graph.state[0]
    graph.hold_log[state.holds_logged] = held
    copy_row(graph.holds[held], graph.holds_saved[state.holds_logged])
    state.holds_logged += 1


@inline
def _sow(graph: Graph, index: int) -> None:
    touch(graph, index)
    graph.nodes[index].seed = True


@inline
def _join(problem: Problem, graph: Graph, first: int, second: int) -> None:
    """Put `second`, which may be the null node, straight after `first`, and pay for the changeover."""
    touch(graph, first)
    graph.nodes[first].next = second
    if second != null_of(graph):
        _sow(graph, second)
        graph.nodes[second].previous = first
        family = graph.nodes[first].family
        while graph.nodes[second].keeps:  # the changeover falls to the next node that has a family
            node = graph.nodes[second]
            family, node.setup = family_after(family, 0), 0
            if node.family == family or node.next == null_of(graph):
                node.family = family
                return
            _part(problem, graph, second, node.next)
            node.family, second = family, node.next
            _sow(graph, second)
        node = graph.nodes[second]
        changeover = changeover_between(problem, node.machine, family, node.family)
        node.setup = min(changeover.work, LIMIT)
        graph.state[0].change += changeover.cost


@inline
def _part(problem: Problem, graph: Graph, first: int, second: int) -> None:
    if second != null_of(graph) and not graph.nodes[second].keeps:
        node = graph.nodes[second]
        graph.state[0].change -= changeover_between(
            problem, node.machine, graph.nodes[first].family, node.family
        ).cost


@inline
def detach(problem: Problem, graph: Graph, index: int) -> None:
    """Take the operation off its machine and its units. It must be attached again before timing."""
    node = graph.nodes[index]
    _sow(graph, index)
    graph.state[0].change -= problem.options[node.option].cost
    if node.work > 0:
        _part(problem, graph, node.previous, index)
        _part(problem, graph, index, node.next)
        _join(problem, graph, node.previous, node.next)
        graph.cursors[node.machine] = node.previous
    if node.tangled:
        for held in held_by(problem, graph, index):
            _release_unit(problem, graph, held)
    node.previous = node.next = null_of(graph)
    node.machine = NONE


@inline
def attach(problem: Problem, graph: Graph, index: int, choice: int, after: int, time: int) -> None:
    """Run the operation by this option, behind the node `after` on that machine, at about `time`."""
    node, option = graph.nodes[index], problem.options[choice]
    adopt_option(problem, graph, index, choice)
    graph.state[0].change += option.cost
    node.start, node.setup, node.window = min(time, LIMIT), 0, NONE
    if option.work == 0:
        return
    following = graph.nodes[after].next
    node.window = graph.nodes[after].window
    _part(problem, graph, after, following)
    _join(problem, graph, after, index)
    _join(problem, graph, index, following)
    if node.tangled:
        operation = problem.operations[index]
        for row in range(operation.first_use, operation.last_use):
            use = problem.uses[row]
            for held in range(use.first_held, use.first_held + use.units):
                _take_unit(problem, graph, index, held, row)


@inline
def running_at(problem: Problem, graph: Graph, machine: int, time: int) -> int:
    """The machine's last node that starts before `time`; its head if there is none."""
    nodes, null = graph.nodes, null_of(graph)
    index: int = graph.cursors[machine]
    if nodes[index].machine != machine or nodes[index].previous == null:
        index = len(problem.operations) + machine
    while nodes[index].start >= time and nodes[index].previous != null:
        index = nodes[index].previous
    while nodes[index].next != null and nodes[nodes[index].next].start < time:
        index = nodes[index].next
    graph.cursors[machine] = index
    return index


@inline
def _release_unit(problem: Problem, graph: Graph, held: int) -> None:
    hold = graph.holds[held]
    _touch_hold(graph, held)
    _touch_hold(graph, hold.previous)
    graph.holds[hold.previous].next = hold.next
    if hold.next != NONE:
        _touch_hold(graph, hold.next)
        graph.holds[hold.next].previous = hold.previous
        _sow(graph, graph.holds[hold.next].node)
    graph.cursors[len(problem.machines) + hold.unit] = hold.previous
    hold.unit = NONE


@inline
def _holding_at(problem: Problem, graph: Graph, unit: int, time: int) -> int:
    holds = graph.holds
    held: int = graph.cursors[len(problem.machines) + unit]
    if holds[held].unit != unit:
        held = len(holds) - len(problem.units) + unit
    while graph.nodes[holds[held].node].start > time and holds[held].previous != NONE:
        held = holds[held].previous
    while holds[held].next != NONE and graph.nodes[holds[holds[held].next].node].start <= time:
        held = holds[held].next
    graph.cursors[len(problem.machines) + unit] = held
    return held


@inline
def _take_unit(problem: Problem, graph: Graph, index: int, held: int, use: int) -> None:
    """Join the unit whose other work overlaps least with this node's."""
    node, holds, span = graph.nodes[index], graph.holds, problem.resources[problem.uses[use].resource]
    behind, least = NONE, 0
    for unit in range(span.first, span.last):
        other = _holding_at(problem, graph, unit, node.start)
        start = max(node.start, graph.nodes[holds[other].node].end)
        overlap, taken = start - node.start, False
        if holds[other].next != NONE:
            overlap += max(0, start + node.work - graph.nodes[holds[holds[other].next].node].start)
        for earlier in range(problem.uses[use].first_held, held):
            taken |= holds[earlier].unit == unit
        if not taken and (behind == NONE or overlap < least):
            behind, least = other, overlap
    graph.state[0].effort += span.last - span.first
    hold = holds[held]
    _touch_hold(graph, held)
    _touch_hold(graph, behind)
    hold.node, hold.unit, hold.previous, hold.next = index, holds[behind].unit, behind, holds[behind].next
    holds[behind].next = held
    if hold.next != NONE:
        _touch_hold(graph, hold.next)
        holds[hold.next].previous = held
        _sow(graph, holds[hold.next].node)
