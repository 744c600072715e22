"""Crews, skills and head count: who is named, who stays, and why nobody can be."""

import pytest

from reschedd.planning.plan import Obstacle
from reschedd.plant.events import (
    Absence,
    Calendar,
    ChangeoverEntry,
    Changeovers,
    Machine,
    MachineState,
    MachineStatus,
    Operation,
    Option,
    Resource,
    ResourceKind,
    ResourceLevel,
    ResourceUse,
    Shift,
    Weekday,
)
from tests.support.live import Live, hour, places, reasons, solved
from tests.support.tiny import DAYS, at, order, report, step

WELDERS = [Resource(id=name, skills=("weld",), kind=ResourceKind.OPERATOR) for name in ("ann", "bob")]
LATE = Calendar(id="late", shifts=(Shift(days=tuple(Weekday), start="16:00", end="08:00"),))


def weld(name, machine, hours=2, hands=1, **fields):
    option = Option(machine=machine, duration=hours * 3600)
    return order(
        name, Operation(id="10", options=(option,), resources=(ResourceUse(skill="weld"),) * hands), **fields
    )


def people(plan):
    return {each.order: " ".join(use.resource for use in each.resources) for each in plan.operations}


def test_a_named_resource_is_listed_with_its_units():
    plan = solved(Resource(id="jig", capacity=3), order("A", step("10", "M1", 1, uses={"jig": 2})))
    assert plan.operations[0].resources == (("jig", 2),)


def test_a_step_keeps_its_welder_when_the_other_comes_free_and_when_it_starts():
    live = Live(*WELDERS, Absence(id="x", resource="ann", start=at(0), end=at(20)), weld("A", "M1"))
    assert people(live.plan) == {"A": "bob"}
    live.repair(Absence(id="x", removed=True))
    assert (people(live.search()), live.plan.kpis.stability) == ({"A": "bob"}, 0)
    assert people(live.repair(report(8, "A/10", "started"))) == {"A": "bob"}


def test_running_steps_get_whoever_was_reported_and_else_whoever_is_left():
    reports = report(7, "A/10", "started"), report(7, "B/10", "started", resources=("ann",))
    plan = solved(*WELDERS, Machine(id="M3"), weld("A", "M1"), weld("B", "M2"), weld("C", "M3"), *reports)
    assert (people(plan)["A"], people(plan)["B"], places(plan)["C/10"]) == ("bob", "ann", ("M3", 9, 11))


def test_two_uses_of_a_skill_take_two_people():
    assert sorted(people(solved(*WELDERS, weld("A", "M1", hands=2)))["A"].split()) == ["ann", "bob"]


def test_running_work_follows_the_hours_of_who_does_it():
    ann = Resource(id="ann", skills=("weld",), calendar="days")
    assert places(solved(DAYS, ann, weld("A", "M1", 10), report(8, "A/10", "started")))["A/10"] == (
        "M1",
        8,
        34,
    )


@pytest.mark.parametrize(("kind", "start"), [(ResourceKind.OPERATOR, 8), (ResourceKind.TOOL, 57)])
def test_an_operator_is_free_while_the_machine_is_broken_and_a_tool_is_not(kind, start):
    plan = solved(
        Resource(id="R", kind=kind),
        order("A", step("10", "M1", 2, uses={"R": 1})),
        order("B", step("10", "M2", 1, uses={"R": 1})),
        report(7, "A/10", "started"),
        (8, MachineStatus(machine="M1", state=MachineState.DOWN, until=at(56))),
    )
    assert places(plan)["B/10"][1] == start


def test_an_absence_of_some_units_leaves_the_others():
    crew = Resource(id="crew", capacity=2), Absence(id="x", resource="crew", start=at(0), end=at(12), units=1)
    plan = solved(
        *crew, *(order(name, step("10", f"M{row}", 1, uses={"crew": 1})) for row, name in enumerate("AB", 1))
    )
    assert sorted(start for _, start, _ in places(plan).values()) == [8, 9]


def test_an_absence_without_an_end_is_looked_at_again():
    live = Live(*WELDERS, Absence(id="x", resource="ann", start=at(7)), weld("A", "M1", release=at(30)))
    assert live.planner.next_tick() == at(8) + 60


