"""Each order's work is accounted for, on machines that can do it and in the order of its routing."""

from collections.abc import Mapping

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.validation.violation import Rule
from reschedd.plant.events import Operation, OrderState, ProgressState
from reschedd.plant.snapshot import PlantOrder, Progress, Route
from tests.planning.validation.rowwise.review import Review, stamp
from tests.planning.validation.rowwise.started import check_remainder, check_running, option_for

_NO_ROUTE = Route("", (), {})
_NEVER = 1 << 62


def check_orders(review: Review) -> None:
    for name in (review.planned.keys() | review.unscheduled.keys()) - review.plant.orders.keys():
        review.report(Rule.NOT_WANTED, name, "", "is in the plan, but is closed or unknown")
    for order in review.plant.orders.values():
        _check_order(review, order)
    for order in review.plant.orders.values():
        if order.order.after:
            _check_orders_before(review, order)


def _check_order(review: Review, order: PlantOrder) -> None:
    name, progress, is_open = order.order.id, order.progress, order.state is OrderState.OPEN
    planned, route = review.planned.get(name, {}), _route_taken(review, order)
    earliest = max(review.now, order.order.release or 0)
    predecessors = route.predecessors
    ready: dict[str, int] = {}  # for each operation, when its successors may start
    found, complete = 0, is_open and bool(order.routes)

    for operation in route.operations:
        after = 0
        for before in predecessors[operation.id]:
            if ready[before] > after:
                after = ready[before]
        reported, slot = progress.get(operation.id), planned.get(operation.id)
        if reported is not None and reported.state is ProgressState.FINISHED:
            ready[operation.id] = (reported.end or 0) + operation.wait
        elif slot is None:
            _check_left_out(review, order, operation, reported)
            ready[operation.id], complete = _NEVER, False
        else:
            found += 1
            if reported is not None and reported.state is ProgressState.STARTED:
                check_running(review, order, operation, reported, slot)
            else:
                if not is_open or slot.start < after or slot.start < earliest:
                    _check_start(review, order, slot, after)
                _check_place(review, order, operation, reported, slot)
            ready[operation.id] = max(after, slot.end + operation.wait)

    for operation in order.dropped:
        if operation.id in planned:
            found += 1
            check_running(review, order, operation, progress[operation.id], planned[operation.id])
        else:
            _check_left_out(review, order, operation, progress[operation.id])
    if found != len(planned) or name in review.unscheduled or not order.routes:
        _check_listed(review, order, route)
    if complete:
        review.handovers[name] = max(ready.values())
    if order.order.single_shop:
        _check_shop(review, order, planned)
    if is_open:
        _check_result(review, order, planned, complete)


def _route_taken(review: Review, order: PlantOrder) -> Route:
    if len(order.routes) < 2:
        return order.routes[0] if order.routes else _NO_ROUTE
    result = review.results.get(order.id)
    wanted = (result.routing if result else "") or "main"
    return next((route for route in order.routes if route.id == wanted), order.routes[0])


def _check_left_out(
    review: Review, order: PlantOrder, operation: Operation, reported: Progress | None
) -> None:
    entry = review.unscheduled.get(order.id, {}).get(operation.id)
    running = reported is not None and reported.state is ProgressState.STARTED
    if entry is None and (running or order.state in (OrderState.OPEN, OrderState.HELD)):
        review.report(Rule.VANISHED, order.id, operation.id, "is neither planned nor unscheduled")


def _check_listed(review: Review, order: PlantOrder, route: Route) -> None:
    left_out = review.unscheduled.get(order.id, {})
    wanted = order.state in (OrderState.OPEN, OrderState.HELD)
    if wanted and not order.routes and not left_out:
        review.report(Rule.VANISHED, order.id, "", "has no known routing, and is not unscheduled")
    known = {"", *route.predecessors, *(operation.id for operation in order.dropped)}
    for name in (*review.planned.get(order.id, ()), *left_out):
        reported = order.progress.get(name)
        state = reported.state if reported else None
        if name not in known:
            review.report(Rule.NOT_WANTED, order.id, name, "is not on the routing taken")
        elif state is ProgressState.FINISHED:
            review.report(Rule.NOT_WANTED, order.id, name, "is finished")
        elif not wanted and name in left_out and state is not ProgressState.STARTED:
            review.report(Rule.NOT_WANTED, order.id, name, f"is unscheduled, but its order is {order.state}")


