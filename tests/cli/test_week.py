"""The commands with which a planner sees the bottleneck, decides, and looks and reads back."""

from dataclasses import replace
from pathlib import Path

import pytest

from reschedd.plant.events import (
    Calendar,
    Machine,
    MachineHold,
    Operation,
    OperationProgress,
    Option,
    Order,
    Product,
    ProgressState,
    Resource,
    ResourceUse,
    Shift,
    Weekday,
)
from tests.support.commands import write_events
from tests.support.small_plant import HOUR, NOW, NOW_TEXT, event, hours_of, order, two_orders

EARLY = Calendar(id="early", shifts=(Shift(days=tuple(Weekday), start="06:00", end="10:00"),))


@pytest.fixture
def short_of_hours(service):
    """M1 works 4 h a day, so the last hour of B waits until tomorrow, and B is 20 h late."""
    return service.apply([*two_orders(), event(EARLY), event(Machine(id="M1", calendar="early"))])


def test_from_the_bottleneck_to_an_accepted_extra_shift(cli, service, short_of_hours):
    assert cli("load", "p1").rows[:-1] == [
        "Machine Work #, changeover + Work Changeover Open Load Mon 04 Tue 05",
        "M1 ############........ 5.0 h 0.0 h 8.0 h 62% 100% 25%",
        "",
        "What holds up 1 late order, 20.0 h in all:",
        "100% Machine M1 accounts for 20 h of lateness in 1 order, by queues.",
        "Remedy 1: M1 works an extra shift from 10:00 to 18:00",
        "To try one: reschedd what-if p1 --remedy 1",
        "",
    ]
    assert cli("load", "p1", "--by", "week", "--json").json["rows"][0]["total"]["open"] == f"{28 * HOUR}s"
    tried = cli("what-if", "p1", "--remedy", 1, "--save", "shift.json")
    assert tried.rows[1] == "B Tue 05 Jan 07:00 Mon 04 Jan 11:00 20 h earlier now on time"
    assert service.plan() == short_of_hours
    assert cli("accept", "shift.json", "--json").json["version"] == str(service.plan().version)
    assert hours_of(service.plan()) == {"A": (0, 2), "B": (2, 5)}
    assert "there is no remedy 1" in cli("what-if", "p1", "--remedy", 1).err


def test_a_pin_is_tried_and_kept(cli, service):
    service.apply(two_orders())
    assert cli("what-if", "p1", "--pin", "B/10", "--at", "2027-01-04 12:00", "--accept").status == 0
    assert [(each.order, each.pinned) for each in service.plan().operations] == [("A", False), ("B", True)]
    assert hours_of(service.plan())["B"] == (6, 9)
    assert "work in the plan, got 'B/99'" in cli("what-if", "p1", "--pin", "B/99", "--on", "M1").err


def test_no_order_that_becomes_late_is_cut_off(cli, service):
    orders = [order(f"O{n}", machine=f"M{n}", due=NOW + HOUR) for n in range(40)]
    service.apply([*(event(Machine(id=f"M{n}")) for n in range(40)), *orders])
    result = cli(
        "what-if", "p1", *(word for n in range(40) for word in ("--down", f"M{n}")), "--time-limit", 0
    )
    assert sum("now late by 4 h" in row for row in result.rows) == 40


def test_send_says_what_changed_nothing(cli, service):
    events = two_orders()
    service.apply([*events[:2], order("A", 9)])
    yesterday = write_events(Path("yesterday.jsonl"), events)
    again = cli("send", yesterday)
    assert again.rows[1] == "3 of them changed nothing: 2 already known, 1 older than what is known."
    assert "outranks it" in again.err
    sent = cli("send", yesterday, "--json").json["plants"]["p1"]
    assert sent["events"] == sent["redelivery"] + sent.get("outdated", 0) == 3


