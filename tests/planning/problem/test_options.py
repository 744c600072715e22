"""Shortlists of machines in a wide work centre."""

from collections import Counter

import pytest

from reschedd.planning.problem import options
from reschedd.plant.events import Machine, MachineState, MachineStatus, Operation, Option, Pin
from tests.support.live import Live, places
from tests.support.tiny import DAYS, at, order

NAMES = [f"W{number:03}" for number in range(100)]


@pytest.fixture(autouse=True)
def small_plants_get_shortlists(monkeypatch):
    monkeypatch.setattr(options, "FEW_OPTIONS", 1_000)


def wide(**fields):
    return [Machine(id=name, work_center="all", **fields) for name in NAMES]


def jobs(count, hours=1, **fields):
    anywhere = Operation(id="10", options=(Option(work_center="all", duration=hours * 3600),), **fields)
    return [order(f"O{number}", anywhere) for number in range(count)]


def test_a_few_steps_are_offered_every_machine():
    assert len(Live(*wide(), *jobs(10)).planner.problem.options) == 1_000


def test_many_steps_get_shortlists_that_still_spread_the_work():
    live = Live(*wide(), *jobs(300))
    assert len(live.planner.problem.options) <= 300 * options.SHORTLIST
    assert max(Counter(machine for machine, *_ in places(live.plan).values()).values()) <= 4  # 3 at best


def test_a_shortlist_keeps_the_promised_and_the_pinned_machine():
    live = Live(*wide(), *jobs(300), Pin(order="O7", operation="10", machine="W042"))
    before = places(live.plan)
    idle = MachineStatus(
        machine="W000", state=MachineState.DOWN, until=at(8.01)
    )  # which reshuffles every list
    assert {
        key: place[0] for key, place in places(live.repair(idle)).items() if before[key][0] != "W000"
    } == {key: place[0] for key, place in before.items() if place[0] != "W000"}
    assert before["O7/10"][0] == "W042"


def test_a_shortlist_has_the_few_machines_that_are_up():
    down = [MachineStatus(machine=name, state=MachineState.DOWN, until=at(500)) for name in NAMES[2:]]
    assert max(end for *_, end in places(Live(*wide(), *down, *jobs(20)).plan).values()) == 18


def test_a_shortlist_has_the_one_machine_that_is_open_long_enough():
    machines = [*wide(calendar="days"), Machine(id="W055", work_center="all")]
    planned = places(Live(DAYS, *machines, *jobs(20, 9, uninterruptible=True)).plan)
    assert [machine for machine, *_ in planned.values()] == ["W055"] * 20


def test_named_machines_are_shortlisted_by_their_times():
    named = tuple(Option(machine=name, duration=1800 if name == "W077" else 3600) for name in NAMES)
    live = Live(*wide(), *(order(f"O{number}", Operation(id="10", options=named)) for number in range(50)))
    offered = live.planner.problem.options
    assert (len(offered), sum(offered["work"] == 1800)) == (50 * (options.SHORTLIST + 1), 50)
