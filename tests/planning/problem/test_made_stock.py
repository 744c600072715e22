"""Parts that the plan itself makes."""

import pytest

from reschedd.planning.plan import Draw, Obstacle
from reschedd.plant.events import Machine, Material, MaterialOutput, Order, OrderState
from tests.support.live import Live, places, reasons, solved
from tests.support.tiny import at, lot, order, report, step


def maker(name, material, quantity, hours=2, machine="M1", *, needs=None, wait=0, **fields):
    made = (MaterialOutput(material=material, per_unit=1),)
    return order(
        name, step("10", machine, hours, needs=needs, wait=wait, produces=made), quantity=quantity, **fields
    )


def user(name, needs, machine="M2", **fields):
    return order(name, step("10", machine, 1, needs=needs), **fields)


def draws(plan, name):
    return plan.operations.where("order", name)[0].draws


def test_a_user_follows_its_maker_while_that_waits_runs_and_slips():
    live = Live(maker("W", "wheel", 4, wait=3600), user("C", {"wheel": 4}))
    assert (places(live.plan)["C/10"], draws(live.plan, "C")) == (
        ("M2", 11, 12),
        (Draw("wheel", "W/10", 4, "W", "10"),),
    )
    plan = live.repair(report(9, "W/10", "started"), hour=9)
    assert (places(plan)["C/10"], draws(plan, "C")) == (
        ("M2", 12, 13),
        (Draw("wheel", "W/10", 4, "W", "10"),),
    )


def test_a_maker_without_a_due_date_is_as_urgent_as_its_user():
    other = order("A", step("10", "M1", 3), due=at(14))
    assert places(solved(other, maker("W", "wheel", 4), user("C", {"wheel": 4}, due=at(11))))["W/10"] == (
        "M1",
        8,
        10,
    )


def test_scarce_parts_go_to_the_weightiest():
    plan = solved(
        maker("W", "wheel", 4), user("A", {"wheel": 4}, due=at(12)), user("B", {"wheel": 4}, weight=3)
    )
    assert reasons(plan) == {
        "A/10": "it needs 4 of wheel; of the 4 there will be, 0 is left after serving B; "
        "4 more must come by 2027-01-04 11:00"
    }


def test_scarce_raw_material_goes_to_the_maker_with_the_weightiest_user_two_levels_up():
    chains = [
        each
        for name, weight in (("A", 1), ("B", 5))
        for each in (
            maker(f"{name}-rod", f"rod{name}", 1, needs={"steel": 5}),
            maker(f"{name}-axle", f"axle{name}", 1, needs={f"rod{name}": 1}),
            user(name, {f"axle{name}": 1}, weight=weight),
        )
    ]
    plan = solved(lot("L1", 5), *chains)
    assert sorted(places(plan)) == ["B-axle/10", "B-rod/10", "B/10"]
    assert reasons(plan)["A/10"] == (
        "it needs 1 of axleA, and none is in stock or expected; "
        "A-axle, which was to make it, is unscheduled; 1 more must come before it can start"
    )


def test_a_user_says_that_its_maker_is_held_cancelled_or_short():
    def reason(*news):
        return reasons(Live(maker("W", "wheel", 4), user("C", {"wheel": 4})).repair(*news))["C/10"]

    assert "W, which was to make it, is held; 4 more" in reason(Order(id="W", state=OrderState.HELD))
    assert "W, which was to make it, is cancelled; 4 more" in reason(
        Order(id="W", state=OrderState.CANCELLED)
    )
    scrapped = report(8, "W/10", "finished", completed_quantity=3, scrap_quantity=1)
    assert "only 3 is in stock or expected; W, which was to make it, ended short; 1 more" in reason(scrapped)


def test_makers_that_need_each_other_are_reported_and_the_rest_is_planned():
    circle = maker("A", "hen", 1, needs={"egg": 1}), maker("B", "egg", 1, needs={"hen": 1})
    plan = solved(*circle, user("C", {"steel": 1}), lot("L1", 1))
    assert list(places(plan)) == ["C/10"]
    assert [(each.reason, each.obstacle) for each in plan.unscheduled] == [
        ("it needs 1 of egg, which B would make, but only after this step", Obstacle.CIRCULAR_NEED),
        ("it needs 1 of hen, which A would make, but only after this step", Obstacle.CIRCULAR_NEED),
    ]


def test_a_little_stock_starts_a_circle():
    plan = solved(lot("L1", 1), maker("A", "steel", 10, needs={"steel": 1}), user("C", {"steel": 10}))
    assert places(plan) == {"A/10": ("M1", 8, 10), "C/10": ("M2", 10, 11)}


def test_what_is_being_made_is_not_bought_as_well():
    plan = solved(Material(id="wheel", lead_time=0), maker("W", "wheel", 4), user("C", {"wheel": 6}))
    assert ([each.quantity for each in plan.purchases], places(plan)["C/10"]) == ([2], ("M2", 10, 11))


def test_a_running_makers_parts_expire():
    facts = Material(id="dough", shelf_life=3600), maker("D", "dough", 4), report(8, "D/10", "started")
    assert places(solved(*facts, user("C", {"dough": 4}, release=at(10.5))))["C/10"] == ("M2", 10.5, 11.5)
    assert "expired" in reasons(solved(*facts, user("C", {"dough": 4}, release=at(11))))["C/10"]


@pytest.mark.parametrize(("hours", "there"), [(1, 13), (6, 14)])
def test_a_maker_that_runs_ahead_of_waiting_steps_delivers_when_all_are_over(hours, there):
    made = (MaterialOutput(material="wheel", quantity=4),)
    join = step("join", "M3", hours, after=("rim", "hub"), produces=made)
    wheels = order("W", step("rim", "M1", 3), step("hub", "M1", 2), join)
    plan = solved(Machine(id="M3"), wheels, user("C", {"wheel": 4}), report(8, "W/join", "started"))
    assert (places(plan)["W/join"][2], places(plan)["C/10"][1]) == (there, there)


def test_a_cancelled_maker_is_named_while_an_earlier_step_of_it_still_runs():
    wheels = order(
        "W",
        step("10", "M1", 2),
        step("20", "M1", 1, produces=(MaterialOutput(material="wheel", quantity=4),)),
    )
    news = report(7, "W/10", "started"), (7.5, Order(id="W", state=OrderState.CANCELLED))
    assert (
        "W, which was to make it, is cancelled"
        in reasons(solved(wheels, user("C", {"wheel": 4}), *news))["C/10"]
    )
