"""Machine sequences as a network of least lags between starts.

A longest wait is an arc back along its order, and a hold makes the machine's arc leave from the successor. So
the network has cycles, and the sequences are feasible if none of those is longer than 0.
"""

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NO_HOLD, NONE, UNTIL_ENDS, Ints, Rows, row_type, rows

FAR: Final = 1 << 28  # times are 32 bits here, and the negative of this is "no path"
_MOST_SWEEPS: Final = 200

NODE = row_type(
    machine=np.int32,
    release=np.int32,
    onward=np.int32,  # the least lag to the start of its successor; without one, to the end of its order
    back=np.int32,  # the least lag from its start to its predecessor's, which is below 0; or -FAR
    frees=np.int32,  # the node from whose start its machine's arc leaves
    stays=np.int32,  # the length of that arc
    first=np.bool_,  # of its order
    last=np.bool_,
)
CHOICE = row_type(place=np.int32, head=np.int32, longest=np.int32, before=np.int32, after=np.int32)

Times = NDArray[np.int32]


@by_reference
class LagNetwork(NamedTuple):
    nodes: Rows
    firsts: Ints  # where each machine's queue begins in `queues`
    lengths: Ints
    queues: Ints
    previous: Ints  # on its machine, or NONE
    present: Ints  # one number, then the nodes that are in the queues, by head
    heads: Times
    tails: Times  # from its start to the end of the schedule
    paths: Times  # [to * count + from]: the longest path
    changed_at: Ints  # when each node's paths last grew, and when it last looked at its arcs
    seen_at: Ints
    choices: Rows  # for each operation of the order that is being put back
    best_places: Ints
    kept: Ints  # `queues` as they were before the move
    best_heads: Times
    spans: Ints  # the makespan that is kept, the best, and how many moves were made
    out: Ints  # orders
    two_way: bool


def new_network(problem: Problem) -> LagNetwork:
    operations, options, links = problem.operations, problem.options, problem.links
    count, machines, work = len(operations), options["machine"], options["work"]
    nodes, before, after = rows(NODE, count), links["before"], links["after"]
    nodes["machine"], nodes["onward"], nodes["back"] = machines, work + operations["wait"], -FAR
    nodes["release"] = np.maximum(operations["release"], problem.machines["free"][machines])
    nodes["back"][after] = np.where(links["limited"], -np.minimum(work[before] + links["most"], FAR), -FAR)
    nodes["frees"], nodes["stays"], nodes["first"], nodes["last"] = np.arange(count), work, True, True
    nodes["first"][after] = nodes["last"][before] = False
    holds = links[links["hold"] != NO_HOLD]
    nodes["frees"][holds["before"]] = holds["after"]
    nodes["stays"][holds["before"]] = work[holds["after"]] * (holds["hold"] == UNTIL_ENDS)
    sizes = np.bincount(machines, minlength=len(problem.machines))
    return LagNetwork(
        nodes=nodes,
        firsts=np.cumsum(sizes) - sizes,
        lengths=sizes.copy(),
        queues=np.zeros(count, np.int64),
        previous=np.zeros(count, np.int64),
        present=np.zeros(count + 1, np.int64),
        heads=np.zeros(count, np.int32),
        tails=np.zeros(count, np.int32),
        paths=np.zeros(count * count, np.int32),
        changed_at=np.zeros(count, np.int64),
        seen_at=np.zeros(count, np.int64),
        choices=rows(CHOICE, count + 1),
        best_places=np.zeros(count, np.int64),
        kept=np.zeros(count, np.int64),
        best_heads=np.zeros(count, np.int32),
        spans=np.zeros(3, np.int64),
        out=np.zeros(len(problem.orders), np.int64),
        two_way=bool(links["limited"].any()),
    )