@pytest.mark.parametrize(
    ("facts", "reason"),
    [
        ([weld("A", "M1")], "no resource has the skill weld"),
        ([*WELDERS, weld("A", "M1", hands=3)], "it needs 3 with the skill weld, and ann and bob can give 2"),
        (
            [order("A", step("10", "M1", 1, uses={"crew": 3}))],
            "it needs 3 of crew, and at most 2 are there at once",
        ),
        (
            [order("A", step("10", "M1", 9, uses={"crew": 2}))],
            "it needs 2 of crew for 9 h, and so many never stay so long",
        ),
    ],
)
def test_work_that_nobody_can_do_says_so(facts, reason):
    levels = ResourceLevel(calendar="days", capacity=2), ResourceLevel(calendar="late", capacity=1)
    plan = solved(DAYS, LATE, Resource(id="crew", levels=levels), *facts)
    assert [(each.obstacle, each.reason) for each in plan.unscheduled] == [(Obstacle.NO_RESOURCE, reason)]


def presses(crew):
    """M1 and M2 last ran red, and each has an hour's changeover to a white order."""
    entries = (ChangeoverEntry(from_family="red", to_family="white", duration=3600),)
    facts = [Changeovers(id="c", entries=entries, resources=(crew,))]
    for machine, name in (("M1", "A"), ("M2", "B")):
        facts += [
            Machine(id=machine, changeovers="c"),
            order(f"K{name}", step("10", machine, 1, family="red")),
        ]
        facts += [report(7, f"K{name}/10", "finished"), order(name, step("10", machine, 2, family="white"))]
    return facts


def test_a_setter_finishes_the_changeover_under_way_before_the_next():
    live = Live(Resource(id="sam", skills=("set",)), *presses(ResourceUse(skill="set")))
    for now in (8, 8.5):
        plan = live.repair(hour=now)
        changeovers = [(hour(each.changeover_start), hour(each.start), each.crew) for each in plan.operations]
        assert changeovers == [(8, 9, (("sam", 1),)), (9, 10, (("sam", 1),))]


def test_a_changeover_without_a_crew_is_no_free_one():
    plan = solved(*presses(ResourceUse(skill="set")), order("R", step("10", "M1", 1, family="red")))
    assert list(places(plan)) == ["R/10"]
    assert reasons(plan)["A/10"] == "its changeover on M1 has no crew: no resource has the skill set"


def test_running_work_does_not_hold_up_a_subcontractor():
    orders = [order(name, step("10", "M1", 5)) for name in "AB"]
    plan = solved(Machine(id="M1", unlimited=True), *orders, report(7, "A/10", "started"))
    assert places(plan) == {"A/10": ("M1", 7, 12), "B/10": ("M1", 8, 13)}


def test_a_report_takes_a_person_from_a_guess():
    live = Live(*WELDERS, weld("A", "M1"), weld("B", "M2"), report(7, "A/10", "started"))
    guessed = people(live.repair())["A"]
    after = people(live.repair(report(8, "B/10", "started", resources=(guessed,))))
    assert (after["B"], {*after.values()}) == (guessed, {"ann", "bob"})


def test_a_start_at_night_is_put_down_to_whoever_works_nights():
    staff = (
        Resource(id="ann", skills=("weld",), calendar="days"),
        Resource(id="bob", skills=("weld",), calendar="late"),
    )
    live = Live(DAYS, LATE, *staff, weld("A", "M1"))
    assert people(live.plan) == {"A": "ann"}
    assert people(live.repair(report(17, "A/10", "started"), hour=17)) == {"A": "bob"}


def test_an_operator_keeps_a_job_that_stands_still_and_the_one_begun_meanwhile():
    live = Live(
        *WELDERS, Absence(id="x", resource="bob", start=at(0), end=at(9)), weld("A", "M1"), weld("B", "M2")
    )
    broken = MachineStatus(machine="M1", state=MachineState.DOWN, until=at(50))
    live.repair(report(7, "A/10", "started"), broken, report(8, "B/10", "started"))
    assert people(live.repair(hour=9.5)) == {"A": "ann", "B": "ann"}


def test_a_changeover_that_began_late_keeps_the_setter_from_the_next():
    live = Live(Resource(id="sam"), *presses(ResourceUse(resource="sam")))
    first = live.plan.operations[0].machine
    rework = order("R", step("10", first, 1, family="red")), report(8, "R/10", "started")
    plan = live.repair(*rework, report(8.5, "R/10", "finished"), hour=9.25)
    changeovers = [(hour(each.changeover_start), hour(each.start)) for each in plan.operations]
    assert changeovers == [(8.5, 9.5), (9.5, 10.5)]
