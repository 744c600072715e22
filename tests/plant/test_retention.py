"""Closed work is dropped after the retention period, and nothing that matters goes with it."""

import random
from dataclasses import replace

import pytest

from reschedd.plant import events as ev
from reschedd.plant.state import PlantState
from reschedd.wire import state as stored
from tests.support.facts import HOUR, at, h, lot, order, report, state_of, step, stock
from tests.support.histories import history

SHORT = at(-1, ev.SettingsChange(retention=10 * HOUR, tombstone_retention=100 * HOUR))
A = order("A", step("10", needs=3, family="red", wait=HOUR))
MADE = [
    at(0, lot("L", 10)),
    at(0, A),
    at(1, report("A", "10", "started")),
    at(2, report("A", "10", "finished")),
]


def later(hours):
    return at(hours, ev.Resource(id="clock"))


def facts(state):
    return len(state.dump()[0])


def test_a_finished_order_leaves_a_tombstone_its_draw_and_its_family():
    state = state_of(SHORT, *MADE, later(13))
    plant = state.snapshot()
    assert facts(state) == 3  # the settings, the lot and the resource
    assert (plant.closed["A"].state, plant.closed["A"].ready) == ("completed", h(3))
    assert stock(plant) == {"L": 7}
    assert plant.condition("M").family == "red"


def test_a_resent_order_is_not_made_twice_nor_its_stock_drawn_again():
    state = state_of(SHORT, *MADE, later(13))
    resent = [*MADE[1:], at(14, A), at(14, report("A", "10", "started"))]
    assert not any(state.apply(event) for event in resent)
    state.apply(at(15, lot("L", 10)))
    assert not state.snapshot().orders
    assert stock(state.snapshot()) == {"L": 7}


def test_within_the_period_a_late_correction_still_counts():
    state = state_of(SHORT, *MADE, later(9), at(0.5, replace(A, quantity=2)))
    assert stock(state.snapshot()) == {"L": 4}


def test_an_id_is_free_again_once_its_tombstone_is_gone():
    state = state_of(SHORT, *MADE, later(13), later(111))
    assert "A" in state.snapshot().closed
    state.apply(later(113))
    assert "A" not in state.snapshot().closed
    state.apply(at(114, A))
    assert state.snapshot().orders["A"].progress == {}


def test_open_work_is_kept_however_old_and_draws_only_once():
    two_steps = order("A", step("10", needs=3), step("20"))
    state = state_of(SHORT, at(0, lot("L", 10)), at(0, two_steps), at(1, report("A", "10", "started")))
    for event in (later(500), at(501, report("A", "10", "finished")), at(502, two_steps), later(1000)):
        state.apply(event)
        assert state.snapshot().orders["A"].progress["10"].start == h(1)
        assert stock(state.snapshot()) == {"L": 7}


def test_a_used_up_lot_does_not_come_back_but_its_id_may_serve_a_new_delivery():
    state = state_of(SHORT, at(0, lot("L", 3)), *MADE[1:], later(13))
    assert not state.apply(at(14, lot("L", 3)))
    assert not state.apply(at(14, lot("L", 3, arrives=None)))
    state.apply(at(15, lot("L", 8, arrives=20, state="expected")))
    assert stock(state.snapshot()) == {"L": 8}
    assert not state.apply(at(16, lot("L", 3)))
    state.apply(at(17, ev.MaterialArrival(lot="L", state="cancelled")))
    assert stock(state.snapshot()) == {}


def test_old_breakdowns_go_unless_unfinished_work_ran_through_them():
    stop = [
        at(2, ev.MachineStatus(machine="M", state="down")),
        at(3, ev.MachineStatus(machine="M", state="up")),
    ]
    assert state_of(SHORT, *stop, later(50)).snapshot().condition("M").breakdowns == ()
    running = state_of(SHORT, *MADE[:3], *stop, later(50))
    assert running.snapshot().condition("M").breakdowns == ((h(2), h(3)),)


