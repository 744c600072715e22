from dataclasses import replace

import pytest

from reschedd.planning.plan import AssignedResource, Draw, Hold, Obstacle, Purchase, Unscheduled
from reschedd.planning.reports.explain import CauseKind, UnknownOrderError, explain
from reschedd.planning.reports.plan_index import PlanIndex
from reschedd.planning.validation import validate
from reschedd.planning.wording import SpokenTime, listed, span
from reschedd.plant.events import (
    Absence,
    Direction,
    Downtime,
    LotState,
    Machine,
    MachineHold,
    MachineState,
    MachineStatus,
    Material,
    MaterialOutput,
    Operation,
    Option,
    Order,
    OrderState,
    Pin,
    Resource,
    ResourceKind,
    ResourceLevel,
    ResourceUse,
    SettingsChange,
)
from tests.support.tiny import DAYS, PAINTS, at, lot, order, plan_of, plant_of, report, slot, step

A = order("A", step("10", "M1", 2))
B = order("B", step("10", "M1", 1))
STEEL = order("A", step("10", "M1", 2, needs={"steel": 10}))
ON_DAYS = [DAYS, Machine(id="M1", calendar="days")]
WORK = ("work", 2, "Operation 10 runs on M1")
CLOSED = "M1 is closed, outside its working hours"
B_FIRST = slot("B/10", "M1", 8, 9)


def a10(start, end=None, lot=None, **fields):
    draws = () if lot is None else (Draw("steel", lot, 10),)
    return slot("A/10", "M1", start, end or start + 2, hours=2, draws=draws, **fields)


def rated(name, machine, rate, **fields):
    return Operation(id=name, options=(Option(machine=machine, rate=rate),), **fields)


def welding(name, machine, hours):
    return order(name, replace(step("10", machine, hours), resources=(ResourceUse(skill="welder"),)))


def by(name, units=1):
    return (AssignedResource(name, units),)


def down(until=None):
    return 7, MachineStatus(machine="M1", state=MachineState.DOWN, until=until and at(until))


