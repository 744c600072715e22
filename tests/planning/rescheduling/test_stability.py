"""The freeze, the stability term, and what a repair leaves alone."""

from dataclasses import replace

import numpy as np
import pytest

from reschedd.planning.plan import SEARCH, Cause, ChangeKind
from reschedd.planning.problem.frame import Placement
from reschedd.planning.rescheduling.stability import disturbance, is_worthwhile
from reschedd.plant.events import (
    Direction,
    LotState,
    Machine,
    MachineState,
    MachineStatus,
    Order,
    OrderState,
    Product,
    Routing,
)
from tests.support.live import Live, aiming_at, hour, places
from tests.support.tiny import PAINTS, at, lot, order, report, seconds, step

A = order("A", step("10", "M1", 1), due=at(9))
B = order("B", step("10", "M1", 1), due=at(10))
C = order("C", step("10", "M1", 1), due=at(11))
RUSH = order("R", step("10", "M1", 1), due=at(9), weight=100)


def down(machine, until):
    return MachineStatus(machine=machine, state=MachineState.DOWN, until=at(until))


def starts(plan):
    return {name[0]: start for name, (_, start, _) in places(plan).items()}


def test_a_rush_order_goes_right_behind_the_frozen_work():
    live = Live(aiming_at(tardiness=1, freeze=seconds(1.5)), A, B, C)
    assert [each.frozen for each in live.repair().operations] == [True, True, False]
    live.repair(RUSH)
    assert starts(live.search()) == {"A": 8, "B": 9, "R": 10, "C": 11}


def test_with_a_stated_objective_nothing_is_frozen_unasked():
    live = Live(aiming_at(tardiness=1), A, B)
    live.repair(RUSH)
    assert starts(live.search())["R"] == 8


def test_by_default_a_rush_order_does_not_take_the_place_of_the_next_job():
    live = Live(A, B)
    live.repair(RUSH)
    assert starts(live.search()) == {"A": 8, "R": 9, "B": 10}


def test_by_default_the_order_in_which_a_first_load_arrives_does_not_matter():
    live = Live()
    live.repair(C)
    live.repair(RUSH)
    assert starts(live.search()) == {"R": 8, "C": 9}


def test_frozen_work_does_not_move_up_into_a_gap():
    live = Live(aiming_at(tardiness=1, freeze=seconds(1.5)), A, B)
    assert starts(live.repair(Order(id="A", state=OrderState.CANCELLED))) == {"B": 9}


def test_overdue_frozen_work_slides_in_its_order():
    # B sorts after A, so this would fail if two starts in the past counted as equal.
    first, second = (
        order("B", step("10", "M1", 0.2), due=at(8.2)),
        order("A", step("10", "M1", 0.2), due=at(9)),
    )
    live = Live(first, second)
    live.repair(hour=8.4)
    assert starts(live.search()) == {"B": 8.4, "A": 8.6}


@pytest.mark.parametrize(("until", "place"), [(8.25, ("M1", 8.25, 9.25)), (12, ("M2", 8, 9))])
def test_frozen_work_waits_out_a_short_stop_and_leaves_a_long_one(until, place):
    live = Live(aiming_at(tardiness=1, freeze=3600), order("A", step("10", "M1 M2", 1)))
    assert places(live.plan)["A/10"] == ("M1", 8, 9)
    assert places(live.repair(down("M1", until)))["A/10"] == place
    assert places(live.search())["A/10"] == place


@pytest.mark.parametrize("freeze", [0, seconds(4)])
def test_work_whose_delivery_slips_lets_the_rest_keep_their_places(freeze):
    needy = order("A", step("10", "M1", 1, needs={"steel": 5}), due=at(9))
    live = Live(aiming_at(tardiness=1, stability=1, freeze=freeze), lot("L1", 5), needy, B, C)
    repaired = starts(live.repair(lot("L1", 5, 20, state=LotState.EXPECTED)))
    assert repaired == ({"B": 9, "C": 10, "A": 20} if freeze else {"B": 8, "C": 9, "A": 20})


