import pytest

from reschedd.planning.plan import Draw
from reschedd.planning.reports.dispatch_list import UnknownPlaceError, dispatch_list
from reschedd.plant.events import Machine, MachineState, MachineStatus
from tests.support.tiny import at, lot, order, plan_of, plant_of, report, slot, step

FACTS = [
    Machine(id="M1", shop="north"),
    Machine(id="M2", shop="south"),
    Machine(id="M3", shop="north"),
    lot("L1", 5),
    lot("L2", 5, 10),
    order("A", step("10", "M1", 2), step("20", "M2", 1), quantity=40, due=at(12)),
    order("B", step("10", "M1", 1), due=at(10)),
    order("C", step("10", "M1", 1, needs={"steel": 12}), release=at(9), after=("B",)),
    order("D", step("10", "M3", 1, wait=7200), step("20", "M3", 1)),
    report(7, "A/10", "started"),
    report(8, "A/10", "started", completed_quantity=20),
    report(7.5, "D/10", "finished"),
    (7, MachineStatus(machine="M2", state=MachineState.DOWN)),
]
PLANT = plant_of(*FACTS)
PLAN = plan_of(
    PLANT,
    slot("A/10", "M1", 7, 9, hours=1, running=True),
    slot("A/20", "M2", 12, 13),
    slot("B/10", "M1", 9, 10),
    slot("C/10", "M1", 10, 11, draws=(Draw("steel", "L1", 5), Draw("steel", "L2", 5), Draw("steel", "", 2))),
    slot("D/20", "M3", 9.5, 10.5),
)


def queue(machine, **options):
    (only,) = dispatch_list(PLANT, PLAN, machine=machine, **options).machines
    return only


def test_a_machine_lists_what_runs_and_then_what_comes():
    (run,), coming = queue("M1").running, queue("M1").next
    assert (run.planned.order, run.quantity, run.completed_quantity, run.late) == ("A", 40, 20, True)
    assert [(job.planned.order, job.ready, job.late) for job in coming] == [
        ("B", True, False),
        ("C", False, False),
    ]


def test_a_job_says_what_it_waits_for():
    assert queue("M1").next[1].waiting_for == (
        "release at 09:00",
        "order B",
        "lot L2 of steel",
        "steel, still to be bought",
    )
    assert queue("M2").next[0].waiting_for == ("operation 10 on M1",)
    assert queue("M3").next[0].waiting_for == ("operation 10 to rest until 09:30",)


def test_the_limit_leaves_running_work_in_and_counts_the_rest():
    short = queue("M1", limit=1)
    assert (len(short.running), len(short.next), short.more) == (1, 1, 1)


def test_a_machine_that_is_down_gives_the_return_that_the_plan_assumes():
    assert [(queue(name).down, queue(name).back_at) for name in ("M1", "M2")] == [
        (False, None),
        (True, at(12)),
    ]


@pytest.mark.parametrize(("shop", "machines"), [("north", ["M1", "M3"]), ("", ["M1", "M3", "M2"])])
def test_machines_are_listed_shop_by_shop(shop, machines):
    assert [each.machine for each in dispatch_list(PLANT, PLAN, shop=shop).machines] == machines


def test_a_removed_machine_is_listed_while_something_runs_on_it():
    plant = plant_of(*FACTS, *((8, Machine(id=name, removed=True)) for name in ("M1", "M3")))
    plan = plan_of(plant, PLAN.operations[0])
    assert [each.machine for each in dispatch_list(plant, plan).machines] == ["M1", "M2"]


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ({"machine": "M9"}, "plant p1 has no machine M9"),
        ({"machine": "M1", "shop": "south"}, "plant p1 has no machine M1 in shop south"),
        ({"shop": "east"}, "plant p1 has no shop east; it has north and south"),
    ],
)
def test_an_unknown_place_is_an_error(place, message):
    with pytest.raises(UnknownPlaceError, match=f"^{message}$"):
        dispatch_list(PLANT, PLAN, **place)
