"""What is bought, how much and when."""

import pytest

from reschedd.plant.events import Machine, Material
from tests.support.live import hour, places, reasons, solved
from tests.support.tiny import DAYS, at, lot, order, step

IN_AN_HOUR = Material(id="steel", lead_time=3600)
ON_DAYS = [DAYS, Machine(id="M1", calendar="days")]
YEAR_2199 = 172 * 365 * 24


def steel(name, quantity, hours=1, **fields):
    return order(name, step("10", "M1", hours, needs={"steel": quantity}), **fields)


def bought(plan):
    return [(each.quantity, hour(each.needed_at), each.orders, each.lot_to_hurry) for each in plan.purchases]


def test_only_the_need_for_which_a_lot_is_too_late_is_bought():
    plan = solved(IN_AN_HOUR, lot("PO", 50, 30), steel("A", 5, due=at(12)), steel("B", 7, due=at(40)))
    assert places(plan) == {"A/10": ("M1", 9, 10), "B/10": ("M1", 30, 31)}
    assert bought(plan) == [(5, 9, ("A",), "PO")]


def test_a_lot_is_too_late_when_only_closed_time_lies_before_the_due_date():
    # It comes on Monday evening, and four hours of work are due on Tuesday at 10:00.
    plan = solved(*ON_DAYS, IN_AN_HOUR, lot("PO", 5, 17), steel("A", 5, 4, due=at(34)))
    assert bought(plan) == [(5, 9, ("A",), "PO")]


def test_the_due_date_of_a_following_order_counts():
    follower = order("B", step("10", "M2", 2), after=("A",), due=at(14))
    assert bought(solved(IN_AN_HOUR, lot("PO", 5, 12), steel("A", 5), follower)) == [(5, 9, ("A",), "PO")]


def test_nothing_is_bought_when_the_late_lot_is_still_the_sooner():
    plan = solved(Material(id="steel", lead_time=5 * 3600), lot("PO", 5, 12), steel("A", 5, due=at(9)))
    assert (places(plan), bought(plan)) == ({"A/10": ("M1", 12, 13)}, [])


def test_a_lot_that_is_used_up_is_not_one_to_hurry():
    plan = solved(IN_AN_HOUR, lot("PO", 7, 30), steel("A", 5, due=at(12)), steel("B", 7, due=at(40)))
    assert bought(plan) == [(5, 9, ("A",), "")]


def test_a_lot_in_2199_is_named_as_the_cause_or_else_bought_around():
    facts = [*ON_DAYS, lot("PO", 5, YEAR_2199), steel("A", 5)]
    assert reasons(solved(*facts)) == {
        "A/10": "it needs 5 of steel, and lot PO is not expected until 2198-11-23 00:00, "
        "which is beyond the time that is planned ahead"
    }
    assert bought(solved(IN_AN_HOUR, *facts)) == [(5, 9, ("A",), "PO")]


@pytest.mark.parametrize(
    ("minimum", "multiple", "expected"),
    [
        (0, 0, [(30, 9, ("A",), ""), (30, 48, ("B",), ""), (30, 96, ("C",), "")]),
        (100, 0, [(100, 9, ("A", "B", "C"), "")]),
        (0, 25, [(50, 9, ("A",), ""), (25, 48, ("B",), ""), (25, 96, ("C",), "")]),
        (55, 20, [(60, 9, ("A", "B"), ""), (60, 96, ("C",), "")]),
        (0, 0.1, [(30, 9, ("A",), ""), (30, 48, ("B",), ""), (30, 96, ("C",), "")]),
    ],
)
def test_purchases_are_rounded_up_and_the_surplus_covers_later_needs(minimum, multiple, expected):
    material = Material(id="steel", lead_time=3600, minimum_purchase=minimum, purchase_multiple=multiple)
    orders = steel("A", 30), steel("B", 30, release=at(48)), steel("C", 30, release=at(96))
    assert bought(solved(material, *orders)) == expected


def test_a_shortage_says_how_much_is_missing_and_by_when():
    dated = order("A", step("10", "M1", 1, needs={"steel": 8}), step("20", "M2", 2), due=at(20))
    assert reasons(solved(lot("L1", 5), dated))["A/10"] == (
        "it needs 8 of steel, and only 5 is in stock or expected; 3 more must come by 2027-01-04 17:00"
    )
