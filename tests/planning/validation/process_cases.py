"""Longest waits, held machines, transfer batches, shared loads and changeovers by attributes."""

from reschedd.planning.plan import Hold, Notice, NoticeKind
from reschedd.planning.validation import Rule
from reschedd.plant.events import (
    ChangeoverEntry,
    ChangeoverRule,
    Changeovers,
    Combine,
    Downtime,
    Machine,
    MachineHold,
)
from tests.planning.validation.pairs import a10, by_rate, case, left_out
from tests.support.tiny import at, order, report, slot, step

DOUGH = order("A", step("10", "M1", 2, max_wait=1800), step("20", "M2", 1))
MIXED = report(7, "A/10", "finished", "M1")
B = order("B", step("10", "M1", 1))
IN_BATCHES = order("A", by_rate("10", "M1", 25, transfer_batch=25), by_rate("20", "M2", 50), quantity=100)
KILN = Machine(id="M1", load_capacity=100)
RULES = (
    ChangeoverRule(attribute="colour", duration=3600),
    ChangeoverRule(attribute="colour", to_value="black", duration=900),
    ChangeoverRule(attribute="width", duration=1800),
)


def a20(start, end, **fields):
    return slot("A/20", "M2", start, end, **fields)


def b10(start, end, **fields):
    return slot("B/10", "M1", start, end, **fields)


def too_long(hours):
    return Notice(NoticeKind.WAITS_TOO_LONG, "A/10", "it waits too long", round(hours * 3600))


def tank(hold):
    return order("A", step("10", "M1", 2, holds_machine=MachineHold(hold)), step("20", "M2", 1))


def firings(quantity=30, family=None, hours=2):
    first = order("A", step("10", "M1", 2), quantity=60)
    return [KILN, first, order("B", step("10", "M1", hours, family=family), quantity=quantity)]


TOGETHER = [a10(8, 10, load="1"), b10(8, 10, load="1")]
IN_TURN = [a10(8, 10, load="1"), b10(10, 12, load="2")]


def printing(attributes, good, bad, **table):
    """After a job that is red and narrow, and one that says nothing."""
    facts = [
        Changeovers(id="c", rules=RULES, **table),
        Machine(id="M1", changeovers="c"),
        order("R", step("10", "M1", 1, family="old", attributes={"colour": "red", "width": "narrow"})),
        B,
        order("A", step("10", "M1", 2, family="new", attributes=attributes)),
    ]
    plans = ([a10(12, 14, changeover=hours)] for hours in (good, bad))
    return case(Rule.CHANGEOVER, facts, *plans, beside=[slot("R/10", "M1", 8, 9), b10(9, 10)])


BLUE_AND_WIDE = {"colour": "blue", "width": "wide"}

