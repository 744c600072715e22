"""Made-up plants with process rules: a food plant, kilns, and parts that feed assemblies."""

from collections import Counter
from math import sqrt
from random import Random

from loadtests.cases.facts import FAMILIES, WEEKDAYS, WEIGHTS, Json, lot, minutes, settings, stamp


def food(orders: int, seed: int) -> list[Json]:
    rng, lines, recipes = Random(seed), _lines(orders, 30), FAMILIES[:5]
    washes = [
        {"from": before, "to": after, "duration": minutes(rng.choice((20, 30, 45, 90)))}
        for before in recipes
        for after in recipes
        if before != after
    ]
    days = {"days": [*WEEKDAYS, "SATURDAY", "SUNDAY"], "start": "06:00", "end": "22:00"}
    facts = [
        settings("UTC", tardiness=1, changeover=0.25),
        {"calendar": {"id": "days", "shifts": [days]}},
        {"resource": {"id": "skid", "capacity": lines}},
        {"changeovers": {"id": "wash", "entries": washes, "resources": [{"resource": "skid"}]}},
        *_machines("cooker", lines, changeovers="wash"),
        *_machines("tank", 4 * lines),
        *_machines("filler", 2 * lines, changeovers="wash", calendar="days"),
    ]
    for number in range(orders):
        recipe = rng.choice(recipes)
        cook, ripen, fill = rng.randint(30, 70), rng.randint(90, 240), rng.randint(60, 180)
        operations = [
            _step("cook", "cooker", cook, family=recipe, maxWait="0s"),
            _step("ripen", "tank", ripen, maxWait=minutes(360), holdsMachine="MACHINE_HOLD_UNTIL_NEXT_ENDS"),
            _step("fill", "filler", fill, family=recipe, uninterruptible=True),
        ]
        facts.append(_dated(rng, f"O{number}", orders * 125 / lines, cook + ripen + fill, operations))
    return facts


def kilns(orders: int, seed: int) -> list[Json]:
    rng, lines = Random(seed), _lines(orders, 40)
    firings = {family: rng.randint(180, 420) for family in FAMILIES[:4]}
    facts = [
        settings("UTC", tardiness=1),
        *_machines("press", 2 * lines),
        *_machines("kiln", 2 * lines, loadCapacity=100),
        *_machines("grinder", 2 * lines),
    ]
    for number in range(orders):
        family, press, grind = rng.choice(list(firings)), rng.randint(30, 120), rng.randint(30, 120)
        operations = [
            _step("press", "press", press),
            _step("fire", "kiln", firings[family], family=family, wait=minutes(60)),
            _step("grind", "grinder", grind),
        ]
        span, lead = orders * 60 / lines, press + firings[family] + grind
        facts.append(_dated(rng, f"O{number}", span, lead, operations, quantity=rng.randint(10, 55)))
    return facts


def parts(orders: int, seed: int) -> list[Json]:
    """Orders for parts have no due date: only the assemblies that draw the parts say which are urgent."""
    rng, lines = Random(seed), _lines(orders, 40)
    facts = [settings("UTC", tardiness=1)]
    for center in ("saw", "mill", "bench", "test"):
        facts += _machines(center, 2 * lines)
    kinds, needed = [f"part{number}" for number in range(4 * lines)], Counter[str]()
    for number in range(orders // 2):
        quantity, used = 10 * rng.randint(3, 8), rng.sample(kinds, 2)
        needed.update(dict.fromkeys(used, quantity))
        materials = [{"material": kind, "perUnit": 1} for kind in used]
        operations = [_rated(rng, "bench", transferBatch=10, materials=materials), _rated(rng, "test")]
        facts.append(_dated(rng, f"A{number}", orders * 60 / lines, 360, operations, quantity=quantity))
    for kind, total in sorted(needed.items()):
        stock, made = 10 * rng.randint(2, 8), [{"material": kind, "perUnit": 1}]
        facts.append(lot(f"{kind}-0", kind, stock, 0))
        for number in range(-((stock - total) // 100)):
            operations = [_rated(rng, "saw", transferBatch=20), _rated(rng, "mill", produces=made)]
            facts.append({"order": {"id": f"{kind}-make{number}", "quantity": 100, "operations": operations}})
    return facts


def _lines(orders: int, orders_for_one: int) -> int:
    """How many lines the plant has: four times the orders get twice the lines."""
    return max(1, round(sqrt(orders / orders_for_one)))


def _machines(center: str, count: int, **fields: object) -> list[Json]:
    return [
        {"machine": {"id": f"{center}{number}", "shop": "main", "workCenter": center, **fields}}
        for number in range(count)
    ]


def _step(name: str, center: str, length: int, **fields: object) -> Json:
    return {"id": name, **fields, "options": [{"workCenter": center, "duration": minutes(length)}]}


def _rated(rng: Random, center: str, **fields: object) -> Json:
    """A step with a fixed time and a rate."""
    fixed, rate = minutes(rng.randint(10, 30)), rng.choice((15, 20, 30, 60))
    return {"id": center, "options": [{"workCenter": center, "duration": fixed, "rate": rate}], **fields}


def _dated(rng: Random, name: str, span: float, lead: float, steps: list[Json], **fields: object) -> Json:
    """An order with a release and a due date. `span` and `lead` are in minutes."""
    release = round(max(0, rng.uniform(-0.3, 0.7) * span))
    due = round(release + lead * rng.uniform(1.1, 1.8) + rng.uniform(0, 0.2) * span)
    dates = {"release": stamp(60 * release), "due": stamp(60 * due), "weight": rng.choice(WEIGHTS)}
    return {"order": {"id": name, **dates, "operations": steps, **fields}}
