"""Random events of every kind about a few machines, orders and lots, so that they often collide."""

from reschedd.plant import events as ev
from tests.support.facts import HOUR, MONDAY

MACHINES = ("M1", "M2", "M3")
STEPS = ("10", "20", "30")
MATERIALS = ("steel", "paint")


def history(rng, length, *, gap=600, generation=None):
    """Events at distinct, rising times. After each `generation` of them, orders and lots get new ids."""
    events, nanos = [], MONDAY * ev.NANOS
    for number in range(length):
        nanos += rng.choice([1, rng.randint(1, gap * ev.NANOS), rng.randint(1, gap) * ev.NANOS])
        maker = _Maker(rng, nanos // ev.NANOS, number // generation if generation else 0)
        events.append(ev.Event(id=f"e{number}", plant="p", time=nanos, payload=maker.payload()))
    return events


class _Maker:
    def __init__(self, rng, now, generation):
        self.rng, self.now = rng, now
        self.order_id = f"O{generation}.{rng.randrange(3)}"
        self.lot_id = f"L{generation}.{rng.randrange(3)}"
        self.downtime_id = f"D{generation}.{rng.randrange(2)}"
        self.machine_id = rng.choice(MACHINES)

    def payload(self):
        often = [self.order] * 4 + [self.progress] * 9 + [self.arrival] * 3 + [self.status, self.order_state]
        seldom = [self.settings, self.calendar, self.changeovers, self.machine, self.resource, self.product]
        seldom += [self.sync, self.material, self.count, self.downtime, self.pin, self.absence]
        return self.rng.choice(often * 2 + seldom)()

    def maybe(self, value):
        return self.rng.choice([value, None])

    def near(self):
        return self.now + self.rng.randint(-HOUR, 2 * HOUR)

    def operations(self):
        names = sorted(self.rng.sample(STEPS, self.rng.randint(1, 3)))
        joined = self.rng.random() < 0.3
        return [self.operation(name, names[:-1] if joined and name == names[-1] else []) for name in names]

    def operation(self, name, after):
        rng = self.rng
        place = rng.choice([{"machine": rng.choice(MACHINES)}, {"work_center": "C"}])
        work = rng.choice([{"duration": 0}, {"duration": 900}, {"rate": 7.5}])
        needs = rng.sample(MATERIALS, rng.randint(0, 2))
        made = rng.sample(MATERIALS, rng.choice([0, 0, 1, 2]))
        return ev.Operation(
            id=name,
            family=self.maybe(rng.choice("ABC")),
            after=after,
            wait=rng.choice([0, 600]),
            uninterruptible=rng.random() < 0.2,
            options=[ev.Option(**place, **work, defect_rate=rng.choice([0, 0.1]))],
            resources=[ev.ResourceUse(resource="R", units=rng.randint(0, 2))][: rng.randint(0, 1)],
            produces=[ev.MaterialOutput(material=each, per_unit=2) for each in made],
            attributes=rng.choice([{}, {"colour": rng.choice("rg")}, {"width": "1", "colour": "r"}]),
            materials=[ev.MaterialNeed(material=each, quantity=0.1, per_unit=1.5) for each in needs],
        )

    def order(self):
        work = {"product": "P", "routing": self.rng.choice([None, None, "other"])}
        work = self.rng.choice([work, {"operations": self.operations()}])
        return ev.Order(
            id=self.order_id,
            quantity=self.rng.randint(1, 4),
            weight=self.rng.randint(0, 2),
            due=self.maybe(self.near()),
            price=self.maybe(0),
            **work,
        )

    def order_state(self):
        return ev.Order(id=self.order_id, state=self.rng.choice(list(ev.OrderState)))

    def progress(self):
        return ev.OperationProgress(
            order=self.order_id,
            operation=self.rng.choice(STEPS),
            machine=self.maybe(self.machine_id),
            state=self.rng.choice([*ev.ProgressState, ev.ProgressState.FINISHED]),
            completed_quantity=self.maybe(self.rng.randint(0, 3)),
            scrap_quantity=self.maybe(self.rng.randint(0, 1)),
            actual_start=self.rng.choice([None, None, self.near()]),
        )

    def arrival(self):
        state = self.rng.choice([*ev.LotState, ev.LotState.ARRIVED])
        return ev.MaterialArrival(
            lot=self.lot_id,
            material=self.rng.choice(MATERIALS),
            quantity=self.rng.randint(0, 20),
            at=self.near() if state is ev.LotState.EXPECTED else self.maybe(self.near()),
            state=state,
            expires=self.maybe(self.near() + 3 * HOUR),
            **self.rng.choice([{}, {}, {"order": self.order_id, "operation": self.rng.choice(STEPS)}]),
        )

    def count(self):
        return ev.StockCount(
            lot=self.rng.choice([self.lot_id, self.lot_id, f"{self.order_id}/10"]),
            quantity=self.rng.choice([0, 3, 12]),
        )

    def status(self):
        state = self.rng.choice(list(ev.MachineState))
        return ev.MachineStatus(machine=self.machine_id, state=state, until=self.maybe(self.near()))

    def settings(self):
        return ev.SettingsChange(
            timezone=self.maybe(self.rng.choice(["Europe/Paris", "UTC"])),
            objective=self.maybe(ev.Objective(profit=self.maybe(ev.ProfitWeights(period=HOUR)))),
            freeze=self.maybe(self.rng.choice([0, 60])),
            budget=self.maybe(self.rng.choice([0, 0.25])),
            **self.rng.choice([{}, {"algorithm": "auto"}, {"algorithm": "as", "parameters": {"alpha": 0}}]),
        )

    def calendar(self):
        shift = ev.Shift(days=self.rng.sample(list(ev.Weekday), 3), start="22:00", end="06:00")
        return ev.Calendar(id="K", shifts=[shift], closures=[ev.Period(start=0, end=self.near())])

    def changeovers(self):
        entry = ev.ChangeoverEntry(from_family="A", to_family="B", duration=self.rng.choice([0, 600]))
        rules = [ev.ChangeoverRule(attribute="colour", to_value="r", duration=60)][: self.rng.randint(0, 1)]
        combine, removed = self.rng.choice(list(ev.Combine)), self.rng.random() < 0.2
        return ev.Changeovers(id="T", entries=[entry], rules=rules, combine=combine, removed=removed)

    def machine(self):
        return ev.Machine(
            id=self.machine_id,
            work_center=self.maybe("C"),
            changeovers=self.maybe("T"),
            removed=self.rng.random() < 0.3,
        )

    def resource(self):
        return ev.Resource(id="R", capacity=self.rng.randint(0, 2), removed=self.rng.random() < 0.3)

    def product(self):
        if self.rng.random() < 0.15:
            return ev.Product(id="P", removed=True)
        others = [ev.Routing(id="other", operations=self.operations())][: self.rng.randint(0, 1)]
        return ev.Product(id="P", operations=self.operations(), routings=others, shelf_life=self.maybe(0))

    def sync(self):
        since, nanos = self.now - self.rng.randint(1, HOUR), self.rng.choice([0, 5])
        return ev.OrderSync(since=since, nanos=nanos, orders=[self.order_id][: since % 2])

    def material(self):
        return ev.Material(
            id=self.rng.choice(MATERIALS),
            lead_time=self.maybe(self.rng.choice([0, HOUR])),
            shelf_life=self.maybe(5 * HOUR),
        )

    def downtime(self):
        if self.rng.random() < 0.3:
            return ev.Downtime(id=self.downtime_id, removed=True)
        start = self.near()
        return ev.Downtime(id=self.downtime_id, machine=self.machine_id, start=start, end=start + HOUR)

    def absence(self):
        if self.rng.random() < 0.3:
            return ev.Absence(id=self.downtime_id, removed=True)
        start = self.near()
        end, units = self.maybe(start + HOUR), self.maybe(1)
        return ev.Absence(id=self.downtime_id, resource="R", start=start, end=end, units=units)

    def pin(self):
        operation, removed = self.rng.choice(STEPS), self.rng.random() < 0.3
        return ev.Pin(order=self.order_id, operation=operation, machine=self.machine_id, removed=removed)
