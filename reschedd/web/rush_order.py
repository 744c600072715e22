"""The order that a rush-order what-if adds: one of a product, or a copy of another order."""

import math
from dataclasses import replace
from itertools import count

from reschedd.api.errors import InvalidRequestError, NotFoundError
from reschedd.planning.wording import amount
from reschedd.plant.events import Order
from reschedd.plant.routing import Operation
from reschedd.plant.snapshot import Plant
from reschedd.plant.values import Amount, Id, Instant, Positive
from reschedd.web.forms import Form


class RushOrderForm(Form):
    """Of a `product`, or with the operations of the order that it is `like`."""

    id: Id | None = None
    product: Id | None = None
    like: Id | None = None
    quantity: Positive
    due: Instant
    weight: Amount


def rush_order(plant: Plant, form: RushOrderForm) -> tuple[Order, list[str]]:
    """The order, and what was assumed about how its times follow from its quantity."""
    if (form.product is None) == (form.like is None):
        raise InvalidRequestError("a rush order needs either a product or an order that it is like")
    if form.like is not None and form.like not in plant.orders:
        raise NotFoundError(f"plant {plant.id} has no open order {form.like}")
    name = _free_id(plant, form.id)
    model = plant.orders[form.like].order if form.like else Order(id=name, product=form.product)
    operations, assumptions = model.operations, []
    try:
        # With no rate anywhere, as in most spreadsheets, an order's times are those of its whole quantity.
        if operations and not _has_rate(operations) and form.quantity != model.quantity:
            operations = tuple(_scaled(each, form.quantity / model.quantity) for each in operations)
            assumptions.append(
                f"{model.id} has no rates, so its times and materials were scaled from "
                f"a quantity of {amount(model.quantity)} to {amount(form.quantity)}."
            )
        order = Order(
            id=name,
            product=model.product,
            operations=operations,
            single_shop=model.single_shop,
            quantity=form.quantity,
            due=form.due,
            weight=form.weight,
        )
    except ValueError:
        raise InvalidRequestError(f"quantity: {amount(form.quantity)} would take years to make") from None
    if not operations and (product := plant.products.get(model.product or "")):
        routed = (each for routing in product.routings for each in routing.operations)
        if not _has_rate((*product.operations, *routed)):
            assumptions.append(f"{product.id} has no rates, so it takes as long whatever the quantity.")
    return order, assumptions


def _free_id(plant: Plant, wanted: str | None) -> str:
    def is_taken(name: str) -> bool:
        return name in plant.orders or name in plant.closed

    if wanted and is_taken(wanted):
        raise InvalidRequestError(f"plant {plant.id} has an order {wanted} already")
    return wanted or next(name for number in count(1) if not is_taken(name := f"RUSH-{number}"))


def _has_rate(operations: tuple[Operation, ...]) -> bool:
    return any(option.rate for operation in operations for option in operation.options)


def _scaled(operation: Operation, factor: float) -> Operation:
    return replace(
        operation,
        options=tuple(
            replace(each, duration=math.ceil((each.duration or 0) * factor)) for each in operation.options
        ),
        materials=tuple(replace(each, quantity=each.quantity * factor) for each in operation.materials),
        produces=tuple(replace(each, quantity=each.quantity * factor) for each in operation.produces),
        space=operation.space and operation.space * factor,
    )
