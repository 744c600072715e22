from reschedd.plant.events import Machine, OrderSync
from reschedd.service.settling import Settling
from tests.support.facts import at, h, order, step

SYNC, ORDER = at(1, OrderSync(since=h(0))), at(0, order("A", step("10")))


def waits(*arrivals):
    """The wait that is left after each event, which comes at its second."""
    now, left = 0, []
    settling = Settling(lambda: now)
    for now, event in arrivals:  # noqa: B007 - the clock reads it
        settling.note([event])
        left.append(settling.seconds_left)
    return left


def test_only_an_export_that_does_not_list_its_orders_begins_a_wait():
    listing = at(1, OrderSync(since=h(0), orders=["A"]))
    assert waits((0, ORDER), (0, listing), (0, SYNC)) == [0, 0, 1]


def test_the_wait_ends_after_a_second_without_orders():
    other = at(0, Machine(id="M"))
    assert waits((0, SYNC), (0.5, ORDER), (1, other), (2, ORDER), (3, SYNC)) == [1, 1, 0.5, 0, 1]


def test_orders_that_never_stop_hold_a_repair_back_for_ten_seconds():
    assert waits((0, SYNC), *((half / 2, ORDER) for half in range(1, 22)))[-4:] == [1, 0.5, 0, 0]
