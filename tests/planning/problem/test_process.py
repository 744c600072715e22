"""Longest waits, held machines, transfer batches and loads, once work has begun or cannot be planned."""

import pytest

from reschedd.planning.plan import Hold, NoticeKind, Obstacle
from reschedd.plant.events import (
    Calendar,
    Machine,
    MachineHold,
    MachineState,
    MachineStatus,
    Objective,
    Operation,
    Option,
    Order,
    OrderState,
    Period,
    Pin,
    ProfitWeights,
    SettingsChange,
    Shift,
    Weekday,
)
from tests.support.live import Live, hour, places, reasons, solved
from tests.support.tiny import DAYS, at, order, report, step

KILN = Machine(id="M1", load_capacity=100, running_cost=10)


def brew(name, hold=MachineHold.UNTIL_NEXT_ENDS, tanks="M1", **fields):
    return order(name, step("brew", tanks, 2, holds_machine=hold), step("fill", "M2", 1), **fields)


def dough(name, longest=1800, **fields):
    return order(name, step("mix", "M1", 1, max_wait=longest), step("bake", "M2", 1), **fields)


def down(machine, until):
    return MachineStatus(machine=machine, state=MachineState.DOWN, until=at(until))


def waits(plan):
    return [
        (each.subject, each.excess / 3600) for each in plan.notices if each.kind is NoticeKind.WAITS_TOO_LONG
    ]


def test_the_successor_of_a_running_step_goes_ahead_of_frozen_work():
    live = Live(order("B", step("10", "M2", 3), release=at(8.25)))
    plan = live.repair(dough("A"), report(7.5, "A/mix", "started"))
    assert (places(plan)["A/bake"], waits(plan)) == (("M2", 8.5, 9.5), [])


def test_a_wait_that_a_pin_makes_too_long_is_a_notice_with_the_excess():
    pinned = order("B", step("10", "M2", 3)), Pin(order="B", operation="10", start=at(8))
    plan = solved(*pinned, dough("A"), report(7.5, "A/mix", "started"))
    assert (places(plan)["A/bake"], waits(plan)) == (("M2", 11, 12), [("A/mix", 2)])


def test_a_finished_step_whose_successor_is_unscheduled_is_a_notice():
    plan = solved(dough("A"), report(7, "A/mix", "finished"), (7.5, Order(id="A", state=OrderState.HELD)))
    assert waits(plan) == [("A/mix", 0.5)]


def test_no_dough_is_mixed_without_an_oven():
    assert reasons(solved(dough("A"), Machine(id="M2", removed=True))) == {
        "A/mix": "it may wait only 30 min for operation bake, which is unscheduled",
        "A/bake": "machine M2 is removed",
    }


@pytest.mark.parametrize(
    "night",
    [
        Calendar(id="night", overtime=(Period(start=at(20), end=at(24)),)),
        Calendar(id="night", shifts=(Shift(days=tuple(Weekday), start="20:00", end="24:00"),)),
    ],
)
def test_steps_that_can_never_meet_say_so(night):
    plan = solved(
        DAYS, night, Machine(id="M1", calendar="days"), Machine(id="M2", calendar="night"), dough("A")
    )
    reason = "a longest wait cannot be kept: "
    reason += "no open times let operation bake start within 30 min of the end of mix"
    assert [(each.obstacle, each.reason) for each in plan.unscheduled] == [(Obstacle.MAX_WAIT, reason)] * 2


@pytest.mark.parametrize(
    ("hold", "until"), [(MachineHold.UNTIL_NEXT_STARTS, 12), (MachineHold.UNTIL_NEXT_ENDS, 13)]
)
def test_a_tank_is_held_while_its_step_runs_and_after_it_is_finished(hold, until):
    live = Live(
        brew("A", hold), order("B", step("10", "M1", 1)), down("M2", 12), report(7, "A/brew", "started")
    )
    assert (hour(live.plan.operations[0].held_until), places(live.plan)["B/10"][1]) == (until, until)
    plan = live.repair(report(9, "A/brew", "finished"), hour=9)
    assert (plan.holds, places(plan)["B/10"][1]) == ((Hold("M1", "A", "brew", at(9), at(until)),), until)


def test_a_tank_is_held_until_the_running_step_has_emptied_it():
    reports = report(7, "A/brew", "finished"), report(7.5, "A/fill", "started")
    plan = solved(brew("A"), order("B", step("10", "M1", 1)), *reports)
    assert (hour(plan.holds[0].until), places(plan)["B/10"]) == (8.5, ("M1", 8.5, 9.5))


def test_a_finish_that_names_no_machine_holds_the_tank_of_the_last_plan():
    live = Live(Machine(id="M3"), brew("A", tanks="M1 M3"), down("M1", 9), down("M2", 20))
    for _ in range(2):
        assert [hold.machine for hold in live.repair(report(10, "A/brew", "finished"), hour=10).holds] == [
            "M3"
        ]


