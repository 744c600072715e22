"""What a schedule costs. Penalties rank it first by work left out, then by pins, then by frozen work."""

from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PINNED, PLACED, Rows

LEFT_OUT = 1e11  # for each unit of an order's weight
LEFT_OUT_OPERATION = 1e7  # so that as much as possible of such an order is planned
PIN_MISSED = 1e8
PIN_RATE = 1e3
FROZEN_RATE = 10.0


@inline
def start_cost(operation: Rows, start: int) -> float:
    """For starting away from the promised time."""
    moved = abs(start - operation.target)
    cost: float = operation.move_rate * moved
    if operation.anchor == FROZEN:
        cost += FROZEN_RATE * moved
    elif operation.anchor == PINNED and moved > 0:
        cost += PIN_MISSED + PIN_RATE * moved
    return cost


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
    """NEVER if one of its operations could not be placed."""
    order = problem.orders[index]
    end: int = order.floor
    first, last = problem.routes[order.first_route], problem.routes[order.last_route - 1]
    for operation in range(first.first_operation, last.last_operation):
        if floor.slots[operation].option != NONE:
            end = max(end, floor.slots[operation].end)
    return end


@routine
def total_cost(problem: Problem, floor: FloorState) -> float:
    terms = problem.terms[0]
    cost: float = floor.tally[0].cost
    first_start, last_end = NEVER, terms.makespan_floor
    for index in range(len(floor.slots)):
        slot = floor.slots[index]
        if slot.fault != PLACED:
            cost += LEFT_OUT_OPERATION
        elif slot.option != NONE:
            cost += start_cost(problem.operations[index], slot.start)
            cost += floor.draws[index].storage_rate * slot.start
            first_start, last_end = min(first_start, slot.start), max(last_end, slot.end)
    for index in range(len(problem.orders)):
        order, end = problem.orders[index], order_end(problem, floor, index)
        cost += LEFT_OUT * order.weight if end >= NEVER else end_cost(order, terms, end)
    if terms.backward and terms.makespan_floor == 0 and first_start < NEVER:
        last_end -= first_start
    return float(cost + terms.makespan_rate * last_end + _stock_cost(problem, floor))


@inline
def _stock_cost(problem: Problem, floor: FloorState) -> float:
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
