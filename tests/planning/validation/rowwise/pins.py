"""A pin on work that has not begun is held, or reported as broken."""

from reschedd.planning.validation.violation import Rule
from reschedd.plant.events import OrderState
from tests.planning.validation.rowwise.review import Review


def check_pins(review: Review) -> None:
    broken = {(pin.order, pin.operation) for pin in review.plan.broken_pins if pin.reason}
    for order in review.plant.orders.values():
        if not order.pins or order.state is not OrderState.OPEN:
            continue
        for name, pin in order.pins.items():
            slot = review.planned.get(order.id, {}).get(name)
            held = (
                slot is not None and pin.machine in (None, slot.machine) and pin.start in (None, slot.start)
            )
            if not held and name not in order.progress and (order.id, name) not in broken:
                review.report(Rule.PIN, order.id, name, "is not where it is pinned, and that is not reported")
