"""Short ways to write a plant's events. Times are hours from a Monday's 06:00 UTC."""

from itertools import count

from reschedd.plant import events as ev
from reschedd.plant.state import PlantState

MONDAY = 1_799_042_400  # 2027-01-04T06:00:00Z
HOUR = 3_600

_ids = count()


def h(hours):
    return MONDAY + round(hours * HOUR)


def at(hours, payload, name=None, later=0):
    """`later` is in nanoseconds."""
    return ev.Event(id=name or f"e{next(_ids)}", plant="p", time=h(hours) * ev.NANOS + later, payload=payload)


def step(name, *machines, needs=None, hours=1, **fields):
    return ev.Operation(
        id=name,
        options=[ev.Option(machine=machine, duration=hours * HOUR) for machine in machines or ["M"]],
        materials=[ev.MaterialNeed(material="steel", per_unit=needs)] if needs else [],
        **fields,
    )


def order(name, *operations, **fields):
    return ev.Order(id=name, operations=operations, **fields)


def report(name, operation, state, **fields):
    return ev.OperationProgress(order=name, operation=operation, state=state, **fields)


def lot(name, quantity, arrives=0, state="arrived", expires=None):
    return ev.MaterialArrival(
        lot=name,
        material="steel",
        quantity=quantity,
        at=None if arrives is None else h(arrives),
        state=state,
        expires=None if expires is None else h(expires),
    )


def state_of(*events):
    state = PlantState("p")
    for event in events:
        state.apply(event)
    return state


def plant_of(*events):
    """The plant, which must come out the same when the events arrive backwards and twice."""
    plant = state_of(*events).snapshot()
    assert state_of(*reversed(events), *events).snapshot() == plant
    return plant


def stock(plant):
    return {each.id: each.quantity for each in plant.lots.get("steel", ())}
