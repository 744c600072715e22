"""Random payloads. They draw on few ids, so that they collide, and their times are whole minutes."""

from datetime import datetime
from itertools import permutations

from reschedd.planning.algorithms import ALGORITHMS
from reschedd.plant import events as ev

MACHINES = ("M1", "M2", "M3")
ORDERS = ("A", "B", "C", "D", "E", "F")
STEPS = ("10", "20", "30")
CALENDARS = ("early", "late")
RESOURCES = ("setter", "crane")
MATERIALS = ("steel", "paint")
LOTS = ("L1", "L2", "L3", "L4")
FAMILIES = ("red", "white", "blue")

# Each but the first two is hours before the zone's clocks change.
BEGINNINGS = [
    (zone, int(datetime.fromisoformat(time).timestamp()))
    for zone, time in [
        ("UTC", "2027-01-04T08:00Z"),
        ("Asia/Kolkata", "2027-12-31T10:07Z"),
        ("Europe/Paris", "2027-03-27T15:00Z"),
        ("Europe/Paris", "2027-10-30T15:00Z"),
        ("America/New_York", "2027-11-06T20:00Z"),
        ("America/Santiago", "2027-09-04T18:00Z"),
        ("Australia/Lord_Howe", "2027-04-03T05:00Z"),
    ]
]

_TIMES = ("00:00", "02:00", "03:00", "05:45", "06:00", "12:30", "14:00", "18:10", "22:00")
_OBJECTIVES = (
    ev.Objective(tardiness=1, changeover=1),
    ev.Objective(makespan=1),
    ev.Objective(tardiness=1, earliness=0.5, stability=1),
    ev.Objective(profit=ev.ProfitWeights(revenue=1, late_penalties=1, idle=1, waste=1, period=86_400)),
)


class Plain:
    """Payloads that the minute-by-minute model understands."""

    def __init__(self, random, now):
        self.random, self.now = random, now

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, share):
        return self.random.random() < share

    def maybe(self, value, share=0.5):
        return value if self.chance(share) else None

    def some(self, choices, least, most):
        return tuple(self.random.sample(list(choices), self.random.randint(least, most)))

    def minutes(self, *choices):
        return 60 * self.pick(*choices)

    def instant(self):
        return self.now + self.minutes(-600, -45, 0, 17, 60, 180, 420, 900, 1_500, 3_000)

    def period(self):
        start = self.instant()
        return {"start": start, "end": start + self.minutes(0, 10, 60, 240, 1_440)}

    def shift(self):
        days = self.pick(tuple(ev.Weekday), self.some(ev.Weekday, 1, 5))
        return ev.Shift(days=days, start=self.pick(*_TIMES), end=self.pick(*_TIMES, "24:00"))

    def calendar(self, name=None):
        closures, overtime = (
            tuple(ev.Period(**self.period()) for _ in range(self.pick(0, 1, 2))) for _ in "co"
        )
        shifts = tuple(self.shift() for _ in range(self.pick(1, 2, 3)))
        return ev.Calendar(
            id=name or self.pick(*CALENDARS), shifts=shifts, closures=closures, overtime=overtime
        )

    def changeovers(self):
        pairs = self.some([*permutations(FAMILIES, 2), ("red", "red")], 2, 7)
        entries = (
            ev.Changeover(from_family=a, to_family=b, duration=self.minutes(5, 30, 150)) for a, b in pairs
        )
        return ev.Changeovers(id="colours", entries=tuple(entries))

    def machine(self, name, **fields):
        calendar, table = self.maybe(self.pick(*CALENDARS)), self.maybe("colours", 0.7)
        return ev.Machine(id=name, calendar=calendar, changeovers=table, **fields)

    def resource(self, name, **fields):
        fields = {"capacity": self.pick(1, 2), "calendar": self.maybe(self.pick(*CALENDARS), 0.3), **fields}
        return ev.Resource(id=name, **fields)

    def lot(self, name, state=None):
        state, at = state or self.pick(ev.LotState.ARRIVED, ev.LotState.EXPECTED), self.instant()
        return ev.MaterialArrival(
            lot=name,
            material=self.pick(*MATERIALS),
            quantity=self.pick(5, 10, 30, 100),
            at=min(at, self.now) if state is ev.LotState.ARRIVED else at,
            state=state,
            expires=self.maybe(self.instant(), 0.3),
        )

    def downtime(self, name, **fields):
        return ev.Downtime(id=name, machine=self.pick(*MACHINES), **self.period(), **fields)

    def status(self, state):
        return ev.MachineStatus(machine=self.pick(*MACHINES), state=state, until=self.maybe(self.instant()))

    def option(self, machine):
        return ev.Option(machine=machine, duration=self.minutes(0, 25, 25, 60, 60, 200, 540))

    def need(self):
        return ev.MaterialNeed(material=self.pick(*MATERIALS), quantity=self.pick(5, 10, 20))

    def operation(self, name, after=()):
        crews = self.some(RESOURCES, 0, self.pick(0, 1, 2))
        return ev.Operation(
            id=name,
            after=after,
            family=self.pick(*FAMILIES, None),
            wait=self.minutes(0, 0, 90),
            uninterruptible=self.chance(0.2),
            options=tuple(map(self.option, self.some(MACHINES, 1, 2))),
            resources=tuple(ev.ResourceUse(resource=each, units=1 + self.chance(0.1)) for each in crews),
            materials=tuple(self.need() for _ in range(self.pick(0, 0, 0, 0, 1, 1, 2))),
        )

    def routing(self):
        return tuple(map(self.operation, STEPS[: self.pick(1, 2, 3)]))

    def order(self, name, **fields):
        dates = {"release": self.maybe(self.instant(), 0.3), "due": self.maybe(self.instant(), 0.8)}
        return ev.Order(
            id=name, weight=self.pick(0, 1, 1, 3), **dates, **{"operations": self.routing(), **fields}
        )

    def plant(self):
        return [
            self.changeovers(),
            *map(self.calendar, CALENDARS),
            *map(self.machine, MACHINES),
            *map(self.resource, RESOURCES),
            *map(self.lot, LOTS),
            *map(self.downtime, self.some(("d1", "d2"), 0, 2)),
            *[self.status(ev.MachineState.DOWN)][: self.chance(0.3)],
            *map(self.order, self.some(ORDERS, 2, 6)),
        ]


