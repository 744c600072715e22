"""What an operation needs besides its machine: material from lots, and units of resources."""

from reschedd.solver.decoding.state import FloorState
from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE, ROUNDING, Floats, Rows


@inline
def stocked_at(problem: Problem, lots: Rows, left: Floats, operation: Rows, time: int) -> int:
    """`time` if every need can be met then; else the next delivery that could help, or NEVER."""
    for index in range(operation.first_need, operation.last_need):
        need = problem.needs[index]
        span = problem.materials[need.material]
        missing, delivery = need.quantity * (1 - ROUNDING), NEVER
        for row in range(span.first, span.last):
            lot = lots[row]
            if left[row] > 0 and time < lot.expires:
                if lot.arrives > time:
                    delivery = min(delivery, lot.arrives)
                    continue
                missing -= left[row]
                if missing <= 0:
                    break
        if missing > 0:
            return delivery
    return time


@inline
def draw(problem: Problem, floor: FloorState, index: int, time: int) -> None:
    """Take the operation's materials, earliest expiry first. They must be in stock at `time`."""
    operation, drawn = problem.operations[index], floor.draws[index]
    drawn.usable_from, drawn.usable_until, drawn.storage_rate = 0, NEVER, 0.0
    for need_row in range(operation.first_need, operation.last_need):
        need = problem.needs[need_row]
        span = problem.materials[need.material]
        missing = need.quantity
        for row in range(span.first, span.last):
            lot = problem.lots[row]
            if missing <= need.quantity * ROUNDING:
                break
            if floor.lots[row] > 0 and lot.arrives <= time < lot.expires:
                taken = min(missing, floor.lots[row])
                floor.lots[row] -= taken
                missing -= taken
                drawn.usable_from = max(drawn.usable_from, lot.arrives)
                drawn.usable_until = min(drawn.usable_until, lot.expires)
                drawn.storage_rate += taken * lot.storage_rate


@inline
def units_free_by(problem: Problem, floor: FloorState, resource: int, time: int) -> int:
    span, count = problem.resources[resource], 0
    for unit in range(span.first, span.last):
        count += floor.units[unit] <= time
    return count


@inline
def equipped_at(problem: Problem, floor: FloorState, operation: Rows, time: int) -> int:
    """The first moment from `time` on at which enough units of each resource are free."""
    for index in range(operation.first_use, operation.last_use):
        use = problem.uses[index]
        span = problem.resources[use.resource]
        while time < NEVER and units_free_by(problem, floor, use.resource, time) < use.units:
            sooner = NEVER
            for unit in range(span.first, span.last):
                if time < floor.units[unit] < sooner:
                    sooner = floor.units[unit]
            time = sooner
    return time


@inline
def equip(problem: Problem, floor: FloorState, operation: Rows, start: int, end: int) -> None:
    """Hold the units that came free last, which leaves the longest gaps for other work."""
    for index in range(operation.first_use, operation.last_use):
        use = problem.uses[index]
        span = problem.resources[use.resource]
        for held in range(use.first_held, use.first_held + use.units):
            chosen = NONE
            for unit in range(span.first, span.last):
                if floor.units[unit] <= start and (chosen == NONE or floor.units[unit] > floor.units[chosen]):
                    chosen = unit
            floor.units[chosen], floor.held[held] = end, chosen
