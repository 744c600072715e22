"""Orders follow the orders before them, stay in one shop if they must, and end as the plan says."""

import numpy as np

from reschedd.planning.columns import ABSENT, Numbers
from reschedd.planning.validation.numbering import NEVER, Numbering
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.violation import Rule
from reschedd.plant.events import OrderState


def check_orders(review: Review) -> None:
    required = review.required
    is_complete = required.orders["is_open"].copy()
    is_complete[required.owners[~review.planned & ~review.finished]] = False
    is_complete[[row for row, order in required.special if not order.routes]] = False
    ready = _latest(review, review.end + review.wait)
    _check_orders_before(review, np.where(is_complete, ready, NEVER))
    _check_shops(review)
    _check_results(review, is_complete)


def _latest(review: Review, values: Numbers) -> Numbers:
    """By order, the greatest of its steps' values, or 0."""
    latest = np.zeros(len(review.required.orders), np.int64)
    np.maximum.at(latest, review.required.owners, values)
    return latest


def _check_orders_before(review: Review, handovers: Numbers) -> None:
    required = review.required
    if not (followers := [(row, order) for row, order in required.special if order.order.after]):
        return
    firsts = (NEVER - _latest(review, (NEVER - review.start) * review.unbegun)).tolist()
    planned_ends, ready = _latest(review, review.end * review.planned).tolist(), handovers.tolist()
    for row, order in followers:
        for name in order.order.after if firsts[row] < NEVER else ():
            closed, number = review.plant.closed.get(name), required.order_numbers.get(name)
            if closed is not None or number is None:
                allowed = closed.ready if closed else NEVER
            else:
                is_over = required.source(number).state in (OrderState.COMPLETED, OrderState.CANCELLED)
                allowed = planned_ends[number] if is_over else ready[number]
            if firsts[row] < allowed:
                (step, *_) = found((required.owners == row) & review.unbegun & (review.start == firsts[row]))
                detail = f"starts at {stamp(firsts[row])}, but order {name} allows {stamp(allowed)}"
                review.flag(
                    Rule.PRECEDENCE,
                    step,
                    detail if allowed < NEVER else f"is planned, but order {name} before it has no end",
                )


def _check_shops(review: Review) -> None:
    """Work that is still to be placed shares one shop, and one in which the order has begun, if it has."""
    required, plant = review.required, review.plant
    if not (is_bound := required.orders["single_shop"]).any():
        return
    shops = Numbering()
    shop = review.of_machines(lambda machine: shops[machine.shop])[review.machine]
    is_counted = review.planned & ~review.is_marked_running & (review.machine < len(plant.machines))
    highest = _latest(review, (shop + 1) * is_counted) - 1
    lowest = len(shops) - _latest(review, (len(shops) - shop) * is_counted)
    for row in found(is_bound & (highest >= 0)):
        order = required.source(row)
        planned = {shops.by_number[lowest[row]], shops.by_number[highest[row]]}
        begun = {
            machine.shop
            for reported in order.progress.values()
            if (machine := plant.known_machine(reported.machine or ""))
        }
        if len(planned) > 1 or (begun and not planned <= begun):
            names = ", ".join(sorted(shop or "no shop" for shop in planned | begun))
            review.report(
                Rule.SINGLE_SHOP, order.id, "", f"must stay in one shop, but is spread over {names}"
            )


def _check_results(review: Review, is_complete: Numbers) -> None:
    """An order ends when its unfinished steps and its last ones have ended and waited."""
    required, results = review.required, review.plan.orders
    rows = np.full(len(required.orders) + 1, -1)
    rows[results.labels("order").numbered(required.order_numbers)] = np.arange(len(results))
    rows, is_open, due = rows[:-1], required.orders["is_open"], required.orders["due"]
    end, lateness = (np.append(results.numbers(name), 0)[rows] for name in ("end", "lateness"))
    real_end = _latest(review, (review.end + review.wait) * (review.planned | review.steps["is_last"]))
    is_right = end == np.where(is_complete, real_end, ABSENT)
    is_right[[row for row, order in required.special if order.dropped]] = True
    is_late_right = (end == ABSENT) | (due == ABSENT) | (lateness == end - due)
    for row in found(is_open & ((rows < 0) | ~is_right | ~is_late_right)):
        name = required.source(row).id
        if rows[row] < 0:
            review.report(Rule.VANISHED, name, "", "is missing from the plan's orders")
        elif not is_right[row]:
            shown = "none" if end[row] == ABSENT else stamp(end[row])
            real = stamp(real_end[row]) if is_complete[row] else "none"
            review.report(
                Rule.ORDER_END, name, "", f"is given the end {shown}, but its operations give {real}"
            )
        else:
            detail = f"is given a lateness of {lateness[row]} s, which is not its end less its due date"
            review.report(Rule.ORDER_END, name, "", detail)