class Anything(Plain):
    """Payloads of every kind, with every field that bears on a plan's feasibility."""

    def machine(self, name, **fields):
        shop = self.pick("north", "north", "south", None)
        return super().machine(name, shop=shop, work_center=self.maybe("mills"), **fields)

    def option(self, machine):
        return self.pick(
            super().option(machine),
            super().option(machine),
            ev.Option(machine=machine, duration=self.maybe(600), rate=self.pick(7, 10)),
            ev.Option(work_center="mills", duration=self.minutes(0, 40, 100)),
        )

    def need(self):
        return self.pick(super().need(), ev.MaterialNeed(material=self.pick(*MATERIALS), per_unit=0.3))

    def routing(self):
        if self.chance(0.75):
            return super().routing()
        return self.operation("10"), self.operation("20"), self.operation("30", self.some(STEPS[:2], 1, 2))

    def product(self):
        others = (ev.Routing(id="other", operations=self.routing()),)[: self.chance(0.7)]
        return ev.Product(
            id="P", operations=self.routing(), routings=others, price=20, shelf_life=self.maybe(36_000)
        )

    def order(self, name):
        by_product = {"operations": (), "product": "P", "routing": self.maybe("other", 0.2)}
        return super().order(
            name,
            quantity=self.pick(1, 20),
            single_shop=self.chance(0.2),
            after=self.some([each for each in ORDERS if each != name], 0, 2 * self.chance(0.25)),
            **(by_product if self.chance(0.3) else {}),
        )

    def settings(self):
        return ev.SettingsChange(
            objective=self.maybe(self.pick(*_OBJECTIVES)),
            direction=self.maybe(self.pick(*ev.Direction)),
            freeze=self.maybe(self.minutes(0, 120, 1_440)),
            algorithm=self.maybe(self.pick(*sorted(ALGORITHMS))),
            timezone=self.maybe("Asia/Tokyo", 0.1),
            assumed_repair=self.maybe(self.minutes(0, 30), 0.2),
            assumed_delay=self.maybe(self.minutes(0, 30), 0.2),
        )

    def progress(self):
        return ev.OperationProgress(
            order=self.pick(*ORDERS),
            operation=self.pick(*STEPS),
            machine=self.maybe(self.pick(*MACHINES)),
            state=self.pick(*ev.ProgressState),
            completed_quantity=self.maybe(self.pick(0, 5, 25), 0.3),
            scrap_quantity=self.maybe(2, 0.2),
            actual_start=self.maybe(self.now - 5_400, 0.2),
        )

    def pin(self):
        place = {"machine": self.pick(*MACHINES), "start": self.instant()}
        place.pop(self.pick("machine", "start", ""), None)
        return ev.Pin(
            order=self.pick(*ORDERS), operation=self.pick(*STEPS), removed=self.chance(0.2), **place
        )

    def absence(self, removed=False):
        period = self.period()
        return ev.Absence(
            id=self.pick("a1", "a2"),
            resource=self.pick(*RESOURCES),
            start=period["start"],
            end=self.maybe(period["end"], 0.8),
            units=self.maybe(1),
            removed=removed,
        )

    def any(self):
        pick, removed = self.pick, self.chance(0.25)
        return pick(
            self.settings,
            self.calendar,
            self.changeovers,
            self.product,
            *[self.progress, self.pin, lambda: self.order(pick(*ORDERS))] * 2,
            lambda: self.machine(pick(*MACHINES), removed=removed),
            lambda: self.resource(pick(*RESOURCES), capacity=pick(0, 1, 2), removed=removed),
            lambda: ev.Order(id=pick(*ORDERS), state=pick(*ev.OrderState)),
            lambda: ev.OrderSync(since=self.now - self.minutes(60, 600, 6_000)),
            lambda: ev.Material(id=pick(*MATERIALS), lead_time=self.maybe(self.minutes(0, 300), 0.8)),
            lambda: self.lot(pick(*LOTS), pick(*ev.LotState)),
            lambda: ev.StockCount(lot=pick(*LOTS), quantity=pick(0, 7, 50)),
            lambda: self.status(pick(*ev.MachineState)),
            lambda: self.downtime(pick("d1", "d2"), removed=removed),
        )()
