"""A forward schedule as a graph whose times can be updated piece by piece.

Nodes are the operations, then a head for each machine and each resource unit, then one null node. Arcs
run along orders, machines and units. Each node's `parent` is the arc that sets its start, and its `flow`
is what a second's delay costs: its own rate plus the flows of its children. Each operation keeps the lots
that the decoder gave it, as a release and a last start.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import Ints, Rows, row_type, rows

LIMIT = 1 << 30  # times are 32 bits here
BUCKETS = 1 << 14

NODE = row_type(
    start=np.int32,
    end=np.int32,
    done=np.int32,  # its end in working time: the machine's open seconds until then
    work=np.int32,
    setup=np.int32,
    release=np.int32,
    wait=np.int32,  # the least lag of the links that leave it
    window=np.int32,  # a hint into the machine's calendar, or NONE
    previous=np.int32,  # on its machine; the null node if it takes no time
    next=np.int32,
    before=np.int32,  # in its order, unless it is tangled
    after=np.int32,
    parent=np.int32,
    queued_behind=np.int32,
    tangled=np.bool_,  # has several predecessors or successors, or holds units
    picky=np.bool_,  # is uninterruptible, or works to other hours than its machine
    keeps=np.bool_,  # leaves its machine as it was, so its `family` is that of the node before it
    priced=np.bool_,  # its times are part of the cost
    touched=np.bool_,  # is in the undo log
    queued=np.bool_,
    seed=np.bool_,  # its arcs changed, and it has not been timed since
    zone=np.int8,  # odd in a window, where it may move; zones never fall along a machine
    visits=np.int8,
    flow=np.float64,
    credit=np.float64,  # the change of cost that is expected from timing it
    rate=np.float64,
    charge=np.float64,  # what its start and end cost, its order's end apart
    option=np.int32,  # NONE if it is not in the schedule
    machine=np.int32,
    family=np.int32,
    order=np.int32,
    last_start=np.int32,
    counted_in=np.int32,  # the parent whose flow includes this one's
    timed_end=np.int32,  # its end as the cost last saw it
    timed_done=np.int32,
)

HOLD = row_type(node=np.int32, unit=np.int32, previous=np.int32, next=np.int32)

STEP = row_type(node=np.int32, option=np.int32, after=np.int32, time=np.int64)

STATE = row_type(
    cost=np.float64,
    change=np.float64,  # of the move under way
    credit=np.float64,  # the sum of the nodes' credits
    logged=np.int64,
    holds_logged=np.int64,
    queued=np.int64,
    bucket=np.int64,  # no earlier one holds a node
    bucket_shift=np.int64,
    latest=np.int64,  # the node that ends last
    latest_after_move=np.int64,
    effort=np.int64,
    moves=np.int64,
    lowest=np.float64,  # a cost below this is noted in `lowest_starts` and `lowest_options`
    mean_work=np.float64,
    mean_rate=np.float64,  # what a second's delay of an order typically costs
    mending=np.bool_,  # only reinsert the picked orders, whole and in their own shops
)

Indexes = NDArray[np.int32]


@by_reference
class Graph(NamedTuple):
    state: Rows
    nodes: Rows
    holds: Rows  # one for each unit that a use holds, then a head for each unit
    storage_rates: NDArray[np.float64]
    cursors: Indexes  # a node of each machine, then a hold of each unit, to start looking from
    seeds: Indexes
    log: Indexes
    saved: Rows
    hold_log: Indexes
    holds_saved: Rows
    buckets: Indexes  # nodes waiting to be timed, by start
    occupied: Ints  # a bit for each bucket
    steps: Rows  # of the move under way
    lowest_starts: Indexes
    lowest_options: Indexes


def new_graph(problem: Problem) -> Graph:
    heads = len(problem.machines) + len(problem.units)
    count = len(problem.operations) + heads + 1
    holds = int(problem.uses["units"].sum()) + len(problem.units)
    return Graph(
        state=rows(STATE, 1),
        nodes=rows(NODE, count),
        holds=rows(HOLD, holds),
        storage_rates=np.zeros(count),
        cursors=np.zeros(heads, np.int32),
        seeds=np.zeros(count, np.int32),
        log=np.zeros(count, np.int32),
        saved=rows(NODE, count),
        hold_log=np.zeros(8 * holds, np.int32),
        holds_saved=rows(HOLD, 8 * holds),
        buckets=np.full(BUCKETS, -1, np.int32),
        occupied=np.zeros(BUCKETS // 64, np.int64),
        steps=rows(STEP, 24),
        lowest_starts=np.zeros(count, np.int32),
        lowest_options=np.zeros(count, np.int32),
    )
