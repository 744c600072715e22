"""What looks wrong in a plant's events, although each was accepted, and what the plan made of it."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice
from typing import Final

from reschedd.planning.plan import Notice, NoticeKind, PlannedOperation
from reschedd.planning.problem.progress import BegunTime, cycles_on, listed_option
from reschedd.planning.wording import amount, listed, moment, span
from reschedd.plant import limits
from reschedd.plant.events import Operation
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import DoubtKind, Missing, Plant, PlantOrder

LONG_AGO: Final = 365 * limits.DAY
OVERRUN: Final = 2
"""A step is far past its time once it has worked this many times as long, and at least an hour more."""

_UNMATCHED: Final = {
    Missing.MACHINE: (
        NoticeKind.UNKNOWN_MACHINE,
        "machine {name} is unknown, so its state and downtime have no effect",
    ),
    Missing.ORDER: (
        NoticeKind.UNKNOWN_ORDER,
        "order {name} is unknown, so its state, progress and pins have no effect",
    ),
    Missing.OPERATION: (
        NoticeKind.UNKNOWN_OPERATION,
        "order {order} has no operation {name}, so its reports have no effect",
    ),
    Missing.LOT: (NoticeKind.UNKNOWN_LOT, "lot {name} is unknown, so its counts have no effect"),
    Missing.MAKER: (
        NoticeKind.UNKNOWN_OPERATION,
        "lot {name} names {order}, which is no operation, so it may be counted beside what that order makes",
    ),
}
_DOUBTS: Final = {
    DoubtKind.STILL_WORK: (
        NoticeKind.OUT_OF_SEQUENCE,
        "{step} is not finished although {later} behind it is, so it stays in the plan",
    ),
    DoubtKind.NEVER_CLOSED: (
        NoticeKind.OUT_OF_SEQUENCE,
        "{step} was begun and never closed, and is taken to be finished because {later} is",
    ),
    DoubtKind.PASSED_BY_A_PART: (
        NoticeKind.OUT_OF_SEQUENCE,
        "{step} has no report, and is taken to be finished although {later} was closed with only some units",
    ),
    DoubtKind.OFF_ROUTING: (
        NoticeKind.OUT_OF_SEQUENCE,
        "{step} is reported, but is not on its order's routing, so it is in the plan only while it runs",
    ),
    DoubtKind.TOO_FEW: (
        NoticeKind.FINISHED_SHORT,
        "{step} is finished with {counted} of {wanted} units, scrap included, and no more are planned",
    ),
    DoubtKind.TOO_MANY: (
        NoticeKind.COUNT_TOO_HIGH,
        "{step} counts {counted} units where the order has {wanted}, so it is taken to have no work left",
    ),
}


def notices_of(plant: Plant, running: Sequence[PlannedOperation], now: int) -> tuple[Notice, ...]:
    """First those that distort the plan, then the reports that it goes without."""
    sources = (
        _dated_ahead(plant, now),
        _undefined(plant),
        _unknown_resources(plant, now),
        _unknown_families(plant),
        _crowded(plant, running),
        _misrun(plant, running, now),
        _doubts(plant, now),
        _long_past(plant, now),
        _unmatched(plant, now),
    )
    return within_limit([notice for source in sources for notice in islice(source, limits.NOTICES)])


def within_limit(notices: Sequence[Notice]) -> tuple[Notice, ...]:
    """Where there are too many, each kind keeps its first ones, so that no kind hides another."""
    if len(notices) <= limits.NOTICES:
        return tuple(notices)
    seen: Counter[NoticeKind] = Counter()
    ranked = []
    for index, notice in enumerate(notices):
        ranked.append((seen[notice.kind], index))
        seen[notice.kind] += 1
    return tuple(notices[index] for index in sorted(index for _, index in sorted(ranked)[: limits.NOTICES]))


def _dated_ahead(plant: Plant, now: int) -> Iterator[Notice]:
    if plant.latest_time > now + 2 * limits.CLOCK_SKEW:
        text = (
            f"facts are dated up to {moment(plant.latest_time, plant.settings.timezone)}, which is "
            f"{span(plant.latest_time - now)} ahead of the clock, and they outrank events that are dated now"
        )
        yield Notice(NoticeKind.DATED_AHEAD, plant.id, text)


def _undefined(plant: Plant) -> Iterator[Notice]:
    calendars = [(each.id, each.calendar) for each in plant.machines.values()]
    calendars += [(each.id, level.calendar) for each in plant.resources.values() for level in each.all_levels]
    for name, users in _unknown(calendars, plant.calendars):
        text = f"calendar {name} is unknown, so there is no open time on {listed(users)}"
        yield Notice(NoticeKind.UNKNOWN_CALENDAR, name, text)
    tables = [(machine.id, machine.changeovers) for machine in plant.machines.values()]
    for name, users in _unknown(tables, plant.changeovers):
        text = f"changeovers {name} are unknown, so none are planned on {listed(users)}"
        yield Notice(NoticeKind.UNKNOWN_CHANGEOVERS, name, text)


def _unknown(named: Iterable[tuple[str, str | None]], known: Container[str]) -> list[tuple[str, list[str]]]:
    users: dict[str, list[str]] = {}
    for user, name in named:
        if name and name not in known:
            users.setdefault(name, []).append(user)
    return [(name, sorted(users[name])) for name in sorted(users)]


def _unknown_resources(plant: Plant, now: int) -> Iterator[Notice]:
    kind = NoticeKind.UNKNOWN_RESOURCE
    if crews := [(table.id, use) for table in plant.changeovers.values() for use in table.resources]:
        for name, tables in _unknown(((table, use.resource) for table, use in crews), plant.resources):
            yield Notice(kind, name, f"resource {name} is unknown, yet changeovers {listed(tables)} need it")
        skills = {skill for resource in plant.resources.values() for skill in resource.skills}
        for name, tables in _unknown(((table, use.skill) for table, use in crews), skills):
            yield Notice(kind, name, f"nobody has the skill {name}, yet changeovers {listed(tables)} need it")
    for name in sorted(plant.absences.keys() - plant.resources.keys()):
        if any(away.end is None or away.end > now for away in plant.absences[name]):
            yield Notice(kind, name, f"resource {name} is unknown, so its absence has no effect")


def _unknown_families(plant: Plant) -> Iterator[Notice]:
    for family, tables in _unknown(((table, family) for family, table in plant.unknown_families), ()):
        text = (
            f"no entry of changeovers {listed(tables)} names family {family}, so one may be missing around it"
        )
        yield Notice(NoticeKind.UNKNOWN_FAMILY, family, text)


def _crowded(plant: Plant, running: Sequence[PlannedOperation]) -> Iterator[Notice]:
    by_machine: dict[str, list[str]] = {}
    for slot in running:
        by_machine.setdefault(slot.machine, []).append(f"{slot.order}/{slot.operation}")
    for name, work in sorted(by_machine.items()):
        machine = plant.known_machine(name)
        if name and machine is None:
            text = f"machine {name} is unknown, yet is reported to run {listed(sorted(work))}"
            yield Notice(NoticeKind.UNKNOWN_MACHINE, name, text)
        elif machine and len(work) > 1 and not machine.unlimited and machine.load_capacity is None:
            text = f"machine {name} runs {listed(sorted(work))} at once: a finish or a pause may be missing"
            yield Notice(NoticeKind.SEVERAL_RUNNING, name, text)


def _misrun(plant: Plant, running: Sequence[PlannedOperation], now: int) -> Iterator[Notice]:
    for slot in running:
        order, subject = plant.orders[slot.order], f"{slot.order}/{slot.operation}"
        operation, progress = _operation(order, slot.operation), order.progress[slot.operation]
        option = listed_option(plant, operation, slot.machine)
        if option is None and progress.machine and plant.known_machine(slot.machine):
            text = (
                f"{subject} runs on {slot.machine}, which is none of its options, so it is timed by the first"
            )
            yield Notice(NoticeKind.MACHINE_NOT_AN_OPTION, subject, text)
        for name in progress.resources:
            if name not in plant.resources:
                text = f"resource {name} is unknown, yet is reported to work on {subject}"
                yield Notice(NoticeKind.UNKNOWN_RESOURCE, name, text)
        option, quantity = option or operation.options[0], order.quantity_of(operation.id)
        repeats = cycles_on(plant, operation, quantity, slot.machine) - 1
        standard = option.work(quantity) + repeats * (option.duration or 0)
        if now - progress.start > (limit := max(OVERRUN * standard, standard + HOUR)):
            time = BegunTime(plant, order, operation, now)
            runs = (time.worked(run, run.machine or slot.machine, 0, now, limit + 1) for run in progress.runs)
            if sum(runs) > limit:
                text = (
                    f"{subject} should take {span(standard)}, and has run since "
                    f"{moment(progress.start, plant.settings.timezone)}: a finish or a pause may be missing"
                )
                yield Notice(NoticeKind.RUNS_TOO_LONG, subject, text)


def _operation(order: PlantOrder, name: str) -> Operation:
    operations = (*order.dropped, *(order.routes[0].operations if order.routes else ()))
    return next(operation for operation in operations if operation.id == name)


def _doubts(plant: Plant, now: int) -> Iterator[Notice]:
    for at, doubt, order, operation, later, counted, wanted in plant.doubts:
        if at >= now - limits.NOTICED_FOR:
            (kind, text), step = _DOUBTS[doubt], f"{order}/{operation}"
            numbers = {"counted": amount(counted), "wanted": amount(wanted)}
            yield Notice(kind, step, text.format(step=step, later=f"{order}/{later}", **numbers))


def _long_past(plant: Plant, now: int) -> Iterator[Notice]:
    oldest, zone, orders = now - LONG_AGO, plant.settings.timezone, plant.orders.values()
    starts = (
        (f"{order.id}/{name}", progress.start)
        for order in orders
        if order.progress
        for name, progress in order.progress.items()
        if progress.start < oldest and progress.runs
    )
    for step, start in sorted(starts):
        text = f"{step} is reported to have started on {moment(start, zone)}, more than a year ago"
        yield Notice(NoticeKind.DATE_LONG_PAST, step, text)
    for order, due in sorted(
        (each.id, due) for each in orders if (due := each.order.due) is not None and due < oldest
    ):
        text = (
            f"order {order} was due on {moment(due, zone)}, more than a year ago, so it counts as very late"
        )
        yield Notice(NoticeKind.DATE_LONG_PAST, order, text)


def _unmatched(plant: Plant, now: int) -> Iterator[Notice]:
    for at, missing, name, order in plant.unmatched:
        if at >= now - limits.NOTICED_FOR:
            kind, text = _UNMATCHED[missing]
            subject = order if missing is Missing.MAKER else f"{order}/{name}" if order else name
            yield Notice(kind, subject, text.format(name=name, order=order))
