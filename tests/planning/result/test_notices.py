"""A mistyped id is accepted, since what it names may yet come. The plan must not keep quiet about it."""

import pytest

from reschedd.planning.planner import Planner
from reschedd.plant import events as ev
from reschedd.plant import limits
from tests.support.facts import at, h, lot, order, plant_of, report, state_of, step

SHOP = [at(0, ev.Machine(id="M")), at(0, order("A", step("10"))), at(0, order("B", step("10")))]


def notices(*payloads, hour=2):
    plant = plant_of(*SHOP, *(at(1, payload) for payload in payloads))
    return [notice[:3] for notice in Planner("p").repair(plant, h(hour)).notices]


@pytest.mark.parametrize(
    ("slip", "kind", "subject", "definition"),
    [
        (ev.MachineStatus(machine="m", state="down"), "machine", "m", ev.Machine(id="m")),
        (ev.MachineStatus(machine="m", state="up"), "machine", "m", ev.Machine(id="m", removed=True)),
        (ev.Downtime(id="D", machine="m", start=h(3), end=h(4)), "machine", "m", ev.Machine(id="m")),
        (report("A", "10", "started", machine="m"), "machine", "m", ev.Machine(id="m")),
        (report("a", "10", "finished"), "order", "a", order("a", step("10"))),
        (order("a", state="cancelled"), "order", "a", order("a", step("10"), state="cancelled")),
        (ev.Pin(order="a", operation="10", machine="M"), "order", "a", order("a", step("10"))),
        (report("A", "010", "finished"), "operation", "A/010", order("A", step("010"))),
        (ev.StockCount(lot="l", quantity=1), "lot", "l", lot("l", 5)),
        (ev.Machine(id="N", calendar="k"), "calendar", "k", ev.Calendar(id="k")),
        (ev.Resource(id="R", calendar="k"), "calendar", "k", ev.Calendar(id="k")),
        (ev.Machine(id="N", changeovers="t"), "changeovers", "t", ev.Changeovers(id="t")),
    ],
)
def test_a_name_that_nothing_has_is_noticed_until_it_is_defined(slip, kind, subject, definition):
    [(found, about, text)] = notices(slip)
    assert (found, about) == (f"unknown_{kind}", subject)
    assert f"{kind} {subject.rpartition('/')[2]}" in text
    assert notices(slip, definition) == []


def test_two_operations_that_run_on_one_machine_are_noticed():
    first, second = report("A", "10", "started"), report("B", "10", "started")
    assert notices(first) == []
    [(kind, machine, text)] = notices(first, second)
    assert (kind, machine) == ("several_running", "M")
    assert "A/10 and B/10" in text


def test_a_report_is_noticed_for_three_days_and_master_data_until_it_is_mended():
    slips = report("a", "10", "started"), ev.Machine(id="N", changeovers="t")
    assert [subject for _, subject, _ in notices(*slips, hour=1 + 72)] == ["t", "a"]
    assert [subject for _, subject, _ in notices(*slips, hour=1 + 73)] == ["t"]


def test_of_very_many_the_latest_are_kept():
    slips = [at(number / 100, report(f"X{number}", "10", "started")) for number in range(250)]
    plan = Planner("p").repair(state_of(*SHOP, *slips).snapshot(), h(3))
    assert [each.subject for each in plan.notices] == [f"X{249 - back}" for back in range(limits.NOTICES)]
