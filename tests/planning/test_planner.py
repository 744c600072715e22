"""Ticks, interrupted searches and fallbacks."""

import pytest

from reschedd.planning import planner
from reschedd.planning.planner import NoValidPlan, Planner
from reschedd.planning.solving import solve
from reschedd.planning.validation import Rule, Validator, Violation
from reschedd.plant.events import MachineState, MachineStatus, Material
from reschedd.plant.state import fold
from reschedd.sim.factory import make_factory
from reschedd.solver.budget import Iterations, run
from tests.support.live import Live, aiming_at, places, reasons
from tests.support.tiny import at, lot, order, plant_of, report, step

A = order("A", step("10", "M1", 1), due=at(9))
B = order("B", step("10", "M1", 1), due=at(10))
LATER = order("L", step("10", "M1", 1), release=at(20))
SWAPPED = [order("A", step("10", "M1", 1), due=at(10)), order("B", step("10", "M1", 1), due=at(9))]


@pytest.mark.parametrize(
    ("facts", "due"),
    [
        ([LATER], 20),
        ([LATER, A, report(7.5, "A/10", "started")], 8.5),
        ([LATER, A, report(5, "A/10", "started")], 8),
        ([LATER, MachineStatus(machine="M2", state=MachineState.DOWN, until=at(11))], 11),
        ([LATER, MachineStatus(machine="M2", state=MachineState.DOWN)], 8),
        ([LATER, lot("L1", 5, 13)], 13),
        (
            [
                Material(id="steel", lead_time=3600),
                order("A", step("10", "M1", 1, needs={"steel": 1}), release=at(20)),
            ],
            19,
        ),
    ],
)
def test_the_next_tick_is_a_minute_after_a_report_is_due(facts, due):
    assert Live(*facts).planner.next_tick() == at(due) + 60


def test_short_operations_tick_sooner_and_an_empty_plant_never():
    assert Live(order("A", step("10", "M1", 10 / 3600))).planner.next_tick() == at(8) + 5
    assert Live(MachineStatus(machine="M2", state=MachineState.DOWN)).planner.next_tick() is None


def test_an_interrupted_search_is_stale_and_its_gain_comes_with_the_next_repair():
    live = Live(aiming_at(tardiness=1), A, B)
    assert live.repair(*SWAPPED).kpis.cost == 1
    search = live.planner.search()
    run(search, Iterations(3))
    assert live.repair(LATER).kpis.cost == 0
    assert live.planner.adopt(search) is None


def test_a_seed_gives_the_same_plan_whatever_the_order_of_events():
    factory = make_factory(10, operators=True)
    plans = [
        solve(fold(events), factory.start, Iterations(3), threads=2, seed=4)
        for events in (factory.events(), factory.events()[::-1])
    ]
    assert plans[0] == plans[1]
    assert plans[0].operations


def test_solve_refuses_an_unknown_algorithm():
    with pytest.raises(ValueError, match="algorithm must be one of auto, as"):
        solve(plant_of(A), at(8), Iterations(1), algorithm="bees")


def reject_when(monkeypatch, is_faulty):
    def strict(validator, plant, plan):
        faulty = [
            Violation(Rule.OVERLAP, *each[:2], "is faulty") for each in plan.operations if is_faulty(each)
        ]
        return faulty or check(validator, plant, plan)

    check = Validator.check
    monkeypatch.setattr(Validator, "check", strict)


def test_an_order_that_never_passes_validation_is_left_out(monkeypatch):
    reject_when(monkeypatch, lambda planned: planned.order == "A")
    own = Planner("p1")
    plan = own.repair(plant_of(A, B), at(8))
    assert places(plan) == {"B/10": ("M1", 8, 9)}
    assert reasons(plan) == {"A/10": "no place was found for it that passes validation"}
    assert (own.fallbacks, own.last_rejection) == (3, "overlap: order A, operation 10 is faulty")


def test_an_invalid_result_of_the_search_is_not_published(monkeypatch):
    live = Live(aiming_at(tardiness=1), A, B)
    repaired = live.repair(*SWAPPED)
    reject_when(monkeypatch, lambda planned: (planned.order, planned.start) == ("B", at(8)))
    search = live.planner.search()
    run(search, Iterations(3))
    assert (live.planner.adopt(search), live.planner.plan, live.planner.fallbacks) == (None, repaired, 1)
    assert places(live.planner.repair(live.plant(), at(8))) == places(repaired)


def test_a_crash_in_the_warm_repair_keeps_the_frozen_work(monkeypatch):
    live = Live(A, B)
    monkeypatch.setattr(planner, "draft", lambda *_: 1 / 0)
    plan = live.planner.repair(live.plant(*SWAPPED), at(8))
    assert places(plan)["A/10"] == ("M1", 8, 9)
    assert "ZeroDivisionError" in live.planner.last_rejection


def test_with_no_valid_plan_the_last_one_stands(monkeypatch):
    live = Live(A, report(7.5, "A/10", "started"))
    last = live.plan
    reject_when(monkeypatch, lambda planned: True)
    with pytest.raises(NoValidPlan, match="order A, operation 10 is faulty"):
        live.planner.repair(live.plant(), at(8))
    assert live.planner.plan is last
