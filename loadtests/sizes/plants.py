"""Ordinary plants, and plants that are far out in one direction but inside every stated limit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Final

from reschedd.plant import events
from reschedd.plant.events import (
    Calendar,
    ChangeoverEntry,
    Changeovers,
    Machine,
    Operation,
    OperationProgress,
    Option,
    Order,
    Payload,
    Product,
    ProgressState,
    Shift,
    Weekday,
)
from reschedd.plant.limits import DAY
from reschedd.sim.factory import START, make_factory

_STEPS: Final = 5


def ordinary(operations: int) -> Iterator[Payload]:
    return (event.payload for event in make_factory(operations // _STEPS, 1, start=START).events())


def one_large_table() -> Iterator[Payload]:
    """Each machine has run something, so each begins with a changeover."""
    families = [f"F{number}" for number in range(1_000)]
    random = Random(1)
    pairs = {
        (before, after) for before in families for after in random.sample(families, 10) if before != after
    }
    pairs |= {(families[0], after) for after in families[1:]}
    yield _table("T", sorted(pairs))
    for number in range(100):
        yield Machine(id=f"M{number}", changeovers="T")
        yield Order(id=f"K{number}", operations=(_step(0, f"M{number}", 600, family=families[0]),))
        yield OperationProgress(
            order=f"K{number}", operation="0", state=ProgressState.FINISHED, machine=f"M{number}"
        )
    yield from _orders(5_000, lambda pick: (f"M{pick.randrange(100)}", pick.choice(families[1:])))


def many_tables(count: int) -> Iterator[Payload]:
    """Each has 1,000 entries, and names 1,000 families."""
    families = [f"F{number}" for number in range(1_000)]
    for number in range(count):
        yield _table(f"T{number}", list(zip(families, [*families[1:], families[0]], strict=True)))
        yield Machine(id=f"M{number}", changeovers=f"T{number}")
    yield from _orders(5_000, lambda pick: (f"M{pick.randrange(count)}", pick.choice(families)))


def wide_work_center() -> Iterator[Payload]:
    yield from (Machine(id=f"M{number}", work_center="all") for number in range(500))
    yield from _orders(5_000, lambda _: ("all", None))


def many_named_machines() -> Iterator[Payload]:
    """They come in three speeds."""
    yield from (Machine(id=f"M{number}") for number in range(500))
    options = tuple(Option(machine=f"M{number}", rate=40 + 10 * (number % 3)) for number in range(500))
    yield Product(id="P", operations=tuple(Operation(id=str(row), options=options) for row in range(_STEPS)))
    for number in range(5_000 // _STEPS):
        yield Order(id=f"O{number}", product="P", quantity=10 + number % 70, due=START + DAY)


def print_shop() -> Iterator[Payload]:
    """Each step has a colour, a width and a paper, of which there are 50, 20 and 10."""
    kinds, random = {"colour": 50, "width": 20, "paper": 10}, Random(3)
    yield Changeovers(
        id="T", rules=tuple(events.ChangeoverRule(attribute=name, duration=600) for name in kinds)
    )
    yield from (Machine(id=f"M{number}", work_center="all", changeovers="T") for number in range(10))
    for number in range(5_000):
        attributes = tuple(sorted((name, str(random.randrange(count))) for name, count in kinds.items()))
        step = replace(_step(0, "all", random.randrange(900, 5_400)), attributes=attributes)
        yield Order(id=f"O{number}", operations=(step,), due=START + random.randrange(DAY, 30 * DAY))


def many_shifts(released_in: int) -> Iterator[Payload]:
    for number in range(10):
        minutes = [14 * shift + number for shift in range(100)]
        shifts = tuple(
            Shift(days=tuple(Weekday), start=_clock(each), end=_clock(each + 10)) for each in minutes
        )
        yield Calendar(id=f"C{number}", shifts=shifts)
    yield from (Machine(id=f"M{number}", calendar=f"C{number % 10}") for number in range(20))
    yield from _orders(1_000, lambda pick: (f"M{pick.randrange(20)}", None))
    yield Order(id="far", operations=(_step(0, "M0", 3_600),), release=START + released_in)


def started_in_1970() -> Iterator[Payload]:
    yield from (payloads := list(ordinary(1_000)))
    machine = next(each for each in payloads if isinstance(each, Machine) and each.calendar)
    yield Order(id="old", operations=(_step(0, machine.id, 3_600),))
    yield OperationProgress(order="old", operation="0", state=ProgressState.STARTED, actual_start=DAY)


def _table(name: str, pairs: Sequence[tuple[str, str]]) -> Changeovers:
    entries = tuple(
        ChangeoverEntry(from_family=before, to_family=after, duration=1_800) for before, after in pairs
    )
    return Changeovers(id=name, entries=entries)


def _orders(operations: int, place: Callable[[Random], tuple[str, str | None]]) -> Iterator[Order]:
    """`place` picks a step's machine, or the work centre `all`, and its family."""
    random = Random(2)
    for number in range(operations // _STEPS):
        places = [place(random) for _ in range(_STEPS)]
        steps = tuple(
            _step(row, where, random.randrange(900, 5_400), family)
            for row, (where, family) in enumerate(places)
        )
        yield Order(id=f"O{number}", operations=steps, due=START + random.randrange(DAY // 2, 4 * DAY))


def _step(number: int, where: str, duration: int, family: str | None = None) -> Operation:
    option = (
        Option(work_center=where, duration=duration)
        if where == "all"
        else Option(machine=where, duration=duration)
    )
    return Operation(id=str(number), options=(option,), family=family)


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
