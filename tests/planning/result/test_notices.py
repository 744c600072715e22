"""A mistyped id is accepted, since what it names may yet come. The plan must not keep quiet about it."""

import pytest

from reschedd.planning.planner import Planner
from reschedd.planning.result.notices import notices_of
from reschedd.plant import events as ev
from reschedd.plant import limits
from tests.support.facts import HOUR, at, h, lot, order, plant_of, report, state_of, step
from tests.support.tiny import slot

SHOP = [at(0, ev.Machine(id="M")), at(0, order("A", step("10"))), at(0, order("B", step("10")))]


def notices(*payloads, hour=2):
    plant = plant_of(*SHOP, *(at(1, payload, later=turn) for turn, payload in enumerate(payloads)))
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
        (ev.Resource(id="R", levels=[ev.ResourceLevel(calendar="k")]), "calendar", "k", ev.Calendar(id="k")),
        (ev.Absence(id="ill", resource="r", start=h(1)), "resource", "r", ev.Resource(id="r")),
        (report("A", "10", "started", resources=["r"]), "resource", "r", ev.Resource(id="r")),
        (
            ev.Changeovers(id="t", resources=[ev.ResourceUse(resource="r")]),
            "resource",
            "r",
            ev.Resource(id="r"),
        ),
        (ev.Machine(id="N", changeovers="t"), "changeovers", "t", ev.Changeovers(id="t")),
    ],
)
def test_a_name_that_nothing_has_is_noticed_until_it_is_defined(slip, kind, subject, definition):
    [(found, about, text)] = notices(slip)
    assert (found, about) == (f"unknown_{kind}", subject)
    assert f"{kind} {subject.rpartition('/')[2]}" in text
    mended = [each[0] for each in notices(slip, definition)]
    assert mended == (["machine_not_an_option"] if slip == report("A", "10", "started", machine="m") else [])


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


def kinds(*payloads, hour=2):
    return [(kind, subject) for kind, subject, _ in notices(*payloads, hour=hour)]


def test_a_flood_of_one_kind_hides_no_other():
    late = [at(0, order(f"X{number}", step("10"), due=0)) for number in range(150)]
    plant = state_of(*SHOP, *late, at(1, report("a", "10", "started"))).snapshot()
    found = [each.kind for each in notices_of(plant, (), h(2))]
    assert found == ["date_long_past"] * (limits.NOTICES - 1) + ["unknown_order"]


@pytest.mark.parametrize("machine", [{"unlimited": True}, {"load_capacity": 5}])
def test_several_at_once_are_in_order_where_the_machine_takes_several(machine):
    running = [slot(f"{name}/10", "M", 7, 8) for name in "AB"]
    starts = [at(1, report(name, "10", "started")) for name in "AB"]
    assert notices_of(plant_of(*SHOP, at(1, ev.Machine(id="M", **machine)), *starts), running, h(2)) == ()


def test_counts_that_do_not_fit_the_quantity():
    hundred = order("A", step("10"), step("20"), quantity=100)
    assert kinds(hundred, report("A", "10", "started", completed_quantity=150)) == []
    assert kinds(hundred, report("A", "10", "started", completed_quantity=151)) == [
        ("count_too_high", "A/10")
    ]
    assert kinds(hundred, report("A", "10", "finished", completed_quantity=60, scrap_quantity=40)) == []
    [(kind, _, text)] = notices(hundred, report("A", "10", "finished", completed_quantity=60))
    assert (kind, "60 of 100" in text) == ("finished_short", True)


def test_a_guess_that_closed_an_order_is_noticed_for_three_days():
    reports = order("A", step("10"), step("20")), report("A", "10", "started"), report("A", "20", "finished")
    assert kinds(*reports, hour=1 + 72) == [("out_of_sequence", "A/10")]
    assert kinds(*reports, hour=1 + 73) == []


def test_a_run_is_far_past_its_time_by_the_hours_that_it_worked():
    started = report("A", "10", "started")
    assert (kinds(started, hour=3), kinds(started, hour=3.1)) == ([], [("runs_too_long", "A/10")])
    assert kinds(started, ev.Downtime(id="D", machine="M", start=h(1.5), end=h(20)), hour=20) == []


def test_dates_years_back_and_facts_ahead_of_the_clock():
    assert kinds(order("A", step("10"), due=h(-300 * 24))) == []
    assert kinds(order("A", step("10"), due=h(-400 * 24))) == [("date_long_past", "A")]
    assert kinds(report("A", "10", "paused", actual_start=0)) == [("date_long_past", "A/10")]
    assert kinds(ev.Machine(id="M"), hour=0.9) == []
    assert kinds(ev.Machine(id="M"), hour=0.5) == [("dated_ahead", "p")]


@pytest.mark.parametrize(
    ("pairs", "noticed"),
    [(["nut plain"], True), (["nut *"], True), (["* *"], False), (["nut mango"], False), ([], False)],
)
def test_a_family_that_no_entry_was_written_for(pairs, noticed):
    entries = [
        ev.ChangeoverEntry(from_family=a, to_family=b, duration=HOUR) for a, b in map(str.split, pairs)
    ]
    shop = ev.Changeovers(id="t", entries=entries), ev.Machine(id="M", changeovers="t")
    mango = order("A", step("10", family="mango"))
    assert kinds(*shop, mango) == [("unknown_family", "mango")] * noticed
    assert kinds(*shop, mango, order("A", state="cancelled")) == []