def test_frozen_work_that_must_move_in_a_backward_plan_moves_least():
    # B is frozen at 08:00. After the stop it does not drift on to its new due date.
    jobs = [order(name, step("10", "M1", 1), due=at(due)) for name, due in (("B", 9), ("A", 30))]
    live = Live(aiming_at(tardiness=1, freeze=3600, direction=Direction.BACKWARD), *jobs)
    live.repair(down("M1", 12), replace(jobs[0], due=at(20)))
    assert starts(live.search()) == {"B": 12, "A": 29}


def test_a_breakdown_does_not_stop_the_machine_downstream():
    through = order("A", step("10", "M1", 1), step("20", "M2", 1), due=at(10))
    local = order("B", step("10", "M2", 1), release=at(10), due=at(11))
    repaired = places(Live(aiming_at(tardiness=1), through, local).repair(down("M1", 14)))
    assert repaired == {"B/10": ("M2", 10, 11), "A/10": ("M1", 14, 15), "A/20": ("M2", 15, 16)}


def test_the_repair_alone_moves_a_queue_off_a_stopped_machine():
    jobs = [order(name, step("10", "M1 M2", 1), due=at(due)) for name, due in (("A", 9), ("B", 10))]
    live = Live(aiming_at(tardiness=1), down("M2", 30), *jobs)
    repaired = live.repair(down("M1", 20), MachineStatus(machine="M2", state=MachineState.UP))
    assert places(repaired) == {"A/10": ("M2", 8, 9), "B/10": ("M2", 9, 10)}


def test_an_order_with_a_frozen_step_keeps_its_routing():
    def product(hours):
        other = Routing(id="other", operations=(step("15", "M2", hours),))
        return Product(id="P", operations=(step("10", "M1", 2),), routings=(other,))

    live = Live(aiming_at(makespan=1, freeze=3600), product(3), Order(id="A", product="P"))
    live.repair(product(1))
    assert places(live.search()) == {"A/10": ("M1", 8, 10)}


def test_stability_counts_near_moves_more():
    # Both are put off by two hours. One was to start now and counts fully; one in four hours, and half.
    later = {"release": at(12)}
    live = Live(
        aiming_at(stability=3), order("A", step("10", "M1", 1)), order("B", step("10", "M2", 1), **later)
    )
    kpis = live.repair(down("M1", 10), down("M2", 14)).kpis
    assert (kpis.stability, kpis.cost) == (2 + 1, 3 * 3)


@pytest.mark.parametrize(("weight", "first"), [(0.5, "A"), (3, "R")])
def test_work_moves_only_for_a_gain_above_its_stability(weight, first):
    # Going first saves R one weighted hour, and moves A by one hour.
    live = Live(aiming_at(tardiness=1, stability=1), order("A", step("10", "M1", 1)))
    live.repair(order("R", step("10", "M1", 1), due=at(9), weight=weight))
    assert live.search().operations[0].order == first


def test_the_more_a_plan_moves_the_more_it_must_save():
    machines = np.zeros(2, np.int64)
    before, steady = Placement(np.array([0, 0]), machines), np.array([True, True])
    assert disturbance(before, Placement(np.array([900, 0]), machines), steady) == 0.25
    assert disturbance(before, Placement(np.array([0, 0]), machines + 1), steady) == 1
    assert disturbance(before, Placement(np.array([900, 900]), machines), ~steady) == 0
    assert not is_worthwhile(gain=4, stake=1000, moved=1)
    assert is_worthwhile(gain=4, stake=1000, moved=0.25)
    assert not is_worthwhile(gain=0, stake=1000, moved=0)


def queue_of_two(heavier):
    """A and B are due at once, and each takes 100 hours. B comes to weigh more than A by `heavier`."""
    first, second = (order(name, step("10", "M1", 100), due=at(8)) for name in "AB")
    live = Live(aiming_at(tardiness=1), replace(first, weight=2), second)
    live.repair(first, replace(second, weight=1 + heavier))
    return live


