"""Reports come late, twice and in parts. Whatever the fold infers from one, a contrary one outranks."""

from dataclasses import replace

import pytest

from reschedd.plant import events as ev
from reschedd.plant.changeovers import MachineSetup, lookup_of
from tests.support.facts import HOUR, at, h, lot, order, plant_of, report, state_of, step, stock

THREE = order("A", step("10", needs=1), step("20", needs=1), step("30"), quantity=100)
STOCK = at(0, lot("L", 1000))


def after(*reports, definition=THREE):
    """Each report is (hour, operation, state), and then perhaps the good units and the scrap."""
    counts = ("completed_quantity", "scrap_quantity")
    events = [
        at(hour, report("A", name, state, **dict(zip(counts, numbers, strict=False))))
        for hour, name, state, *numbers in reports
    ]
    return plant_of(STOCK, at(0, definition), *events)


def unfinished(plant):
    known = plant.orders.get("A")
    steps = known.routes[0].predecessors if known else ()
    return [name for name in steps if name not in known.progress or known.progress[name].end is None]


def doubts(plant):
    return sorted((doubt.operation, doubt.kind) for doubt in plant.doubts)


@pytest.mark.parametrize(
    ("reports", "left", "doubted"),
    [
        ([(2, "30", "finished")], [], []),
        ([(1, "10", "started"), (2, "30", "finished")], [], [("10", "never_closed")]),
        ([(1, "10", "paused"), (2, "30", "finished", 90, 10)], [], [("10", "never_closed")]),
        # A report of its own that is later than the finish.
        ([(2, "20", "finished"), (3, "10", "started")], ["10", "30"], [("10", "still_work")]),
        ([(2, "20", "finished"), (3, "10", "not_started")], ["10", "30"], [("10", "still_work")]),
        ([(1, "10", "not_started"), (2, "20", "finished")], ["30"], []),
        ([(2, "20", "finished"), (3, "10", "started"), (4, "30", "finished")], [], [("10", "never_closed")]),
        # A finish of some of the units.
        (
            [(1, "10", "started"), (2, "20", "finished", 5)],
            ["10", "30"],
            [("10", "still_work"), ("20", "too_few")],
        ),
        ([(2, "20", "finished", 5)], ["30"], [("10", "passed_by_a_part"), ("20", "too_few")]),
        (
            [(1, "10", "started"), (2, "30", "finished", 5)],
            ["10"],
            [("10", "still_work"), ("20", "passed_by_a_part"), ("30", "too_few")],
        ),
        (
            [(1, "10", "started"), (2, "20", "finished", 5), (3, "20", "finished", 100)],
            ["30"],
            [("10", "never_closed")],
        ),
        # The order has only 60 once 40 are lost, and a count of 0 from the set-up is no count of the finish.
        (
            [(1, "10", "finished", 60, 40), (2, "20", "started"), (3, "30", "finished", 60)],
            [],
            [("20", "never_closed")],
        ),
        (
            [(1, "10", "started"), (2, "20", "started", 0), (3, "20", "finished")],
            ["30"],
            [("10", "never_closed")],
        ),
        # Rework undoes what a finish implied, unless that counted every unit.
        ([(2, "20", "finished"), (3, "20", "started")], ["10", "20", "30"], []),
        ([(2, "20", "finished", 100), (3, "20", "started")], ["20", "30"], []),
        ([(2, "30", "finished", 100), (3, "30", "not_started")], ["10", "20", "30"], []),
    ],
)
def test_what_a_finish_implies(reports, left, doubted):
    plant = after(*reports)
    assert (unfinished(plant), doubts(plant)) == (left, doubted)


def test_a_finish_beats_a_pause_of_the_same_time_with_its_count():
    known = after((1, "10", "finished", 100), (1, "10", "paused", 70)).orders["A"].progress["10"]
    assert (known.state, known.completed) == ("finished", 100)


