"""Random payloads. They draw on few ids, so that they collide, and their times are whole minutes."""

from dataclasses import replace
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
SKILLS = ("weld", "grind")
RULES = (
    *("any other family", "assemblies", "begun work"),
    *("longest waits", "holds", "transfer batches", "loads", "attributes"),
    *("crews", "levels", "skills", "operators", "absences", "unlimited", "made stock", "purchase sizes"),
)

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
_GRAPHS = (
    {"10": (), "20": (), "30": ("10", "20")},
    {"10": (), "20": (), "30": ("20",)},
    {"10": (), "20": ("10",), "30": ("10",)},
    {"10": (), "20": ("10",), "30": ("10", "20")},
)
_OBJECTIVES = (
    ev.Objective(tardiness=1, changeover=1),
    ev.Objective(makespan=1),
    ev.Objective(tardiness=1, earliness=0.5, stability=1),
    ev.Objective(profit=ev.ProfitWeights(revenue=1, late_penalties=1, idle=1, waste=1, period=86_400)),
)


def some_rules(random):
    """A few, so that each often acts alone or with one other, and now and then most of them."""
    return frozenset(random.sample(RULES, random.choice((1, 2, 2, 3, 4, 6, 12))))


class Plain:
    """Payloads that the minute-by-minute model understands. They use only those of RULES that are named."""

    def __init__(self, random, now, rules=frozenset()):
        self.random, self.now, self.rules = random, now, rules

    def uses(self, rule, share=0.5):
        return rule in self.rules and self.chance(share)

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
        if self.uses("any other family", 1):
            pairs = pairs[:2] + self.some([("red", "*"), ("*", "white"), ("*", "*")], 1, 3)
        entries = [
            ev.ChangeoverEntry(from_family=a, to_family=b, duration=self.minutes(5, 30, 150))
            for a, b in pairs
        ]
        changes = [
            ("size", "*", "*"),
            ("size", "S", "*"),
            ("size", "*", "L"),
            ("size", "S", "L"),
            ("foil", "*", "*"),
        ]
        rules = [
            ev.ChangeoverRule(attribute=name, from_value=a, to_value=b, duration=self.minutes(0, 10, 45))
            for name, a, b in (self.some(changes, 2, 5) if self.uses("attributes", 1) else ())
        ]
        return ev.Changeovers(
            id="colours",
            entries=tuple(entries),
            rules=tuple(rules),
            combine=ev.Combine.LONGEST if self.uses("attributes") else ev.Combine.SUM,
            resources=self.team(1, 2) if self.uses("crews", 1) else (),
        )

    def team(self, least, most):
        return tuple(
            ev.ResourceUse(skill=self.pick(*SKILLS))
            if self.uses("skills")
            else ev.ResourceUse(resource=each, units=1 + self.chance(0.1))
            for each in self.some(RESOURCES, least, most)
        )

    def machine(self, name, **fields):
        calendar, table = self.maybe(self.pick(*CALENDARS)), self.maybe("colours", 0.7)
        if self.uses("unlimited", 0.4):
            return ev.Machine(id=name, calendar=calendar, unlimited=True, **fields)
        capacity = self.pick(15, 40, 100, 100) if self.uses("loads", 0.7) else None
        return ev.Machine(id=name, calendar=calendar, changeovers=table, load_capacity=capacity, **fields)

    def resource(self, name, **fields):
        fields = {"capacity": self.pick(1, 2), "calendar": self.maybe(self.pick(*CALENDARS), 0.3), **fields}
        if self.uses("levels", 0.7):
            calendars = self.some([*CALENDARS, None], 1, 3)
            levels = tuple(ev.ResourceLevel(calendar=each, capacity=self.pick(1, 1, 2)) for each in calendars)
            fields = {"levels": levels, "removed": fields.get("removed", False)}
        kind = ev.ResourceKind.OPERATOR if self.uses("operators", 0.7) else ev.ResourceKind.TOOL
        skills = self.some(SKILLS, 1, 2) if self.uses("skills", 0.9) else ()
        return ev.Resource(id=name, kind=kind, skills=skills, **fields)

    def absence(self, name, **fields):
        period = self.period()
        end, units = self.maybe(period["end"], 0.8), self.maybe(1)
        return ev.Absence(
            id=name, resource=self.pick(*RESOURCES), start=period["start"], end=end, units=units, **fields
        )

    def made_material(self):
        return ev.Material(id="wheel", shelf_life=self.maybe(self.minutes(120, 3_000), 0.3))

    def bought_material(self):
        sizes = {"minimum_purchase": self.pick(0, 25, 500), "purchase_multiple": self.pick(0, 12)}
        return ev.Material(id="screw", lead_time=self.minutes(0, 300), **sizes)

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

    def option_by_rate(self, machine):
        return ev.Option(machine=machine, duration=self.minutes(0, 0, 20), rate=self.pick(4, 12, 30))

    def need(self):
        return ev.MaterialNeed(material=self.pick(*MATERIALS), quantity=self.pick(5, 10, 20))

    def operation(self, name, after=()):
        by_rate, wait = self.uses("transfer batches", 0.75), self.minutes(0, 0, 90)
        needs = [self.need() for _ in range(self.pick(0, 0, 0, 0, 1, 1, 2))]
        needs += [ev.MaterialNeed(material="wheel", quantity=self.pick(5, 10))] * self.uses(
            "made stock", 0.25
        )
        needs += [ev.MaterialNeed(material="screw", quantity=self.pick(5, 10))] * self.uses("purchase sizes")
        made = ev.MaterialOutput(material=self.pick("wheel", "wheel", "steel"), quantity=self.pick(5, 10, 30))
        values = {"size": self.pick("S", "M", "L"), "foil": self.pick("gold", "none")}
        is_staffed = (
            self.uses("levels") or self.uses("skills") or self.uses("operators") or self.uses("absences")
        )
        return ev.Operation(
            id=name,
            after=after,
            family="red" if self.uses("loads", 0.7) else self.pick(*FAMILIES, None),
            wait=wait,
            uninterruptible=self.chance(0.2),
            options=tuple(map(self.option_by_rate if by_rate else self.option, self.some(MACHINES, 1, 2))),
            resources=self.team(1, 2) if is_staffed else self.team(0, self.pick(0, 1, 2)),
            materials=tuple(needs),
            max_wait=wait + self.minutes(0, 30, 240) if self.uses("longest waits") else None,
            holds_machine=self.pick(*ev.MachineHold) if self.uses("holds") else None,
            transfer_batch=self.pick(1, 4, 10) if by_rate and self.chance(0.75) else None,
            space=self.pick(5, 30) if self.uses("loads", 0.3) else None,
            attributes={name: value for name, value in values.items() if self.uses("attributes", 0.8)},
            produces=(made,) * self.uses("made stock", 0.35),
        )

    def routing(self):
        graph = dict.fromkeys(STEPS[: self.pick(1, 2, 3)], ())
        if self.uses("assemblies", 0.6):
            graph = self.pick(*_GRAPHS)
        followed = {name for after in graph.values() for name in after} or list(graph)[:-1]
        operations = map(self.operation, graph, graph.values())
        return tuple(
            each if each.id in followed else replace(each, holds_machine=None) for each in operations
        )

    def order(self, name, **fields):
        dates = {"release": self.maybe(self.instant(), 0.3), "due": self.maybe(self.instant(), 0.8)}
        if self.rules & {"loads", "transfer batches"}:
            fields = {"quantity": self.pick(10, 20), **fields}
        return ev.Order(
            id=name, weight=self.pick(0, 1, 1, 3), **dates, **{"operations": self.routing(), **fields}
        )

    def beginning(self, order):
        """Its first step starts or finishes in this very minute."""
        step = order.operations[0]
        state = self.pick(ev.ProgressState.STARTED, ev.ProgressState.FINISHED)
        return ev.OperationProgress(
            order=order.id, operation=step.id, machine=step.options[0].machine, state=state
        )

    def plant(self):
        orders = list(map(self.order, self.some(ORDERS, 2, 6)))
        plain = [order for order in orders if order.operations and not order.operations[0].materials]
        begun = {each.machine: each for each in map(self.beginning, plain) if self.uses("begun work", 0.6)}
        return [
            self.changeovers(),
            *map(self.calendar, CALENDARS),
            *map(self.machine, MACHINES),
            *map(self.resource, RESOURCES),
            *map(self.lot, LOTS),
            *map(self.downtime, self.some(("d1", "d2"), 0, 2)),
            *[self.status(ev.MachineState.DOWN)][: self.chance(0.3)],
            *(self.absence(name) for name in ("a1", "a2") if self.uses("absences", 0.8)),
            *[self.made_material()] * self.uses("made stock", 1),
            *[self.bought_material()] * self.uses("purchase sizes", 1),
            *orders,
            *begun.values(),
        ]


class Anything(Plain):
    """Payloads of every kind, with every field that bears on a plan's feasibility."""

    def uses(self, rule, share=0.5):
        return super().uses(rule, share) or (rule == "assemblies" and self.chance(0.2))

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
            pace=self.maybe(self.pick(*ev.RunPace), 0.3),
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
            resources=self.some(RESOURCES, 1, 2) if self.uses("skills", 0.3) else (),
        )

    def pin(self):
        place = {"machine": self.pick(*MACHINES), "start": self.instant()}
        place.pop(self.pick("machine", "start", ""), None)
        return ev.Pin(
            order=self.pick(*ORDERS), operation=self.pick(*STEPS), removed=self.chance(0.2), **place
        )

    def made_lot(self):
        lot = self.lot(self.pick(*LOTS), ev.LotState.ARRIVED)
        return replace(lot, material="wheel", order=self.pick(*ORDERS), operation=self.pick(*STEPS))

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
            *[lambda: self.absence(pick("a1", "a2"), removed=removed)] * ("absences" in self.rules),
            *[self.made_material, self.made_lot] * ("made stock" in self.rules),
        )()
