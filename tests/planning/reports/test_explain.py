import pytest

from reschedd.planning.plan import Draw, Obstacle, Purchase, Unscheduled
from reschedd.planning.reports.explain import CauseKind, UnknownOrderError, explain
from reschedd.planning.validation import validate
from reschedd.planning.wording import SpokenTime, listed, span
from reschedd.plant.events import (
    Direction,
    Downtime,
    LotState,
    Machine,
    MachineState,
    MachineStatus,
    Material,
    Order,
    OrderState,
    Pin,
    Resource,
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
}
# fmt: on


@pytest.mark.parametrize("name", STORIES)
def test_the_time_goes_to(name):
    facts, slots, wanted = STORIES[name]
    plant = plant_of(*facts)
    plan = plan_of(plant, *slots, purchases=(Purchase("steel", 10, at(8), at(32), ("A",)),))
    assert validate(plant, plan) == []
    story = explain(plant, plan, "A")
    assert [(cause.kind, cause.seconds / 3600, cause.text) for cause in story.causes] == wanted
    assert sum(cause.seconds for cause in story.causes) == story.lead_time


def test_every_kind_of_cause_has_a_story():
    assert {kind for _, _, causes in STORIES.values() for kind, _, _ in causes} == set(CauseKind)


def test_the_summary_gives_the_end_in_the_plants_zone_and_the_largest_parts():
    late = order("A", *STEEL.operations, due=at(12))
    plant = plant_of(SettingsChange(timezone="Europe/Paris"), late, lot("L1", 10, 13), down(until=13.5))
    story = explain(plant, plan_of(plant, a10(13.5, lot="L1")), "A")
    assert story.summary == (
        "A ends at 16:30, 3 h 30 min late. "
        "The largest parts of that time are waiting for material (5 h) and its own work (2 h)."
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
