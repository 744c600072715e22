"""Filling in the derived fields of a problem's tables."""

from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import kernel
from reschedd.solver.model.tables import FREE, NEVER, Ints, Rows


@kernel
def index_operations(
    orders: Rows, routes: Rows, operations: Rows, options: Rows, needs: Rows, uses: Rows
) -> None:
    """Bound each row's run in the tables that are sorted by it."""
    for row in range(len(routes) - 1, -1, -1):
        order = orders[routes[row].order]
        order.first_route = row
        if row + 1 == len(routes) or routes[row + 1].order != routes[row].order:
            order.last_route = row + 1
    choice = need = use = held = 0
    for index in range(len(operations)):
        operation = operations[index]
        route = routes[operation.route]
        if index == 0 or operations[index - 1].route != operation.route:
            route.first_operation = index
        route.last_operation, operation.order = index + 1, route.order
        operation.first_option, operation.first_need, operation.first_use = choice, need, use
        operation.remaining = NEVER
        while choice < len(options) and options[choice].operation == index:
            operation.remaining = min(operation.remaining, options[choice].work)
            choice += 1
        while need < len(needs) and needs[need].operation == index:
            need += 1
        while use < len(uses) and uses[use].operation == index:
            uses[use].first_held = held
            held, use = held + uses[use].units, use + 1
        operation.last_option, operation.last_need, operation.last_use = choice, need, use


@kernel
def index_links(
    operations: Rows, given: Rows, links: Rows, predecessors: Ints, successors: Ints, leaving: Ints
) -> bool:
    """Sort the links both ways, then measure each route from its end. False if a link points backwards.

    `remaining` must hold each operation's shortest work.
    """
    for operation in operations:
        operation.last_predecessor = operation.last_successor = 0
    for link in given:
        if link.before >= link.after:
            return False
        operations[link.after].last_predecessor += 1
        operations[link.before].last_successor += 1
    entering = exiting = 0
    for operation in operations:
        operation.first_predecessor, entering = entering, entering + operation.last_predecessor
        operation.first_successor, exiting = exiting, exiting + operation.last_successor
        operation.last_predecessor, operation.last_successor = (
            operation.first_predecessor,
            operation.first_successor,
        )
    for link in given:
        before, after = operations[link.before], operations[link.after]
        row = after.last_predecessor
        copy_row(link, links[row])
        links[row].least, predecessors[row] = before.wait, link.before
        successors[before.last_successor], leaving[before.last_successor] = link.after, row
        after.last_predecessor += 1
        before.last_successor += 1
    for index in range(len(operations) - 1, -1, -1):
        operation, rest = operations[index], 0
        operation.final, operation.deadline = True, NEVER if operation.anchor == FREE else operation.target
        for row in range(operation.first_successor, operation.last_successor):
            after = operations[successors[row]]
            operation.deadline = min(operation.deadline, after.deadline)
            if after.route == operation.route:
                overlaps = links[leaving[row]].batch > 0
                operation.final = False
                rest = max(rest, after.remaining - (operation.remaining if overlaps else 0))
        operation.remaining += operation.wait + rest
    return True


@kernel
def index_windows(given: Rows, windows: Rows, calendars: Rows) -> None:
    """End each calendar with a window that opens at NEVER, so that no search for open time runs off it."""
    source = row = 0
    for calendar in range(len(calendars)):
        calendars[calendar].first, worked, ended = row, 0, False
        while not ended:
            window = windows[row]
            ended = source == len(given) or given[source].calendar != calendar
            window.calendar, window.worked, window.opens, window.closes = calendar, worked, NEVER, NEVER << 20
            if not ended:
                window.opens, window.closes = given[source].opens, given[source].closes
                worked, source = worked + window.closes - window.opens, source + 1
            row += 1
        calendars[calendar].last = row
