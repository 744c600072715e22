"""Plans under reports that come in parts, out of order, or against what was planned."""

from dataclasses import replace

import pytest

from reschedd.plant.events import (
    ChangeoverEntry,
    Changeovers,
    Machine,
    MachineState,
    MachineStatus,
    MaterialNeed,
    Objective,
    Operation,
    Option,
    Order,
    OrderState,
    Product,
    ProfitWeights,
    SettingsChange,
)
from tests.support.live import Live, hour, places, solved
from tests.support.tiny import at, lot, order, report, step

M3 = Machine(id="M3")


def paced(name, machine, rate, **fields):
    return Operation(id=name, options=(Option(machine=machine, rate=rate),), **fields)


def test_a_loss_shrinks_later_steps_and_the_revenue_and_shows_as_a_shortfall():
    weld = paced("weld", "M2", 20, materials=(MaterialNeed(material="steel", per_unit=1),))
    plan = solved(
        SettingsChange(objective=Objective(profit=ProfitWeights(revenue=1))),
        Product(id="P", operations=(paced("cut", "M1", 50), weld), price=2),
        Order(id="A", product="P", quantity=100),
        lot("L1", 60),
        report(8, "A/cut", "finished", completed_quantity=60, scrap_quantity=40),
    )
    assert places(plan) == {"A/weld": ("M2", 8, 11)}
    assert [draw.quantity for draw in plan.operations[0].draws] == [60]
    assert (plan.orders[0].product, plan.orders[0].quantity, plan.orders[0].shortfall) == ("P", 100, 40)
    assert plan.kpis.money.revenue == 120


@pytest.mark.parametrize("reports", [[], [report(8, "A/10", "started")]])
def test_an_order_and_the_makespan_end_with_the_last_wait(reports):
    plan = solved(order("A", step("10", "M1", 2, wait=6 * 3600), due=at(12)), *reports)
    assert (hour(plan.orders[0].end), plan.kpis.tardiness, plan.kpis.makespan) == (16, 4, 8)


def test_the_wait_of_a_finished_branch_still_ends_its_order():
    branches = step("base", "M1", 1), step("glue", "M1", 1, wait=9 * 3600, after=("base",))
    plan = solved(
        order("A", *branches, step("box", "M2", 1, after=("base",))), report(7, "A/glue", "finished")
    )
    assert (places(plan), hour(plan.orders[0].end)) == ({"A/box": ("M2", 8, 9)}, 16)


def test_steps_that_run_ahead_end_with_the_first_and_keep_their_machines():
    steps = step("10", "M1", 6), step("20", "M2", 1), step("30", "M3", 1)
    started = [report(7.5, f"A/{name}", "started") for name in ("10", "20", "30")]
    planned = places(solved(M3, order("A", *steps), order("B", step("10", "M3", 1)), *started))
    assert [planned[key][2] for key in ("A/10", "A/20", "A/30")] == [13.5] * 3
    assert planned["B/10"] == ("M3", 13.5, 14.5)


def test_a_step_that_runs_ahead_of_a_paused_one_keeps_its_machine_until_that_ends():
    plan = solved(
        M3,
        order("A", step("10", "M1", 4), step("20", "M2", 1, wait=3600), step("30", "M3", 1)),
        order("B", step("10", "M2", 1)),
        report(6, "A/10", "started"),
        report(7, "A/10", "paused"),
        report(7.5, "A/20", "started"),
    )
    assert places(plan) == {
        "A/10": ("M1", 8, 11),
        "A/20": ("M2", 7.5, 11),
        "B/10": ("M2", 11, 12),
        "A/30": ("M3", 12, 13),
    }


def test_steps_that_run_ahead_on_each_others_machines_do_not_deadlock():
    plan = solved(
        order("A", step("10", "M1", 2), step("20", "M2", 1)),
        order("B", step("10", "M2", 2), step("20", "M1", 1)),
        report(8, "A/20", "started"),
        report(8, "B/20", "started"),
    )
    assert places(plan) == {
        "A/20": ("M2", 8, 9),
        "B/20": ("M1", 8, 9),
        "A/10": ("M1", 9, 11),
        "B/10": ("M2", 9, 11),
    }


@pytest.fixture
def washing():
    """M1 last ran red, and from 08:00 is washed for two hours for A."""
    table = Changeovers(
        id="c", entries=(ChangeoverEntry(from_family="red", to_family="white", duration=7200),)
    )
    live = Live(
        table,
        Machine(id="M1", changeovers="c"),
        order("K", step("10", "M1", 1, family="red")),
        report(7, "K/10", "finished"),
        order("A", step("10", "M1 M2", 1, family="white")),
        order("B", step("10", "M1", 1, family="white"), release=at(9)),
        MachineStatus(machine="M2", state=MachineState.DOWN, until=at(100)),
    )
    assert min(each.changeover_start for each in live.plan.operations) == at(8)
    return live


def first_on_m1(plan):
    planned = next(each for each in plan.operations if each.machine == "M1" and not each.running)
    return hour(planned.changeover_start), hour(planned.start)


def test_a_changeover_under_way_goes_on(washing):
    assert first_on_m1(washing.repair(hour=9)) == (8, 10)


@pytest.mark.parametrize("family", ["red", None])
def test_other_work_on_the_machine_shows_that_no_changeover_was_under_way(washing, family):
    rework = order("R", step("10", "M1", 1, family=family)), report(8.25, "R/10", "started")
    assert first_on_m1(washing.repair(*rework, report(8.75, "R/10", "finished"), hour=9)) == (8.75, 10.75)


def test_a_start_elsewhere_shows_that_no_changeover_was_under_way(washing):
    first = next(each for each in washing.plan.operations if each.changeover).order
    assert first_on_m1(washing.repair(report(8.1, f"{first}/10", "started", "M2"), hour=9)) == (9, 11)


def test_a_step_without_a_family_neither_ends_nor_shortens_a_changeover(washing):
    cancelled = [replace(order(name), state=OrderState.CANCELLED) for name in "AB"]
    later = order("C", step("10", "M1", 1), step("20", "M1", 1, family="white"))
    assert places(washing.repair(*cancelled, later, hour=9))["C/20"] == ("M1", 12, 13)
