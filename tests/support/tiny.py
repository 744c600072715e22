"""Tiny plants and plans written out in a line or two. Times are hours from Monday 2027-01-04 00:00 UTC."""

from collections import defaultdict

from reschedd.planning.plan import OrderResult, Plan, PlannedOperation
from reschedd.plant.events import (
    NANOS,
    Calendar,
    ChangeoverEntry,
    Changeovers,
    Event,
    LotState,
    Machine,
    MaterialArrival,
    MaterialNeed,
    Operation,
    OperationProgress,
    Option,
    Order,
    OrderState,
    ProgressState,
    ResourceUse,
    Shift,
    Weekday,
)
from reschedd.plant.state import fold

MONDAY = 1_799_020_800
NOW = 8

DAYS = Calendar(id="days", shifts=(Shift(days=tuple(Weekday)[:5], start="08:00", end="16:00"),))
PAINTS = Changeovers(
    id="paints", entries=(ChangeoverEntry(from_family="red", to_family="white", duration=3600),)
)


def seconds(hours):
    return round(hours * 3600)


def at(hour):
    return MONDAY + seconds(hour)


def step(name, machines, hours, *, uses=None, needs=None, **fields):
    """An operation that takes `hours` on any of `machines`, whose names are separated by spaces."""
    return Operation(
        id=name,
        options=tuple(Option(machine=machine, duration=seconds(hours)) for machine in machines.split()),
        resources=tuple(ResourceUse(resource=each, units=units) for each, units in (uses or {}).items()),
        materials=tuple(MaterialNeed(material=each, quantity=size) for each, size in (needs or {}).items()),
        **fields,
    )


def order(name, *steps, **fields):
    return Order(id=name, operations=steps, **fields)


def lot(name, quantity, hour=0, *, expires=None, state=None):
    """A lot of steel, which has arrived if its hour is before now."""
    return MaterialArrival(
        lot=name,
        material="steel",
        quantity=quantity,
        at=at(hour),
        state=state or (LotState.ARRIVED if hour < NOW else LotState.EXPECTED),
        expires=expires and at(expires),
    )


def report(hour, work, state, machine=None, **fields):
    name, operation = work.split("/")
    state = ProgressState(state)
    return hour, OperationProgress(order=name, operation=operation, state=state, machine=machine, **fields)


def plant_of(*facts):
    """M1 and M2, always open, and then the facts: payloads dated at hour 0, or (hour, payload)."""
    facts = (Machine(id="M1"), Machine(id="M2"), *facts)
    dated = [fact if isinstance(fact, tuple) else (0, fact) for fact in facts]
    return fold(
        Event(id=f"e{number}", plant="p1", time=at(hour) * NANOS + number, payload=payload)
        for number, (hour, payload) in enumerate(dated)
    )


def slot(work, machine, start, end, *, hours=None, changeover=0, changeover_from=None, **fields):
    """`hours` of work, by default all from start to end, with the changeover by default just before."""
    return PlannedOperation(
        *work.split("/"),
        machine=machine,
        changeover_start=at(start - changeover if changeover_from is None else changeover_from),
        start=at(start),
        end=at(end),
        work=seconds(end - start if hours is None else hours),
        changeover=seconds(changeover),
        **fields,
    )


def plan_of(plant, *slots, unscheduled=(), now=NOW, **fields):
    """A plan whose orders' results follow from its operations."""
    own = defaultdict(list)
    for each in slots:
        own[each.order].append(each)
    results = []
    for name, known in plant.orders.items():
        whole = known.state is OrderState.OPEN and all(entry.order != name for entry in unscheduled)
        start = min((each.start for each in own[name]), default=None)
        end = max((each.end for each in own[name]), default=None) if whole else None
        due = known.order.due
        results.append(OrderResult(name, start, end, due, end - due if end and due else 0, ""))
    operations = tuple(sorted(slots, key=lambda each: each.start))
    return Plan("p1", at(now), operations, tuple(unscheduled), tuple(results), **fields)