@pytest.mark.parametrize(("heavier", "published"), [(0.01, True), (0.004, False)])
def test_a_gain_is_published_only_if_it_is_worth_the_disturbance(heavier, published):
    # The swap saves 100 hours times the difference of weight. At stake are the 100 hours that B waits, and
    # all near work moves, so the saving must exceed 0.5 hours.
    live = queue_of_two(heavier)
    assert (live.search().causes == (SEARCH,)) == published
    assert starts(live.plan)["B"] == (8 if published else 108)


@pytest.mark.parametrize(
    "hopeless",
    [
        [order("Z", step("10", "M2", 1), due=3600)],
        [order("Z", step("10", "M1", 1), due=3600, weight=1e-3, release=at(10))],
        [order("Z", step("10", "M2", 1), due=at(9)), down("M2", 5000)],
        [
            order("Z", step("10", "M2", 1, needs={"steel": 5}), due=at(9)),
            lot("L1", 5, 5000, state=LotState.EXPECTED),
        ],
    ],
    ids=["due in 1970", "on the same machine", "machine down for months", "delivery in months"],
)
def test_cost_that_no_plan_can_change_does_not_hold_a_gain_back(hopeless):
    live = Live(aiming_at(tardiness=1), A, B, *hopeless)
    live.repair(replace(A, due=at(10)), replace(B, due=at(9)))
    assert starts(live.search())["B"] == 8


def test_a_changeover_under_way_is_not_begun_again():
    red, white = (
        order("A", step("10", "M1", 1, family="red")),
        order("B", step("10", "M1", 1, family="white")),
    )
    history = [report(6, "A/10", "started"), report(7, "A/10", "finished")]
    live = Live(PAINTS, Machine(id="M1", changeovers="paints"), red, white, *history)
    for now, start in ((8.5, 9), (8.75, 9), (9.25, 9.25)):
        (planned,) = live.repair(hour=now).operations
        assert (hour(planned.changeover_start), hour(planned.start), planned.changeover) == (8, start, 3600)


def test_a_changeover_is_under_way_from_the_end_of_the_work_before_it():
    red = order("A", step("10", "M1", 1, family="red"), due=at(9))
    live = Live(
        PAINTS, Machine(id="M1", changeovers="paints"), red, order("B", step("10", "M1", 1, family="white"))
    )
    plan = live.repair(report(8, "A/10", "started"), report(9.25, "A/10", "finished"), hour=9.5)
    assert places(plan) == {"B/10": ("M1", 10.25, 11.25)}


def test_work_that_the_search_may_still_move_is_not_marked_frozen():
    live = Live(aiming_at(tardiness=1, freeze=seconds(24)), A)
    assert [each.frozen for each in live.repair(B).operations] == [True, False]


def test_a_plan_says_what_changed_and_why():
    untouched, held = (
        order("D", step("10", "M2", 1), release=at(9)),
        order("E", step("10", "M2", 1), release=at(11)),
    )
    live, cause = Live(aiming_at(tardiness=1), A, B, C, untouched, held), Cause("order", "e7", "C")
    news = [
        report(8.5, "A/10", "started"),
        Order(id="C", state=OrderState.CANCELLED),
        Order(id="E", state=OrderState.HELD),
        order("F", step("10", "M2", 1), release=at(20)),
    ]
    plan = live.repair(*news, hour=8.5, causes=[cause])
    assert plan.causes == (cause,)
    assert {each.order: (each.kind, each.previous_start, each.start) for each in plan.changes} == {
        "A": (ChangeKind.STARTED, at(8), at(8.5)),
        "B": (ChangeKind.MOVED, at(9), at(9.5)),
        "C": (ChangeKind.REMOVED, at(10), None),
        "E": (ChangeKind.UNSCHEDULED, at(11), None),
        "F": (ChangeKind.ADDED, None, at(20)),
    }


def test_a_gain_too_small_to_publish_is_where_the_next_search_starts():
    live = queue_of_two(0.004)
    assert live.search().kpis.cost == live.repair().kpis.cost == pytest.approx(100 + 1.004 * 200)
    assert live.planner.search().best.cost.soft == pytest.approx(1.004 * 100 + 200)
