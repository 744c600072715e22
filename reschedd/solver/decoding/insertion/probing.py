"""Where an operation could go: the earliest gap or load on each of its machines, under every rule."""

import math
from typing import NamedTuple

from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.decoding.insertion.queues import change_over, changeover_behind, free_after, last_before
from reschedd.solver.decoding.insertion.timeline import Timeline
from reschedd.solver.decoding.insertion.transfer import demand_of, fed_from, first_batch_at, overlaps
from reschedd.solver.decoding.insertion.working_time import Demand, staff_and_fit, start_leaving
from reschedd.solver.decoding.links import earliest_start
from reschedd.solver.decoding.supplies import stocked_at
from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import (
    BLOCKED,
    NEVER,
    NO_STOCK,
    NO_TIME,
    NONE,
    PLACED,
    UNMEETABLE,
    UNTIL_ENDS,
    Rows,
)

MOST_FAVOURS = 3
_SPACE_ROUNDING = 1e-9


class Offer(NamedTuple):
    score: float  # the lowest is taken
    fault: int
    start: int  # with NO_STOCK, when it would otherwise have started
    end: int
    work: int
    previous: int  # the node that it goes behind, or NONE
    load: int  # the first member of the load that it joins, or NONE
    changeover_start: int
    changeover_end: int
    changeover: int
    changeover_cost: float


@inline
def refusal(fault: int, time: int) -> Offer:
    return Offer(math.inf, fault, time, NEVER, 0, NONE, NONE, NEVER, NEVER, 0, 0.0)


@inline
def _ready_at(problem: Problem, timeline: Timeline, choice: int) -> tuple[int, int]:
    """When its releases and its predecessors let the option start, and a fault if they never do."""
    option = problem.options[choice]
    operation = problem.operations[option.operation]
    time = max(operation.release, timeline.details[choice].release)
    for row in range(operation.first_predecessor, operation.last_predecessor):
        link = problem.links[row]
        before = timeline.nodes[link.before]
        if before.option == NONE:
            continue
        if before.fault != PLACED:
            return NEVER, BLOCKED
        if link.hold != 0 and before.load != NONE and _held_against(problem, link, before, option):
            return NEVER, UNMEETABLE
        overlapping = overlaps(problem, timeline, link, choice)
        time = max(
            time, first_batch_at(problem, timeline, link) if overlapping else earliest_start(link, before.end)
        )
    return time, PLACED


@inline
def _held_against(problem: Problem, link: Rows, before: Rows, option: Rows) -> bool:
    """Whether the option needs the very machine that is held for it."""
    if problem.options[before.option].machine != option.machine or option.work == 0:
        return False
    changeover = changeover_between(problem, option.machine, before.family, option.family)
    return bool(link.hold == UNTIL_ENDS or changeover.work > 0)


@inline
def _run_from(
    problem: Problem, timeline: Timeline, choice: int, time: int, work: int
) -> tuple[int, int, int]:
    """The start, end and fault of the run, by all rules but its machine's queue."""
    option = problem.options[choice]
    operation, first = problem.operations[option.operation], NONE
    while True:
        start = end = time
        if work > 0:
            demand = demand_of(problem, option)
            start, end = staff_and_fit(timeline.staffing, demand, time, work, operation.uninterruptible)
        if end >= NEVER:
            return NEVER, NEVER, NO_TIME
        first = start if first == NONE else first
        time = stocked_at(problem, timeline.lots, timeline.floor.lots, operation, start)
        if time >= NEVER:
            return first, NEVER, NO_STOCK
        for row in range(operation.first_predecessor, operation.last_predecessor):
            link = problem.links[row]
            if timeline.nodes[link.before].option != NONE and overlaps(problem, timeline, link, choice):
                time = fed_from(problem, timeline, link, choice, time, work)
        if time == start:
            return start, end, PLACED


@inline
def _may_join(timeline: Timeline, choice: int, family: int, leader: int, index: int) -> bool:
    load, detail = timeline.nodes[leader], timeline.details[choice]
    if load.next != NONE and timeline.bounds[index].leaves > timeline.nodes[load.next].start:
        return False
    alike = load.family == family and timeline.details[load.option].load_family == detail.load_family
    return bool(alike and detail.space <= load.room + _SPACE_ROUNDING * detail.space)