def _check_start(review: Review, order: PlantOrder, slot: PlannedOperation, after: int) -> None:
    starts, release = f"starts at {stamp(slot.start)}", order.order.release or 0
    if order.state is not OrderState.OPEN:
        review.flag(Rule.NOT_WANTED, slot, f"is planned, but its order is {order.state}")
    elif slot.start < review.now:
        review.flag(Rule.PAST, slot, f"{starts}, before the plan was made at {stamp(review.now)}")
    elif slot.start < release:
        review.flag(Rule.RELEASE, slot, f"{starts}, before its release at {stamp(release)}")
    elif after == _NEVER:
        review.flag(Rule.PRECEDENCE, slot, "is planned, but an operation before it is not")
    else:
        review.flag(Rule.PRECEDENCE, slot, f"{starts}, but those before it allow {stamp(after)}")


def _check_place(
    review: Review, order: PlantOrder, operation: Operation, paused: Progress | None, slot: PlannedOperation
) -> None:
    """Check the machine and the amount of work, and pass the operation on to the other checks."""
    machine, quantity = review.plant.machines.get(slot.machine), order.order.quantity
    if machine is None:
        review.flag(Rule.MACHINE, slot, f"is on {slot.machine}, which is unknown or removed")
        return
    option = option_for(operation, slot.machine, machine.work_center)
    if option is None:
        review.flag(Rule.MACHINE, slot, f"cannot run on {slot.machine}")
    elif paused is not None:
        check_remainder(review, order, operation, paused, slot)
    elif option.work(quantity) != slot.work:
        review.flag(Rule.WORKING_TIME, slot, f"is given {slot.work} s of work, not {option.work(quantity)} s")
    if slot.running:
        review.flag(Rule.STARTED, slot, "is marked as running, but is not")
        return
    review.occupy(slot, operation)
    if operation.materials and paused is None:
        needs: dict[str, float] = {}
        for need in operation.materials:
            needs[need.material] = needs.get(need.material, 0.0) + need.total(quantity)
        review.drawing.append((slot, needs))
    elif slot.draws:
        review.drawing.append((slot, {}))


def _check_orders_before(review: Review, order: PlantOrder) -> None:
    slots = [
        slot for slot in review.planned.get(order.id, {}).values() if slot.operation not in order.progress
    ]
    if not slots:
        return
    first = min(slots, key=lambda slot: slot.start)
    for name in order.order.after:
        ready = _handover(review, name)
        if ready is None:
            review.flag(Rule.PRECEDENCE, first, f"is planned, but order {name} before it has no end")
        elif first.start < ready:
            review.flag(
                Rule.PRECEDENCE,
                first,
                f"starts at {stamp(first.start)}, but order {name} allows {stamp(ready)}",
            )


def _handover(review: Review, name: str) -> int | None:
    closed, known = review.plant.closed.get(name), review.plant.orders.get(name)
    if closed is not None:
        return closed.ready
    if known is not None and known.state in (OrderState.COMPLETED, OrderState.CANCELLED):
        return max((slot.end for slot in review.planned.get(name, {}).values()), default=0)
    return review.handovers.get(name)


def _check_shop(review: Review, order: PlantOrder, planned: Mapping[str, PlannedOperation]) -> None:
    """Work that is still to be placed shares one shop, and one in which the order has begun, if it has."""
    machines = review.plant.machines
    shops = {
        machines[slot.machine].shop
        for slot in planned.values()
        if not slot.running and slot.machine in machines
    }
    begun = {
        machine.shop
        for reported in order.progress.values()
        if (machine := review.plant.known_machine(reported.machine or ""))
    }
    if len(shops) > 1 or (begun and not shops <= begun):
        names = ", ".join(sorted(shop or "no shop" for shop in shops | begun))
        review.report(Rule.SINGLE_SHOP, order.id, "", f"must stay in one shop, but is spread over {names}")


def _check_result(
    review: Review, order: PlantOrder, planned: Mapping[str, PlannedOperation], complete: bool
) -> None:
    result = review.results.get(order.id)
    end = max([slot.end for slot in planned.values()], default=None) if complete else None
    if result is None:
        review.report(Rule.VANISHED, order.id, "", "is missing from the plan's orders")
    elif result.end != end and not order.dropped:
        shown, real = (stamp(instant) if instant is not None else "none" for instant in (result.end, end))
        review.report(
            Rule.ORDER_END, order.id, "", f"is given the end {shown}, but its operations give {real}"
        )
    elif (
        result.end is not None
        and order.order.due is not None
        and result.lateness != result.end - order.order.due
    ):
        review.report(
            Rule.ORDER_END,
            order.id,
            "",
            f"is given a lateness of {result.lateness} s, which is not its end less its due date",
        )
