import pytest

from reschedd.plant.changeovers import ChangeoverLookup, MachineSetup
from reschedd.plant.events import ChangeoverEntry, Changeovers, Machine
from reschedd.sim.dispatching import ApparentTardinessCost
from reschedd.sim.factory import START, make_factory
from reschedd.sim.work import Station, Task
from tests.support.tiny import order, step

OFFICE = make_factory(1).office()


def task(hours=1, due=0, family="red", weight=1):
    operation = step("10", "M1", hours, family=family)
    placed = order("A", operation, due=START + due * 3600, weight=weight)
    return Task(placed, operation, {"M1": operation.options[0]}, luck=1, quantity=1)


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ({"weight": 2}, {}),
        ({}, {"hours": 2}),
        ({"due": 2}, {"due": 9, "weight": 4}),
        ({}, {"family": "white", "weight": 4}),
        ({"family": "white"}, {"due": 12}),
    ],
)
def test_the_rule_prefers_heavy_short_urgent_work_that_needs_no_changeover(better, worse):
    tasks = [task(**worse), task(**better)]
    table = Changeovers(
        id="T", entries=[ChangeoverEntry(from_family="red", to_family="white", duration=1800)]
    )
    station = Station(Machine(id="M1"), OFFICE, ChangeoverLookup(table), MachineSetup("red"), waiting=tasks)
    rule = ApparentTardinessCost(OFFICE)
    assert rule.choose(station, START, lambda _: True) is tasks[1]
    assert rule.choose(station, START, lambda each: each is tasks[0]) is tasks[0]