# fmt: off
CASES = {
    "work that has not begun waits too long": case(
        Rule.MAX_WAIT, [DOUGH], [a20(10.5, 11.5)], [a20(11, 12), too_long(0.5)], beside=[a10(8, 10)]),
    "dough is mixed with no oven for it": case(
        Rule.MAX_WAIT, [DOUGH], [left_out("A/10")], [a10(8, 10)], beside=[left_out("A/20")]),
    "finished work waits too long in silence": case(
        Rule.MAX_WAIT, [DOUGH, MIXED], [too_long(0.5)], [], beside=[a20(8, 9)]),
    "the excess is understated": case(
        Rule.MAX_WAIT, [DOUGH, MIXED], [too_long(0.5)], [too_long(0.25)], beside=[a20(8, 9)]),
    "a machine is taken before the next step starts": case(
        Rule.HOLD, [tank("until_next_starts"), B], [b10(11, 12)], [b10(10, 11)],
        beside=[a10(8, 10, held_until=at(11)), a20(11, 12)]),
    "a tank is filled before it is empty": case(
        Rule.HOLD, [tank("until_next_ends"), B], [b10(12, 13)], [b10(11, 12)],
        beside=[a10(8, 10, held_until=at(12)), a20(11, 12)]),
    "a tank is washed before it is empty": case(
        Rule.HOLD,
        [Changeovers(id="c", entries=(ChangeoverEntry(from_family="a", to_family="b", duration=3600),)),
         Machine(id="M1", changeovers="c"), order("B", step("10", "M1", 1, family="b")),
         order("A", step("10", "M1", 2, family="a", holds_machine=MachineHold.UNTIL_NEXT_ENDS),
               step("20", "M2", 1))],
        [b10(12, 13, changeover=1)], [b10(11, 12, changeover=1)],
        beside=[a10(8, 10, held_until=at(11)), a20(10, 11)]),
    "a finished step's tank is given away": case(
        Rule.HOLD, [tank("until_next_ends"), B, MIXED], [b10(9, 10)], [b10(8, 9)],
        beside=[Hold("M1", "A", "10", at(7), at(9)), a20(8, 9)]),
    "a tank that nothing empties is given away": case(
        Rule.HOLD, [tank("until_next_ends"), B, MIXED], [left_out("B/10")], [b10(99, 100)],
        beside=[Hold("M1", "A", "10", at(7), None), left_out("A/20")]),
    "a hold is not stated": case(
        Rule.HOLD, [tank("until_next_ends")], [a10(8, 10, held_until=at(11))], [a10(8, 10)],
        beside=[a20(10, 11)]),
    "a fast step runs dry": case(  # The last 25 come at 12:00 and take half an hour.
        Rule.TRANSFER, [IN_BATCHES], [a20(10.5, 12.5)], [a20(10.25, 12.25)], beside=[a10(8, 12)]),
    "a slow step starts before the first batch": case(
        Rule.TRANSFER,
        [order("A", by_rate("10", "M1", 50, transfer_batch=25, wait=1800), by_rate("20", "M2", 25),
               quantity=100)],
        [a20(9, 13)], [a20(8.75, 12.75)], beside=[a10(8, 10)]),
    "a step runs dry while the one before stands still": case(  # The second 25 come at 14:00, not 10:00.
        Rule.TRANSFER,
        [order("A", by_rate("10", "M1", 25, transfer_batch=25), by_rate("20", "M2", 12.5), quantity=100),
         Downtime(id="d", machine="M1", start=at(9.5), end=at(13.5))],
        [a20(12, 20)], [a20(11, 19)], beside=[a10(8, 16, hours=4)]),
    "a step with no rate starts on a batch": case(
        Rule.PRECEDENCE,
        [order("A", by_rate("10", "M1", 25, transfer_batch=25), step("20", "M2", 2), quantity=100)],
        [a20(12, 14)], [a20(11, 13)], beside=[a10(8, 12)]),
    "a load is too full": case(Rule.LOAD, firings(quantity=41), IN_TURN, TOGETHER),
    "a load mixes families": case(Rule.LOAD, firings(family="glaze"), IN_TURN, TOGETHER),
    "a member joins its load late": case(
        Rule.LOAD, firings(), TOGETHER, [a10(8, 10, load="1"), b10(9, 11, load="1")]),
    "a load has no id": case(Rule.LOAD, firings(), IN_TURN, [a10(8, 10), b10(10, 12, load="2")]),
    "two loads share an oven": case(
        Rule.OVERLAP, firings(), TOGETHER, [a10(8, 10, load="1"), b10(8, 10, load="2")]),
    "a load is shorter than its longest member": case(
        Rule.WORKING_TIME, firings(hours=3), [a10(8, 11, load="1"), b10(8, 11, load="1")], TOGETHER),
    "what is too large goes in one cycle": case(
        Rule.WORKING_TIME, firings(quantity=201), [b10(10, 16, load="2")], IN_TURN[1:], beside=IN_TURN[:1]),
    "a running load takes more": case(
        Rule.OVERLAP, [*firings(), report(8, "A/10", "started")], IN_TURN[1:], TOGETHER[1:],
        beside=[a10(8, 10, load="1", running=True)]),
    "changes of attributes do not add up": printing(BLUE_AND_WIDE, 1.5, 1),
    "changes done side by side add up": printing(BLUE_AND_WIDE, 1, 1.5, combine=Combine.LONGEST),
    "an attribute that stays is changed": printing({"colour": "red", "width": "wide"}, 0.5, 1.5),
    "the closest rule is passed over": printing({"colour": "black"}, 0.25, 1),
    "rules outrank a listed pair": printing(
        BLUE_AND_WIDE, 0.25, 1.5,
        entries=(ChangeoverEntry(from_family="old", to_family="new", duration=900),)),
}
# fmt: on
