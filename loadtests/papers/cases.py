"""The cases of the comparisons, as events. The made-up ones have the shape and size of the papers'."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Final

from reschedd.intake.jobshop import read_job_shop
from reschedd.plant.events import (
    NANOS,
    ChangeoverEntry,
    Changeovers,
    Direction,
    Event,
    Machine,
    Material,
    MaterialNeed,
    Objective,
    Operation,
    Option,
    Order,
    Payload,
    Product,
    SettingsChange,
)
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import fold

NOW: Final = 1_799_038_800  # Monday 2027-01-04, 05:00 UTC
MINUTE: Final = 60
DAY: Final = 24 * HOUR
_CHOCOLATES: Final = [f"P{number}" for number in range(20)]


def events_of(payloads: Iterable[Payload], plant: str = "p1") -> list[Event]:
    return [
        Event(id=f"e{number}", plant=plant, time=NOW * NANOS, payload=payload)
        for number, payload in enumerate(payloads)
    ]


def plant_of(payloads: Iterable[Payload]) -> Plant:
    return fold(events_of(payloads))


def job_shop(folder: Path, name: str, shops: int = 1) -> Iterator[Payload]:
    """A public instance, with each of its machines in every one of `shops` shops."""
    for event in read_job_shop(folder / "jsp" / f"{name}.txt", NOW).events:
        if isinstance(machine := event.payload, Machine):
            yield from (replace(machine, id=f"{machine.id}-{shop}", shop=f"S{shop}") for shop in range(shops))
        else:
            yield event.payload


def assembly(operations: int, machines: int, seed: int) -> Iterator[Payload]:
    """One product. Each operation feeds one of the next few, so parts merge into units and those into one."""
    random = Random(seed)
    yield SettingsChange(objective=Objective(makespan=1))
    yield from (Machine(id=f"M{machine}") for machine in range(machines))
    feeds = [min(operations - 1, step + random.randint(1, operations // 3)) for step in range(operations - 1)]
    steps = (
        Operation(
            id=str(step),
            after=tuple(str(part) for part, fed in enumerate(feeds) if fed == step),
            options=(Option(machine=f"M{random.randrange(machines)}", duration=random.randint(1, 99)),),
        )
        for step in range(operations)
    )
    yield Order(id="A", operations=tuple(steps))


def chocolate_works(machines: int, orders: int, seed: int) -> Iterator[Payload]:
    """Twenty products on parallel machines that make 5, 6, 7... units an hour, all due on one day.

    No changeover takes more than twice another, so it never pays to run a product twice on one machine.
    """
    random = Random(seed)
    yield SettingsChange(direction=Direction.BACKWARD, objective=Objective(makespan=1, tardiness=1))
    entries = (
        ChangeoverEntry(from_family=before, to_family=after, duration=random.randint(15, 30) * MINUTE)
        for before in _CHOCOLATES
        for after in _CHOCOLATES
        if before != after
    )
    yield Changeovers(id="moulds", entries=tuple(entries))
    yield from (Machine(id=f"M{machine}", changeovers="moulds") for machine in range(machines))
    yield Material(id="cocoa", lead_time=DAY)
    options = tuple(Option(machine=f"M{machine}", rate=5 + machine) for machine in range(machines))
    cocoa = (MaterialNeed(material="cocoa", per_unit=1),)
    for name in _CHOCOLATES:
        yield Product(
            id=name, operations=(Operation(id="mould", family=name, options=options, materials=cocoa),)
        )
    largest = 30 if machines <= 5 else 60  # gives makespans of the paper's size
    for number in range(orders):
        product, quantity = random.choice(_CHOCOLATES), random.randint(largest // 3, largest)
        yield Order(id=f"O{number}", product=product, quantity=quantity, due=NOW + 10 * DAY)
