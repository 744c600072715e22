"""What happens to a factory whatever it plans: orders, slipped deliveries, failures and illness."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from heapq import heappop, heappush
from itertools import count, islice
from random import Random
from typing import NamedTuple

from reschedd.plant.events import (
    Absence,
    LotState,
    MachineState,
    MachineStatus,
    MaterialArrival,
    Order,
    ResourceKind,
)
from reschedd.plant.limits import DAY
from reschedd.plant.settings import HOUR
from reschedd.sim.factory import Factory
from reschedd.sim.hours import Rota
from reschedd.sim.orders import OrderDesk
from reschedd.sim.ranges import require
from reschedd.zones import zone_named

_SLIP_REASONS = (
    "the lorry broke down",
    "the mill is behind",
    "it is held at customs",
    "it failed inspection",
)


@dataclass(frozen=True, slots=True)
class Upsets:
    """How unruly the factory is."""

    noise: float = 0.15  # the standard deviation of the logarithm of run times
    rush_share: float = 0.04  # of new orders
    slip_share: float = 0.2  # of deliveries
    hours_between_failures: float = 150  # of one machine, in its open time
    hours_to_repair: float = 3  # on average
    hours_between_absences: float = 400  # of an operator who is known by name, in working time

    def __post_init__(self) -> None:
        require("noise", self.noise, 0, 1)
        require("rush_share", self.rush_share, 0, 1)
        require("slip_share", self.slip_share, 0, 1)
        require("hours_between_failures", self.hours_between_failures, 1, 100_000)
        require("hours_to_repair", self.hours_to_repair, 0.1, 1_000)
        require("hours_between_absences", self.hours_between_absences, 1, 100_000)


class News(NamedTuple):
    time: int
    payload: Order | MaterialArrival | MachineStatus | Absence
    narration: str | None = None  # only for a disturbance and for the end of one


class Outside:
    """An endless stream of news. It depends on the factory and the seed alone, never on a plan."""

    def __init__(self, factory: Factory, seed: int, upsets: Upsets) -> None:
        self._factory, self._upsets = factory, upsets
        self._random = Random(f"outside {seed}")
        self._rota = Rota(factory.trade.calendars, factory.trade.timezone, factory.start)
        self._desk = OrderDesk(factory.trade, factory.products, factory.start, factory.lots)
        self._office, self._lots = self._desk.office, self._desk.lots
        self._book = sum(order.due is not None for order in factory.orders)  # customer orders
        self._numbers = count(self._book)
        self._agenda: list[tuple[int, int, Callable[[int], list[News]]]] = []
        self._turns = count()
        self._expect_order(factory.start)
        for lot in factory.lots:
            if lot.state is LotState.EXPECTED:
                self._expect_delivery(lot, factory.start)
        for machine in factory.machines:
            if factory.trade.faults_of(machine):
                self._expect_failure(machine, factory.start)
        for resource in factory.resources.values():
            if resource.kind is ResourceKind.OPERATOR and resource.capacity == 1 and not resource.levels:
                self._expect_absence(resource.id, factory.start)

    def expect_purchase(self, lot: MaterialArrival) -> None:
        """A purchase depends on a plan, so it comes on time and takes no turn of the dice."""
        self._lots[lot.lot] = lot
        self._at(lot.at or 0, partial(self._deliver, lot.lot))

    def next_time(self) -> int:
        return self._agenda[0][0]

    def until(self, now: int) -> list[News]:
        news: list[News] = []
        while self.next_time() <= now:
            time, _, happen = heappop(self._agenda)
            news += happen(time)
        return news

    def _at(self, time: int, happen: Callable[[int], list[News]]) -> None:
        heappush(self._agenda, (time, next(self._turns), happen))

    def _expect_order(self, now: int) -> None:
        gap = self._random.expovariate(1 / self._factory.order_interval)
        self._at(self._office.after(now, 1 + round(gap)), self._take_order)

    def _take_order(self, now: int) -> list[News]:
        factory, random = self._factory, self._random
        rush, product = random.random() < self._upsets.rush_share, random.choice(self._desk.sold)
        notice = 0 if rush else random.uniform(0.5, 1.5) * self._book * factory.order_interval
        order, *makers = orders = self._desk.draft(next(self._numbers), product, now, notice, random, rush)
        self._expect_order(now)
        story = None
        if rush:
            lots, due = self._desk.fetch(orders, now), self._clock(order.due or now)
            story = f"Rush order {order.id}: {order.quantity:g} of {product.id}, due {due}"
        else:
            # Today's delivery is already on the road.
            day = max((order.release or now) - factory.start, now - factory.start + DAY) // DAY
            known = len(self._lots)
            lots = self._desk.book(orders, day)
            for lot in islice(self._lots.values(), known, None):
                self._expect_delivery(lot, now)
        needed: list[MaterialArrival | Order] = [*lots, *makers]
        return [*(News(now, each) for each in needed), News(now, order, story)]

    def _expect_delivery(self, lot: MaterialArrival, now: int) -> None:
        due = lot.at or now
        if self._random.random() < self._upsets.slip_share:
            warning = round(self._random.uniform(0.5, 8) * HOUR)
            self._at(max(now + 1, due - warning), partial(self._slip, lot.lot))
        else:
            self._at(due, partial(self._deliver, lot.lot))

    def _slip(self, name: str, now: int) -> list[News]:
        promised = self._lots[name].at or now
        at = self._office.after(promised, 1800 * self._random.randint(6, 32))
        expires = self._lots[name].expires
        lot = self._lots[name] = replace(self._lots[name], at=at, expires=expires and expires + at - promised)
        self._at(at, partial(self._deliver, name))
        reason = self._random.choice(_SLIP_REASONS)
        return [
            News(
                now, lot, f"Delivery {name} slips from {self._clock(promised)} to {self._clock(at)}: {reason}"
            )
        ]

    def _deliver(self, name: str, now: int) -> list[News]:
        lot = self._lots[name] = replace(self._lots[name], state=LotState.ARRIVED)
        return [News(now, lot)]

    def _expect_failure(self, machine: str, now: int) -> None:
        hours = self._rota.shared([self._factory.machines[machine].calendar])
        uptime = self._random.expovariate(1 / self._upsets.hours_between_failures) * HOUR
        self._at(hours.after(now, 1 + round(uptime)), partial(self._fail, machine))

    def _fail(self, machine: str, now: int) -> list[News]:
        """Most failures come with an estimate, and the estimate is seldom right."""
        random = self._random
        repair = 60 + random.gammavariate(2, self._upsets.hours_to_repair / 2) * HOUR
        self._at(now + round(repair), partial(self._mend, machine))
        until = (
            (now + round(repair * random.uniform(0.7, 1.3))) // 900 * 900 + 900
            if random.random() < 0.7
            else None
        )
        fault = random.choice(self._factory.trade.faults_of(machine))
        outlook = "no estimate yet" if until is None else f"expected back {self._clock(until)}"
        status = MachineStatus(machine=machine, state=MachineState.DOWN, until=until)
        return [News(now, status, f"{machine} is down with {fault}; {outlook}")]

    def _mend(self, machine: str, now: int) -> list[News]:
        self._expect_failure(machine, now)
        return [
            News(now, MachineStatus(machine=machine, state=MachineState.UP), f"{machine} is running again")
        ]

    def _expect_absence(self, person: str, now: int) -> None:
        hours = self._rota.shared([self._factory.resources[person].calendar])
        present = self._random.expovariate(1 / self._upsets.hours_between_absences) * HOUR
        self._at(hours.after(now, 1 + round(present)), partial(self._fall_ill, person))

    def _fall_ill(self, person: str, now: int) -> list[News]:
        hours = self._rota.shared([self._factory.resources[person].calendar])
        back = hours.after(now, self._random.randint(2, 16) * HOUR) // 900 * 900
        self._expect_absence(person, back)
        absence = Absence(id=f"{person}/{now}", resource=person, start=now, end=back)
        return [News(now, absence, f"{person} has gone home ill; expected back {self._clock(back)}")]

    def _clock(self, instant: int) -> str:
        return datetime.fromtimestamp(instant, zone_named(self._factory.trade.timezone)).strftime("%a %H:%M")