def test_a_redelivery_does_not_bring_back_an_old_version_of_a_downtime():
    first = at(0, ev.Downtime(id="D", machine="M", start=h(80), end=h(90)))
    state = state_of(SHORT, first, at(1, ev.Downtime(id="D", machine="M", start=h(2), end=h(3))), later(20))
    assert not state.apply(first)
    assert state.snapshot().condition("M").downtime == ()


def test_reports_about_an_order_that_never_comes_go_in_the_end():
    state = state_of(SHORT, at(0, report("X", "10", "started")), at(0, ev.StockCount(lot="X", quantity=1)))
    state.apply(later(50))
    assert facts(state) == 4
    state.apply(later(120))
    assert facts(state) == 2


def test_the_state_stops_growing_under_steady_work():
    state, sizes = state_of(SHORT), []
    for hour in range(600):
        name = f"O{hour}"
        for payload in (
            lot(f"L{hour}", 3, arrives=hour),
            replace(A, id=name),
            report(name, "10", "finished"),
            ev.MachineStatus(machine="M", state="up" if hour % 2 else "down"),
            ev.Downtime(id=name, machine="M", start=h(hour), end=h(hour + 0.1)),
            ev.OrderSync(since=h(hour)),
        ):
            state.apply(at(hour, payload))
        if hour % 200 == 199:
            kept, ledgers = state.dump()
            sizes.append((len(kept), len(ledgers.order_tombstones), len(ledgers.lot_tombstones)))
    assert sizes[0] == sizes[1] == sizes[2]


def test_endless_repeats_within_the_period_are_thinned_without_a_trace():
    state = state_of(at(0, lot("L", 10)), at(0, A), at(0, ev.MachineStatus(machine="X", state="down")))
    for count in range(1, 1001):
        hours = count / 100
        state.apply(at(hours, A))
        state.apply(at(hours, report("A", "10", "started", completed_quantity=count)))
        state.apply(at(hours, ev.MachineStatus(machine="X", state="down")))
    plant = state.snapshot()
    progress = plant.orders["A"].progress["10"]
    assert (progress.start, progress.completed, len(progress.runs)) == (h(0.01), 1000, 1)
    assert plant.condition("X").down_since == h(0)
    assert facts(state) < 300


def test_a_machine_that_flaps_past_the_longest_history_gains_no_false_breakdown():
    reports = [
        at(n / 60, ev.MachineStatus(machine="M", state="up" if n % 2 else "down")) for n in range(2200)
    ]
    state = state_of(*reports)
    assert {end - start for start, end in state.snapshot().condition("M").breakdowns} == {60}
    assert facts(state) <= 1024


def live_part(plant, now):
    """All that planning from `now` can depend on."""
    lots = {
        each for lots in plant.lots.values() for each in lots if each.expires is None or each.expires > now
    }
    machines = {
        name: (
            each.families,
            each.attributes,
            each.down_since,
            each.down_until,
            [stop for stop in each.downtime if stop[1] > now],
        )
        for name in ("M1", "M2", "M3")
        if (each := plant.condition(name))
    }
    return (
        plant.orders,
        {name: (each.state, each.ready) for name, each in plant.closed.items()},
        lots,
        machines,
    )


@pytest.mark.parametrize("seed", range(12))
def test_retention_and_restarts_never_change_what_planning_sees(seed):
    rng = random.Random(seed)
    # What was closed and dropped cannot follow a later change of the shop, its product or its shelf life.
    events = [
        event
        for number, event in enumerate(history(rng, 500, generation=30))
        if number < 60 or event.kind not in ("product", "machine", "material")
    ]
    brief, whole = state_of(at(-1, ev.SettingsChange(retention=8 * HOUR))), PlantState("p")
    for event in events:
        brief.apply(event)
        whole.apply(event)
        if rng.random() < 0.02:
            brief = stored.restore(stored.dump(brief))
        if rng.random() < 0.1:
            now = event.time // ev.NANOS
            assert live_part(brief.snapshot(), now) == live_part(whole.snapshot(), now)
    assert facts(brief) < facts(whole)