def test_a_tank_that_nothing_will_empty_takes_no_work():
    held = brew("A"), report(7, "A/brew", "finished"), (7.5, Order(id="A", state=OrderState.HELD))
    plan = solved(*held, order("B", step("10", "M1", 1)), order("C", step("10", "M1 M2", 1)))
    assert (places(plan), plan.holds[0].until) == ({"C/10": ("M2", 8, 9)}, None)
    assert reasons(plan)["B/10"] == "M1 is held by A/brew for A/fill, which is unscheduled"


def test_work_that_is_reported_in_a_held_tank_shows_that_it_was_emptied():
    reports = report(6, "A/brew", "finished"), report(6.5, "B/10", "started"), report(7, "B/10", "finished")
    plan = solved(brew("A"), down("M2", 20), *(order(name, step("10", "M1", 1)) for name in "BC"), *reports)
    assert (plan.holds, places(plan)["C/10"]) == ((), ("M1", 8, 9))


def flow(*rates, wait=0):
    """100 units in batches of 25, through M1, M2 and M3."""
    steps = (
        Operation(id=f"s{row}", options=(Option(machine=f"M{row}", rate=rate),), transfer_batch=25, wait=wait)
        for row, rate in enumerate(rates, 1)
    )
    return Machine(id="M3"), order("A", *steps, quantity=100)


@pytest.mark.parametrize(("rate", "expected"), [(50, (9.5, 11.5)), (10, (8, 18))])
def test_a_running_step_goes_on_feeding_its_successor(rate, expected):
    # Cutting runs from 07:00 to 11:00.
    # A fast drill starts so as not to run dry, and a slow one on the first batch.
    assert places(solved(*flow(25, rate), report(7, "A/s1", "started")))["A/s2"][1:] == expected


def test_batches_flow_on_through_two_running_steps():
    plan = solved(*flow(25, 50, 50), report(7, "A/s1", "started"), report(8, "A/s2", "started"))
    assert (places(plan)["A/s2"][2], places(plan)["A/s3"][1:]) == (11.5, (10, 12))


def test_the_first_batches_of_a_finished_step_have_waited_already():
    # They were made at 05:00, 06:00, 07:00 and 08:00, and cool for 3 h.
    assert places(solved(*flow(25, 25, wait=3 * 3600), report(8, "A/s1", "finished")))["A/s2"][1:] == (8, 12)


def test_running_members_of_a_load_end_together_and_take_nothing_more():
    orders = [
        order(name, step("10", "M1", hours), quantity=30) for name, hours in (("A", 4), ("B", 2), ("C", 1))
    ]
    plan = solved(KILN, *orders, report(7, "A/10", "started"), report(7.25, "B/10", "started"))
    assert [(each.order, hour(each.end), each.load) for each in plan.operations] == [
        ("A", 11, "A/10"),
        ("B", 11, "A/10"),
        ("C", 12, "C/10"),
    ]


def test_a_step_that_is_too_large_takes_cycles_and_pays_its_rate_once():
    firing = Operation(id="10", options=(Option(machine="M1", duration=3600, rate=125),))
    assert places(solved(KILN, order("A", firing, quantity=250)))["A/10"] == ("M1", 8, 8 + 3 * 1 + 2)


def test_a_load_pays_for_its_machine_once():
    money = SettingsChange(objective=Objective(makespan=1, profit=ProfitWeights(production=1)))
    plan = solved(money, KILN, *(order(name, step("10", "M1", 4), quantity=30) for name in "ABC"))
    assert (len({each.load for each in plan.operations}), plan.kpis.money.production) == (1, 40)


def test_each_member_of_a_load_is_given_the_time_of_the_longest():
    orders = [
        order(name, step("10", "M1", hours), quantity=30, due=at(12)) for name, hours in (("A", 3), ("B", 4))
    ]
    assert [(each.work, hour(each.end)) for each in solved(KILN, *orders).operations] == [(4 * 3600, 12)] * 2


def test_batches_do_not_let_a_step_pass_the_wait_of_one_that_runs_ahead():
    cut = Operation(id="cut", options=(Option(machine="M1", rate=25),), transfer_batch=25)
    glue = step("glue", "M2", 1, wait=3600, after=("cut",))
    pack = Operation(id="pack", options=(Option(machine="M3", rate=25),), after=("cut", "glue"))
    plan = solved(Machine(id="M3"), order("A", cut, glue, pack, quantity=100), report(8, "A/glue", "started"))
    assert places(plan) == {"A/cut": ("M1", 8, 12), "A/glue": ("M2", 8, 12), "A/pack": ("M3", 13, 17)}
