"""What the annealer keeps besides the decoder's own state."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reschedd.solver.decoding.insertion.timeline import DIRECTION
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import Floats, Ints, Rows, row_type, rows

WALK = row_type(
    first=np.int64,  # positions from here up to `last` may move
    last=np.int64,
    judged=np.int64,  # the list is priced up to this position
    length=np.int64,  # what `judged` was when the window was opened
    count=np.int64,  # of `tried`
    redirected=np.int64,  # operations whose directions the move has changed
    rerouted=np.int64,  # the order whose route it has changed, or NONE
    old_route=np.int64,
    stamp=np.int64,  # of the move under way
    moves=np.int64,
    uphill=np.int64,  # accepted moves that raised the cost
    cursor=np.int64,  # where the last move was made
    slack=np.float64,  # by how much a list may be behind the current one on the way, and still be finished
    reach=np.float64,  # positions that a move typically goes, for each operation that it takes along
    typical=np.float64,  # seconds of an operation
    crowding=np.float64,  # what each second of an operation's end costs the work that is not priced
    bounded=np.bool_,  # the cost of a list only grows as it is placed
    improved=np.bool_,
    best_length=np.int64,
)


@by_reference
class ListWalk(NamedTuple):
    walk: Rows
    shares: Floats  # of the moves that take a block, an order, two of those, one to its kin, and a batch
    costs: Floats  # the levels of the current list, then those of the best
    current: Ints
    so_far: Floats  # its cost before each position
    places: Ints  # of each operation in `current`, or NONE
    starts: Ints  # of each operation in the current schedule
    chosen: Ints  # its option there
    directions: Rows
    tried: Ints  # the operations from `first` on, in the order of `keys`
    keys: Floats
    stale: Ints  # the stamp of the last move for which an operation's directions were new to the decoder
    redirected: Ints
    saved: Rows
    best: Ints
    best_directions: Rows
    best_routes: Ints


def new_lists(problem: Problem, shares: Sequence[float]) -> ListWalk:
    count = len(problem.operations)

    def ints() -> Ints:
        return np.zeros(count, np.int64)

    return ListWalk(
        walk=rows(WALK, 1),
        shares=np.array(shares),
        costs=np.zeros(6),
        current=ints(),
        so_far=np.zeros(count + 1),
        places=ints(),
        starts=ints(),
        chosen=ints(),
        directions=rows(DIRECTION, count),
        tried=ints(),
        keys=np.zeros(count),
        stale=ints(),
        redirected=np.zeros(3 * count + 8, np.int64),
        saved=rows(DIRECTION, 3 * count + 8),
        best=ints(),
        best_directions=rows(DIRECTION, count),
        best_routes=np.zeros(len(problem.orders), np.int64),
    )
