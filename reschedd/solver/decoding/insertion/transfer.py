"""Transfer batches: an operation starts on its predecessor's first units, and never runs dry."""

import math

from reschedd.solver.decoding.insertion.profiles import Staffing
from reschedd.solver.decoding.insertion.timeline import Timeline
from reschedd.solver.decoding.insertion.working_time import Demand, done_at, open_stretch, start_leaving
from reschedd.solver.decoding.links import earliest_start
from reschedd.solver.jit.kernel import inline, routine, wide
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, Rows


@inline
def demand_of(problem: Problem, option: Rows) -> Demand:
    """What the run of an option that takes time needs."""
    operation = problem.operations[option.operation]
    return Demand(wide(option.calendar), wide(operation.first_use), wide(operation.last_use))


@inline
def overlaps(problem: Problem, timeline: Timeline, link: Rows, choice: int) -> bool:
    """Whether this option of the operation after the link may start before the placed one before it ends."""
    if link.batch == 0:
        return False
    giver = timeline.details[timeline.nodes[link.before].option]
    timed = timeline.nodes[link.before].work > 0 and problem.options[choice].work > 0
    return bool(
        timed and giver.rate > 0 and timeline.details[choice].rate > 0 and link.batch < giver.quantity
    )


@inline
def _seconds_for(units: float, rate: float) -> int:
    return math.ceil(3600 * units / rate - 1e-6)


@inline
def _arrival(staffing: Staffing, link: Rows, demand: Demand, giver: Rows, detail: Rows, batch: int) -> int:
    """When the predecessor `giver` has made so many batches, and they have waited."""
    units = min(batch * link.batch, detail.quantity)
    work = giver.work - _seconds_for(detail.quantity, detail.rate) + _seconds_for(units, detail.rate)
    return earliest_start(link, done_at(staffing, demand, giver.start, work))


@inline
def first_batch_at(problem: Problem, timeline: Timeline, link: Rows) -> int:
    giver = timeline.nodes[link.before]
    demand = demand_of(problem, problem.options[giver.option])
    return _arrival(timeline.staffing, link, demand, giver, timeline.details[giver.option], 1)


@inline
def fed_from(problem: Problem, timeline: Timeline, link: Rows, choice: int, start: int, work: int) -> int:
    """The first start from `start` on at which the option never waits for a batch. Its claims are chosen."""
    giver, details = timeline.nodes[link.before], timeline.details
    giving, taking = (
        demand_of(problem, problem.options[giver.option]),
        demand_of(problem, problem.options[choice]),
    )
    return _fed_from(
        timeline.staffing,
        link,
        giving,
        taking,
        giver,
        details[giver.option],
        details[choice].rate,
        start,
        work,
    )


@routine
def _fed_from(
    staffing: Staffing,
    link: Rows,
    giving: Demand,
    taking: Demand,
    giver: Rows,
    detail: Rows,
    rate: float,
    start: int,
    work: int,
) -> int:
    """Both go at an even pace until one stops or resumes, so only the batches around such times count."""
    count, batch = math.ceil(detail.quantity / link.batch - 1e-9), 2
    while batch <= count:
        arrives = _arrival(staffing, link, giving, giver, detail, batch)
        before_it = work - _seconds_for(detail.quantity - (batch - 1) * link.batch, rate)
        start = start_leaving(staffing, taking, start, arrives, max(0, before_it))
        opens, closes = open_stretch(staffing, taking, arrives)
        even = (opens if opens > arrives else closes) - arrives
        made = arrives - link.least
        even = min(even, open_stretch(staffing, giving, max(0, made - 1))[1] - made, NEVER)
        skipped = int(max(0, even - 2) * detail.rate / (3600 * link.batch))
        batch = max(batch + 1, min(batch + skipped, count - 1))
    return start
