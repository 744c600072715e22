"""A made-up machining works, about fully loaded, with changeovers, releases and due dates."""

from collections.abc import Iterator
from random import Random

from loadtests.cases.facts import FAMILIES, WEEKDAYS, WEIGHTS, Json, lot, minutes, settings, stamp

MATERIALS = [f"raw{number}" for number in range(6)]
HOUR = 3600
ORDERS_A_DELIVERY = 5


def works(orders: int, seed: int, *, shifts_and_stock: bool) -> list[Json]:
    rng = Random(seed)
    centers = [[f"C{c}M{m}" for m in range(rng.randint(2, 4))] for c in range(max(4, round(orders**0.45)))]
    facts = [settings("Europe/Paris", tardiness=1, changeover=0.25)]
    facts += _calendars() if shifts_and_stock else []
    facts += _equipment(rng, centers, on_shifts=shifts_and_stock)

    # Releases are spread so that the machines are about fully loaded, changeovers included.
    stretch = 1.4 if shifts_and_stock else 1.0
    span = stretch * orders * 5 * 100 * 60 / sum(map(len, centers))
    needs: dict[str, list[tuple[float, int]]] = {material: [] for material in MATERIALS}
    for number in range(orders):
        operations, work = _routing(rng, centers)
        release = max(0, rng.uniform(-0.3, 0.7) * span) // 60 * 60
        due = (release + stretch * work * rng.uniform(1.3, 2.5) + rng.uniform(0, 0.25) * span) // 60 * 60
        if shifts_and_stock and rng.random() < 0.6:
            material, quantity = rng.choice(MATERIALS), rng.randint(5, 50)
            operations[0]["materials"] = [{"material": material, "quantity": quantity}]
            needs[material].append((release, quantity))
        dates = {"release": stamp(release), "due": stamp(due), "weight": rng.choice(WEIGHTS)}
        facts.append({"order": {"id": f"O{number}", **dates, "operations": operations}})
    for material, wanted in needs.items():
        facts += _deliveries(rng, material, sorted(wanted))
    return facts


def _calendars() -> list[Json]:
    def shifts(days: list[str], *hours: tuple[str, str]) -> list[Json]:
        return [{"days": days, "start": start, "end": end} for start, end in hours]

    three = shifts(WEEKDAYS, ("06:00", "14:00"), ("14:00", "22:00"), ("22:00", "06:00"))
    two = shifts([*WEEKDAYS, "SATURDAY"], ("05:00", "12:00"), ("12:30", "23:00"))
    closure = {"start": stamp(42 * HOUR), "end": stamp(54 * HOUR)}
    return [
        {"calendar": {"id": "three-shift", "shifts": three}},
        {"calendar": {"id": "two-shift", "shifts": two, "closures": [closure]}},
    ]


def _equipment(rng: Random, centers: list[list[str]], *, on_shifts: bool) -> Iterator[Json]:
    pairs = [(before, after) for before in FAMILIES for after in FAMILIES if before != after]
    for center, machines in enumerate(centers):
        entries = [{"from": a, "to": b, "duration": minutes(rng.randint(10, 70))} for a, b in pairs]
        yield {"changeovers": {"id": f"T{center}", "entries": entries}}
        fields = {"shop": "main", "workCenter": f"C{center}", "changeovers": f"T{center}"}
        if on_shifts:
            fields["calendar"] = ("three-shift", "two-shift")[center % 2]
        yield from ({"machine": {"id": machine, **fields}} for machine in machines)


def _routing(rng: Random, centers: list[list[str]]) -> tuple[list[Json], int]:
    """An order's operations, and its seconds of work on machines of average speed."""
    family, work = rng.choice(FAMILIES), 0
    operations: list[Json] = []
    visits = rng.choices(range(len(centers)), list(map(len, centers)), k=rng.randint(3, 7))
    for step, center in enumerate(sorted(visits), 1):
        machines, usual = centers[center], rng.randint(15, 150) * 60
        work += usual
        able = rng.sample(machines, rng.randint(max(1, len(machines) - 1), len(machines)))
        options = [
            {"machine": machine, "duration": minutes(usual * rng.uniform(0.85, 1.25) / 60)}
            for machine in sorted(able)
        ]
        operations.append({"id": str(10 * step), "family": family, "options": options})
    return operations, work


def _deliveries(rng: Random, material: str, wanted: list[tuple[float, int]]) -> Iterator[Json]:
    """Lots that come up to 8 hours after the release of the first order that needs them."""
    for number, first in enumerate(range(0, len(wanted), ORDERS_A_DELIVERY)):
        served = wanted[first : first + ORDERS_A_DELIVERY]
        at = served[0][0] + (rng.uniform(0, 8 * HOUR) if number else 0)
        yield lot(f"{material}-{number}", material, sum(quantity for _, quantity in served), at)
