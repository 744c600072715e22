"""All unfinished work is planned or unscheduled with a reason, once, and nothing else is."""

import numpy as np

from reschedd.planning.columns import Labels
from reschedd.planning.validation.requirements import RUNNING
from reschedd.planning.validation.review import Review, found
from reschedd.planning.validation.violation import Rule


def check_coverage(review: Review) -> None:
    required = review.required
    _check_planned(review)
    accounted = review.planned | review.finished
    accounted[_check_unscheduled(review)] = True
    is_wanted = required.orders["is_wanted"][required.owners] | (review.state == RUNNING)
    review.flag_each(Rule.VANISHED, is_wanted & ~accounted, "is neither planned nor unscheduled")
    unknown = [
        order for row, order in required.special if not order.routes and required.orders["is_wanted"][row]
    ]
    listed = {entry.order for entry in review.plan.unscheduled} if unknown else set()
    for order in unknown:
        if order.id not in listed:
            review.report(Rule.VANISHED, order.id, "", "has no known routing, and is not unscheduled")


def _check_planned(review: Review) -> None:
    steps = review.step_of_row
    for row in found(np.append(review.row, -1)[steps] != np.arange(len(steps))):
        slot = review.plan.operations[row]
        detail = _why_not_wanted(review, slot.order, steps[row]) or "is planned twice"
        review.report(Rule.NOT_WANTED, slot.order, slot.operation, detail)


def _check_unscheduled(review: Review) -> list[int]:
    """Gives the steps that are listed."""
    if not (entries := review.plan.unscheduled):
        return []
    orders, operations, reasons, _ = zip(*entries, strict=True)
    steps: list[int] = review.find(Labels.of(orders), Labels.of(operations)).tolist()
    required = review.required
    may_be_listed = ~review.planned & ~review.finished
    may_be_listed &= required.orders["is_wanted"][required.owners] | (review.state == RUNNING)
    for place in found(~np.append(may_be_listed, False)[steps]):
        order, operation, step = orders[place], operations[place], steps[place]
        number = required.order_numbers.get(order)
        if not operation and number is not None and required.orders["is_wanted"][number]:
            continue  # It stands for a whole order whose operations are not known.
        detail = _why_not_wanted(review, order, step) or (
            "is both planned and unscheduled"
            if review.planned[step]
            else f"is unscheduled, but its order is {review.plant.orders[order].state}"
        )
        review.report(Rule.NOT_WANTED, order, operation, detail)
    for entry in entries if not all(reasons) else ():
        if not entry.reason:
            review.report(Rule.VANISHED, entry.order, entry.operation, "is unscheduled without a reason")
    return [step for step in steps if step >= 0]


def _why_not_wanted(review: Review, order: str, step: int) -> str:
    if order not in review.plant.orders:
        return "is in the plan, but its order is closed or unknown"
    if step < 0:
        return "is not on the routing taken"
    return "is finished" if review.finished[step] else ""
