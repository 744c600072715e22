import pytest

from reschedd.plant.events import Downtime, Machine, Order, OrderState, Pin, Product, Resource, Routing
from tests.support.live import Live, aiming_at, places, solved
from tests.support.tiny import at, lot, order, report, seconds, step

A = order("A", step("10", "M1", 1))
B = order("B", step("10", "M1", 2))


def pin(work, machine=None, start=None):
    name, operation = work.split("/")
    return Pin(order=name, operation=operation, machine=machine, start=start and at(start))


def test_pins_that_name_only_a_time_share_out_the_machines():
    flexible = [order(name, step("10", "M1 M2", 2)) for name in "AB"]
    plan = solved(*flexible, pin("A/10", start=10), pin("B/10", "M1", 11))
    assert places(plan) == {"A/10": ("M2", 10, 12), "B/10": ("M1", 11, 13)}
    assert [each.pinned for each in plan.operations] == [True, True]
    assert plan.broken_pins == ()


def test_a_pin_outranks_the_freeze():
    live = Live(aiming_at(tardiness=1, freeze=seconds(4)), order("A", step("10", "M1", 1), due=at(9)), B)
    assert places(live.repair(pin("B/10", start=8))) == {"B/10": ("M1", 8, 10), "A/10": ("M1", 10, 11)}


def test_a_pin_decides_the_shop():
    shops = [Machine(id="M1", shop="north"), Machine(id="M2", shop="south")]
    both = order("A", step("10", "M1 M2", 1), step("20", "M1 M2", 1), single_shop=True)
    assert {machine for machine, *_ in places(solved(*shops, both, pin("A/20", "M2"))).values()} == {"M2"}


def test_a_pin_that_cannot_hold_does_not_block_its_machine():
    needy = order("A", step("10", "M1", 1, needs={"steel": 5}))
    plan = solved(aiming_at(makespan=1), lot("L1", 5, 20), needy, B, pin("A/10", "M1", 9))
    assert places(plan) == {"B/10": ("M1", 8, 10), "A/10": ("M1", 20, 21)}


@pytest.mark.parametrize(
    ("facts", "reason"),
    [
        ([A, pin("A/10", "M9")], "machine M9 is unknown"),
        ([A, pin("A/10", "M2")], "machine M2 cannot run it"),
        ([A, pin("A/30", "M1")], "the order's routing has no such operation"),
        ([A, pin("A/10", start=7)], "the pinned start has passed, and no start was reported"),
        ([A, pin("A/10", "M1"), report(7.5, "A/10", "started", "M2")], "it was started on M2"),
        (
            [A, pin("A/10", "M1"), Order(id="A", state=OrderState.HELD)],
            "it is unscheduled: the order is held",
        ),
        (
            [order("A", step("10", "M1", 1), release=at(12)), pin("A/10", start=9)],
            "the order is not released until 2027-01-04 12:00",
        ),
        (
            [A, pin("A/10", start=9), Downtime(id="d", machine="M1", start=at(8), end=at(10))],
            "machine M1 is closed or down then",
        ),
        ([A, B, pin("B/10", start=9), pin("A/10", start=10.5)], "B/10 has machine M1 until 2027-01-04 11:00"),
        ([order("A", step("10", "M2", 1), after=("B",)), B, pin("A/10", start=9)], "it waits for order B"),
        (
            [order("A", step("10", "M1", 1, needs={"steel": 5})), lot("L1", 5, 12), pin("A/10", start=9)],
            "there is not enough steel then",
        ),
        (
            [
                Resource(id="crane"),
                order("A", step("10", "M1", 1, uses={"crane": 1})),
                order("B", step("10", "M2", 4, uses={"crane": 1})),
                report(7, "B/10", "started"),
                pin("A/10", start=9),
            ],
            "crane is not available then",
        ),
    ],
)
def test_a_broken_pin_says_what_is_in_its_way(facts, reason):
    plan = solved(*facts)
    assert [(each.order, each.reason) for each in plan.broken_pins] == [("A", reason)]
    assert not any(each.pinned for each in plan.operations if each.order == "A")


def test_a_pin_that_cannot_hold_does_not_unsettle_the_routing():
    other = Routing(
        id="other",
        operations=(step("10", "M2", 0.5), step("20", "M2", 0.5, wait=36_000), step("30", "M2", 0.5)),
    )
    product = Product(id="P", operations=(step("10", "M1", 2),), routings=(other,))
    # The other routing has less work, but its wait makes the order late.
    live = Live(product, Order(id="A", product="P", release=at(12), due=at(14)))
    assert places(live.plan) == {"A/10": ("M1", 12, 14)}
    assert places(live.repair(pin("A/10", start=9))) == places(live.repair()) == {"A/10": ("M1", 12, 14)}
