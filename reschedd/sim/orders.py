"""Made-up customer orders, and the deliveries that purchasing books for them."""

from dataclasses import replace
from random import Random

from reschedd.plant.events import LotState, MaterialArrival, Order, Product
from reschedd.plant.limits import DAY
from reschedd.sim.hours import Hours
from reschedd.sim.trade import QUANTITIES

_WEIGHTS = (1, 1, 1, 2, 2, 4)
_RUSH_WEIGHT = 8
_FIRST_NUMBER = 1001


def own_time(product: Product, quantity: float) -> int:
    """The seconds an order needs when nothing is in its way."""
    return sum(step.options[0].work(quantity) + step.wait for step in product.operations)


def draft_order(
    number: int, product: Product, office: Hours, now: int, notice: float, random: Random, rush: bool = False
) -> Order:
    """An order placed at `now`, due `notice` working seconds later than it could just be made."""
    quantity = random.choice(QUANTITIES)
    needed = own_time(product, quantity)
    allowed = 1.5 * needed + notice
    unreleased = max(0, allowed - needed * random.uniform(2.5, 4.5))
    return Order(
        id=f"{'RUSH' if rush else 'WO'}-{_FIRST_NUMBER + number}",
        product=product.id,
        quantity=quantity,
        release=office.after(now, round(unreleased)) // 60 * 60,
        due=office.after(now, round(allowed)) // 60 * 60,
        weight=_RUSH_WEIGHT if rush else random.choice(_WEIGHTS),
    )


def book_delivery(
    order: Order, product: Product, lots: dict[str, MaterialArrival], office: Hours, start: int, day: int
) -> MaterialArrival:
    """Add the order's material to the delivery of `day`, counted from `start`. Day 0 is the opening stock."""
    (need,) = product.operations[0].materials
    name = f"{need.material}/{day + 1}"
    lot = lots.get(name) or MaterialArrival(
        lot=name,
        material=need.material,
        quantity=0,
        at=office.opening(start + day * DAY) if day else start,
        state=LotState.EXPECTED if day else LotState.ARRIVED,
    )
    lots[name] = replace(lot, quantity=(lot.quantity or 0) + need.total(order.quantity))
    return lots[name]


def fetch_material(order: Order, product: Product, now: int) -> MaterialArrival:
    """A rush order is only taken when its material can be had at once."""
    (need,) = product.operations[0].materials
    name, quantity = f"{need.material}/{order.id}", need.total(order.quantity)
    return MaterialArrival(
        lot=name, material=need.material, quantity=quantity, at=now, state=LotState.ARRIVED
    )
