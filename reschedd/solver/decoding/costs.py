"""What a schedule costs, level by level."""

import math

from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, routine, shared
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PINNED, PLACED, Rows

OPERATION_WEIGHT = 1e-4  # of one that is left out, so that as much as possible of its order is planned
# At the hard level, a pin outranks a longest wait, which outranks the freeze. Rates are for each second.
PIN_MISSED, PIN_RATE = 1e8, 1e3
WAIT_EXCEEDED, WAIT_RATE = 1e7, 1e2
FROZEN_RATE = 10.0
_LEFT_OUT = 1e11


@shared
def excess(cost: Cost, reference: Cost) -> float:
    """How much more it costs at the soft level; plus or minus infinity if a level before that differs."""
    if cost.unscheduled == reference.unscheduled and cost.hard == reference.hard:
        return cost.soft - reference.soft
    return math.inf if cost > reference else -math.inf


@shared
def penalised(cost: Cost) -> float:
    """All levels in one number, to guide a search with. It loses digits, so plans are not chosen by it."""
    return _LEFT_OUT * cost.unscheduled + cost.hard + cost.soft


@inline
def anchor_cost(operation: Rows, start: int) -> float:
    """The hard cost of a frozen or pinned operation that starts away from its time."""
    moved: int = abs(start - operation.target)
    if operation.anchor == FROZEN:
        return FROZEN_RATE * moved
    return PIN_MISSED + PIN_RATE * moved if operation.anchor == PINNED and moved > 0 else 0.0


@inline
def move_cost(operation: Rows, start: int) -> float:
    """The soft cost of starting away from the promised time."""
    return float(operation.move_rate * abs(start - operation.target))


@inline
def overdue_cost(start: int, latest: int) -> float:
    """The hard cost of starting too long after a predecessor that has begun."""
    return WAIT_EXCEEDED + WAIT_RATE * (start - latest) if start > latest else 0.0


@inline
def end_cost(order: Rows, terms: Rows, end: int) -> float:
    cost = 0.0
    if order.due < NEVER:
        cost += order.late_rate * max(0, end - order.due) + order.early_rate * max(0, order.due - end)
    if end < order.fresh_from:
        cost += order.spoil_cost
    if end > terms.period_end:
        cost += order.period_cost
    return cost


@inline
def order_end(problem: Problem, floor: FloorState, index: int) -> int:
    """When its last wait is over. NEVER or more if one of its operations could not be placed."""
    order = problem.orders[index]
    end: int = order.floor
    first, last = problem.routes[order.first_route], problem.routes[order.last_route - 1]
    for operation in range(first.first_operation, last.last_operation):
        if floor.slots[operation].option != NONE:
            end = max(end, floor.slots[operation].end + problem.operations[operation].wait)
    return end


@routine
def total_cost(problem: Problem, floor: FloorState) -> Cost:
    terms = problem.terms[0]
    unscheduled, hard, soft = 0.0, 0.0, float(floor.tally[0].cost)
    first_start, last_end = NEVER, terms.makespan_floor
    for index in range(len(floor.slots)):
        slot, operation = floor.slots[index], problem.operations[index]
        if slot.fault != PLACED:
            unscheduled += OPERATION_WEIGHT
        elif slot.option != NONE:
            hard += anchor_cost(operation, slot.start)
            soft += move_cost(operation, slot.start) + floor.draws[index].storage_rate * slot.start
            first_start, last_end = min(first_start, slot.start), max(last_end, slot.end + operation.wait)
    for latest in problem.latest_starts:
        if floor.slots[latest.operation].start < NEVER:
            hard += overdue_cost(floor.slots[latest.operation].start, latest.time)
    for index in range(len(problem.orders)):
        order, end = problem.orders[index], order_end(problem, floor, index)
        if end >= NEVER:
            unscheduled += order.weight
        else:
            soft += end_cost(order, terms, end)
    if terms.backward and terms.makespan_floor == 0 and first_start < NEVER:
        last_end -= first_start
    soft += terms.makespan_rate * last_end + stock_cost(problem, floor)
    return Cost(round(unscheduled, 9), hard, soft)  # equal weights stay equal in whatever order they add up


@inline
def stock_cost(problem: Problem, floor: FloorState) -> float:
    """All of storage and waste but the wait from now until each draw, which its operation pays."""
    cost = 0.0
    for index in range(len(floor.lots)):
        lot, left = problem.lots[index], floor.lots[index]
        if lot.waste_cost != 0:
            cost += left * lot.waste_cost
        if lot.storage_rate != 0:
            arrives, gone = max(0, lot.arrives), min(lot.expires, problem.terms[0].period_end)
            cost -= (lot.quantity - left) * lot.storage_rate * arrives
            if arrives < gone < NEVER:
                cost += left * lot.storage_rate * (gone - arrives)
    return cost
