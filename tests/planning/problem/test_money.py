"""Each money term: its amount on a case worked out by hand, and the choice that it alone decides."""

import pytest

from reschedd.plant.events import (
    ChangeoverEntry,
    Changeovers,
    Direction,
    Machine,
    Material,
    Operation,
    Option,
    Order,
    Product,
    ProfitWeights,
)
from tests.support.live import aiming_at, places, solved
from tests.support.tiny import DAYS, at, lot, order, report, seconds, step


def weighing(direction=None, **weights):
    return aiming_at(profit=ProfitWeights(**weights), direction=direction)


def made(name, hours, due=None, machines="M1", **prices):
    """Ten units of a product of its own."""
    product = Product(id=name, operations=(step("10", machines, hours),), **prices)
    return product, Order(id=name, product=name, quantity=10, due=due and at(due))


def sequence(plan):
    return "".join(each.order for each in plan.operations)


def test_revenue_is_earned_within_the_period():
    # Three hours hold A and B for 50 + 60, or C alone for 100.
    facts = [*made("A", 1, price=5), *made("B", 2, price=6), *made("C", 3, price=10)]
    plan = solved(weighing(revenue=2, period=seconds(3)), *facts)
    assert (sequence(plan)[-1], plan.kpis.money.revenue, plan.kpis.cost) == ("C", 110, -220)


def test_late_penalties():
    # Whichever is second is two hours late: A for 10 x 3 an hour, or B for its own 20 an hour.
    b = Order(id="B", operations=(step("10", "M1", 2),), due=at(10), late_penalty=20, weight=9)
    plan = solved(weighing(late_penalties=1), *made("A", 2, due=10, late_penalty=3), b)
    assert (sequence(plan), plan.kpis.money.late_penalties, plan.kpis.cost) == ("AB", 40, 40)


def test_production_is_running_time_and_changeovers():
    # Four hours at 10 and the cheaper changeover. One order on M2 would cost 60 to save 27.
    entries = (
        ChangeoverEntry(from_family="red", to_family="white", cost=15),
        ChangeoverEntry(from_family="white", to_family="red", cost=7),
    )
    machines = [Machine(id="M1", running_cost=10, changeovers="c"), Machine(id="M2", running_cost=30)]
    orders = [
        order(name, step("10", "M1 M2", 2, family=family)) for name, family in (("A", "red"), ("B", "white"))
    ]
    plan = solved(weighing(production=1), Changeovers(id="c", entries=entries), *machines, *orders)
    assert (sequence(plan), plan.kpis.money.production) == ("BA", 47)


def test_idle_time_is_open_time_without_work():
    # In a day M1 is open for 24 hours at 1, and M2 for 8 at 6. Three hours of work go to M2.
    machines = [Machine(id="M1", idle_cost=1), Machine(id="M2", idle_cost=6, calendar="days")]
    plan = solved(weighing(idle=1, period=seconds(24)), DAYS, *machines, *made("A", 3, machines="M1 M2"))
    assert (places(plan)["A/10"][0], plan.kpis.money.idle) == ("M2", 24 + 5 * 6)


def test_idle_time_ends_with_the_period_or_else_with_the_plan():
    facts = [Machine(id="M1", idle_cost=1), Machine(id="M2", idle_cost=6), *made("A", 3)]
    assert solved(weighing(idle=1, period_end=at(10)), *facts).kpis.money.idle == 2 * 6
    assert solved(weighing(idle=1), *facts).kpis.money.idle == 3 * 6


def test_waste_of_substandard_product():
    # M1 is faster, but spoils three units of ten where M2 spoils one, at 4 each.
    options = (
        Option(machine="M1", duration=60, defect_rate=0.3),
        Option(machine="M2", duration=600, defect_rate=0.1),
    )
    product = Product(id="P", operations=(Operation(id="10", options=options),), waste_cost=4)
    plan = solved(weighing(waste=1), product, Order(id="A", product="P", quantity=10))
    assert (places(plan)["A/10"][0], plan.kpis.money.waste) == ("M2", 4)


def test_waste_of_reported_scrap():
    scrap = report(7.5, "A/10", "started", scrap_quantity=3)
    assert solved(weighing(waste=1), *made("A", 2, waste_cost=4), scrap).kpis.money.waste == 12


def test_waste_of_material_that_expires():
    # Only the order that starts first gets at the lot that expires at 08:30. B takes 8 of its 10.
    orders = [order(name, step("10", "M1", 1, needs={"steel": size})) for name, size in (("A", 3), ("B", 8))]
    stock = [Material(id="steel", waste_cost=5), lot("old", 10, expires=8.5), lot("new", 20)]
    plan = solved(weighing(waste=1), *stock, *orders)
    assert (sequence(plan), plan.kpis.money.waste) == ("BA", 2 * 5)


def test_goods_that_would_not_last_until_due_are_waste_and_earn_nothing():
    # A keeps for two hours and is due at 13:00, so it must not end before 11:00. Behind B it ends at 12:00.
    perishable = made("A", 1, due=13, shelf_life=seconds(2), waste_cost=4, price=9)
    alone = solved(weighing(waste=1), *perishable).kpis.money
    assert (alone.waste, alone.revenue) == (40, 0)
    plan = solved(weighing(waste=1), *perishable, *made("B", 3))
    assert (sequence(plan), plan.kpis.money.waste, plan.kpis.money.revenue) == ("BA", 0, 90)


def test_finished_goods_are_stored_until_due_and_delivered():
    # The first to end waits three hours and the second two: B at 10, and A at 20. Delivery is 10 x 0.5.
    facts = [*made("A", 1, due=12, storage_cost=2, delivery_cost=0.5), *made("B", 1, due=12, storage_cost=1)]
    plan = solved(weighing(finished_goods=1), *facts)
    assert (sequence(plan), plan.kpis.money.finished_goods) == ("BA", 30 + 40 + 5)
    # Backward, A ends on time and B an hour before.
    assert solved(weighing(Direction.BACKWARD, finished_goods=1), *facts).kpis.money.finished_goods == 10 + 5


def test_raw_material_is_stored_until_it_is_drawn():
    # B's 8 units go at once, A's 2 wait an hour, and the 5 left over wait for all of the ten hours.
    orders = [order(name, step("10", "M1", 1, needs={"steel": size})) for name, size in (("A", 2), ("B", 8))]
    stock = [Material(id="steel", storage_cost=0.5), lot("L1", 15)]
    plan = solved(weighing(raw_storage=1, period=seconds(10)), *stock, *orders)
    assert (sequence(plan), plan.kpis.money.raw_storage) == ("BA", (2 + 50) * 0.5)


def test_profit_is_unweighted_and_the_cost_is_weighted():
    # Revenue 100; an hour late for 10; two hours of running for 14.
    facts = [Machine(id="M1", running_cost=7), *made("A", 2, due=9, price=10, late_penalty=1)]
    kpis = solved(weighing(revenue=1, late_penalties=3, production=0.5), *facts).kpis
    assert (kpis.money.profit, kpis.cost) == pytest.approx((100 - 10 - 14, -100 + 30 + 7))


def test_without_profit_there_is_no_money():
    assert solved(*made("A", 1, price=5)).kpis.money is None
