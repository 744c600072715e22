"""What looks wrong in a plant's events, although each was accepted. Mostly it is a mistyped id."""

from collections.abc import Container, Iterator, Sequence
from itertools import chain, islice
from typing import Final

from reschedd.planning.plan import Notice, NoticeKind, PlannedOperation
from reschedd.planning.wording import listed
from reschedd.plant import limits
from reschedd.plant.snapshot import Missing, Plant

_UNMATCHED: Final = {
    Missing.MACHINE: (NoticeKind.UNKNOWN_MACHINE, "machine {name} is unknown, so its state and downtime"),
    Missing.ORDER: (NoticeKind.UNKNOWN_ORDER, "order {name} is unknown, so its state, progress and pins"),
    Missing.OPERATION: (
        NoticeKind.UNKNOWN_OPERATION,
        "order {order} has no operation {name}, so its reports",
    ),
    Missing.LOT: (NoticeKind.UNKNOWN_LOT, "lot {name} is unknown, so its counts"),
}


def notices_of(plant: Plant, running: Sequence[PlannedOperation], now: int) -> tuple[Notice, ...]:
    """First those that distort the plan, then the reports that it goes without."""
    found = chain(_undefined(plant), _misreported(plant, running), _unmatched(plant, now))
    return tuple(islice(found, limits.NOTICES))


def _undefined(plant: Plant) -> Iterator[Notice]:
    calendars = [(each.id, each.calendar) for each in plant.machines.values()]
    calendars += [(each.id, each.calendar) for each in plant.resources.values()]
    for name, users in _unknown(calendars, plant.calendars):
        text = f"calendar {name} is unknown, so there is no open time on {listed(users)}"
        yield Notice(NoticeKind.UNKNOWN_CALENDAR, name, text)
    tables = [(machine.id, machine.changeovers) for machine in plant.machines.values()]
    for name, users in _unknown(tables, plant.changeovers):
        text = f"changeovers {name} are unknown, so none are planned on {listed(users)}"
        yield Notice(NoticeKind.UNKNOWN_CHANGEOVERS, name, text)


def _unknown(named: list[tuple[str, str | None]], known: Container[str]) -> list[tuple[str, list[str]]]:
    users: dict[str, list[str]] = {}
    for user, name in named:
        if name and name not in known:
            users.setdefault(name, []).append(user)
    return [(name, sorted(users[name])) for name in sorted(users)]


def _misreported(plant: Plant, running: Sequence[PlannedOperation]) -> Iterator[Notice]:
    by_machine: dict[str, list[str]] = {}
    for slot in running:
        by_machine.setdefault(slot.machine, []).append(f"{slot.order}/{slot.operation}")
    for machine, work in sorted(by_machine.items()):
        if machine and plant.known_machine(machine) is None:
            text = f"machine {machine} is unknown, yet is reported to run {listed(sorted(work))}"
            yield Notice(NoticeKind.UNKNOWN_MACHINE, machine, text)
        elif machine and len(work) > 1:
            text = (
                f"machine {machine} runs {listed(sorted(work))} at once: a finish or a pause may be missing"
            )
            yield Notice(NoticeKind.SEVERAL_RUNNING, machine, text)


def _unmatched(plant: Plant, now: int) -> Iterator[Notice]:
    for at, missing, name, order in plant.unmatched:
        if at >= now - limits.NOTICED_FOR:
            kind, text = _UNMATCHED[missing]
            subject = f"{order}/{name}" if order else name
            yield Notice(kind, subject, f"{text.format(name=name, order=order)} have no effect")
