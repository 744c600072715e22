"""A good plan and a bad one for the same tiny plant."""

from dataclasses import replace
from typing import NamedTuple

from reschedd.planning.plan import Obstacle, Plan, Unscheduled
from reschedd.planning.validation import Rule
from reschedd.plant.events import Operation, Option
from reschedd.plant.snapshot import Plant
from tests.support.tiny import at, plan_of, plant_of, slot

_LISTS = {
    "unscheduled": "Unscheduled",
    "purchases": "Purchase",
    "broken_pins": "BrokenPin",
    "notices": "Notice",
    "holds": "Hold",
}


class Case(NamedTuple):
    rule: Rule
    plant: Plant
    good: Plan
    bad: Plan


def case(rule, facts, good, bad, *, beside=()):
    """A plan is given as its operations, unscheduled work, purchases and so on, in one list."""
    plant = plant_of(*facts)

    def plan(parts):
        def only(kind):
            return tuple(part for part in (*beside, *parts) if type(part).__name__ == kind)

        return plan_of(
            plant, *only("PlannedOperation"), **{name: only(kind) for name, kind in _LISTS.items()}
        )

    return Case(rule, plant, plan(good), plan(bad))


def left_out(work, reason="it cannot be planned"):
    return Unscheduled(*work.split("/"), reason, Obstacle.NO_MACHINE)


def a10(start, end, machine="M1", **fields):
    return slot("A/10", machine, start, end, **fields)


def running(start, end, hours, machine="M1", **fields):
    return a10(start, end, machine, hours=hours, running=True, **fields)


def by_rate(name, machines, rate, set_up=0, **fields):
    """An operation that makes `rate` units an hour, after `set_up` hours."""
    options = tuple(Option(machine=each, rate=rate, duration=set_up * 3600) for each in machines.split())
    return Operation(id=name, options=options, **fields)


def ending(base, good, bad):
    """The case's good plan twice, with these hours as the end of its only order."""
    good_plan, bad_plan = (
        replace(base.good, orders=[base.good.orders[0]._replace(end=at(hour))]) for hour in (good, bad)
    )
    return base._replace(good=good_plan, bad=bad_plan)
