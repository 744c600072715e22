"""Shops, linked orders, routings, backward plans, purchases and the terms in hours."""

import pytest

from reschedd.planning.plan import Draw, Obstacle, Purchase
from reschedd.planning.problem import scope
from reschedd.plant.events import (
    Calendar,
    Direction,
    Machine,
    Material,
    Operation,
    Option,
    Order,
    OrderState,
    Period,
    Product,
    Routing,
    SettingsChange,
)
from reschedd.plant.limits import DURATION
from tests.support.live import Live, aiming_at, places, reasons, solved
from tests.support.tiny import DAYS, PAINTS, at, lot, order, report, seconds, step

SHOPS = [Machine(id="M1", shop="north"), Machine(id="M2", shop="south"), Machine(id="M3", shop="south")]
BACKWARD = SettingsChange(direction=Direction.BACKWARD)
TWO_WAYS = Product(
    id="P",
    operations=(step("10", "M1", 2, needs={"steel": 5}),),
    routings=(Routing(id="by hand", operations=(step("10", "M2", 1), step("20", "M2", 2))),),
)


def steel(name, quantity, **fields):
    return order(name, step("10", "M1", 1, needs={"steel": quantity}), **fields)


def test_the_terms_in_hours():
    # A runs from 8 to 10, an hour late at weight 2. After the changeover B ends at 12, three hours early.
    red = order("A", step("10", "M1", 2, family="red"), due=at(9), weight=2)
    white = order("B", step("10", "M1", 1, family="white"), due=at(15), release=at(10.5))
    objective = aiming_at(tardiness=1000, earliness=100, makespan=10, changeover=1)
    kpis = solved(objective, PAINTS, Machine(id="M1", changeovers="paints"), red, white).kpis
    assert (kpis.tardiness, kpis.earliness, kpis.makespan, kpis.changeover) == (2, 3, 4, 1)
    assert (kpis.cost, kpis.late_orders) == (2341, 1)


def test_a_single_shop_order_goes_to_a_shop_that_can_do_all_of_it():
    whole = order("A", step("10", "M1 M2", 1), step("20", "M3", 1), single_shop=True)
    split = order("B", step("10", "M1", 1), step("20", "M3", 1), single_shop=True)
    plan = solved(*SHOPS, whole, split)
    assert places(plan) == {"A/10": ("M2", 8, 9), "A/20": ("M3", 9, 10)}
    assert [each.obstacle for each in plan.unscheduled] == [Obstacle.NO_SHOP] * 2


def test_orders_are_spread_over_shops():
    orders = [order(name, step("10", "M1 M2", 1), step("20", "M1 M3", 1), single_shop=True) for name in "ABC"]
    # The south works two orders in three hours, because its two machines overlap.
    assert solved(aiming_at(makespan=1), *SHOPS, *orders).kpis.makespan == 3


def test_an_order_waits_for_running_work_and_its_cooling():
    first = order("Z", step("10", "M1", 2, wait=seconds(1)))
    plan = solved(first, order("A", step("10", "M2", 1), after=("Z",)), report(7, "Z/10", "started"))
    assert places(plan)["A/10"] == ("M2", 10, 11)


def test_orders_behind_a_held_order_say_so():
    chain = [
        order(name, step("10", "M1", 1), after=after)
        for name, after in (("A", ()), ("B", ("A",)), ("C", ("B",)))
    ]
    plan = solved(*chain, Order(id="A", state=OrderState.HELD))
    assert reasons(plan) == {
        "A/10": "the order is held",
        "B/10": "it waits for order A, which is held",
        "C/10": "it waits for order B, which is unscheduled",
    }
    assert (plan.kpis.unscheduled_orders, plan.kpis.unscheduled_weight) == (3, 3)


def test_scarce_stock_counts_the_orders_that_wait():
    assembly = order("C", step("10", "M2", 1), after=("A",), weight=5)
    assert reasons(solved(lot("L1", 5), steel("A", 5), steel("B", 5, weight=3), assembly)).keys() == {"B/10"}


def test_stock_that_is_exactly_enough_is_not_short_by_rounding():
    orders = [steel(f"O{number}", 3_333_333.7) for number in range(30)]
    assert solved(lot("L1", 100_000_011), *orders).unscheduled == ()


def test_routings_share_the_load():
    orders = [Order(id=name, product="P") for name in "AB"]
    plan = solved(aiming_at(makespan=1), TWO_WAYS, lot("L1", 10), *orders)
    assert (sorted(each.routing for each in plan.orders), plan.kpis.makespan) == (["by hand", "main"], 3)


@pytest.mark.parametrize("obstacle", [Machine(id="M1", removed=True), lot("L1", 4)])
def test_a_routing_that_becomes_impossible_gives_way_to_another(obstacle):
    live = Live(TWO_WAYS, lot("L1", 5), Order(id="A", product="P"))
    assert live.plan.orders[0].routing == "main"
    assert places(live.repair(obstacle)) == {"A/10": ("M2", 8, 9), "A/20": ("M2", 9, 11)}


