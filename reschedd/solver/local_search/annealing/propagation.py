"""Timing what a move changed, in the order of time, and stopping once the move cannot be accepted.

Cost is convex in delays, so flow times shift is the least that a shift can cost. Each waiting node is
credited that much for its parent's shift. Once every node with new arcs has been timed, the exact change
so far plus the credits only grows, and ends at the exact change. Calendars and falling rates make that
approximate: a good move may then be turned down, but an accepted one is always priced exactly.
"""

import math

from reschedd.solver.decoding.calendars import worked_by
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, lowest_bit
from reschedd.solver.local_search.annealing.editing import touch
from reschedd.solver.local_search.annealing.graph import BUCKETS, LIMIT, Graph
from reschedd.solver.local_search.annealing.timing import (
    earliest,
    held_by,
    last_to_end,
    null_of,
    over_at,
    reprice,
)
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE

_MOST_VISITS = 10  # a node that keeps coming back is on a cycle


@inline
def _bucket_of(graph: Graph, index: int) -> int:
    return min(max(0, graph.nodes[index].start) >> graph.state[0].bucket_shift, BUCKETS - 1)


@inline
def _enqueue(graph: Graph, index: int) -> None:
    node, state = graph.nodes[index], graph.state[0]
    if not node.queued:
        touch(graph, index)
        bucket = _bucket_of(graph, index)
        node.queued, node.queued_behind = True, graph.buckets[bucket]
        graph.buckets[bucket] = index
        graph.occupied[bucket >> 6] |= 1 << (bucket & 63)
        state.bucket = min(state.bucket, bucket)
        state.queued += 1


@inline
def _dequeue(graph: Graph) -> int:
    state = graph.state[0]
    word = state.bucket >> 6
    while graph.occupied[word] == 0:
        word += 1
    state.bucket = bucket = (word << 6) + lowest_bit(graph.occupied[word])
    index: int = graph.buckets[bucket]
    node = graph.nodes[index]
    graph.buckets[bucket] = node.queued_behind
    graph.occupied[word] ^= (node.queued_behind == NONE) << (bucket & 63)
    node.queued = False
    state.queued -= 1
    return index


@inline
def _pass_on(graph: Graph, index: int, child: int, shift: int, until: int) -> None:
    """Tell a successor that this node now holds it up `until` then."""
    node = graph.nodes[child]
    if node.parent == index:
        _enqueue(graph, child)
        node.credit += node.flow * shift
        graph.state[0].credit += node.flow * shift
    elif until > node.start:
        _enqueue(graph, child)


@inline
def _retime(problem: Problem, graph: Graph, index: int) -> bool:
    """False if the node cannot run at all."""
    node, state, null = graph.nodes[index], graph.state[0], null_of(graph)
    state.credit -= node.credit
    node.credit = 0.0
    start, end, done, node.parent = earliest(problem, graph, index)
    node.visits += 1
    if start > node.last_start or end >= LIMIT or node.visits > _MOST_VISITS:
        return False
    shift = done - node.timed_done
    if node.seed:
        node.seed = False
        if node.window != NONE:  # it may have come from another calendar
            shift = done - worked_by(problem.windows, node.window, node.timed_end)
        else:
            shift = end - node.timed_end
    elif start == node.start and end == node.end:
        return True
    node.start, node.end, node.done = start, end, done
    if node.priced:
        state.change += reprice(problem, graph, index)
    node.timed_end, node.timed_done = end, done
    if node.next != null:
        following = graph.nodes[node.next]
        crowds = following.picky or done + following.setup + following.work > following.done
        _pass_on(graph, index, node.next, shift, LIMIT if crowds else -LIMIT)
    if node.tangled:
        _pass_on_tangled(problem, graph, index, shift)
    elif node.after != null:
        _pass_on(graph, index, node.after, shift, _until(graph, index, node.after))
    return True


@inline
def _until(graph: Graph, index: int, child: int) -> int:
    """A child that waits for its calendar has no parent, yet may gain from any predecessor."""
    node = graph.nodes[index]
    return LIMIT if graph.nodes[child].parent == NONE else over_at(node)


@inline
def _pass_on_tangled(problem: Problem, graph: Graph, index: int, shift: int) -> None:
    operation = problem.operations[index]
    for link in range(operation.first_successor, operation.last_successor):
        child = problem.successors[link]
        if graph.nodes[child].option != NONE:
            _pass_on(graph, index, child, shift, _until(graph, index, child))
    for held in held_by(problem, graph, index):
        if graph.holds[held].next != NONE:
            child = graph.holds[graph.holds[held].next].node
            _pass_on(
                graph, index, child, 0 if graph.nodes[child].queued else shift, _until(graph, index, child)
            )