@inline
def _arc_into(network: LagNetwork, index: int, kind: int) -> tuple[int, int]:
    """The source and the length of one of a node's three arcs; NONE if it lacks that one."""
    nodes, node = network.nodes, network.nodes[index]
    if kind == 0:
        return (NONE, 0) if node.first else (index - 1, int(nodes[index - 1].onward))
    if kind == 1:
        previous = network.previous[index]
        return (NONE, 0) if previous == NONE else (int(nodes[previous].frees), int(nodes[previous].stays))
    return (
        (NONE, 0) if node.last or nodes[index + 1].back == -FAR else (index + 1, int(nodes[index + 1].back))
    )


@inline
def _visited(network: LagNetwork, sweep: int, row: int) -> int:
    """Where arcs lead back in time, every other sweep goes that way."""
    return int(network.present[network.present[0] + 1 - row if sweep & 1 and network.two_way else row])


@routine
def measure_heads(network: LagNetwork) -> int:
    """The makespan of the queues, or FAR if they are infeasible. Sorts `present` by head."""
    heads, present, count = network.heads, network.present, 0
    for machine in range(len(network.firsts)):
        previous = NONE
        for row in range(network.firsts[machine], network.firsts[machine] + network.lengths[machine]):
            index = network.queues[row]
            network.previous[index], previous, count = previous, index, count + 1
            present[count] = index
    present[0] = count
    _sort_by_head(network)
    for row in range(1, count + 1):
        heads[present[row]] = network.nodes[present[row]].release
    for sweep in range(_MOST_SWEEPS):
        changed, makespan = False, 0
        for row in range(1, count + 1):
            index = _visited(network, sweep, row)
            for kind in range(3):
                source, lag = _arc_into(network, index, kind)
                if source != NONE and heads[source] + lag > heads[index]:
                    heads[index], changed = heads[source] + lag, True
            makespan = max(makespan, heads[index] + network.nodes[index].onward)
        if not changed or makespan >= FAR:
            return min(makespan, FAR)
    return FAR


@inline
def _sort_by_head(network: LagNetwork) -> None:
    """Shell sort, because a kernel cannot allocate."""
    present, heads, stride = network.present, network.heads, network.present[0]
    while stride > 1:
        stride = max(1, stride * 3 // 7)
        for row in range(stride + 1, present[0] + 1):
            index, hole = present[row], row
            while hole > stride and heads[present[hole - stride]] > heads[index]:
                present[hole] = present[hole - stride]
                hole -= stride
            present[hole] = index


@routine
def measure_paths(network: LagNetwork) -> None:
    """The longest path between any two nodes, and the tails. The queues must be feasible and measured."""
    size, paths, present, tails = len(network.nodes), network.paths, network.present, network.tails
    changed_at, seen_at, clock = network.changed_at, network.seen_at, 0
    for cell in range(len(paths)):
        paths[cell] = -FAR
    for index in range(size):
        paths[index * size + index], changed_at[index], seen_at[index], tails[index] = 0, 0, NONE, 0
    quiet, sweep = False, 0
    while not quiet:
        quiet, sweep = True, sweep + 1
        for row in range(1, present[0] + 1):
            index, clock = _visited(network, sweep - 1, row), clock + 1
            for kind in range(3):
                source, lag = _arc_into(network, index, kind)
                if source != NONE and changed_at[source] >= seen_at[index]:
                    grew = _lengthen(paths[index * size : index * size + size], paths[source * size :], lag)
                    changed_at[index], quiet = (clock, False) if grew else (changed_at[index], quiet)
            seen_at[index] = clock
    for row in range(1, present[0] + 1):
        if network.nodes[present[row]].last:
            _lengthen(tails, paths[present[row] * size :], network.nodes[present[row]].onward)


@inline
def _lengthen(ours: Times, theirs: Times, lag: int) -> bool:
    grew, step, nothing = np.int32(0), np.int32(lag), np.int32(-FAR)
    for column in range(len(ours)):
        through = np.int32(theirs[column] + step) if theirs[column] > nothing else nothing
        longer = max(through, ours[column])
        grew = np.int32(grew | (longer ^ ours[column]))
        ours[column] = longer
    return bool(grew)
