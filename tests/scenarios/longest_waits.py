"""A plan lets begun work wait too long only if its successor could not have started sooner."""

from reschedd.planning.plan import NoticeKind
from reschedd.plant.calendars import end_of_work, machine_windows
from reschedd.plant.changeovers import lookup_of
from reschedd.plant.limits import DAY


def check_longest_waits(plant, plan):
    """Gives how many notices it could judge: those about a successor that needs nothing but a machine."""
    judged, slots = 0, {slot[:2]: slot for slot in plan.operations}
    for notice in plan.notices:
        if notice.kind is NoticeKind.WAITS_TOO_LONG and (waiting := _only_urgent_step(plant, notice.subject)):
            order, begun, successor = waiting
            end = order.progress[begun.id].end or slots[order.id, begun.id].end
            ready = max(end + begun.wait, order.order.release or 0, plan.made_at)
            starts = [_soonest(plant, plan, order, successor, option, ready) for option in successor.options]
            if starts := [start for start in starts if start is not None]:
                judged += 1
                assert slots[order.id, successor.id].start <= max(min(starts), end + begun.max_wait), notice
    return judged


def _only_urgent_step(plant, subject):
    """None if another successor of begun work, a hold or a pin may be in its way."""
    ties = [
        (order, begun, successor)
        for order in plant.orders.values()
        for route in order.routes[:1]
        for begun in route.operations
        for successor in route.operations
        if begun.id in order.progress and begun.id in route.predecessors[successor.id]
        if begun.holds_machine or (begun.max_wait is not None and successor.id not in order.progress)
    ]
    if len(ties) != 1 or any(order.pins for order in plant.orders.values()):
        return None
    order, begun, successor = ties[0]
    before = order.routes[0].predecessors
    is_plain = not (
        successor.resources or successor.materials or successor.holds_machine or begun.holds_machine
    )
    is_free = (
        order.state == "open"
        and len(order.routes) == 1
        and not (order.order.after or order.order.single_shop)
    )
    is_next = before[successor.id] == (begun.id,) and not before[begun.id] and successor.max_wait is None
    has_begun = order.progress[begun.id].state != "paused" and subject == f"{order.id}/{begun.id}"
    return ties[0] if is_plain and is_free and is_next and has_begun else None


def _soonest(plant, plan, order, operation, option, ready):
    """Straight after the running work of the option's machine. None where that is not plain to see."""
    machine = plant.machines.get(option.machine)
    table = plant.changeovers.get(machine and machine.changeovers)
    is_left_out = any(entry.order == order.id for entry in plan.unscheduled)
    has_run_ahead = any(
        len(each.progress) > 1 or set(each.progress) - {"10"} for each in plant.orders.values()
    )
    if not machine or machine.load_capacity or (table and table.resources) or is_left_out or has_run_ahead:
        return None
    if not (work := option.work(order.quantity_of(operation.id))):
        return ready
    free = max(
        [plan.made_at, *(slot.end for slot in plan.operations.where("machine", machine.id) if slot.running)]
    )
    windows = machine_windows(plant, machine.id, free, ready + 14 * DAY, plan.made_at)
    if table and (changeover := lookup_of(table).between(plant.setup(machine.id), operation)[0]):
        ready = max(ready, end_of_work(windows, changeover) or ready + 14 * DAY)
    least = work if operation.uninterruptible else 1
    return next((max(opens, ready) for opens, closes in windows if closes - max(opens, ready) >= least), None)
