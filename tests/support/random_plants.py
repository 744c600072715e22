"""Small seeded plants in which every feature meets every other."""

from random import Random

from reschedd.plant import events as e
from tests.support.tiny import DAYS, NOW, at

MACHINES = ("M1", "M2", "M3", "M4")
FAMILIES = ("red", "white", "blue")
MATERIALS = ("milk", "sugar", "foil")
QUARTER = 900

CALENDARS = (
    DAYS,
    e.Calendar(id="nights", shifts=(e.Shift(days=tuple(e.Weekday), start="14:00", end="02:00"),)),
    e.Calendar(id="until noon", overtime=(e.Period(start=at(6), end=at(12)),)),
)


class RandomPlant:
    """`mishaps` is how often a fact refers to what is missing, or is otherwise in the way."""

    def __init__(self, seed, mishaps=0.06):
        self.random, self.mishaps, self.orders = Random(seed), mishaps, []

    def facts(self, **settings):
        """For `plant_of`."""
        pick, count = self.random.choice, self.random.randint
        pairs = [(a, b) for a in FAMILIES for b in FAMILIES if a != b]
        entries = [
            e.ChangeoverEntry(from_family=a, to_family=b, duration=self.span(4), cost=count(0, 9))
            for a, b in pairs
        ]
        facts = [
            e.SettingsChange(**(self.settings() | settings)),
            *CALENDARS,
            e.Changeovers(id="paints", entries=tuple(entries)),
            *map(self.machine, MACHINES),
            e.Resource(id="setter", capacity=count(1, 2), calendar=pick([None, None, "days"])),
            *(self.material(name) for name in MATERIALS),
            *(self.lot(NOW) for _ in range(count(3, 8))),
            self.product(),
            *(self.order(NOW) for _ in range(count(1, 7))),
        ]
        return facts + [(NOW - 1, self.mishap(NOW - 1)) for _ in range(20) if self.chance(self.mishaps * 2)]

    def chance(self, share):
        return self.random.random() < share

    def span(self, quarters):
        return QUARTER * self.random.randint(0, quarters)

    def settings(self):
        pick = self.random.choice
        terms = ("revenue", "late_penalties", "production", "idle", "waste", "finished_goods", "raw_storage")
        profit = e.ProfitWeights(**{term: pick([0, 1, 2]) for term in terms}, period=pick([None, 86_400]))
        stated = e.Objective(tardiness=1, earliness=0.1, makespan=0.1, changeover=1, stability=pick([0, 1]))
        return {
            "objective": pick([None, stated, e.Objective(makespan=1), e.Objective(profit=profit)]),
            "direction": pick([None, None, e.Direction.BACKWARD]),
            "freeze": pick([None, 0, 8 * QUARTER, 40 * QUARTER]),
        }

    def machine(self, name):
        pick = self.random.choice
        return e.Machine(
            id=name,
            shop="north" if name < "M3" else "south",
            work_center="odd" if name in ("M1", "M3") else "even",
            calendar="until noon" if self.chance(self.mishaps) else pick([None, None, "days", "nights"]),
            changeovers=pick([None, "paints", "paints"]),
            running_cost=pick([0, 20, 50]),
            idle_cost=pick([0, 5]),
        )

    def material(self, name):
        lead_time = None if self.mishaps and self.chance(0.6) else self.span(100)
        return e.Material(id=name, lead_time=lead_time, storage_cost=0.1, waste_cost=2)

    def lot(self, hour):
        arrives = at(hour - 4) + self.span(60)
        return e.MaterialArrival(
            lot=f"L{self.random.randrange(9)}",
            material=self.random.choice(MATERIALS),
            quantity=self.random.choice([0.3, 10, 25, 60]),
            at=arrives,
            state=e.LotState.ARRIVED if arrives < at(hour - 1) else e.LotState.EXPECTED,
            expires=arrives + self.span(120) if self.chance(self.mishaps * 5) else None,
        )

    def operations(self):
        names = [str(10 * number) for number in range(1, self.random.randint(2, 5))]
        graph = self.chance(0.3)
        return tuple(
            self.operation(name, tuple(each for each in names[:index] if graph and self.chance(0.5)))
            for index, name in enumerate(names)
        )

    def operation(self, name, after):
        pick = self.random.choice
        places = [{"machine": each} for each in MACHINES] + [{"work_center": "odd"}, {"work_center": "even"}]
        chosen = (
            [{"machine": "M9"}] if self.chance(self.mishaps / 3) else self.random.sample(places, pick([1, 2]))
        )
        need = e.MaterialNeed(material=pick(MATERIALS), quantity=pick([0, 5]), per_unit=pick([0.1, 1]))
        return e.Operation(
            id=name,
            after=after,
            family=pick([None, *FAMILIES]),
            wait=pick([0, 0, self.span(8)]),
            uninterruptible=self.chance(self.mishaps * 3),
            options=tuple(
                e.Option(
                    **place, duration=self.span(10), rate=pick([None, None, 7]), defect_rate=pick([0, 0.1])
                )
                for place in chosen
            ),
            resources=(e.ResourceUse(resource="setter"),) * self.chance(0.2),
            materials=(need,) * self.chance(0.3),
        )

    def product(self):
        return e.Product(
            id="cheese",
            operations=self.operations(),
            routings=(e.Routing(id="by hand", operations=self.operations()),),
            price=40,
            late_penalty=1,
            shelf_life=self.random.choice([None, self.span(40)]),
            storage_cost=0.2,
            delivery_cost=1,
            waste_cost=3,
        )

    def order(self, hour):
        pick, earlier = self.random.choice, list(self.orders)
        self.orders.append(f"O{len(self.orders)}")
        return e.Order(
            id=self.orders[-1],
            product="cheese",
            operations=() if self.chance(0.4) else self.operations(),
            quantity=pick([1, 3, 10]),
            release=pick([None, at(hour) + self.span(20)]),
            due=None if self.chance(0.15) else at(hour) + self.span(120),
            weight=pick([0.5, 1, 1, 4]),
            single_shop=self.chance(0.2),
            after=(pick(earlier),) if earlier and self.chance(0.2) else (),
        )

    def mishap(self, hour):
        """Any one event that a live plant might get."""
        pick, machine, soon = self.random.choice, self.random.choice(MACHINES), at(hour) + self.span(24)
        work = {"order": pick(self.orders), "operation": pick(["10", "10", "20", "30"])}
        progress = {"machine": pick([None, machine]), "completed_quantity": pick([None, 0.5, 2])}
        return pick([
            lambda: self.order(hour),
            lambda: self.lot(hour),
            lambda: self.machine(machine),
            self.product,
            lambda: e.SettingsChange(**self.settings()),
            lambda: e.Machine(id=machine, removed=True),
            lambda: e.Resource(id="setter", capacity=pick([0, 1, 3])),
            lambda: e.MachineStatus(machine=machine, state=e.MachineState.UP),
            lambda: e.MachineStatus(machine=machine, state=e.MachineState.DOWN, until=pick([None, soon])),
            lambda: e.Downtime(id=machine, machine=machine, start=soon, end=soon + self.span(12)),
            lambda: e.Order(id=work["order"], state=pick(list(e.OrderState))),
            lambda: e.Pin(**work, machine=machine),
            lambda: e.Pin(**work, start=soon),
            lambda: e.Pin(**work, machine=machine, start=soon),
            lambda: e.OperationProgress(**work, **progress, state=e.ProgressState.STARTED),
            lambda: e.OperationProgress(**work, **progress, state=pick(list(e.ProgressState))),
        ])()  # fmt: skip
