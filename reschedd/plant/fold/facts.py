"""All that is known about one order, and the versions that it has gone through."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Final, NamedTuple

from reschedd.plant.events import LotState, Machine, MaterialArrival, Operation, Order, Pin, Product
from reschedd.plant.fold.progress import Reports
from reschedd.plant.fold.routes import LastReport, narrowed, routes_of
from reschedd.plant.fold.timeline import Fact, Stamp, Timeline, standing_from, where
from reschedd.plant.snapshot import PlantOrder, Route

_NONE: Final[Mapping[str, Any]] = {}


class Booking(NamedTuple):
    """A lot that names the operation that made it."""

    time: int
    operation: str
    material: str
    quantity: float

    @classmethod
    def of(cls, arrival: Fact[MaterialArrival]) -> "Booking":
        lot = arrival.payload
        quantity = 0.0 if lot.state is LotState.CANCELLED else lot.quantity or 0.0
        return cls(arrival.time, lot.operation or "", lot.material or "", quantity)


class OrderFacts(NamedTuple):
    versions: Timeline[Order] = ()
    reports: Mapping[str, Reports] = _NONE
    pins: Mapping[str, Timeline[Pin]] = _NONE
    settled: frozenset[str] = frozenset()  # the keys of the draws that retention has carried into the lots
    bookings: Mapping[str, Booking] = _NONE  # by lot

    @property
    def last_time(self) -> int:
        timelines = (self.versions, *self.reports.values(), *self.pins.values())
        times = [timeline[-1].time for timeline in timelines if timeline]
        return max([*times, *(booking.time for booking in self.bookings.values())], default=0)


class OrderVersion(NamedTuple):
    """An order as it stood at some time."""

    order: Order
    routes: tuple[Route, ...]
    operations: Mapping[str, Operation]  # of the first route
    strays: bool  # whether that is a routing which the order was not taken to follow


def _version(order: Order, routes: tuple[Route, ...], *, strays: bool = False) -> OrderVersion:
    return OrderVersion(
        order, routes, {each.id: each for each in routes[0].operations} if routes else {}, strays
    )


class OrderVersions:
    """An order's definitions with its product's, narrowed to the routings that fit the reports."""

    def __init__(
        self,
        versions: Timeline[Order],
        products: Mapping[str, Timeline[Product]],
        reported_on: Mapping[str, LastReport],
        machines: Mapping[str, Machine],
        before: PlantOrder | None,
    ) -> None:
        """`before` is the order's last view, whose routing is used again if it still holds."""
        self.definitions = where(versions, lambda order: order.is_definition)
        self.read_machines = False
        self._products, self._reported_on, self._machines = products, reported_on, machines
        self._known: dict[tuple[int, int], OrderVersion] = {}
        if before is not None and before.order.operations:
            self._known[id(before.order), 0] = _version(before.order, before.routes)
        self._defined: dict[str, Timeline[Product]] = {}
        self._others: dict[tuple[int, int], list[OrderVersion]] = {}
        self._only: OrderVersion | None = None
        if len(self.definitions) == 1 and (order := self.definitions[0].payload).operations:
            self._only = self.of(order, None)

    def products_of(self, order: Order) -> Timeline[Product]:
        """Without removals: work that is reported after one is still the product's."""
        if (name := order.product or "") not in self._defined:
            self._defined[name] = where(self._products.get(name, ()), lambda product: not product.removed)
        return self._defined[name]

    def of(self, order: Order, product: Product | None) -> OrderVersion:
        key = (id(order), 0 if order.operations else id(product))
        if key not in self._known:
            routes = routes_of(order, product)
            self.read_machines |= len(routes) > 1 and bool(self._reported_on)
            self._known[key] = _version(order, narrowed(routes, self._reported_on, self._machines))
        return self._known[key]

    def standing(self, stamp: Stamp, operation: str) -> OrderVersion | None:
        """The order as it stood at `stamp`, or failing that the first later version with this operation.

        The routing that an order follows is a guess, so an operation of another one is found too.
        """
        if self._only is not None:
            return self._only if operation in self._only.operations else None
        for since, _, order in standing_from(self.definitions, stamp):
            products = standing_from(self.products_of(order), max(stamp, since))
            for product in (fact.payload for fact in products) if products else (None,):
                if operation in (version := self.of(order, product)).operations:
                    return version
                if product is not None and (other := self._other_routing(order, product, operation)):
                    return other
        return None

    def _other_routing(self, order: Order, product: Product, operation: str) -> OrderVersion | None:
        key = (id(order), id(product))
        if key not in self._others:
            routes = routes_of(replace(order, routing=None) if order.routing else order, product)
            self._others[key] = [_version(order, (route,), strays=True) for route in routes]
        return next((version for version in self._others[key] if operation in version.operations), None)
