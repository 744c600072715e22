"""Each rule passes a good plan and fails one that differs from it in just that respect."""

from dataclasses import replace

import pytest

from reschedd.planning.plan import BrokenPin, Draw, Purchase
from reschedd.planning.validation import Rule, validate
from reschedd.plant.events import (
    Downtime,
    LotState,
    Machine,
    MachineState,
    MachineStatus,
    Material,
    Operation,
    Option,
    Order,
    OrderState,
    Pin,
    Product,
    Resource,
    Routing,
)
from tests.planning.validation import people_cases, process_cases, report_cases
from tests.planning.validation.pairs import a10, case, left_out, running
from tests.support.tiny import DAYS, PAINTS, at, lot, order, plan_of, plant_of, report, slot, step


def drawing(start, *draws):
    return a10(start, start + 2, draws=tuple(Draw("steel", name, quantity) for name, quantity in draws))


def results_changed(rule, change):
    base = case(rule, [replace(A, due=at(9))], [a10(8, 10)], [])
    return base._replace(bad=replace(base.good, orders=change(base.good.orders[0])))


A = order("A", step("10", "M1", 2))
B = order("B", step("10", "M1", 1))
MANY = "M1 N1 N2 N3 N4 N5 N6 N7 N8 N9"
EITHER = order("A", step("10", "M1 M2", 2))
TWO_STEPS = order("A", step("10", "M1", 2), step("20", "M2", 1))
COOLING = order("A", step("10", "M1", 2, wait=3600), step("20", "M2", 1))
BY_RATE = order("A", Operation(id="10", options=(Option(machine="M1", duration=3600, rate=10),)), quantity=40)
STEEL = order("A", step("10", "M1", 2, needs={"steel": 10}))
ON_DAYS = [DAYS, Machine(id="M1", calendar="days")]
PAINTING = [
    PAINTS,
    Machine(id="M1", changeovers="paints"),
    order("A", step("10", "M1", 2, family="white")),
    order("B", step("10", "M1", 1, family="red")),
]
STAFFED = [order(name, step("10", "M1 M2", 2, uses={"setter": 1})) for name in "AB"]
SHOPS = [
    Machine(id="M1", shop="north"),
    Machine(id="M2", shop="south"),
    order("A", step("10", "M1 M2", 2), step("20", "M1 M2", 1), single_shop=True),
]
STARTED = report(7, "A/10", "started", "M1")
FINISHED = report(7.5, "A/10", "finished", "M1")
HELD, CANCELLED = ((7.5, Order(id="A", state=state)) for state in (OrderState.HELD, OrderState.CANCELLED))
B_FIRST = slot("B/10", "M1", 8, 9)
PIN = Pin(order="A", operation="10", machine="M2", start=at(9))
TO_BUY = [STEEL, Material(id="steel", lead_time=7200)]
PURCHASE = Purchase("steel", 10, at(8), at(10), ("A",))
ROUTINGS = Product(
    id="P", operations=(step("10", "M1", 2),), routings=(Routing(id="other", operations=B.operations),)
)