def test_a_step_put_in_front_of_a_finished_one_is_work_also_when_the_finish_is_sent_again():
    longer = replace(THREE, operations=(step("5", needs=1), *THREE.operations))
    finishes = [at(hour, report("A", "20", "finished")) for hour in (1, 3)]
    plant = plant_of(STOCK, at(0, THREE), at(2, longer), *finishes)
    assert (unfinished(plant), doubts(plant), stock(plant)) == (
        ["5", "30"],
        [("5", "still_work")],
        {"L": 800},
    )


def test_taking_back_returns_the_draws_and_the_machines_family_and_starts_afresh():
    red = order("A", step("10", needs=1), step("20", needs=2, family="red"), quantity=100)
    booked = [(1, "20", "finished", 100, 3)]
    assert (stock(after(*booked, definition=red)), after(*booked, definition=red).setup("M").family) == (
        {"L": 700},
        "red",
    )
    undone = after(*booked, (2, "20", "not_started"), definition=red)
    assert (stock(undone), undone.setup("M").family, undone.orders["A"].progress) == ({"L": 1000}, None, {})
    again = (
        after(*booked, (2, "20", "not_started"), (3, "20", "started"), definition=red).orders["A"].progress
    )
    assert (list(again), again["20"].start, again["20"].completed, again["20"].scrap) == (
        ["20"],
        h(3),
        None,
        0,
    )


def test_what_was_taken_back_stays_so_under_a_counter_that_never_stops():
    events = [at(0, THREE), at(0.5, report("A", "10", "finished")), at(1, report("A", "10", "not_started"))]
    events += [
        at(2 + n / 100, report("A", "10", "started", completed_quantity=min(n, 7))) for n in range(500)
    ]
    known = state_of(*events).snapshot().orders["A"].progress["10"]
    assert (known.start, known.risen_at, known.counted_at) == (h(2), h(2.07), h(6.99))


@pytest.mark.parametrize(
    ("good", "scrap", "reaching"),
    [(60, 40, 60), (100, 40, 100), (90, 40, 90), (60, 0, 100), (50, 10, 90), (0, 100, 0)],
)
def test_later_steps_get_the_quantity_less_the_scrap_that_was_not_made_again(good, scrap, reaching):
    plant = after((1, "10", "finished", good, scrap), (2, "20", "started"))
    known = plant.orders["A"]
    assert [known.quantity_of(name) for name in ("10", "20", "30")] == [100, reaching, reaching]
    assert (known.shortfall, stock(plant)) == (100 - reaching, {"L": 900 - reaching})


def test_losses_add_up_along_a_routing_and_the_worst_branch_decides_an_assembly():
    assert after((1, "10", "finished", 90, 10), (2, "20", "finished", 85, 5)).orders["A"].shortfall == 15
    assert after((1, "10", "started", 50, 10)).orders["A"].shortfall == 0
    joined = order("A", step("x"), step("y"), step("join", after=["x", "y"]), quantity=100)
    known = after((1, "x", "finished", 90, 10), (2, "y", "finished", 95, 5), definition=joined).orders["A"]
    assert (known.quantity_of("y"), known.quantity_of("join")) == (100, 90)


def test_a_raise_draws_the_difference_once_and_only_for_steps_that_will_make_it():
    begun = [STOCK, at(0, THREE), at(1, report("A", "10", "finished")), at(2, report("A", "20", "started"))]
    changes = [at(3 + turn, replace(THREE, quantity=units)) for turn, units in enumerate([150, 120, 150])]
    plant = plant_of(*begun, *changes)
    assert (stock(plant), doubts(plant)) == ({"L": 1000 - 100 - 150}, [("10", "too_few")])
    assert stock(plant_of(*begun, *changes, at(7, report("A", "10", "started")))) == {"L": 1000 - 150 - 150}
    assert stock(plant_of(*begun, at(2.5, ev.StockCount(lot="L", quantity=70)), *changes)) == {"L": 70 - 50}