# fmt: off
STORIES = {
    "release": (
        [order("A", *A.operations, release=at(11))], [a10(11)],
        [("release", 3, "The order is not released until 11:00"), WORK]),
    "late lot": (
        [STEEL, lot("L1", 10, 13)], [a10(13, lot="L1")],
        [("material", 5, "Lot L1 of steel comes at 13:00"), WORK]),
    "overdue lot": (
        [STEEL, lot("L1", 10, 6, state=LotState.EXPECTED)], [a10(9, lot="L1")],
        [("material", 1, "Lot L1 of steel was due at 06:00 and is assumed to come at 09:00"), WORK]),
    "purchase": (
        [STEEL, Material(id="steel", lead_time=86_400)], [a10(32, lot="")],
        [("material", 24, "steel has to be bought, which takes 1 d"), WORK]),
    "breakdown": (
        [A, down(until=11)], [a10(11)],
        [("breakdown", 3, "M1 is down, and expected back at 11:00"), WORK]),
    "breakdown with no estimate": (
        [A, down()], [a10(12)],
        [("breakdown", 4, "M1 is down with no estimate that still holds, and assumed back at 12:00"), WORK]),
    "a breakdown costs nothing in the night": (
        [A, *ON_DAYS, down(until=33)], [a10(33)],
        [("breakdown", 9, "M1 is down, and expected back at Tue 09:00"), ("closed", 16, CLOSED), WORK]),
    "downtime within the run": (
        [A, Downtime(id="d", machine="M1", start=at(9), end=at(12))], [a10(8, 13)],
        [WORK, ("downtime", 3, "M1 has planned downtime from 09:00 to 12:00")]),
    "queue": (
        [A, B, order("C", *B.operations)], [B_FIRST, slot("C/10", "M1", 9, 10), a10(10)],
        [("queue", 2, "It queues at M1 behind B and C"), WORK]),
    "a queue counts only once the lot is there": (
        [STEEL, lot("L1", 10, 8.75), B], [B_FIRST, a10(9, lot="L1")],
        [("material", 0.75, "Lot L1 of steel comes at 08:45"),
         ("queue", 0.25, "It queues at M1 behind B"), WORK]),
    "a lot that comes before the release costs nothing": (
        [order("A", *STEEL.operations, release=at(14)), lot("L1", 10, 13)], [a10(14, lot="L1")],
        [("release", 6, "The order is not released until 14:00"), WORK]),
    "a machine is kept for another order": (
        [A, order("B", *B.operations, release=at(8.5))], [slot("B/10", "M1", 8.5, 9.5), a10(9.5)],
        [("queue", 0.5, "M1 is kept free for B, which the plan puts first"),
         ("queue", 1, "It queues at M1 behind B"), WORK]),
    "changeover": (
        [PAINTS, Machine(id="M1", changeovers="paints"), order("A", step("10", "M1", 2, family="white")),
         order("B", step("10", "M1", 1, family="red"))],
        [B_FIRST, a10(10, changeover=1, family="white")],
        [("queue", 1, "It queues at M1 behind B"), ("changeover", 1, "M1 is changed over to white"), WORK]),
    "busy operator": (
        [Resource(id="setter"), order("A", step("10", "M1", 2, uses={"setter": 1})),
         order("B", step("10", "M2", 3, uses={"setter": 1}))],
        [slot("B/10", "M2", 8, 11), a10(11)],
        [("resource", 3, "setter is busy with B"), WORK]),
    "operator off shift": (
        [DAYS, Resource(id="setter", calendar="days"),
         order("A", step("10", "M1", 2, uses={"setter": 1}), release=at(15))],
        [a10(15, 33)],
        [("release", 7, "The order is not released until 15:00"),
         WORK, ("resource", 16, "setter is off shift")]),
    "too little of the shift is left": (
        [*ON_DAYS, order("A", step("10", "M1", 2, uninterruptible=True), release=at(15))], [a10(32)],
        [("release", 7, "The order is not released until 15:00"),
         ("uninterruptible", 1, "It needs 2 h without a pause, and less is left before M1 stops"),
         ("closed", 16, CLOSED), WORK]),
    "another order": (
        [order("A", *A.operations, after=("B",)), B], [B_FIRST, a10(9)],
        [("other_order", 1, "Order B comes first, and is ready at 09:00"), WORK]),
    "the later part of an assembly, and its rest": (
        [order("A", step("10", "M1", 2, wait=7200), step("11", "M2", 3),
               step("20", "M2", 1, after=("10", "11")))],
        [a10(8), slot("A/11", "M2", 8, 11), slot("A/20", "M2", 12, 13)],
        [WORK, ("wait", 2, "Operation 10 must rest for 2 h before the next"),
         ("work", 1, "Operation 20 runs on M2")]),
    "running work counts from now": (
        [A, report(7, "A/10", "started")], [slot("A/10", "M1", 7, 9, hours=1, running=True)],
        [("work", 1, "Operation 10 is running on M1")]),
    "pin": (
        [A, Pin(order="A", operation="10", start=at(12))], [a10(12, pinned=True)],
        [("pinned", 4, "Operation 10 is pinned at 12:00"), WORK]),
    "freeze": (
        [A], [a10(8.25, frozen=True)],
        [("frozen", 0.25, "Its start at 08:15 is frozen"), WORK]),
    "backward": (
        [SettingsChange(direction=Direction.BACKWARD), order("A", *A.operations, due=at(20))], [a10(18)],
        [("slack", 10, "It is planned backward from its due date, and need not start sooner"), WORK]),
    "held back, whatever its own machine does meanwhile": (
        [order("A", step("10", "M1", 2, max_wait=3600), step("20", "M2", 1), product="dough"), B,
         order("C", step("10", "M2", 6))],
        [B_FIRST, slot("C/10", "M2", 8, 14), a10(11), slot("A/20", "M2", 14, 15)],
        [("held_back", 3, "It is held back so that dough does not wait too long for operation 20, "
                          "which M2 takes at 14:00"),
         WORK, ("queue", 1, "It queues at M2 behind C"), ("work", 1, "Operation 20 runs on M2")]),
    "a longest wait that holds nothing back": (
        [order("A", step("10", "M1", 2, max_wait=0), step("20", "M2", 1)), B],
        [B_FIRST, a10(9), slot("A/20", "M2", 11, 12)],
        [("queue", 1, "It queues at M1 behind B"), WORK, ("work", 1, "Operation 20 runs on M2")]),
    "a full load": (
        [Machine(id="M1", load_capacity=2), A, order("B", *A.operations, release=at(11))],
        [a10(11, load="1"), slot("B/10", "M1", 11, 13, load="1")],
        [("load", 3, "It waits for a full load on M1, with B"), WORK]),
    "a held tank": (
        [A, order("B", step("10", "M1", 1, holds_machine=MachineHold.UNTIL_NEXT_ENDS), step("20", "M2", 3))],
        [slot("B/10", "M1", 8, 9, held_until=at(12)), slot("B/20", "M2", 9, 12), a10(12)],
        [("queue", 1, "It queues at M1 behind B"),
         ("held_machine", 3, "M1 still holds B, until the next step has taken the work over"), WORK]),
    # The last 10 leave M1 at 12:00 and take M2 half an hour, so its 2 hours begin at 10:30.
    "transfer batches to a faster step": (
        [order("A", rated("10", "M1", 10, transfer_batch=10), rated("20", "M2", 20), quantity=40)],
        [slot("A/10", "M1", 8, 12), slot("A/20", "M2", 10.5, 12.5)],
        [("work", 1, "Operation 10 runs on M1 until its first batch is made"),
         ("transfer", 1.5, "It starts late enough not to run out of the batches of 10 from operation 10"),
         ("work", 2, "Operation 20 runs on M2")]),
    "a queue after the first transfer batch": (
        [order("A", rated("10", "M1", 10, transfer_batch=10), rated("20", "M2", 10), quantity=40),
         order("B", step("10", "M2", 2))],
        [slot("A/10", "M1", 8, 12), slot("B/10", "M2", 8, 10), slot("A/20", "M2", 10, 14)],
        [("work", 1, "Operation 10 runs on M1 until its first batch is made"),
         ("queue", 1, "It queues at M2 behind B"), ("work", 4, "Operation 20 runs on M2")]),
    "made parts": (
        [STEEL, order("B", step("10", "M2", 1, wait=3600,
                                produces=(MaterialOutput(material="steel", quantity=10),)))],
        [slot("B/10", "M2", 8, 9), slot("A/10", "M1", 10, 12, draws=(Draw("steel", "B/10", 10, "B", "10"),))],
        [("made_material", 2, "It waits for steel from B, ready at 10:00"), WORK]),
    "no setter": (
        [DAYS, Resource(id="setter", calendar="days"), Machine(id="M1", changeovers="paints"),
         replace(PAINTS, resources=(ResourceUse(resource="setter"),)),
         order("A", step("10", "M1", 2, family="white")), order("B", step("10", "M1", 9, family="red"))],
        [slot("B/10", "M1", 8, 17, family="red"), a10(33, changeover=1, family="white", crew=by("setter"))],
        [("queue", 9, "It queues at M1 behind B"), ("resource", 15, "No setter until Tue 08:00"),
         ("changeover", 1, "M1 is changed over to white"), WORK]),
    "all who have the skill are busy": (
        [Machine(id="M3"), Resource(id="Ann", skills=("welder",)), Resource(id="Bob", skills=("welder",)),
         welding("A", "M1", 2), welding("B", "M2", 1), welding("C", "M3", 4)],
        [slot("B/10", "M2", 8, 9, resources=by("Ann")), slot("C/10", "M3", 8, 12, resources=by("Bob")),
         a10(9, resources=by("Ann"))],
        [("resource", 1, "No welder is free: Ann and Bob are busy with B and C"), WORK]),
    "too few at night": (
        [DAYS, Resource(id="fitters", levels=(ResourceLevel(capacity=1),
                                              ResourceLevel(calendar="days", capacity=2))),
         order("A", step("10", "M1", 2, uses={"fitters": 2}), release=at(20))],
        [a10(32, resources=by("fitters", 2))],
        [("release", 12, "The order is not released until 20:00"),
         ("resource", 12, "Fewer than 2 of fitters until Tue 08:00"), WORK]),
    "an absence": (
        [Resource(id="Ann", skills=("welder",), kind=ResourceKind.OPERATOR), welding("A", "M1", 2),
         Absence(id="ill", resource="Ann", start=at(7), end=at(12))],
        [a10(12, resources=by("Ann"))],
        [("resource", 4, "Ann is absent until 12:00"), WORK]),
    "the last step's wait": (
        [order("A", step("10", "M1", 2, wait=7200))], [a10(8)],
        [WORK, ("wait", 2, "Operation 10 must rest for 2 h before the order is ready")]),
    "begun work on a machine that is down": (
        [A, report(6, "A/10", "started"), down(until=11)], [slot("A/10", "M1", 6, 12, hours=1, running=True)],
        [("breakdown", 3, "M1 is down, and expected back at 11:00"),
         ("work", 1, "Operation 10 resumes on M1")]),
}
# fmt: on


