"""A pin on work that has not begun is held, or reported as broken."""

from reschedd.planning.validation.review import Review
from reschedd.planning.validation.violation import Rule
from reschedd.plant.events import OrderState


def check_pins(review: Review) -> None:
    broken = {(pin.order, pin.operation) for pin in review.plan.broken_pins if pin.reason}
    for row, order in review.required.special:
        if not order.pins or order.state is not OrderState.OPEN:
            continue
        steps = review.required.steps_by_id(row)
        for name, pin in order.pins.items():
            step = steps.get(name)
            is_held = (
                step is not None
                and review.planned[step]
                and pin.machine in (None, review.machine_id(step))
                and pin.start in (None, review.start[step])
            )
            if not is_held and name not in order.progress and (order.id, name) not in broken:
                review.report(Rule.PIN, order.id, name, "is not where it is pinned, and that is not reported")