@inline
def _gather_seeds(graph: Graph) -> int:
    """List the nodes with new arcs by start, and count them."""
    count = 0
    for entry in range(graph.state[0].logged):
        node = graph.nodes[graph.log[entry]]
        if node.seed:
            node.queued, hole = True, count
            while hole > 0 and graph.nodes[graph.seeds[hole - 1]].start > node.start:
                graph.seeds[hole] = graph.seeds[hole - 1]
                hole -= 1
            graph.seeds[hole] = graph.log[entry]
            count += 1
    return count


@inline
def propagate(problem: Problem, graph: Graph, allowance: float) -> float:
    """The change of cost that the edits make, or infinity once it is known to exceed `allowance`."""
    state = graph.state[0]
    state.credit, state.queued, state.bucket = 0.0, 0, BUCKETS
    seeds, turn = _gather_seeds(graph), 0
    while turn < seeds or state.queued > 0:
        index = graph.seeds[turn] if turn < seeds else _dequeue(graph)
        turn += 1
        state.effort += 1
        graph.nodes[index].queued = False
        if not _retime(problem, graph, index) or (turn >= seeds and state.change + state.credit > allowance):
            return math.inf
    state.latest_after_move = state.latest
    if problem.terms[0].makespan_rate != 0:
        state.change += _makespan_correction(problem, graph)
    return float(state.change)


@inline
def _makespan_correction(problem: Problem, graph: Graph) -> float:
    """So far the makespan has been priced as the end of the node that was the latest."""
    state, nodes, terms = graph.state[0], graph.nodes, problem.terms[0]
    latest, was = state.latest, over_at(nodes[state.latest])
    for entry in range(state.logged):
        index = graph.log[entry]
        if index == state.latest:
            was = over_at(graph.saved[entry])
        if (
            over_at(nodes[index]) > over_at(nodes[latest])
            and nodes[index].priced
            and problem.operations[index].final
        ):
            latest = index
    if over_at(nodes[latest]) < was:
        latest = last_to_end(problem, graph)
        state.effort += len(problem.routes) >> 3
    state.latest_after_move = latest
    real = max(over_at(nodes[latest]), terms.makespan_floor) - max(was, terms.makespan_floor)
    return float(terms.makespan_rate * (real - (over_at(nodes[state.latest]) - was)))


@inline
def undo(graph: Graph) -> None:
    state = graph.state[0]
    for entry in range(state.logged):
        index = graph.log[entry]
        if graph.nodes[index].queued:
            bucket = _bucket_of(graph, index)
            graph.buckets[bucket], graph.occupied[bucket >> 6] = NONE, 0
        copy_row(graph.saved[entry], graph.nodes[index])
    for entry in range(state.holds_logged - 1, -1, -1):
        copy_row(graph.holds_saved[entry], graph.holds[graph.hold_log[entry]])
    state.logged, state.holds_logged, state.change = 0, 0, 0.0


@inline
def _add_flow(graph: Graph, index: int, flow: float) -> None:
    """To the node and to all its ancestors."""
    if abs(flow) > 1e-12:
        while index != NONE:
            graph.nodes[index].flow += flow
            index = graph.nodes[index].counted_in


@inline
def keep(problem: Problem, graph: Graph) -> None:
    """Accept a move that `propagate` has timed in full."""
    state, nodes = graph.state[0], graph.nodes
    if state.latest != state.latest_after_move:
        for index, sign in ((state.latest, -1), (state.latest_after_move, 1)):
            touch(graph, index)
            nodes[index].rate += sign * problem.terms[0].makespan_rate
        state.latest = state.latest_after_move
    # All old arcs are cut before any new one is made, so that no walk meets a cycle.
    for entry in range(state.logged):
        node = nodes[graph.log[entry]]
        if node.parent != node.counted_in:
            _add_flow(graph, node.counted_in, -node.flow)
            node.counted_in = NONE
    for entry in range(state.logged):
        node = nodes[graph.log[entry]]
        _add_flow(graph, graph.log[entry], node.rate - graph.saved[entry].rate)
        if node.parent != node.counted_in:
            node.counted_in = node.parent
            _add_flow(graph, node.parent, node.flow)
        node.touched, node.visits = False, 0
    state.cost += state.change
    state.logged, state.holds_logged, state.change = 0, 0, 0.0
