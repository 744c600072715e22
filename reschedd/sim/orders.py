"""Made-up customer orders, with the orders for their parts and the deliveries that are booked for them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from random import Random

from reschedd.plant.events import LotState, MaterialArrival, Order, Product
from reschedd.plant.limits import DAY
from reschedd.sim.hours import OpenHours
from reschedd.sim.trade import Trade

_WEIGHTS = (1, 1, 1, 2, 2, 4)
_RUSH_WEIGHT = 8
_FIRST_NUMBER = 1001


class OrderDesk:
    """A product is a part if another draws what it produces, and the part has that material's id."""

    def __init__(
        self, trade: Trade, products: Mapping[str, Product], start: int, lots: Iterable[MaterialArrival] = ()
    ) -> None:
        self._trade, self._products, self._start = trade, products, start
        self.office = OpenHours([trade.calendars[trade.office]], trade.timezone, start)
        self.lots = {lot.lot: lot for lot in lots}
        drawn = {material for product in products.values() for material in _needs(product, 1)}
        self.sold = [product for product in products.values() if product.id not in drawn]

    def draft(
        self, number: int, product: Product, now: int, notice: float, random: Random, rush: bool = False
    ) -> list[Order]:
        """An order placed at `now`, due `notice` working seconds later than it could just be made.

        The orders for its parts follow it. They have no due date, since only their users make them urgent.
        """
        quantity = random.choice(self._trade.quantities)
        needed = self._own_time(product, quantity)
        allowed = 1.5 * needed + notice
        unreleased = max(0, allowed - needed * random.uniform(2.5, 4.5))
        order = Order(
            id=f"{'RUSH' if rush else 'WO'}-{_FIRST_NUMBER + number}",
            product=product.id,
            quantity=quantity,
            release=self.office.after(now, round(unreleased)) // 60 * 60,
            due=self.office.after(now, round(allowed)) // 60 * 60,
            weight=_RUSH_WEIGHT if rush else random.choice(_WEIGHTS),
        )
        parts: dict[str, float] = {}
        for part, units in self._parts(product, quantity):
            parts[part] = parts.get(part, 0) + units
        makers = (
            Order(id=f"{order.id}-{part}", product=part, quantity=units, release=order.release)
            for part, units in parts.items()
        )
        return [order, *makers]

    def book(self, orders: Iterable[Order], day: int) -> list[MaterialArrival]:
        """Add the orders' materials to the deliveries of `day` from the start. Day 0 is the opening stock."""
        at = self.office.opening(self._start + day * DAY) if day else self._start
        booked = []
        for material, quantity in self._delivered(orders).items():
            name, state = f"{material}/{day + 1}", LotState.EXPECTED if day else LotState.ARRIVED
            lot = self.lots.get(name) or self._lot(name, material, 0, at, state)
            self.lots[name] = replace(lot, quantity=(lot.quantity or 0) + quantity)
            booked.append(self.lots[name])
        return booked

    def fetch(self, orders: list[Order], now: int) -> list[MaterialArrival]:
        """A rush order is only taken when its materials can be had at once."""
        return [
            self._lot(f"{material}/{orders[0].id}", material, quantity, now, LotState.ARRIVED)
            for material, quantity in self._delivered(orders).items()
        ]

    def _lot(self, name: str, material: str, quantity: float, at: int, state: LotState) -> MaterialArrival:
        expires = at + self._trade.keeps[material] if material in self._trade.keeps else None
        return MaterialArrival(
            lot=name, material=material, quantity=quantity, at=at, state=state, expires=expires
        )

    def _own_time(self, product: Product, quantity: float) -> int:
        """The seconds that an order needs, with its slowest part, when nothing is in its way."""
        parts = ((self._products.get(name), units) for name, units in _needs(product, quantity).items())
        slowest = max((self._own_time(part, units) for part, units in parts if part), default=0)
        return slowest + sum(step.options[0].work(quantity) + step.wait for step in product.operations)

    def _parts(self, product: Product, quantity: float) -> Iterator[tuple[str, float]]:
        for name, units in _needs(product, quantity).items():
            if name in self._products:
                yield name, units
                yield from self._parts(self._products[name], units)

    def _delivered(self, orders: Iterable[Order]) -> dict[str, float]:
        needs: dict[str, float] = {}
        for order in orders:
            for name, quantity in _needs(self._products[order.product or ""], order.quantity).items():
                if name not in self._products and name not in self._trade.bought:
                    needs[name] = needs.get(name, 0) + quantity
        return needs


def _needs(product: Product, quantity: float) -> dict[str, float]:
    needs: dict[str, float] = {}
    for operation in product.operations:
        for need in operation.materials:
            needs[need.material] = needs.get(need.material, 0) + need.total(quantity)
    return needs