def test_a_raise_draws_although_retention_has_settled_the_start():
    short = at(-1, ev.SettingsChange(retention=10 * HOUR))
    state = state_of(short, STOCK, at(0, THREE), at(1, report("A", "10", "started")))
    for hour, units in ((50, 100), (60, 130), (200, 130)):
        state.apply(at(hour, replace(THREE, quantity=units)))
        assert stock(state.snapshot()) == {"L": 1000 - units}


def ran(*steps):
    orders = [at(0, order(f"O{turn}", step("10", **fields))) for turn, fields in enumerate(steps)]
    return [*orders, *(at(1 + turn, report(f"O{turn}", "10", "finished")) for turn in range(len(steps)))]


@pytest.mark.parametrize(("to", "family"), [("plain", "nut"), ("*", "mango")])
def test_a_machine_keeps_what_a_step_does_not_set_also_past_retention(to, family):
    table = ev.Changeovers(id="t", entries=[ev.ChangeoverEntry(from_family="nut", to_family=to)])
    events = ran(
        {"family": "nut", "attributes": {"a": "1", "b": "1"}},
        {"family": "mango", "attributes": {"b": "2"}},
        {},
    )
    events += [at(0, table), at(0, ev.Machine(id="M", changeovers="t"))]
    expected = MachineSetup(family, (("a", "1"), ("b", "2")))
    assert plant_of(*events).setup("M") == expected
    assert state_of(*events, at(5_000, ev.Resource(id="R"))).snapshot().setup("M") == expected


def test_a_finish_on_another_machine_sets_that_one_up_too():
    events = [
        at(0, order("A", step("10", "M1", "M2", family="nut"))),
        at(1, report("A", "10", "paused", machine="M1")),
    ]
    plant = plant_of(*events, at(2, report("A", "10", "finished", machine="M2")))
    assert (plant.setup("M1").family, plant.setup("M2").family) == ("nut", "nut")


@pytest.mark.parametrize(
    ("combine", "family", "colour", "width", "seconds"),
    [
        ("sum", "a", "red", "1", 0),
        ("sum", "a", "blue", "2", 30 + 20),
        ("longest", "a", "blue", "2", 30),
        ("sum", "a", "white", "1", 90),  # `from` named outranks `to` named
        ("sum", "b", "white", "2", 5),  # the listed pair outranks the rules
        ("sum", "c", "red", "2", 40),  # an entry with * counts where it is the longer
        ("sum", "c", "blue", "2", 50),
    ],
)
def test_the_closest_entry_or_rule_counts(combine, family, colour, width, seconds):
    entries = [
        ev.ChangeoverEntry(from_family="a", to_family=to, duration=time) for to, time in (("b", 5), ("*", 40))
    ]
    colours = [("red", "blue", 30), ("red", "*", 90), ("*", "white", 70), ("*", "*", 10)]
    rules = [
        ev.ChangeoverRule(attribute="colour", from_value=a, to_value=b, duration=time)
        for a, b, time in colours
    ]
    rules.append(ev.ChangeoverRule(attribute="width", duration=20))
    table = lookup_of(ev.Changeovers(id="t", entries=entries, rules=rules, combine=combine))
    following = step("10", family=family, attributes={"colour": colour, "width": width})
    assert table.between(MachineSetup("a", (("colour", "red"), ("width", "1"))), following)[0] == seconds


@pytest.mark.parametrize(
    ("hold", "state", "holding"),
    [
        ("starts", "not_started", ("10",)),
        ("starts", "paused", ()),
        ("ends", "started", ("10",)),
        ("ends", "finished", ()),
    ],
)
def test_a_finished_step_holds_its_machine_until_the_next_takes_over(hold, state, holding):
    tank = order("A", step("10", holds_machine=f"until_next_{hold}"), step("20"), step("30"))
    assert after((1, "10", "finished"), (2, "20", state), definition=tank).orders["A"].holding == holding
