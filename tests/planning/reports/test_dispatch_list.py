import pytest

from reschedd.planning.plan import AssignedResource, Draw, Hold
from reschedd.planning.reports.dispatch_list import UnknownPlaceError, dispatch_list
from reschedd.plant.events import Absence, Machine, MachineState, MachineStatus, Operation, Option, Resource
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
    assert queue("M2").next[0].waiting_for == ("operation 10 on M1", "machine M2, which is down")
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
        ({"resource": "Ann"}, "plant p1 has no resource Ann"),
    ],
)
def test_an_unknown_place_is_an_error(place, message):
    with pytest.raises(UnknownPlaceError, match=f"^{message}$"):
        dispatch_list(PLANT, PLAN, **place)


def jobs(facts, *slots, now=None, **fields):
    """All jobs of a plan, by "order/operation"."""
    plant = plant_of(*facts)
    queues = dispatch_list(plant, plan_of(plant, *slots, **fields), now=now).machines
    listed = [job for each in queues for job in (*each.running, *each.next)]
    return {f"{job.planned.order}/{job.planned.operation}": job for job in listed}


def test_what_is_over_since_the_plan_was_made_is_not_waited_for():
    assert queue("M3", now=at(9.5)).next[0].ready
    assert "release at 09:00" not in queue("M1", now=at(9)).next[1].waiting_for


def test_begun_work_on_a_machine_that_is_down_is_stopped():
    down = (8, MachineStatus(machine="M1", state=MachineState.DOWN))
    job = jobs([*FACTS, down], PLAN.operations[0])["A/10"]
    assert (job.stopped, job.ready) == (True, False)
    assert not queue("M1").running[0].stopped


def test_a_longest_wait_holds_one_job_back_and_hurries_the_next():
    dough = order("A", step("10", "M1", 2, max_wait=3600), step("20", "M2", 1))
    listed = jobs([dough], slot("A/10", "M1", 11, 13), slot("A/20", "M2", 14, 15))
    assert listed["A/10"].waiting_for == ("11:00, or it would stand too long before operation 20",)
    assert listed["A/20"].notes == ("must start by 14:00, after operation 10",)


def test_a_load_waits_for_all_its_members():
    orders = order("A", step("10", "M1", 2)), order("B", step("10", "M1", 2), release=at(9))
    job = jobs(orders, slot("A/10", "M1", 9, 11, load="1"), slot("B/10", "M1", 9, 11, load="1"))["A/10"]
    assert (job.waiting_for, job.notes) == (("the rest of its load (B)",), ("in one load with B",))


def test_a_held_machine():
    planned, holds = slot("A/10", "M1", 9, 11, held_until=at(16)), (Hold("M1", "B", "10", at(7), at(9)),)
    job = jobs([order("A", step("10", "M1", 2))], planned, holds=holds)["A/10"]
    assert (job.waiting_for, job.notes) == (("B to leave M1",), ("holds M1 until 16:00",))


@pytest.mark.parametrize(("made", "awaited"), [(9, ("the first 10 from operation 10 on M1",)), (10, ())])
def test_a_job_is_ready_with_the_first_transfer_batch(made, awaited):
    giver = Operation(id="10", options=(Option(machine="M1", rate=10),), transfer_batch=10)
    taker = Operation(id="20", options=(Option(machine="M2", rate=10),))
    facts = [order("A", giver, taker, quantity=40), report(7, "A/10", "started", completed_quantity=made)]
    listed = jobs(facts, slot("A/10", "M1", 7, 11, running=True), slot("A/20", "M2", 8.1, 12.1))
    assert (listed["A/10"].notes, listed["A/20"].waiting_for) == (("passes on batches of 10",), awaited)


def test_a_job_names_the_maker_of_its_parts():
    planned = slot("A/10", "M1", 9, 11, draws=(Draw("wheels", "WO-12/10", 4, "WO-12", "10"),))
    assert jobs([order("A", step("10", "M1", 2))], planned)["A/10"].waiting_for == ("wheels from WO-12",)


def test_a_resource_lists_its_runs_and_changeovers_on_all_machines():
    ann, bob = (AssignedResource("Ann"),), (AssignedResource("Bob"),)
    orders = [order(name, step("10", "M1 M2", 1)) for name in "ABCD"]
    away = Absence(id="ill", resource="Ann", start=at(7), end=at(9))
    plant = plant_of(Resource(id="Ann"), Resource(id="Bob"), away, *orders)
    plan = plan_of(
        plant,
        slot("A/10", "M1", 8, 9, resources=bob),
        slot("B/10", "M2", 10, 11, changeover=1, crew=ann, resources=bob),
        slot("C/10", "M1", 11, 12, changeover=1, crew=ann, resources=ann),
        slot("D/10", "M2", 12, 13, resources=ann),
    )
    listing = dispatch_list(plant, plan, resource="Ann", limit=2)
    (hers,) = listing.resources
    assert (listing.machines, hers.absent, hers.back_at, hers.more) == ((), True, at(9), 1)
    assert [(job.planned.order, job.changeover_only) for job in hers.next] == [("B", True), ("C", False)]
    assert hers.next[0].notes == ("changeover by Ann", "with Bob")
    assert hers.next[0].waiting_for == ("Ann, absent until 09:00",)
    (there,) = dispatch_list(plant, plan, resource="Ann", machine="M2", now=at(9)).resources
    assert ([job.planned.order for job in there.next], there.absent) == (["B", "D"], False)
