"""What is left of begun work. By default that is 2 h of set-up, and then 100 units at 50 an hour."""

import pytest

from reschedd.planning.problem.progress import Remainder, running_now
from reschedd.plant import events as ev
from tests.support.tiny import DAYS, MONDAY, at, order, plant_of, report

SET_UP_AND_RATE = {"duration": 7200, "rate": 50}
ON_DAYS = DAYS, ev.Machine(id="M1", calendar="days")
OBSERVED = ev.SettingsChange(pace="observed")


def begun(reports, facts, option, fields):
    options = [ev.Option(machine=name, **option) for name in ("M1", "M2")]
    operation = ev.Operation(id="10", options=options, **fields)
    told = [
        report(hour, "A/10", state, machine, completed_quantity=next(iter(count), None))
        for hour, state, machine, *count in reports
    ]
    plant = plant_of(*facts, order("A", operation, quantity=100), *told)
    return plant, plant.orders["A"], operation


def hours_left(now, *reports, facts=(), option=SET_UP_AND_RATE, **fields):
    """On M1 and on M2."""
    plant, known, operation = begun(reports, facts, option, fields)
    remainder = Remainder(plant, known, operation, "M1", at(now))
    return tuple(remainder.work(each, each.machine) / 3600 for each in operation.options)


def ends(now, *reports, facts=(), option=SET_UP_AND_RATE, **fields):
    running = running_now(*begun(reports, facts, option, fields), at(now), {})
    return (running.planned.end - MONDAY) / 3600


@pytest.mark.parametrize(
    ("now", "reports", "left"),
    [
        (9, [], (3, 4)),
        (11, [], (1, 3)),
        (13, [], (0, 0)),
        (9, [(9, "started", "M1", 0)], (3, 4)),
        (11, [(11, "started", "M1", 0)], (2, 4)),  # the set-up has overrun, and nothing is made
        (9, [(9, "started", "M1", 25)], (1.5, 3.5)),  # pieces come, so the set-up is over
        (20, [(9, "paused", "M1")], (3, 4)),
        (20, [(11, "paused", "M1", 50)], (1, 3)),
        (13, [(11, "paused", "M1", 50), (12, "started", "M2")], (3, 2)),
        (
            13,
            [(11, "started", "M2", 50), (12, "started", "M2", 50)],
            (3, 1),
        ),  # the same total says nothing new
        (12, [(11, "started", "M2", 50), (12, "started", "M2", 75)], (2.5, 0.5)),
    ],
)
def test_set_up_belongs_to_a_machine_and_production_to_the_step(now, reports, left):
    assert hours_left(now, (8, "started", "M1"), *reports) == left


@pytest.mark.parametrize(("count", "left"), [(0, 3), (50, 2)])
def test_a_count_of_nothing_leaves_the_time_worked_on_a_fixed_duration(count, left):
    reports = (8, "started", "M1"), (9, "started", "M1", count)
    assert hours_left(9, *reports, option={"duration": 4 * 3600}) == (left, left)


def test_running_work_that_may_not_pause_stops_only_for_a_breakdown():
    started, down = (14, "started", "M1"), (15, ev.MachineStatus(machine="M1", state="down", until=at(17)))
    assert ends(15, started, facts=ON_DAYS) == 24 + 10
    assert ends(17, started, facts=ON_DAYS, uninterruptible=True) == 18
    assert ends(15, started, facts=(*ON_DAYS, down), uninterruptible=True) == 20


@pytest.mark.parametrize(("start", "pause", "left"), [(17, 20, 1), (15, 20, 3), (17, 24 + 9, 3)])
def test_a_run_inside_one_closed_stretch_was_overtime(start, pause, left):
    assert hours_left(40, (start, "started", "M1"), (pause, "paused", "M1"), facts=ON_DAYS)[0] == left


@pytest.mark.parametrize(
    ("facts", "count", "left"), [((), 20, 1.6), ((OBSERVED,), 20, 4), ((OBSERVED,), 5, 1.9)]
)
def test_the_observed_pace_counts_from_a_tenth_and_leaves_out_the_set_up(facts, count, left):
    assert hours_left(11, (8, "started", "M1"), (11, "started", "M1", count), facts=facts)[0] == left


def test_running_work_waits_for_its_people():
    facts = ev.Resource(id="R"), ev.Absence(id="ill", resource="R", start=at(9), end=at(12))
    assert ends(10, (8, "started", "M1"), facts=facts, resources=[ev.ResourceUse(resource="R")]) == 15


def test_work_that_is_too_large_for_a_load_takes_its_cycles():
    oven = (ev.Machine(id="M1", load_capacity=40),)
    assert ends(9, (8, "started", "M1"), facts=oven, option={"duration": 7200}) == 8 + 3 * 2
