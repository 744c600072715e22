"""Crews, head count by shift, skills, absences, unlimited machines, made stock and sizes of purchases."""

from dataclasses import replace

from reschedd.planning.plan import AssignedResource, Draw, Purchase
from reschedd.planning.validation import Rule
from reschedd.plant.events import (
    Absence,
    Calendar,
    Downtime,
    Machine,
    Material,
    MaterialOutput,
    Period,
    Resource,
    ResourceKind,
    ResourceLevel,
    ResourceUse,
)
from tests.planning.validation.pairs import a10, case, left_out
from tests.support.tiny import DAYS, PAINTS, at, lot, order, report, slot, step

ANN, BOB = (AssignedResource("Ann"),), (AssignedResource("Bob"),)
FITTERS = [Resource(id="Ann", skills=("weld", "grind")), Resource(id="Bob", skills=("grind",))]
TWO_JOBS = [
    order("A", step("10", "M1", 2, uses={"Ann": 1})),
    order("B", step("10", "M2", 1, uses={"Ann": 1})),
]
STOPPED = Downtime(id="d", machine="M1", start=at(9), end=at(10))
BOTH_RED = [
    replace(PAINTS, resources=(ResourceUse(resource="Ann"),)),
    *(Machine(id=name, changeovers="paints") for name in ("M1", "M2")),
    *(order(f"R{name}", step("10", name, 1, family="red")) for name in ("M1", "M2")),
    *(report(7, f"R{name}/10", "finished", name) for name in ("M1", "M2")),
    order("A", step("10", "M1", 2, family="white")),
]
MAKER = order("B", step("10", "M2", 1, wait=3600, produces=(MaterialOutput(material="steel", quantity=10),)))
MADE = Draw("steel", "B/10", 10, "B", "10")


def b10(start, end, **fields):
    return slot("B/10", "M2", start, end, **fields)


def skilled(name, machine, *skills):
    uses = tuple(ResourceUse(skill=skill) for skill in skills)
    return order(name, replace(step("10", machine, 2), resources=uses))


def user(quantity=10):
    return order("A", step("10", "M1", 2, needs={"steel": quantity}))


def buying(good, bad, **sizes):
    facts = [user(), Material(id="steel", lead_time=0, **sizes)]
    plans = ([Purchase("steel", quantity, at(8), at(8), ("A",))] for quantity in (good, bad))
    return case(Rule.STOCK, facts, *plans, beside=[a10(8, 10, draws=(Draw("steel", "", 10),))])


def made(facts, good, bad):
    """B's wait is over at 10:00."""
    base = case(Rule.STOCK, [MAKER, *facts], good, bad, beside=[b10(8, 9)])
    good_plan, bad_plan = (
        replace(
            plan, orders=[each._replace(end=at(10)) if each.order == "B" else each for each in plan.orders]
        )
        for plan in (base.good, base.bad)
    )
    return base._replace(good=good_plan, bad=bad_plan)