@inline
def probe(problem: Problem, timeline: Timeline, choice: int, direction: Rows, limit: float) -> Offer:
    """The option's best place, if it scores below `limit`. Its claims are left with that place's resources.

    An offer to join a load may have a later start or more work than the load, which would have to give way.
    """
    option, nodes, staffing = problem.options[choice], timeline.nodes, timeline.staffing
    index, machine = option.operation, problem.machines[option.machine]
    bound = timeline.bounds[index]
    ready, fault = _ready_at(problem, timeline, choice)
    if fault != PLACED:
        return refusal(fault, NEVER)
    ready = max(ready, direction.not_before, bound.not_before)
    own_work = max(option.work, bound.load_work if bound.load_option == choice else 0)
    hours = Demand(demand_of(problem, option).calendar if own_work > 0 else NONE, 0, 0)
    time = start_leaving(staffing, hours, ready, bound.least_end - (own_work > 0), max(0, own_work - 1))
    queued, price = own_work > 0 and not machine.unlimited, option.cost * timeline.settings[0].seconds_a_cost
    joining = queued and machine.load_capacity > 0
    if queued and not joining and time + (1 + direction.thrift) * own_work + price >= limit:
        return refusal(NO_TIME, NEVER)
    best, since = refusal(NO_TIME, NEVER), ready - direction.delays_load if joining else time
    previous = (
        last_before(problem, timeline, option.machine, max(since, timeline.passes[choice]))
        if queued
        else NONE
    )
    first, joined = previous, NONE
    if joining and (nodes[previous].option == NONE or nodes[previous].start < since):
        previous = nodes[previous].next
    # Three passes through one body, which is compiled once: loads, gaps, and again the load that won.
    while True:
        timeline.settings[0].effort += 1
        if joining and previous == NONE:
            joining, previous = False, first
        begin, work, following, changeover = (
            time,
            own_work,
            NONE,
            changeover_between(problem, option.machine, 0, 0),
        )
        changeover_start = changeover_end = time
        if joining:
            if not _may_join(timeline, choice, option.family, previous, index):
                previous = nodes[previous].next
                continue
            begin, work = max(ready, nodes[previous].start), max(option.work, nodes[previous].work)
        elif queued:
            following, free = (
                nodes[previous].next,
                free_after(problem, timeline, option.machine, previous, index),
            )
            if max(time, free) + (1 + direction.thrift) * work + price >= min(limit, best.score):
                following, begin = NONE, NEVER
            elif following != NONE and max(max(time, free) + work, bound.leaves) > nodes[following].start:
                previous = following
                continue
            else:
                changeover = changeover_behind(problem, timeline, option.machine, previous, option.family)
                changeover_start, changeover_end = change_over(
                    problem, timeline, option.machine, index, min(free, NEVER), changeover.work
                )
                begin = max(time, changeover_end)
        start, end, fault = NEVER, NEVER, NO_TIME
        if begin < NEVER:
            start, end, fault = _run_from(problem, timeline, choice, begin, work)
        if joining:
            load = nodes[previous]
            if previous == joined:
                return best
            fits = start == load.start and end == load.end and work == load.work and end >= bound.least_end
            gives_way = (
                start > load.start or work > load.work
            ) and start <= load.start + direction.delays_load
            score = 2 * end - load.end + price
            if (
                fault == PLACED
                and (fits or (gives_way and bound.favours < MOST_FAVOURS))
                and score < best.score
            ):
                best = Offer(score, PLACED, start, end, work, NONE, previous, start, start, 0, 0.0)
            previous = NONE if fits else load.next
            continue
        if fault == PLACED and following != NONE:
            leaving = nodes[following].changeover
            if option.family != 0 and not machine.partial:
                leaving = changeover_between(
                    problem, option.machine, option.family, nodes[following].family
                ).work
            fault = PLACED if max(end, bound.leaves) + leaving <= nodes[following].start else NO_TIME
        if fault == NO_TIME and following != NONE:
            previous = following
            continue
        score = end + (direction.thrift * (work + changeover.work) if queued else 0.0) + price
        if fault == PLACED and score < best.score:
            return Offer(
                score, PLACED, start, end, work, previous, NONE,
                changeover_start, changeover_end, changeover.work, changeover.cost,
            )  # fmt: skip
        if best.fault != PLACED:
            return refusal(fault, start)
        joining, previous, joined = True, best.load, best.load