@pytest.mark.parametrize("name", STORIES)
def test_the_time_goes_to(name):
    facts, slots, wanted = STORIES[name]
    plant = plant_of(*facts)
    plan = plan_of(plant, *slots, purchases=(Purchase("steel", 10, at(8), at(32), ("A",)),))
    ends = {each.order: PlanIndex(plant, plan).order_ready(each.order) for each in plan.orders}
    plan = replace(plan, orders=[each._replace(end=ends[each.order]) for each in plan.orders])
    assert validate(plant, plan) == []
    story = explain(plant, plan, "A")
    assert [(cause.kind, cause.seconds / 3600, cause.text) for cause in story.causes] == wanted
    assert sum(cause.seconds for cause in story.causes) == story.lead_time


def test_every_kind_of_cause_has_a_story():
    assert {kind for _, _, causes in STORIES.values() for kind, _, _ in causes} == set(CauseKind)


def test_a_finished_step_may_hold_the_machine():
    tank = order("B", step("10", "M1", 1, holds_machine=MachineHold.UNTIL_NEXT_ENDS), step("20", "M2", 3))
    plant = plant_of(A, tank, report(7, "B/10", "finished"))
    plan = plan_of(plant, slot("B/20", "M2", 8, 11), a10(11), holds=(Hold("M1", "B", "10", at(7), at(11)),))
    held, _ = explain(plant, plan, "A").causes
    assert (held.kind, held.seconds, held.subjects) == ("held_machine", 3 * 3600, ("B",))