def test_a_sheet_sent_to_a_service_in_the_past_gets_a_hint(cli, service, monkeypatch):
    monkeypatch.setattr("reschedd.cli.commands.send.time.time", lambda: NOW + 24 * HOUR)
    Path("orders.csv").write_text("Order,Machine,Hours\nA,Saw,1\n")
    assert "give send the same --now" in cli("send", "orders.csv").err
    assert cli("send", "orders.csv", "--now", NOW_TEXT).status == 0


def test_an_export_gives_a_copy_and_the_same_plan_offline(cli, service, short_of_hours):
    live = service.apply([order("C", due=NOW + 3 * HOUR, weight=0.01)])
    cli("export", "p1", "--out", "p1.json", "--plan", "plan.json")
    again = cli("solve", "p1.json", "--from-plan", "plan.json", "--time-limit", 0, "--json").json
    assert again["orders"] == cli("plan", "p1", "--json").json["orders"]

    cli("export", "p1", "--out", "copy.jsonl", "--as", "copy")
    position = cli("send", "copy.jsonl", "--json").json["plants"]["copy"]["position"]
    assert len(service.plan("copy", position).operations) == len(live.operations)
    original, copy = (service.run(service.backend.scene(name)).plant for name in ("p1", "copy"))
    assert replace(copy, id="p1") == original
    assert "is for plant 'p1'" in cli("solve", "copy.jsonl", "--from-plan", "plan.json").err
    Path("cut.json").write_text('{"plant": "p1", "operations": [{"order": "A", "operation": "10"}]}')
    assert (
        "A/10 needs a changeoverStart"
        in cli("solve", "p1.json", "--from-plan", "cut.json", "--now", NOW_TEXT).err
    )


def test_removal(cli, service):
    shaft = Product(id="shaft", operations=order("any").payload.operations)
    service.apply([*two_orders(), event(shaft), event(Order(id="S", product="shaft"))])
    removed = cli("remove", "p1", "--product", "shaft")
    assert (removed.rows, [each.order for each in service.plan().unscheduled]) == (
        ["Removed product shaft from plant p1."],
        ["S"],
    )
    assert "has no product 'shaft'" in cli("remove", "p1", "--product", "shaft").err
    assert [cli("remove", "p1", *words).status for words in ([], ["--confirm", "p2"])] == [2, 2]
    assert list(service.plants()) == ["p1"]
    assert cli("remove", "p1", "--confirm", "p1").rows == ["Removed plant p1."]
    assert not service.plants()


def test_review(cli, service):
    service.apply(two_orders())
    done = OperationProgress(order="A", operation="10", state=ProgressState.FINISHED, actual_start=NOW - HOUR)
    service.apply([event(done)])
    assert cli("review", "p1").rows[-5:-1] == [
        "Plant p1, from Mon 28 Dec 06:00 to Mon 04 Jan 2027 06:00 UTC",
        "Starts kept within 30 min: 0 of 1 (0%)",
        "Orders finished on time: 1 of 1 (100%)",
        "Run times: 50% of the standard, in 1 run",
    ]
    assert cli("review", "p1", "--tolerance", 60, "--json").json["total"]["startsKept"] == 1
    assert "not after end" in cli("review", "p1", "--from", "2027-01-05").err


def test_a_plan_shows_holds_loads_and_people(cli, service):
    def step(name, machine, **fields):
        return Operation(id=name, options=(Option(machine=machine, duration=HOUR),), **fields)

    mix = step("10", "Tank", holds_machine=MachineHold.UNTIL_NEXT_ENDS)
    bake = step("20", "Oven", resources=(ResourceUse(skill="baking"),))
    facts = (Machine(id="Tank"), Machine(id="Oven", load_capacity=5), Resource(id="Ann", skills=("baking",)))
    service.apply(map(event, (*facts, Order(id="A", operations=(mix, bake)))))
    oven, tank = cli("plan", "p1").rows[1:3]
    assert "with Ann, in load " in oven
    assert tank.endswith("holds the machine until Mon 04 Jan 08:00")
    title, _, job, *_ = cli("dispatch", "p1", "--resource", "Ann").rows
    assert (title, job.split()[8:11]) == ("Ann", ["Oven", "A", "20"])
