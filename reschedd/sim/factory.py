"""Made-up factories of any size."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from random import Random
from typing import Final

from reschedd.plant.calendars import open_seconds, open_windows
from reschedd.plant.events import (
    NANOS,
    Changeovers,
    Event,
    LotState,
    Machine,
    MaterialArrival,
    Order,
    Payload,
    Product,
    Resource,
    SettingsChange,
)
from reschedd.plant.limits import DAY
from reschedd.sim.dairy import DAIRY, make_dairy
from reschedd.sim.furniture import FURNITURE, make_furniture_works
from reschedd.sim.hours import OpenHours
from reschedd.sim.metalworking import METALWORKS
from reschedd.sim.orders import OrderDesk
from reschedd.sim.ranges import require
from reschedd.sim.shop import make_metal_shops
from reschedd.sim.trade import Trade

START: Final = 1_799_038_800
"""Monday 2027-01-04, 06:00 in the factory's time zone."""


class FactoryKind(StrEnum):
    METAL = "metal"
    FOOD = "food"
    FURNITURE = "furniture"


@dataclass(frozen=True, slots=True, kw_only=True)
class Factory:
    """A factory as it stands at `start`: nothing has begun, and `orders` is its order book."""

    plant: str
    start: int
    trade: Trade
    machines: Mapping[str, Machine]
    changeovers: Mapping[str, Changeovers]
    resources: Mapping[str, Resource]
    products: Mapping[str, Product]
    orders: tuple[Order, ...]
    lots: tuple[MaterialArrival, ...]
    order_interval: float  # the mean office seconds between orders that keeps the load as it is

    def office(self) -> OpenHours:
        """The hours in which orders come, and by which lead times are counted."""
        return OpenHours([self.trade.calendars[self.trade.office]], self.trade.timezone, self.start)

    def events(self) -> list[Event]:
        """All that a scheduler needs to be told, dated `start`."""
        payloads: list[Payload] = [
            SettingsChange(timezone=self.trade.timezone),
            *self.trade.calendars.values(),
            *self.changeovers.values(),
            *self.machines.values(),
            *self.resources.values(),
            *self.trade.materials,
            *self.products.values(),
            *self.lots,
            *self.orders,
        ]
        return [
            Event(id=f"setup-{number}", plant=self.plant, time=self.start * NANOS, payload=payload)
            for number, payload in enumerate(payloads)
        ]


def make_factory(
    orders: int = 200,
    seed: int = 1,
    *,
    start: int = START,
    plant: str = "p1",
    operators: bool = False,
    load: float = 0.85,
    kind: FactoryKind = FactoryKind.METAL,
) -> Factory:
    """A factory with a book of `orders` customer orders. In the metalworks they average five operations.

    `load` is the share of their open time for which new orders keep the machines busy. `operators` is
    for the metalworks, since the others always have people.
    """
    check_size(orders, load)
    random = Random(f"factory {seed}")
    if kind == FactoryKind.METAL:
        trade, shops = METALWORKS, make_metal_shops(orders, load, operators, random)
    elif kind == FactoryKind.FOOD:
        trade, shops = DAIRY, [make_dairy(orders, load)]
    else:
        trade, shops = FURNITURE, [make_furniture_works(orders, load)]
    products = {product.id: product for shop in shops for product in shop.products}
    desk, book = OrderDesk(trade, products, start), list[Order]()
    office_hours = open_windows(trade.calendars[trade.office], trade.timezone, START, START + 7 * DAY)
    interval = open_seconds(office_hours, START, START + 7 * DAY) / sum(shop.orders_a_week for shop in shops)
    for number in range(orders):
        product = random.choice(desk.sold)
        placed = desk.draft(number, product, start, random.uniform(0, 1.1) * orders * interval, random)
        desk.book(placed, max(0, (placed[0].release or start) - start) // DAY)
        book += placed
    opening = (
        MaterialArrival(lot=f"{name}/0", material=name, quantity=quantity, at=start, state=LotState.ARRIVED)
        for shop in shops
        for name, quantity in shop.opening_stock.items()
    )
    return Factory(
        plant=plant,
        start=start,
        trade=trade,
        machines={machine.id: machine for shop in shops for machine in shop.machines},
        changeovers={table.id: table for shop in shops for table in shop.changeovers},
        resources={resource.id: resource for shop in shops for resource in shop.resources},
        products=products,
        orders=tuple(book),
        lots=(*opening, *desk.lots.values()),
        order_interval=interval,
    )


def check_size(orders: int, load: float) -> None:
    require("orders", orders, 1, 20_000)
    require("load", load, 0.1, 2)