# fmt: off
CASES = {
    "one setter does two changeovers at once": case(
        Rule.RESOURCE, [*BOTH_RED, Resource(id="Ann"), order("B", step("10", "M2", 1, family="white"))],
        [b10(10, 11, changeover=1, crew=ANN)], [b10(9.5, 10.5, changeover=1, crew=ANN)],
        beside=[a10(9, 11, changeover=1, crew=ANN)]),
    "a changeover is done while its setter is off": case(
        Rule.CHANGEOVER, [*BOTH_RED, DAYS, Resource(id="Ann", calendar="days")],
        [a10(17, 19, changeover=1, changeover_from=15, crew=ANN)], [a10(17, 19, changeover=1, crew=ANN)]),
    "the wrong person is listed": case(
        Rule.RESOURCE, [*FITTERS, TWO_JOBS[0]], [a10(8, 10, resources=ANN)], [a10(8, 10, resources=BOB)]),
    "the smaller shift is overbooked": case(
        Rule.RESOURCE,
        [Calendar(id="early", overtime=(Period(start=at(6), end=at(9)),)), *TWO_JOBS,
         Resource(id="Ann", levels=(ResourceLevel(capacity=1), ResourceLevel(calendar="early", capacity=1)))],
        [b10(8, 9, resources=ANN)], [b10(8.5, 9.5, resources=ANN)], beside=[a10(8, 10, resources=ANN)]),
    "an absent person works": case(
        Rule.WORKING_TIME,
        [Resource(id="Ann"), TWO_JOBS[0], Absence(id="x", resource="Ann", start=at(9), end=at(9.5))],
        [a10(8, 10.5, hours=2, resources=ANN)], [a10(8, 10, resources=ANN)]),
    "a unit that is away is booked": case(
        Rule.RESOURCE,
        [Resource(id="Ann", capacity=2), *TWO_JOBS,
         Absence(id="x", resource="Ann", start=at(9), end=at(12), units=1)],
        [b10(8, 9, resources=ANN)], [b10(9, 10, resources=ANN)], beside=[a10(8, 10, resources=ANN)]),
    "a tool is lent while its work stands still": case(
        Rule.RESOURCE, [Resource(id="Ann"), STOPPED, *TWO_JOBS],
        [b10(11, 12, resources=ANN)], [b10(9, 10, resources=ANN)],
        beside=[a10(8, 11, hours=2, resources=ANN)]),
    "an operator is not back when the work goes on": case(
        Rule.RESOURCE, [Resource(id="Ann", kind=ResourceKind.OPERATOR), STOPPED, *TWO_JOBS],
        [b10(9, 10, resources=ANN)], [b10(9.5, 10.5, resources=ANN)],
        beside=[a10(8, 11, hours=2, resources=ANN)]),
    "the one chosen lacks the skill": case(
        Rule.RESOURCE, [*FITTERS, skilled("A", "M1", "weld")],
        [a10(8, 10, resources=ANN)], [a10(8, 10, resources=BOB)]),
    "nobody is chosen": case(
        Rule.RESOURCE, [*FITTERS, skilled("A", "M1", "weld")], [a10(8, 10, resources=ANN)], [a10(8, 10)]),
    "one person stands for two skills": case(
        Rule.RESOURCE, [*FITTERS, skilled("A", "M1", "grind", "weld")],
        [a10(8, 10, resources=BOB + ANN)], [a10(8, 10, resources=ANN)]),
    "one person is chosen for two jobs": case(
        Rule.RESOURCE, [*FITTERS, skilled("A", "M1", "weld"), skilled("B", "M2", "grind")],
        [b10(8, 10, resources=BOB)], [b10(8, 10, resources=ANN)], beside=[a10(8, 10, resources=ANN)]),
    "a subcontractor works outside its hours": case(
        Rule.CALENDAR,
        [DAYS, Machine(id="M2", calendar="days", unlimited=True), order("A", step("10", "M2", 2)),
         order("B", step("10", "M2", 1))],
        [b10(8, 9)], [b10(16, 17)], beside=[a10(8, 10, "M2")]),
    "made stock is drawn before its wait is over": made(
        [user()], [a10(10, 12, draws=(MADE,))], [a10(9, 11, draws=(MADE,))]),
    "more is drawn than is made": made(
        [user(11)], [left_out("A/10")], [a10(10, 12, draws=(MADE._replace(quantity=11),))]),
    "made stock has expired": made(
        [user(), Material(id="steel", shelf_life=3600)],
        [a10(10.5, 12.5, draws=(MADE,))], [a10(11, 13, draws=(MADE,))]),
    "made stock that expires first is left": made(
        [user(), Material(id="steel", shelf_life=7200), lot("L1", 10)],
        [a10(11, 13, draws=(MADE,))], [a10(11, 13, draws=(Draw("steel", "L1", 10),))]),
    "the maker is not planned": case(
        Rule.STOCK, [MAKER, user()], [left_out("A/10")], [a10(10, 12, draws=(MADE,))],
        beside=[left_out("B/10")]),
    "less than the smallest purchase is bought": buying(50, 10, minimum_purchase=50),
    "a part of a pack is bought": buying(12, 10, purchase_multiple=4),
}
# fmt: on
