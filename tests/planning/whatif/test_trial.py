"""A what-if shows what its events cause, and nothing else."""

from dataclasses import replace

import pytest

from reschedd.planning.planner import Planner
from reschedd.planning.validation import validate
from reschedd.planning.whatif.result import ImpactKind, OrderImpact, Promise
from reschedd.planning.whatif.trial import WhatIf, what_has_changed
from reschedd.plant.events import NANOS, Downtime, Event, Machine, Operation, Option, Order, OrderState, Pin
from reschedd.plant.state import fold
from reschedd.sim.factory import make_factory
from tests.support.live import Live, places
from tests.support.tiny import at, order, step

A = order("A", step("10", "M1", 1), due=at(9))
B = order("B", step("10", "M1", 1), due=at(10))
LATER = order("L", step("10", "M1", 1), release=at(20))


def answer(plant, plan, supposed, now, budget=0.05):
    trial = WhatIf(plant, plan, supposed, now)
    for _ in trial.steps(budget):
        pass
    result = trial.result()
    assert validate(supposed, result.plan) == []
    return result


def ask(live, *news, hour=8, budget=0.05):
    return answer(live.plant(), live.plan, live.plant(*news), at(hour), budget)


def test_it_promises_a_date_and_lists_who_pays():
    news = [
        order("R", step("10", "M1", 2), due=at(9), weight=100),
        order("X", step("10", "M1", 1), step("20", "M9", 1)),
        Order(id="L", state=OrderState.CANCELLED),
    ]
    result = ask(Live(A, B, LATER), *news)
    # A is frozen. R follows it, and puts B off by two hours.
    assert result.promises == (Promise("R", at(11), at(9)), Promise("X", None, None, "machine M9 is unknown"))
    assert result.affected == (
        OrderImpact("B", at(10), at(12), 0, 7200, ImpactKind.LATE),
        OrderImpact("L", at(21), None, 0, 0, ImpactKind.REMOVED),
    )
    assert (result.before.tardiness, result.plan.kpis.tardiness) == (0, 202)


def test_it_does_not_blame_its_events_for_the_time_that_has_passed():
    assert ask(Live(A, B), order("X", step("10", "M9", 1)), hour=8.25).affected == ()


def test_orders_that_become_unscheduled_or_late_come_before_longer_delays():
    live = Live(
        Machine(id="M3"),
        order("tight", step("10", "M1", 1), release=at(10), due=at(11)),
        order("loose", step("10", "M2", 1), release=at(10), due=at(99)),
        order("lost", step("10", "M3", 1), release=at(10)),
    )
    stops = [
        Downtime(id=name, machine=name, start=at(9), end=at(end)) for name, end in (("M1", 11), ("M2", 50))
    ]
    affected = ask(live, *stops, Machine(id="M3", removed=True)).affected
    assert [(each.order, each.kind) for each in affected] == [
        ("lost", ImpactKind.UNSCHEDULED),
        ("tight", ImpactKind.LATE),
        ("loose", ImpactKind.DELAYED),
    ]
    assert "M3" in affected[0].reason


def test_a_new_machine_is_used_where_it_helps():
    """Three jobs of 2 h are due 4 h after their release: one machine finishes two in time, and two all."""
    saw = Operation(id="10", options=(Option(work_center="saws", duration=7200),))
    jobs = [order(name, saw, release=at(10), due=at(14)) for name in "ABC"]
    live, second = Live(Machine(id="S1", work_center="saws"), *jobs), Machine(id="S2", work_center="saws")
    assert ask(live, second, budget=0).plan.kpis.late_orders == 1
    assert ask(live, second).plan.kpis.late_orders == 0


def test_a_pin_moves_its_bar_and_what_is_in_the_way():
    live = Live(*(order(name, step("10", "M1 M2", 2), release=at(10), due=at(12)) for name in "AB"))
    machine = places(live.plan)["B/10"][0]
    result = ask(live, Pin(order="A", operation="10", machine=machine, start=at(11)))
    assert places(result.plan)["A/10"] == (machine, 11, 13)
    assert places(result.plan)["B/10"][1:] == (10, 12)  # on the machine that A left
    assert [each.order for each in result.affected] == ["A"]


@pytest.fixture(scope="module")
def crowded():
    """An overloaded factory whose live plan was never searched, so any free search would reshuffle it."""
    factory = make_factory(60, load=1.5)
    events = factory.events()
    plant = fold(events)
    plan = Planner(plant.id).repair(plant, factory.start)

    def suppose(*payloads):
        news = (
            Event(id=f"s{n}", plant=plant.id, time=factory.start * NANOS + n, payload=each)
            for n, each in enumerate(payloads, 1)
        )
        return answer(plant, plan, fold([*events, *news]), factory.start, 0.2)

    return factory, plan, suppose


def test_what_changes_no_work_affects_no_order(crowded):
    factory, plan, suppose = crowded
    machine, end = plan.operations[0].machine, max(each.end for each in plan.operations)
    for payloads in (
        [],
        [Machine(id="0 unused")],
        [Downtime(id="far off", machine=machine, start=end + 86_400, end=end + 90_000)],
        [replace(factory.orders[0], price=99)],
    ):
        result = suppose(*payloads)
        assert (result.affected, result.plan.changes, result.notes) == ((), (), ()), payloads


def test_a_small_event_is_not_credited_with_what_a_search_would_gain(crowded, monkeypatch):
    factory, _, suppose = crowded
    a_second_later = [replace(each, due=each.due + 1) for each in factory.orders]
    assert suppose(*a_second_later).plan.changes == ()
    monkeypatch.setattr("reschedd.planning.whatif.descent._CAUSED_SHARE", -1e9)  # Any gain would do.
    assert len(suppose(*a_second_later).plan.changes) > 10


def test_the_same_question_gets_the_same_answer(crowded):
    factory, _, suppose = crowded
    rush = replace(factory.orders[0], id="rush", weight=20, release=None)
    first, second = suppose(rush), suppose(rush)
    assert first.affected
    assert (first.plan, first.affected) == (second.plan, second.affected)
    assert what_has_changed(first.supposed, first.plan)[1] == ""