# fmt: off
LATENESS = {
    "the night that a breakdown pushed it into is put down to the breakdown": (
        16, [*ON_DAYS, down(until=15)], a10(15, 33), {"breakdown": 17},
        "A is 17 h late, because of the breakdown of M1 (7 h). It ends at Tue 09:00."),
    "a delay and too early a due date": (
        9, [down(until=11)], a10(11), {"breakdown": 3, "work": 1},
        "A is 4 h late, mainly because of the breakdown of M1 (3 h). "
        "Even with nothing in its way it would be 1 h late. It ends at 13:00."),
    "nothing is in its way": (
        9, [], a10(8), {"work": 1},
        "A is 1 h late, because its own work does not fit before its due date. It ends at 10:00."),
    "overdue": (
        2, [down(until=9)], a10(9), {"breakdown": 1, "work": 8},
        "A is 9 h late, mainly because it was already due at 02:00. That accounts for 8 h, "
        "and it also loses time to the breakdown of M1 (1 h). It ends at 11:00."),
    "on time": (
        14, [down(until=11)], a10(11), {},
        "A ends at 13:00, 1 h before it is due. "
        "The time until then goes to the breakdown of M1 (3 h) and its own work (2 h)."),
}
# fmt: on


@pytest.mark.parametrize("name", LATENESS)
def test_the_summary_leads_with_what_made_it_late(name):
    due, facts, planned, hours, summary = LATENESS[name]
    plant = plant_of(order("A", *A.operations, due=at(due)), *facts)
    story = explain(plant, plan_of(plant, planned), "A")
    assert story.summary == summary
    assert {cause.kind: cause.lateness / 3600 for cause in story.causes if cause.lateness} == hours