# fmt: off
CASES = {
    "an operation is missing": case(
        Rule.VANISHED, [TWO_STEPS, STARTED, FINISHED], [left_out("A/20")], []),
    "no reason is given": case(
        Rule.VANISHED, [A], [left_out("A/10")], [left_out("A/10", "")]),
    "an order of an unknown product is missing": case(
        Rule.VANISHED, [Order(id="A", product="P")], [left_out("A/")], []),
    "a held order is missing": case(
        Rule.VANISHED, [A, HELD], [left_out("A/10")], []),
    "the run of a cancelled order is missing": case(
        Rule.VANISHED, [A, STARTED, CANCELLED], [running(7, 9, 1)], []),
    "an order has no result": results_changed(Rule.VANISHED, lambda result: ()),
    "an unknown order is planned": case(
        Rule.NOT_WANTED, [A], [], [slot("Z/10", "M2", 8, 9)], beside=[a10(8, 10)]),
    "an unknown operation is planned": case(
        Rule.NOT_WANTED, [A], [], [slot("A/99", "M2", 8, 9)], beside=[a10(8, 10)]),
    "work is planned twice": case(
        Rule.NOT_WANTED, [A], [a10(8, 10)], [a10(8, 10), a10(8, 10)]),
    "work is both planned and unscheduled": case(
        Rule.NOT_WANTED, [A, HELD, STARTED], [], [left_out("A/10")], beside=[running(7, 9, 1)]),
    "finished work is planned": case(
        Rule.NOT_WANTED, [TWO_STEPS, FINISHED], [], [a10(8, 10)], beside=[slot("A/20", "M2", 10, 11)]),
    "held work is planned": case(
        Rule.NOT_WANTED, [A, HELD], [left_out("A/10")], [a10(8, 10)]),
    "cancelled work is planned": case(
        Rule.NOT_WANTED, [A, CANCELLED], [], [a10(8, 10)]),
    "cancelled work is unscheduled": case(
        Rule.NOT_WANTED, [TWO_STEPS, STARTED, CANCELLED], [], [left_out("A/20")], beside=[running(7, 9, 1)]),
    "the machine cannot do it": case(
        Rule.MACHINE, [A], [a10(8, 10)], [a10(8, 10, "M2")]),
    "the machine is none of many": case(
        Rule.MACHINE, [order("A", step("10", MANY, 2))], [a10(8, 10)], [a10(8, 10, "M2")]),
    "the time of the work centre is taken for one of many machines that is named": case(
        Rule.WORKING_TIME,
        [Machine(id="M1", work_center="saws"),
         order("A", Operation(id="10", options=(Option(work_center="saws", duration=3600),
                                                *step("10", MANY, 2).options)))],
        [a10(8, 10)], [a10(8, 9)]),
    "the machine is removed": case(
        Rule.MACHINE, [EITHER, Machine(id="M2", removed=True)], [a10(8, 10)], [a10(8, 10, "M2")]),
    "the machine is of another work centre": case(
        Rule.MACHINE,
        [Machine(id="M1", work_center="saws"), Machine(id="M2", work_center="mills"),
         order("A", Operation(id="10", options=(Option(work_center="saws", duration=7200),)))],
        [a10(8, 10)], [a10(8, 10, "M2")]),
    "an order is spread over two shops": case(
        Rule.SINGLE_SHOP, SHOPS, [slot("A/20", "M1", 10, 11)], [slot("A/20", "M2", 10, 11)],
        beside=[a10(8, 10)]),
    "an order leaves the shop it began in": case(
        Rule.SINGLE_SHOP, [*SHOPS, FINISHED], [slot("A/20", "M1", 8, 9)], [slot("A/20", "M2", 8, 9)]),
    "a start is in the past": case(
        Rule.PAST, [A], [a10(8, 10)], [a10(7.5, 9.5)]),
    "an overrun ends in the past": case(
        Rule.PAST, [A, report(5, "A/10", "started")], [running(5, 8, 0)], [running(5, 7, 0)]),
    "a start is before the release": case(
        Rule.RELEASE, [replace(A, release=at(9))], [a10(9, 11)], [a10(8.5, 10.5)]),
    "steps overlap": case(
        Rule.PRECEDENCE, [TWO_STEPS], [slot("A/20", "M2", 10, 11)], [slot("A/20", "M2", 9.5, 10.5)],
        beside=[a10(8, 10)]),
    "a wait is cut short": case(
        Rule.PRECEDENCE, [COOLING], [slot("A/20", "M2", 11, 12)], [slot("A/20", "M2", 10, 11)],
        beside=[a10(8, 10)]),
    "the wait after a finish is cut short": case(
        Rule.PRECEDENCE, [COOLING, FINISHED], [slot("A/20", "M2", 8.5, 9.5)], [slot("A/20", "M2", 8, 9)]),
    "a step follows an unscheduled one": case(
        Rule.PRECEDENCE, [TWO_STEPS], [left_out("A/20")], [slot("A/20", "M2", 8, 9)],
        beside=[left_out("A/10")]),
    "an assembly waits for only one of its parts": case(
        Rule.PRECEDENCE,
        [order("A", step("10", "M1", 2), step("11", "M2", 1), step("20", "M2", 1, after=("10", "11")))],
        [slot("A/20", "M2", 10, 11)], [slot("A/20", "M2", 9, 10)],
        beside=[a10(8, 10), slot("A/11", "M2", 8, 9)]),
    "an order starts before the one it follows ends": case(
        Rule.PRECEDENCE, [replace(EITHER, after=("B",)), B], [a10(9, 11, "M2")], [a10(8, 10, "M2")],
        beside=[B_FIRST]),
    "an order follows an unknown one": case(
        Rule.PRECEDENCE, [replace(A, after=("B",))], [left_out("A/10")], [a10(8, 10)]),
    "the rate is left out": case(  # an hour, and 40 pieces at 10 an hour
        Rule.WORKING_TIME, [BY_RATE], [a10(8, 13)], [a10(8, 9)]),
    "the time of another routing is taken": case(
        Rule.WORKING_TIME, [ROUTINGS, Order(id="A", product="P")], [a10(8, 10)], [a10(8, 9)]),
    "the night counts as work": case(
        Rule.WORKING_TIME, [A, *ON_DAYS], [a10(15, 33, hours=2)], [a10(15, 32.5, hours=2)]),
    "downtime counts as work": case(
        Rule.WORKING_TIME, [A, Downtime(id="d", machine="M1", start=at(9), end=at(9.5))],
        [a10(8, 10.5, hours=2)], [a10(8, 10)]),
    "a step of no duration takes time": case(
        Rule.WORKING_TIME, [order("A", step("10", "M1", 0))], [a10(8, 8)], [a10(8, 9, hours=0)]),
    "time worked is forgotten": case(
        Rule.WORKING_TIME, [A, STARTED], [running(7, 9, 1)], [running(7, 10, 2)]),
    "a run ends before its work is done": case(
        Rule.WORKING_TIME, [A, STARTED], [running(7, 9, 1)], [running(7, 8.5, 1)]),
    "a count is ignored": case(  # 10 pieces were left at 07:30, at 10 an hour
        Rule.WORKING_TIME, [BY_RATE, STARTED, report(7.5, "A/10", "started", completed_quantity=30)],
        [running(7, 8.5, 0.5)], [running(7, 12, 4)]),
    "paused work starts afresh": case(
        Rule.WORKING_TIME, [EITHER, STARTED, report(7.5, "A/10", "paused")],
        [a10(8, 9.5, "M2", paused=True)], [a10(8, 10, "M2", paused=True)]),
    "a start is in closed time": case(
        Rule.CALENDAR, [A, *ON_DAYS], [a10(32, 34)], [a10(31, 34, hours=2)]),
    "an end is in closed time": case(
        Rule.CALENDAR, [A, *ON_DAYS], [a10(14, 16)], [a10(14, 17, hours=2)]),
    "the machine is down": case(  # with no estimate, so for four hours from now
        Rule.CALENDAR, [A, (7, MachineStatus(machine="M1", state=MachineState.DOWN))],
        [a10(12, 14)], [a10(11, 13)]),
    "the operator is off": case(
        Rule.CALENDAR, [DAYS, Resource(id="setter", calendar="days"), STAFFED[0]],
        [a10(14, 16)], [a10(16, 18)]),
    "the calendar is unknown": case(
        Rule.CALENDAR, [EITHER, Machine(id="M2", calendar="nights")], [a10(8, 10)], [a10(8, 10, "M2")]),
    "an uninterruptible step pauses": case(
        Rule.UNINTERRUPTIBLE, [order("A", step("10", "M1", 2, uninterruptible=True)), *ON_DAYS],
        [a10(14, 16)], [a10(15, 33, hours=2)]),
    "running work changes machine": case(
        Rule.STARTED, [EITHER, STARTED], [running(7, 9, 1)], [running(7, 9, 1, "M2")]),
    "running work changes its start": case(
        Rule.STARTED, [A, STARTED], [running(7, 9, 1)], [running(8, 9, 1)]),
    "running work is planned anew": case(
        Rule.STARTED, [A, STARTED], [running(7, 9, 1)], [a10(8, 10)]),
    "work is taken for running": case(
        Rule.STARTED, [A], [a10(8, 10)], [running(8, 10, 2)]),
    "two operations share a machine": case(
        Rule.OVERLAP, [A, B], [a10(9, 11)], [a10(8.5, 10.5)], beside=[B_FIRST]),
    "a run is in the way": case(
        Rule.OVERLAP, [A, B, STARTED], [slot("B/10", "M1", 9, 10)], [B_FIRST], beside=[running(7, 9, 1)]),
    "a changeover is left out": case(
        Rule.CHANGEOVER, PAINTING, [a10(10, 12, changeover=1)], [a10(10, 12)], beside=[B_FIRST]),
    "a changeover overlaps the run before": case(
        Rule.CHANGEOVER, PAINTING, [a10(10, 12, changeover=1)], [a10(9.5, 11.5, changeover=1)],
        beside=[B_FIRST]),
    "the family last run is forgotten": case(
        Rule.CHANGEOVER, [*PAINTING, report(7, "B/10", "finished")],
        [a10(9, 11, changeover=1)], [a10(9, 11)]),
    "a changeover is done in closed time": case(
        Rule.CHANGEOVER, [*PAINTING, DAYS, Machine(id="M1", calendar="days", changeovers="paints")],
        [a10(32, 34, changeover=1, changeover_from=15)], [a10(32, 34, changeover=1)], beside=[B_FIRST]),
    "one operator runs two machines": case(
        Rule.RESOURCE, [Resource(id="setter"), *STAFFED], [a10(10, 12)], [a10(9, 11)],
        beside=[slot("B/10", "M2", 8, 10)]),
    "running work holds the operator": case(
        Rule.RESOURCE, [Resource(id="setter"), *STAFFED, STARTED],
        [slot("B/10", "M2", 9, 11)], [slot("B/10", "M2", 8, 10)], beside=[running(7, 9, 1)]),
    "the resource is unknown": case(
        Rule.RESOURCE, STAFFED[:1], [left_out("A/10")], [a10(8, 10)]),
    "too little is drawn": case(
        Rule.STOCK, [STEEL, lot("L1", 10)], [drawing(8, ("L1", 10))], [drawing(8, ("L1", 9))]),
    "a lot goes below zero": case(
        Rule.STOCK, [STEEL, lot("L1", 6), lot("L2", 6)],
        [drawing(8, ("L1", 6), ("L2", 4))], [drawing(8, ("L1", 10))]),
    "a lot has not come": case(
        Rule.STOCK, [STEEL, lot("L1", 10, 13)], [drawing(13, ("L1", 10))], [drawing(12, ("L1", 10))]),
    "an overdue lot is taken for stock": case(
        Rule.STOCK, [STEEL, lot("L1", 10, 6, state=LotState.EXPECTED)],
        [drawing(9, ("L1", 10))], [drawing(8, ("L1", 10))]),
    "a lot has expired": case(
        Rule.STOCK, [STEEL, lot("L1", 10, expires=9)], [drawing(8, ("L1", 10))], [drawing(9, ("L1", 10))]),
    "the later expiry is drawn first": case(
        Rule.STOCK, [STEEL, lot("L1", 10, expires=30), lot("L2", 10, expires=20)],
        [drawing(8, ("L2", 10))], [drawing(8, ("L1", 10))]),
    "paused work draws again": case(
        Rule.STOCK, [STEEL, lot("L1", 20), STARTED, report(7.5, "A/10", "paused")],
        [a10(8, 9.5)], [a10(8, 9.5, draws=(Draw("steel", "L1", 10),))]),
    "a purchase is not listed": case(
        Rule.STOCK, TO_BUY, [PURCHASE], [], beside=[drawing(10, ("", 10))]),
    "a purchase comes too soon": case(
        Rule.STOCK, TO_BUY, [drawing(10, ("", 10))], [drawing(9, ("", 10))], beside=[PURCHASE]),
    "material with no lead time is bought": case(
        Rule.STOCK, [STEEL], [left_out("A/10")], [drawing(10, ("", 10)), PURCHASE]),
    "a pinned start is missed": case(
        Rule.PIN, [EITHER, PIN], [a10(9, 11, "M2")], [a10(8, 10, "M2")]),
    "a pinned machine is missed in silence": case(
        Rule.PIN, [EITHER, PIN], [BrokenPin("A", "10", "M2", at(9), "M2 is busy")], [], beside=[a10(9, 11)]),
    "an order's end is wrong": results_changed(Rule.ORDER_END, lambda result: (result._replace(end=at(9)),)),
    "lateness is wrong": results_changed(Rule.ORDER_END, lambda result: (result._replace(lateness=0),)),
}
# fmt: on
CASES |= report_cases.CASES | process_cases.CASES | people_cases.CASES


