"""The state depends on the events alone: not on their order, their repeats or when it is looked at."""

import copy
import random
from dataclasses import replace

import pytest

from reschedd.plant import events as ev
from reschedd.plant.state import PlantState, fold
from tests.support.facts import at, h, lot, order, report, state_of, step, stock
from tests.support.histories import history

SEEDS = range(60)


@pytest.mark.parametrize("seed", SEEDS)
def test_shuffling_and_repeating_events_gives_the_same_plant(seed):
    rng = random.Random(seed)
    events = history(rng, rng.choice([10, 40, 150]))
    arrivals = events + rng.choices(events, k=len(events) // 2)
    # A little disorder keeps the views on their incremental paths, and a lot takes them off.
    delay = rng.choice([0, 600, 10**6]) * ev.NANOS
    arrivals.sort(key=lambda event: event.time + rng.randint(0, delay))
    state = PlantState("p")
    for event in arrivals:
        state.apply(event)
        if rng.random() < 0.5:
            state.snapshot()
    assert state.snapshot() == fold(events)
    assert state.operation_count == state_of(*events).operation_count


@pytest.mark.parametrize("seed", range(15))
def test_a_redelivery_changes_nothing_even_among_equal_times(seed):
    rng = random.Random(seed)
    events = [replace(event, time=h(48 + rng.randrange(3)) * ev.NANOS) for event in history(rng, 100)]
    state = state_of(*events)
    before = state.snapshot()
    rng.shuffle(events)
    assert [event for event in events if state.apply(event)] == []
    assert state.snapshot() is before


@pytest.mark.parametrize("seed", range(10))
def test_snapshots_and_copies_are_untouched_by_later_events(seed):
    events = history(random.Random(seed), 120)
    state = state_of(*events[:60])
    snapshot, twin = state.snapshot(), state.copy()
    kept = copy.deepcopy(snapshot)
    for event in events[60:]:
        state.apply(event)
        state.snapshot()
    assert snapshot == kept
    for event in events[90:]:
        twin.apply(event)
    assert twin.snapshot() == fold(events[:60] + events[90:])
    assert state.snapshot() == fold(events)


@pytest.mark.parametrize("seed", range(5))
def test_the_quick_bound_on_operations_is_never_too_low(seed):
    state = PlantState("p")
    for turn, event in enumerate(history(random.Random(seed), 150)):
        bound = state.operation_bound([event.payload] if event.kind == "order" else [])
        state.apply(event)
        if turn % 3 == 0 and event.kind == "order":
            assert state.operation_count <= bound


def test_times_count_to_the_nanosecond():
    first = at(0, ev.Machine(id="M", shop="first"))
    second = replace(at(0, ev.Machine(id="M", shop="second")), time=first.time + 1)
    assert state_of(second, first).snapshot().machines["M"].shop == "second"


def test_the_journal_breaks_ties():
    a, b = at(0, ev.Machine(id="M", shop="a")), at(0, ev.Machine(id="M", shop="b"))
    assert state_of(a, b).snapshot().machines["M"].shop == "b"
    assert state_of(b, a).snapshot().machines["M"].shop == "a"
    assert state_of(a, b, a).snapshot().machines["M"].shop == "b"


def test_an_id_used_again_for_another_fact_is_not_a_redelivery():
    state = state_of(at(0, ev.Machine(id="M", shop="a"), "same"))
    assert state.apply(at(0, ev.Machine(id="M", shop="b"), "same"))
    assert state.snapshot().machines["M"].shop == "b"


def test_facts_wait_for_what_they_are_about():
    state = state_of(
        at(1, report("A", "10", "started")),
        at(2, ev.Pin(order="A", operation="20", machine="M")),
        at(0.5, ev.StockCount(lot="L", quantity=7)),
    )
    assert not state.snapshot().orders and not state.snapshot().lots
    state.apply(at(0, order("A", step("10", needs=2), step("20"))))
    state.apply(at(0, lot("L", 10)))
    plant = state.snapshot()
    assert plant.orders["A"].progress["10"].start == h(1)
    assert plant.orders["A"].pins["20"].machine == "M"
    assert stock(plant) == {"L": 7 - 2}


def test_what_an_event_leaves_alone_stays_the_same_object():
    state = state_of(at(0, order("A", step("10"))), at(0, order("B", step("10"))), at(0, lot("L", 5)))
    before = state.snapshot()
    state.apply(at(1, report("A", "10", "started")))
    state.apply(at(1, order("B", step("10"))))
    after = state.snapshot()
    assert after.orders["B"] is before.orders["B"]
    assert after.lots["steel"] is before.lots["steel"]
    assert after.orders["A"].routes is before.orders["A"].routes


def test_an_event_of_another_plant_is_an_error():
    with pytest.raises(ValueError, match="is for plant p, not q"):
        PlantState("q").apply(at(0, ev.Machine(id="M")))
