"""Solver problems: written out by hand, or made at random with any mix of the plant's rules."""

from random import Random

from reschedd.solver.model import tables
from reschedd.solver.model.problem import assemble
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PINNED

FEATURES = frozenset(
    {"choice", "due", "makespan", "changeovers", "calendars", "waits", "instant", "graphs", "after", "shops"}
    | {"tools", "crews", "deliveries", "expiry", "promises", "anchors", "routes", "money", "backward"}
)
HORIZON = 3000


def table(dtype, records):
    made = tables.rows(dtype, len(records))
    for row, record in zip(made, records, strict=True):
        for name, value in record.items():
            row[name] = value
    return made


def problem_from(terms, **records):
    singular = {name: getattr(tables, name.upper().removesuffix("S")) for name in records}
    return assemble(
        terms=table(tables.TERMS, [{"period_end": NEVER, **terms}]),
        **{name: table(singular[name], rows) for name, rows in records.items()},
    )


def job_shop(jobs, *, dues=None, shops=1):
    """Each job is a list of operations, each a dict from machine to seconds. With `dues`, for tardiness."""
    width = 1 + max((machine for job in jobs for step in job for machine in step), default=0)
    steps = [(route, step) for route, job in enumerate(jobs) for step in job]
    return problem_from(
        {"makespan_rate": 0 if dues else 1},
        orders=[
            {"due": due, "late_rate": 1, "weight": 1, "single_shop": True}
            for due in dues or [NEVER] * len(jobs)
        ],
        routes=[{"order": order} for order in range(len(jobs))],
        operations=[{"route": route} for route, _ in steps],
        options=[
            {"operation": index, "machine": shop * width + machine, "work": work, "calendar": NONE}
            for index, (_, step) in enumerate(steps)
            for shop in range(shops)
            for machine, work in step.items()
        ],
        links=[
            {"before": index - 1, "after": index}
            for index in range(1, len(steps))
            if steps[index - 1][0] == steps[index][0]
        ],
        machines=[{"shop": row // width, "calendar": NONE, "families": 1} for row in range(shops * width)],
    )


def random_problem(seed, features, orders=6):
    return _Maker(Random(seed), frozenset(features)).problem(orders)


class _Maker:
    def __init__(self, random, features):
        assert features <= FEATURES
        self.random, self.features = random, features
        self.shops, self.width = 2 if "shops" in features else 1, random.randint(2, 4)
        names = "orders routes operations options links machines changeovers windows needs lots uses units"
        self.rows = {name: [] for name in names.split()}

    def some(self, feature, chance=0.4):
        return feature in self.features and self.random.random() < chance

    def add(self, name, **row):
        self.rows[name].append(row)
        return len(self.rows[name]) - 1

    def problem(self, orders):
        self.floor()
        self.stock(orders)
        for _ in range(orders):
            self.order()
        terms = {"makespan_rate": int("makespan" in self.features), "backward": "backward" in self.features}
        return problem_from({**terms, "period_end": 90 if "money" in self.features else NEVER}, **self.rows)

    def floor(self):
        between = self.random.randint
        for calendar in range(3 if "calendars" in self.features else 0):
            time = between(0, 5)
            while time < HORIZON:
                closes = time + between(4, 40)
                self.add("windows", calendar=calendar, opens=time, closes=closes)
                time = closes + between(1, 15)
        for cell in range(16):
            work = between(0, 7) if self.some("changeovers", 1) and cell > 4 and cell % 4 and cell % 5 else 0
            self.add("changeovers", work=work, cost=work / 4)
        for row in range(self.shops * self.width):
            calendar = between(0, 1) if self.some("calendars", 0.7) else NONE
            free, family = self.random.choice((0, 0, 9)), between(0, 3)
            self.add(
                "machines", shop=row // self.width, calendar=calendar, families=4, family=family, free=free
            )
        capacities = [1] * ("tools" in self.features) + [3] * ("crews" in self.features)
        for resource, capacity in enumerate(capacities):
            for _ in range(capacity):
                self.add("units", resource=resource, free=self.random.choice((0, 6)))
        self.capacities = capacities

    def stock(self, orders):
        storage = 0.01 * ("money" in self.features)
        if "expiry" in self.features:
            for expires in (40, 90, NEVER):
                arrives = self.random.randint(0, 30)
                self.add(
                    "lots",
                    quantity=orders,
                    arrives=arrives,
                    expires=expires,
                    storage_rate=storage,
                    waste_cost=storage,
                )
        elif "deliveries" in self.features:
            self.add("lots", quantity=100 * orders, arrives=25, expires=NEVER, storage_rate=storage)

    def order(self):
        between, dated = self.random.randint, self.some("due", 0.9)
        order = self.add(
            "orders",
            due=between(5, 25 + 6 * len(self.rows["orders"])) if dated else NEVER,
            late_rate=between(1, 4) * dated,
            early_rate=0.5 * (dated and bool({"backward", "money"} & self.features)),
            period_cost=9 * self.some("money"),
            weight=1,
            single_shop=self.some("shops", 0.8),
        )
        earlier, release = len(self.rows["operations"]), self.random.choice((0, between(0, 30)))
        routes = 1 + self.some("routes")
        for _ in range(routes):
            route, first = self.add("routes", order=order), len(self.rows["operations"])
            for step in range(between(1, 4)):
                index = self.operation(
                    route, release, free=routes > 1 or self.rows["orders"][order]["single_shop"]
                )
                befores = self.random.sample(range(first, index), min(step, between(0, 2)))
                for before in befores if self.some("graphs", 0.6) else [index - 1] * bool(step):
                    self.add("links", before=before, after=index)
            if earlier and self.some("after", 0.3):
                self.add("links", before=earlier - 1, after=first)

    def operation(self, route, release, free):
        between, target = self.random.randint, self.random.randint(0, 60)
        anchor = self.random.choice((FROZEN, PINNED)) if not free and self.some("anchors", 0.15) else 0
        index = self.add(
            "operations",
            route=route,
            release=max(release, target) if anchor else release,
            wait=between(1, 9) * self.some("waits"),
            target=target,
            move_rate=0.3 * self.some("promises"),
            anchor=anchor,
            uninterruptible=self.some("calendars", 0.2),
        )
        columns = self.random.sample(range(self.width), 1 + (not anchor and self.some("choice", 0.7)))
        instant, family, own_hours = self.some("instant", 0.15), between(0, 3), self.some("calendars", 0.2)
        for machine in (
            shop * self.width + column for shop in range(1 if anchor else self.shops) for column in columns
        ):
            calendar = self.rows["machines"][machine]["calendar"]
            self.add(
                "options",
                operation=index,
                machine=machine,
                work=0 if instant else between(1, 12),
                cost=between(0, 5) * self.some("money"),
                calendar=2 if own_hours and calendar == NONE else calendar,
                family=family,
            )
        if self.rows["lots"] and self.random.random() < 0.3:
            self.add("needs", operation=index, quantity=between(1, 3))
        for resource, capacity in enumerate(self.capacities):
            if self.random.random() < 0.4:
                self.add("uses", operation=index, resource=resource, units=between(1, min(2, capacity)))
        return index