def test_yesterday_is_not_spoken_of_as_today():
    plant = plant_of(A)
    story = explain(plant, plan_of(plant, a10(8)), "A", now=at(25))
    assert story.summary.startswith("A ends at Mon 2027-01-04 10:00.")


def test_a_shortfall_is_told():
    plant = plant_of(order("A", *A.operations, quantity=40))
    plant = replace(plant, orders={"A": replace(plant.orders["A"], shortfall=5)})
    story = explain(plant, plan_of(plant, a10(8)), "A")
    assert story.shortfall == 5
    assert story.summary.endswith("Scrap leaves it 5 short of the 40 ordered.")


def test_the_summary_gives_the_end_in_the_plants_zone():
    late = order("A", *STEEL.operations, due=at(12))
    plant = plant_of(SettingsChange(timezone="Europe/Paris"), late, lot("L1", 10, 13), down(until=13.5))
    story = explain(plant, plan_of(plant, a10(13.5, lot="L1")), "A")
    assert story.summary == (
        "A is 3 h 30 min late, because of waiting for material (5 h) and the breakdown of M1 (30 min). "
        "It ends at 16:30."
    )
    assert story.timezone == "Europe/Paris"
    assert [cause.subjects for cause in story.causes] == [("L1",), ("M1",), ()]


def test_an_unscheduled_order_is_explained_by_its_root_obstacle():
    plant = plant_of(order("A", step("10", "M9", 1), step("20", "M1", 1)))
    left_out = [
        Unscheduled("A", "20", "it follows operation 10", Obstacle.PREDECESSOR),
        Unscheduled("A", "10", "machine M9 is unknown", Obstacle.NO_MACHINE),
    ]
    story = explain(plant, plan_of(plant, unscheduled=left_out), "A")
    assert story.summary == "A cannot be finished: operation 10: machine M9 is unknown."
    assert (story.end, story.lead_time, story.causes) == (None, 0, ())


@pytest.mark.parametrize(
    ("fact", "summary"),
    [
        ((7, Order(id="A", state=OrderState.HELD)), "A is held."),
        ((7, Order(id="A", state=OrderState.CANCELLED)), "A was cancelled at 07:00."),
        (report(7, "A/10", "finished"), "A was completed at 07:00."),
    ],
)
def test_an_order_that_is_not_open_says_so(fact, summary):
    plant = plant_of(A, fact)
    assert explain(plant, plan_of(plant), "A").summary == summary


def test_an_unknown_order_is_an_error():
    with pytest.raises(UnknownOrderError, match="plant p1 has no order Z"):
        explain(plant_of(), plan_of(plant_of()), "Z")


def test_words():
    clock = SpokenTime("UTC", at(8))
    assert [clock(at(hour)) for hour in (9, 30, 24 * 7)] == ["09:00", "Tue 06:00", "Mon 2027-01-11 00:00"]
    assert [span(each) for each in (59, 60, 3_599, 90_060)] == ["59 s", "1 min", "1 h", "1 d 1 h 1 min"]
    assert [listed(list(names)) for names in ("A", "ABA", "ABCD", "ABCDE")] == [
        "A",
        "A and B",
        "A, B, C and D",
        "A, B, C and 2 others",
    ]