@pytest.mark.parametrize("name", CASES)
def test_a_plan_fails_when(name):
    rule, plant, good, bad = CASES[name]
    assert validate(plant, good) == []
    assert {violation.rule for violation in validate(plant, bad)} == {rule}


def test_every_rule_has_a_case():
    assert {each.rule for each in CASES.values()} == set(Rule)


def test_a_violation_names_the_rule_the_work_and_the_values():
    _, plant, _, bad = CASES["two operations share a machine"]
    (violation,) = validate(plant, bad)
    assert (
        str(violation) == "overlap: order A, operation 10 starts at 2027-01-04T08:30:00Z, while B/10 has M1"
    )


def test_what_the_floor_did_against_the_rules_is_not_held_against_the_plan():
    plant = plant_of(Resource(id="setter"), *STAFFED, STARTED, report(7, "B/10", "started", "M1"))
    both = running(7, 9, 1), slot("B/10", "M1", 7, 9, hours=1, running=True)
    assert validate(plant, plan_of(plant, *both)) == []


def test_a_step_of_no_duration_needs_neither_a_free_machine_nor_an_open_one():
    plant = plant_of(*ON_DAYS, A, order("B", step("10", "M1", 0)))
    assert validate(plant, plan_of(plant, a10(15, 33, hours=2), slot("B/10", "M1", 20, 20))) == []
