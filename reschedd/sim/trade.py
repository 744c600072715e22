"""What sets one kind of made-up factory apart from another, besides its machines and products."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reschedd.plant.events import Calendar, Changeovers, Machine, Material, Product, Resource


@dataclass(frozen=True, slots=True, kw_only=True)
class Trade:
    name: str  # as in "a made-up dairy"
    timezone: str
    calendars: Mapping[str, Calendar]
    office: str  # the calendar on which orders and deliveries come, and by which lead times are counted
    quantities: tuple[int, ...]  # in which customers order
    faults: Mapping[str, tuple[str, ...]]  # by the start of a machine's id; other machines never fail
    materials: tuple[Material, ...] = ()
    bought: frozenset[str] = frozenset()  # materials that come only when a plan asks for a purchase
    keeps: Mapping[str, int] = field(default_factory=dict)  # the seconds for which a delivery is good

    def faults_of(self, machine: str) -> tuple[str, ...]:
        return next((faults for prefix, faults in self.faults.items() if machine.startswith(prefix)), ())


@dataclass(frozen=True, slots=True)
class Shop:
    machines: tuple[Machine, ...]
    changeovers: tuple[Changeovers, ...]
    resources: tuple[Resource, ...]
    products: tuple[Product, ...]
    orders_a_week: float  # that it is sent
    opening_stock: Mapping[str, float] = field(default_factory=dict)  # beyond what the order book needs
