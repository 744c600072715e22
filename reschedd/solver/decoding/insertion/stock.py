"""Drawing lots, and making them, in any order of time."""

from reschedd.solver.decoding.insertion.timeline import Timeline, set_lot
from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE, ROUNDING, Rows


@inline
def draw(problem: Problem, timeline: Timeline, index: int, time: int) -> None:
    """Take the operation's materials, which must be in stock at `time`."""
    operation, drawn, left = problem.operations[index], timeline.floor.draws[index], timeline.floor.lots
    drawn.storage_rate = 0.0
    for row in range(operation.first_need, operation.last_need):
        need = problem.needs[row]
        missing = need.quantity
        while missing > need.quantity * ROUNDING:
            lot = _next_lot(timeline, problem.materials[need.material], time)
            if lot == NONE:
                break
            taken = min(missing, left[lot])
            set_lot(timeline, lot, left[lot] - taken)
            missing -= taken
            drawn.storage_rate += taken * timeline.lots[lot].storage_rate


@inline
def _next_lot(timeline: Timeline, span: Rows, time: int) -> int:
    """Purchases last, and the earliest expiry first. Then the latest arrival, which leaves the older lots
    to work that is placed later and starts sooner."""
    best, lowest = NONE, (True, NEVER, NEVER)
    for row in range(span.first, span.last):
        lot = timeline.lots[row]
        if timeline.floor.lots[row] > 0 and lot.arrives <= time < lot.expires:
            rank = (lot.bought, lot.expires, -lot.arrives)
            if best == NONE or rank < lowest:
                best, lowest = row, rank
    return best


@inline
def deliver(problem: Problem, timeline: Timeline, index: int) -> None:
    """Give the lots that a placed operation makes their times."""
    tie = timeline.ties[index]
    for row in range(tie.first_made, tie.last_made):
        lot = timeline.lots[timeline.made[row]]
        made_at = timeline.nodes[index].end + problem.operations[index].wait
        lot.arrives = max(made_at, problem.lots[timeline.made[row]].arrives)
        lot.expires = min(NEVER, lot.arrives + lot.shelf_life)


@inline
def lot_made_too_early(problem: Problem, timeline: Timeline, index: int, time: int) -> int:
    """The freshest made lot that the operation could have drawn, had it not expired by `time`; or NONE."""
    operation, best = problem.operations[index], NONE
    for need in range(operation.first_need, operation.last_need):
        span = problem.materials[problem.needs[need].material]
        for row in range(span.first, span.last):
            lot = timeline.lots[row]
            spoilt = lot.made and lot.arrives < NEVER and lot.expires <= time and timeline.floor.lots[row] > 0
            if spoilt and (best == NONE or lot.expires > timeline.lots[best].expires):
                best = row
    return best
