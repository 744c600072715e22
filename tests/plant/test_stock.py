"""What arrivals, counts and started operations leave in stock."""

import random
from math import inf

import pytest

from reschedd.plant import events as ev
from reschedd.plant.state import PlantState
from tests.support.facts import HOUR, at, h, lot, order, plant_of, report, step, stock


def started(name, hours, needs):
    return [at(-1, order(name, step("10", needs=needs))), at(hours, report(name, "10", "started"))]


def test_the_earliest_expiry_goes_first_but_not_what_has_expired_or_is_still_to_come():
    lots = [
        lot("old", 5, expires=1),
        lot("keeps", 5),
        lot("soon", 5, expires=9),
        lot("late", 5, 4, expires=5),
    ]
    plant = plant_of(*(at(0, each) for each in lots), *started("A", 1, 7))
    assert stock(plant) == {"old": 5, "late": 5, "keeps": 3}


def test_no_later_change_returns_a_draw():
    events = [at(0, lot("L", 10)), at(0, order("A", step("10", needs=2), quantity=2))]
    events.append(at(1, report("A", "10", "started")))
    for hours, change in enumerate(
        [
            report("A", "10", "paused"),
            order("A", step("10", needs=1), quantity=1),
            report("A", "10", "started"),
            order("A", step("20")),
            order("A", state="cancelled"),
            lot("L", 10),
        ]
    ):
        events.append(at(2 + hours, change))
        assert stock(plant_of(*events)) == {"L": 6}


def test_an_implied_start_draws_too():
    two_steps = order("A", step("10", needs=3), step("20"))
    assert stock(plant_of(at(0, lot("L", 10)), at(0, two_steps), at(2, report("A", "20", "finished")))) == {
        "L": 7
    }


def test_only_later_draws_reduce_a_count():
    events = [at(0, lot("L", 10)), *started("A", 1, 3), at(2, ev.StockCount(lot="L", quantity=5))]
    assert stock(plant_of(*events, *started("B", 3, 1))) == {"L": 4}
    reported_late = at(3, report("B", "10", "started", actual_start=h(1.5)))
    assert stock(plant_of(*events, started("B", 3, 1)[0], reported_late)) == {"L": 5}


def test_an_overdue_lot_is_not_in_stock_until_it_is_reported_or_counted():
    expected = at(0, lot("L", 10, arrives=2, state="expected"))
    [overdue] = plant_of(expected).lots["steel"]
    assert (overdue.available_from(h(1), HOUR), overdue.available_from(h(5), HOUR)) == (h(2), h(6))
    [arrived] = plant_of(expected, *(at(hours, lot("L", 9, arrives=None)) for hours in (3, 4))).lots["steel"]
    assert (arrived.quantity, arrived.available_from(h(5), HOUR)) == (9, h(3))
    [counted] = plant_of(expected, at(3, ev.StockCount(lot="L", quantity=8))).lots["steel"]
    assert (counted.quantity, counted.arrived) == (8, True)


def test_work_that_starts_without_stock_has_used_an_announced_delivery_but_no_later_one():
    announced = at(0, lot("L", 4, arrives=5, state="expected"))
    assert stock(plant_of(announced, *started("A", 1, 3))) == {"L": 1}
    assert stock(plant_of(announced, *started("A", 1, 9), at(2, lot("new", 6, arrives=2)))) == {"new": 6}


def test_a_cancelled_lot_is_gone():
    assert stock(plant_of(at(0, lot("L", 4)), at(1, ev.MaterialArrival(lot="L", state="cancelled")))) == {}


def test_decimal_fractions_leave_no_crumbs():
    assert stock(plant_of(at(0, lot("L", 0.3)), *started("A", 1, 0.1), *started("B", 2, 0.2))) == {}


@pytest.mark.parametrize("seed", range(20))
def test_stock_follows_a_storekeeper_who_acts_minute_by_minute(seed):
    rng = random.Random(seed)
    shelf, expiry, events = {}, {}, []
    for minute in range(150):
        hours, name, quantity = minute / 60, f"{minute:03}", rng.randint(0, 9)
        action = rng.choice(["receive", "start", "start", "count"])
        if action == "receive":
            shelf[name], expiry[name] = quantity * 3, rng.choice([inf, minute + rng.randint(1, 40)])
            expires = None if expiry[name] == inf else expiry[name] / 60
            events.append(at(hours, lot(name, shelf[name], hours, expires=expires)))
        elif action == "count" and shelf:
            name = rng.choice(list(shelf))
            shelf[name] = quantity
            events.append(at(hours, ev.StockCount(lot=name, quantity=quantity)))
        else:
            events += started(name, hours, quantity)
            for each in sorted((each for each in shelf if expiry[each] > minute), key=expiry.get):
                taken = min(shelf[each], quantity)
                shelf[each], quantity = shelf[each] - taken, quantity - taken
    if seed % 2:
        rng.shuffle(events)
    state = PlantState("p")
    for event in events:
        state.apply(event)
        state.snapshot()
    assert stock(state.snapshot()) == {name: left for name, left in shelf.items() if left}
