"""Accepted is not the same as effective: the fold says of each event what it came to."""

import random

import pytest

from reschedd.plant import events as ev
from reschedd.plant.state import PlantState
from tests.support.facts import HOUR, at, h, lot, order, report, state_of, step
from tests.support.histories import history

A = order("A", step("10"))


def effect(state, event):
    outcome = state.take(event)
    return outcome.effect, outcome.newer and outcome.newer // ev.NANOS


@pytest.mark.parametrize(
    ("known", "late"),
    [
        (ev.MachineStatus(machine="M", state="up"), ev.MachineStatus(machine="M", state="down")),
        (A, order("A", state="cancelled")),
        (order("A", state="held"), A),
        (ev.OrderSync(since=h(4)), A),
        (ev.OrderSync(since=h(4)), None),
        (report("A", "10", "started"), report("A", "10", "finished")),
        (ev.SettingsChange(freeze=60), ev.SettingsChange(freeze=0)),
        (ev.Machine(id="M"), ev.Machine(id="M", removed=True)),
        (lot("L", 5), lot("L", 9)),
        (ev.Absence(id="ill", removed=True), ev.Absence(id="ill", resource="R", start=0)),
    ],
)
def test_an_event_is_effective_then_a_redelivery_and_an_older_one_is_outdated(known, late):
    state, event = PlantState("p"), at(5, known)
    assert [effect(state, event) for _ in range(2)] == [("effective", None), ("redelivery", None)]
    assert late is None or effect(state, at(3, late)) == ("outdated", h(5))


def test_an_older_event_is_effective_where_nothing_later_speaks_of_the_same():
    state = state_of(at(5, ev.SettingsChange(freeze=60)), at(5, order("A", state="open")))
    assert effect(state, at(3, ev.SettingsChange(timezone="Europe/Paris"))) == ("effective", None)
    assert effect(state, at(3, A)) == ("effective", None)


def test_a_pause_at_the_time_of_a_finish_is_outdated():
    state = state_of(at(5, report("A", "10", "finished")))
    assert effect(state, at(5, report("A", "10", "paused"))) == ("outdated", h(5))


def test_an_event_about_what_retention_has_closed_is_retired():
    gone = [at(0, order("A", state="cancelled")), at(0, ev.MaterialArrival(lot="L", state="cancelled"))]
    state = state_of(at(-1, ev.SettingsChange(retention=HOUR)), *gone, at(9, ev.Machine(id="M")))
    for payload in (A, report("A", "10", "started"), lot("L", 5)):
        assert state.take(at(10, payload)) == (False, "retired", None)


@pytest.mark.parametrize("seed", range(5))
def test_sending_a_history_again_has_no_effect_and_says_so(seed):
    events, state = history(random.Random(seed), 200), PlantState("p")
    first = [state.take(event) for event in events]
    assert all(outcome.effect == "effective" for outcome in first if outcome.changed)
    assert state.revision == sum(outcome.changed for outcome in first)
    again = {state.take(event)[:2] for event in events}
    assert again == {(False, "redelivery"), (False, "outdated")}