def test_backward_through_stages_linked_orders_and_a_changeover():
    part = order("A", step("10", "M2", 1, wait=seconds(2)), step("20", "M1", 1, family="red"))
    whole = order("B", step("10", "M1", 2, family="white"), after=("A",), due=at(20))
    live = Live(BACKWARD, PAINTS, Machine(id="M1", changeovers="paints"), part, whole)
    expected = {"A/10": ("M2", 13, 14), "A/20": ("M1", 16, 17), "B/10": ("M1", 18, 20)}
    assert (places(live.plan), live.plan.kpis.makespan) == (expected, 7)
    assert places(live.repair(hour=9)) == expected


def test_what_no_lot_covers_is_bought_in_time():
    facts = [Material(id="steel", lead_time=seconds(24)), lot("L1", 4), steel("A", 10, due=at(50))]
    plan = solved(BACKWARD, *facts)
    assert plan.purchases == (Purchase("steel", 6, order_by=at(25), needed_at=at(49), orders=("A",)),)
    assert plan.operations[0].draws == (Draw("steel", "L1", 4), Draw("steel", "", 6))
    assert solved(*facts).purchases == (
        Purchase("steel", 6, order_by=at(8), needed_at=at(32), orders=("A",)),
    )


def test_needs_within_a_day_are_bought_together():
    orders = [steel(name, 5, due=at(due)) for name, due in (("A", 20), ("B", 30), ("C", 60))]
    plan = solved(BACKWARD, Material(id="steel", lead_time=3600), *orders)
    assert [(each.quantity, each.orders) for each in plan.purchases] == [(10, ("A", "B")), (5, ("C",))]


@pytest.mark.parametrize("due", [None, at(13)])
def test_what_is_on_its_way_and_in_time_is_not_bought_again(due):
    plan = solved(Material(id="steel", lead_time=3600), lot("L1", 5, 12), steel("A", 5, due=due))
    assert (places(plan)["A/10"], plan.purchases) == (("M1", 12, 13), ())


def test_calendars_reach_as_far_as_the_work():
    # Forty hours a week for thirty weeks end on the Friday of the thirtieth.
    days = [DAYS, Machine(id="M1", calendar="days")]
    assert places(solved(*days, order("A", step("10", "M1", 1200))))["A/10"][2] == 29 * 168 + 4 * 24 + 16
    far = order("A", step("10", "M1", 1), due=at(52 * 168 + 12))
    assert solved(BACKWARD, *days, far).orders[0].lateness == 0


def test_when_open_time_runs_out_the_heavier_order_gets_it():
    morning = Calendar(id="morning", overtime=(Period(start=at(8), end=at(11)),))
    orders = [
        order(name, step("10", "M1", 2), step("20", "M2", 1), weight=weight)
        for name, weight in (("A", 1), ("B", 2))
    ]
    assert reasons(solved(morning, Machine(id="M1", calendar="morning"), *orders)) == {
        "A/10": "it needs 2 h, and so much open time is not left on M1 once it is ready",
        "A/20": "it follows operation 10, which is unscheduled",
    }


def test_work_beyond_the_last_horizon_says_so():
    plan = solved(
        DAYS, Machine(id="M1", calendar="days"), order("A", step("10", "M1", 1), release=at(200_000))
    )
    assert reasons(plan) == {
        "A/10": "the order is not released until 2049-10-28 08:00, "
        "which is beyond the time that is planned ahead"
    }


def test_absurd_amounts_of_work_are_left_out_and_the_rest_is_planned():
    product = Product(id="P", operations=(Operation(id="10", options=(Option(machine="M1", rate=1),)),))
    ages = order("B", *(step(str(number), "M2", DURATION / 3600) for number in range(20)))
    plan = solved(product, Order(id="A", product="P", quantity=1e9), ages, order("C", step("10", "M1", 1)))
    assert places(plan) == {"C/10": ("M1", 8, 9)}
    assert reasons(plan)["A/10"] == "a quantity of 1000000000 would take more than 3660 days"
    assert reasons(plan)["B/0"] == "it would not end before the year 2200"


def test_past_the_limit_on_links_between_orders_the_follower_with_most_is_left_out(monkeypatch):
    monkeypatch.setattr(scope, "MOST_LINKS", 5)
    forked = step("10", "M1", 1), step("20", "M1", 1, after=("10",)), step("21", "M1", 1, after=("10",))
    joined = step("10", "M2", 1), step("11", "M2", 1), step("20", "M2", 1, after=("10", "11"))
    plan = solved(order("A", *forked), order("B", *joined, after=("A",)), order("C", *forked, after=("A",)))
    assert {each.order for each in plan.unscheduled} == {"B"}
    assert reasons(plan)["B/10"].startswith(
        "waiting for order A takes 4 links between steps, and a plan has at most 5"
    )
