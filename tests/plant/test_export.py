"""A state given back as events folds to the same state, whatever retention has dropped."""

import random
from dataclasses import replace

import pytest

from reschedd.plant import events as ev
from reschedd.plant.export import events_of
from reschedd.plant.state import fold
from reschedd.wire import events as wire
from tests.support.facts import HOUR, at, h, lot, order, report, state_of, step, stock
from tests.support.histories import history

SHORT = at(-1, ev.SettingsChange(retention=4 * HOUR))


def read_back(state):
    return [wire.decode(wire.encode(event)) for event in events_of(state)]


def old_plant(seed):
    """Old draws on a lot that never came are given as a smaller lot, so none of those names a maker here."""
    events = history(random.Random(seed), 300, generation=30)
    return state_of(SHORT, *(each for each in events if not is_expected_from_a_maker(each.payload)))


def is_expected_from_a_maker(payload):
    return isinstance(payload, ev.MaterialArrival) and payload.order and payload.state == "expected"


def comparable(plant):
    """A wait that was over before an order's last event has no bearing on anything."""
    closed = {name: replace(each, ready=max(each.ready, each.at)) for name, each in plant.closed.items()}
    return replace(plant, closed=closed)


@pytest.mark.parametrize("seed", range(20))
def test_a_young_plant_comes_back_exactly_and_goes_on_alike(seed):
    rng = random.Random(seed)
    events = history(rng, 150)
    if seed % 2:  # Equal times, which only the order of the journal tells apart.
        events = [replace(each, time=(each.time // 10**12 + 1) * 10**12) for each in events]
    early, late = rng.sample(events[:120], 120), events[120:]
    state = state_of(*early)
    exported = read_back(state)
    assert fold(exported) == state.snapshot()
    assert state_of(*exported, *late).snapshot() == state_of(*early, *late).snapshot()


@pytest.mark.parametrize("seed", range(20))
def test_an_old_plant_comes_back_with_its_stock_its_setups_and_its_closed_ids(seed):
    state = old_plant(seed)
    twin = state_of(*read_back(state))
    state.retire()
    assert state.dump()[1].order_tombstones
    assert comparable(twin.snapshot()) == comparable(state.snapshot())
    assert twin.dump()[1].order_tombstones.keys() == state.dump()[1].order_tombstones.keys()


def test_an_order_that_was_made_long_ago_is_not_made_again_in_the_copy():
    made = order("A", step("10", needs=3, family="red", wait=100 * HOUR))
    events = [at(0, lot("L", 10)), at(0, made), at(1, report("A", "10", "finished"))]
    twin = state_of(*read_back(state_of(SHORT, *events, at(9, ev.Machine(id="M")))))
    assert not twin.apply(at(10, made))
    plant = twin.snapshot()
    assert (stock(plant), plant.setup("M").family, plant.closed["A"].ready) == ({"L": 7}, "red", h(101))


def test_a_plant_without_facts_has_no_events():
    assert events_of(state_of()) == []
