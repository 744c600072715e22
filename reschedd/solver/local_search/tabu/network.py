"""A schedule as a network of longest paths, kept up to date as operations are relocated.

Nodes are the operations, then a source for each operation that ends at its release, then a head for each
machine that ends when the machine is free, then one null node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.features import Feature, uses_only
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import PLACED, Ints, Rows, row_type, rows

LIMIT = 1 << 29  # times are 32 bits here
SUPPORTS = Feature(0)

NODE = row_type(
    before=np.int32,  # in its order
    previous=np.int32,  # on its machine; the null node if it takes no time
    work=np.int32,
    after=np.int32,
    next=np.int32,
    option=np.int32,
    position=np.int32,  # in `order`
    moving=np.int32,
)

Indexes = NDArray[np.int32]


class Network(NamedTuple):
    nodes: Rows
    ends: Indexes  # the longest path to each node's end
    tails: Indexes  # the longest path from each node's start
    order: Indexes  # the operations, each after all that it waits for
    lasts: Indexes  # the operations that end an order
    spare: Indexes
    cursors: Indexes  # a node of each machine, to start looking from


def is_plain(problem: Problem, slots: Rows) -> bool:
    """Whether the network is the whole problem: chains of operations, open machines, and the makespan."""
    latest = problem.operations["release"].max() + problem.machines["free"].max()
    return bool(
        problem.terms["makespan_rate"][0] > 0
        and uses_only(problem, SUPPORTS)
        and np.all(slots["fault"] == PLACED)
        and latest + problem.options["work"].sum() < LIMIT
    )


def new_network(problem: Problem) -> Network:
    operations = problem.operations
    count, every = len(operations), np.arange(len(operations))
    nodes = rows(NODE, 2 * count + len(problem.machines) + 1)
    followed = operations["last_successor"] > operations["first_successor"]
    nodes["before"][:count], nodes["after"] = count + every, len(nodes) - 1
    nodes["before"][problem.successors], nodes["after"][every[followed]] = every[followed], problem.successors
    ends = np.concatenate([0 * every, operations["release"], problem.machines["free"], [0]]).astype(np.int32)
    return Network(
        nodes=nodes,
        ends=ends,
        tails=np.zeros_like(ends),
        order=np.zeros(count, np.int32),
        lasts=every[~followed].astype(np.int32),
        spare=np.zeros(count, np.int32),
        cursors=np.zeros(len(problem.machines), np.int32),
    )


@inline
def null_of(network: Network) -> int:
    return len(network.nodes) - 1


@inline
def head_of(network: Network, machine: int) -> int:
    return 2 * len(network.order) + machine


@kernel
def load(problem: Problem, network: Network, choices: Ints) -> None:
    """Take the machine sequences of a list that the decoder accepts."""
    nodes, null = network.nodes, null_of(network)
    for machine in range(len(problem.machines)):
        network.cursors[machine] = head_of(network, machine)
        nodes[head_of(network, machine)].previous = nodes[head_of(network, machine)].next = null
    for position in range(len(choices)):
        option = problem.options[choices[position]]
        node = nodes[option.operation]
        node.option, node.work, node.position = choices[position], option.work, position
        network.order[position], node.previous, node.next = option.operation, null, null
        if option.work > 0:
            node.previous = network.cursors[option.machine]
            nodes[node.previous].next = network.cursors[option.machine] = option.operation
    _measure(network, 0, len(choices) - 1)


@inline
def _measure(network: Network, low: int, high: int) -> None:
    """Renew the ends from position `low` on, and the tails up to `high`."""
    nodes, ends, tails, order = network.nodes, network.ends, network.tails, network.order
    for position in range(low, len(order)):
        index = order[position]
        node = nodes[index]
        ends[index] = max(ends[node.before], ends[node.previous]) + node.work
    for position in range(high, -1, -1):
        index = order[position]
        node = nodes[index]
        tails[index] = max(tails[node.after], tails[node.next]) + node.work


@inline
def relocate(problem: Problem, network: Network, index: int, choice: int, behind: int) -> None:
    """Run the operation by this option, straight after the node `behind`. That must close no cycle."""
    nodes, node, count = network.nodes, network.nodes[index], len(network.order)
    network.cursors[problem.options[node.option].machine] = node.previous
    nodes[node.previous].next, nodes[node.next].previous = node.next, node.previous
    node.previous, node.next = behind, nodes[behind].next
    nodes[behind].next = nodes[node.next].previous = index
    node.option, node.work = choice, problem.options[choice].work
    low = high = int(node.position)
    if behind < count and nodes[behind].position > high:
        high = nodes[behind].position
        _reorder(network, index, high, 1)
    elif node.next < count and nodes[node.next].position < low:
        low = nodes[node.next].position
        _reorder(network, index, low, -1)
    _measure(network, low, high)


@inline
def _reorder(network: Network, index: int, last: int, way: int) -> None:
    """Carry the operation past position `last`, with all on the way that must stay on its far side."""
    nodes, order, carried = network.nodes, network.order, 0
    free = int(nodes[index].position)
    for position in range(free, last + way, way):
        other = order[position]
        node = nodes[other]
        in_order, on_machine = (node.before, node.previous) if way > 0 else (node.after, node.next)
        if other == index or nodes[in_order].moving | nodes[on_machine].moving:
            node.moving, network.spare[carried] = 1, other
            carried += 1
        else:
            order[free], node.position = other, free
            free += way
    for turn in range(carried):
        other = network.spare[turn]
        order[free], nodes[other].position, nodes[other].moving = other, free, 0
        free += way
