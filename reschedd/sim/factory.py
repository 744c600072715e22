"""Made-up metalworking factories of any size."""

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from string import ascii_uppercase
from typing import Final

from reschedd.plant.events import (
    NANOS,
    Changeovers,
    Event,
    Machine,
    MaterialArrival,
    Order,
    Payload,
    Product,
    Resource,
    SettingsChange,
)
from reschedd.plant.limits import DAY
from reschedd.sim.hours import Hours
from reschedd.sim.orders import book_delivery, draft_order
from reschedd.sim.ranges import require
from reschedd.sim.shop import make_shop
from reschedd.sim.trade import CALENDARS, HOURS_A_WEEK, OFFICE, STAGES, TIMEZONE

START: Final = 1_799_038_800
"""Monday 2027-01-04, 06:00 in the factory's time zone."""

_ORDERS_A_SHOP = 400


@dataclass(frozen=True, slots=True, kw_only=True)
class Factory:
    """A factory as it stands at `start`: nothing has begun, and `orders` is its order book."""

    plant: str
    start: int
    machines: Mapping[str, Machine]
    changeovers: Mapping[str, Changeovers]
    resources: Mapping[str, Resource]
    products: Mapping[str, Product]
    orders: tuple[Order, ...]
    lots: tuple[MaterialArrival, ...]
    order_interval: float  # the mean office seconds between orders that keeps the load as it is

    def office(self) -> Hours:
        """The hours in which orders come, and by which lead times are counted."""
        return Hours([CALENDARS[OFFICE]], TIMEZONE, self.start)

    def events(self) -> list[Event]:
        """All that a scheduler needs to be told, dated `start`."""
        payloads: list[Payload] = [
            SettingsChange(timezone=TIMEZONE),
            *CALENDARS.values(),
            *self.changeovers.values(),
            *self.machines.values(),
            *self.resources.values(),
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
) -> Factory:
    """A factory with a book of `orders` orders, of five operations on average.

    `load` is the share of their open time for which new orders keep the machines busy.
    """
    check_size(orders, load)
    random = Random(f"factory {seed}")
    count = max(1, round(orders / _ORDERS_A_SHOP))
    size = max(len(STAGES), round((orders / count) ** 0.62))
    shops = [
        make_shop(f"Hall {letters}", letters if count > 1 else "", size, load, operators, random)
        for letters in map(_letters, range(count))
    ]
    products = [product for shop in shops for product in shop.products]
    interval = HOURS_A_WEEK[OFFICE] * 3600 / sum(shop.orders_a_week for shop in shops)

    office = Hours([CALENDARS[OFFICE]], TIMEZONE, start)
    book, lots = [], dict[str, MaterialArrival]()
    for number in range(orders):
        product = random.choice(products)
        order = draft_order(
            number, product, office, start, random.uniform(0, 1.1) * orders * interval, random
        )
        book_delivery(order, product, lots, office, start, max(0, (order.release or start) - start) // DAY)
        book.append(order)
    return Factory(
        plant=plant,
        start=start,
        machines={machine.id: machine for shop in shops for machine in shop.machines},
        changeovers={table.id: table for shop in shops for table in shop.changeovers},
        resources={resource.id: resource for shop in shops for resource in shop.resources},
        products={product.id: product for product in products},
        orders=tuple(book),
        lots=tuple(lots.values()),
        order_interval=interval,
    )


def check_size(orders: int, load: float) -> None:
    require("orders", orders, 1, 20_000)
    require("load", load, 0.1, 2)


def _letters(number: int) -> str:
    """A, B, ... Z, AA, AB, as spreadsheets name their columns."""
    rest, last = divmod(number, len(ascii_uppercase))
    return (_letters(rest - 1) if rest else "") + ascii_uppercase[last]
