"""The rules for work that is reported late, in parts or out of sequence, and for gaps in the data."""

from reschedd.planning.plan import Draw
from reschedd.planning.validation import Rule
from reschedd.plant.events import ChangeoverEntry, Changeovers, Machine, MaterialNeed, RunPace, SettingsChange
from tests.planning.validation.pairs import a10, by_rate, case, ending, running
from tests.support.tiny import DAYS, PAINTS, lot, order, report, slot, step

BOOTH = Machine(id="M1", changeovers="paints")
RED_FIRST = order("R", step("10", "M1", 1, family="red"))
WHITE = order("A", step("10", "M1", 2, family="white"))
BETWEEN = [slot("R/10", "M1", 8, 9), slot("N/10", "M1", 9, 10)]
ANY_OTHER = Changeovers(
    id="paints",
    entries=(
        ChangeoverEntry(from_family="*", to_family="*", duration=900),
        ChangeoverEntry(from_family="*", to_family="white", duration=1800),
        ChangeoverEntry(from_family="red", to_family="*", duration=3600),
    ),
)
WITH_SET_UP = order("A", by_rate("10", "M1 M2", 10, set_up=2), quantity=40)
LOSS = [
    order(
        "A",
        by_rate("10", "M1", 10),
        by_rate("20", "M2", 10, materials=(MaterialNeed(material="steel", per_unit=1),)),
        quantity=40,
    ),
    lot("L1", 99),
    report(7, "A/10", "finished", completed_quantity=30, scrap_quantity=10),
]


def after_red(family, good, bad):
    facts = [ANY_OTHER, BOOTH, RED_FIRST, order("A", step("10", "M1", 2, family=family))]
    plans = ([a10(10, 12, changeover=hours)] for hours in (good, bad))
    return case(Rule.CHANGEOVER, facts, *plans, beside=BETWEEN[:1])


def welding(end, steel):
    return [slot("A/20", "M2", 8, end, draws=(Draw("steel", "L1", steel),))]


# fmt: off
CASES = {
    "a job with no family is taken for a wash": case(
        Rule.CHANGEOVER, [PAINTS, BOOTH, RED_FIRST, order("N", step("10", "M1", 1)), WHITE],
        [a10(11, 13, changeover=1)], [a10(11, 13)], beside=BETWEEN),
    "a family that the table lacks is taken for a wash": case(
        Rule.CHANGEOVER, [PAINTS, BOOTH, RED_FIRST, order("N", step("10", "M1", 1, family="teal")), WHITE],
        [a10(11, 13, changeover=1)], [a10(11, 13)], beside=BETWEEN),
    "the entry that names only the new family is put first": after_red("white", 1, 0.5),
    "any other family is taken to include the same": after_red("red", 0, 1),
    "the last step's wait is left out": ending(
        case(Rule.ORDER_END, [order("A", step("10", "M1", 2, wait=3600))], [a10(8, 10)], []), 11, 10),
    "a step that ran ahead ends before its predecessor": case(
        Rule.PRECEDENCE,
        [order("A", step("10", "M1", 4), step("20", "M2", 1)),
         report(7, "A/10", "started"), report(7.5, "A/20", "started")],
        [slot("A/20", "M2", 7.5, 11, hours=0.5, running=True)],
        [slot("A/20", "M2", 7.5, 8.5, hours=0.5, running=True)], beside=[running(7, 11, 3)]),
    "a step after a finished one does not wait for the work before that": case(
        Rule.PRECEDENCE,
        [order("A", step("10", "M1", 4), step("20", "M2", 1), step("30", "M2", 1), quantity=9),
         report(7, "A/10", "started"), report(7.5, "A/20", "finished", completed_quantity=1)],
        [slot("A/30", "M2", 11, 12)], [slot("A/30", "M2", 8, 9)], beside=[running(7, 11, 3)]),
    "a count of 0 undoes the set-up": case(  # an hour of two is done, and four of making are left
        Rule.WORKING_TIME,
        [WITH_SET_UP, report(7, "A/10", "started", "M1"), report(8, "A/10", "started", completed_quantity=0)],
        [running(7, 13, 5)], [running(7, 14, 6)]),
    "a remainder moves without its set-up": case(
        Rule.WORKING_TIME,
        [WITH_SET_UP, report(3, "A/10", "started", "M1"), report(7, "A/10", "paused", completed_quantity=20)],
        [a10(8, 12, "M2", paused=True)], [a10(8, 10, "M2", paused=True)]),
    "time is planned for units that were lost": case(
        Rule.WORKING_TIME, LOSS, welding(11, 30), welding(12, 30)),
    "material is drawn for units that were lost": case(Rule.STOCK, LOSS, welding(11, 30), welding(11, 40)),
    "a bake that is running stops for the night": case(
        Rule.WORKING_TIME,
        [DAYS, Machine(id="M1", calendar="days"), order("A", step("10", "M1", 10, uninterruptible=True)),
         report(7, "A/10", "started")],
        [running(7, 17, 9)], [running(7, 33, 9)]),
    "a run inside closed time is not counted": case(
        Rule.WORKING_TIME,
        [DAYS, Machine(id="M1", calendar="days"), order("A", step("10", "M1", 3)),
         report(5, "A/10", "started"), report(6, "A/10", "paused")],
        [a10(8, 10, paused=True)], [a10(8, 11, paused=True)]),
    "the pace that was shown is ignored": case(  # 10 of 40 took two hours
        Rule.WORKING_TIME,
        [SettingsChange(pace=RunPace.OBSERVED), order("A", by_rate("10", "M1", 10), quantity=40),
         report(6, "A/10", "started"), report(8, "A/10", "started", completed_quantity=10)],
        [running(6, 14, 6)], [running(6, 11, 3)]),
}
# fmt: on
