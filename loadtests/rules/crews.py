"""A made-up works in which each operation needs a skill, and each changeover a setter."""

from dataclasses import replace
from random import Random

from loadtests import cases
from reschedd.plant.events import Changeovers, Event, Machine, Order, Resource, ResourceKind, ResourceUse


def staffed_works(orders: int, seed: int) -> list[Event]:
    """Each machine has an operator, who also knows one other work centre. Six machines share a setter."""
    events, random = cases.read_events(f"works:{orders}:{seed}"), Random(seed)
    centers = {
        each.payload.id: each.payload.work_center or ""
        for each in events
        if isinstance(each.payload, Machine)
    }
    people = [
        Resource(
            id=f"operator-{machine}",
            kind=ResourceKind.OPERATOR,
            skills=tuple({center: 0, random.choice(sorted(centers.values())): 0}),
        )
        for machine, center in centers.items()
    ]
    people += [
        Resource(id=f"setter-{number}", skills=("setting",)) for number in range(1 + len(centers) // 6)
    ]
    staffed = [replace(events[0], id=person.id, payload=person) for person in people]
    for event in events:
        payload = event.payload
        if isinstance(payload, Changeovers):
            payload = replace(payload, resources=(ResourceUse(skill="setting"),))
        elif isinstance(payload, Order):
            steps = (
                replace(step, resources=(ResourceUse(skill=centers[step.options[0].machine or ""]),))
                for step in payload.operations
            )
            payload = replace(payload, operations=tuple(steps))
        staffed.append(replace(event, payload=payload))
    return staffed
