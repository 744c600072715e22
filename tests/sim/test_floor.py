"""The floor is held to the plant's rules by its own reports."""

from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise
from statistics import fmean

import pytest

from reschedd.plant.calendars import machine_windows, open_seconds
from reschedd.plant.events import NANOS, MachineStatus, MaterialArrival, OperationProgress, Order
from reschedd.plant.state import fold
from reschedd.sim.dispatching import ApparentTardinessCost
from reschedd.sim.factory import make_factory
from reschedd.sim.floor import Floor
from reschedd.sim.outside import Upsets
from reschedd.sim.tally import Tally
from reschedd.sim.work import make_tasks

DAY = 86_400
CALM = Upsets(noise=0, slip_share=0, hours_between_failures=1e4)
WILD = Upsets(rush_share=0.2, slip_share=0.5, hours_between_failures=30)


@cache
def week(upsets, by_rule=True):
    factory = make_factory(40, 3, operators=True)
    floor = Floor(factory, 3, upsets, ApparentTardinessCost(factory.office()) if by_rule else None)
    return factory, floor, floor.advance(factory.start + 7 * DAY)


def events_of(happenings, *kinds):
    return [
        (each.event.time // NANOS, each.event.payload)
        for each in happenings
        if isinstance(each.event.payload, kinds)
    ]


def operation_of(factory, floor, report):
    order = floor.tally.orders[report.order]
    return order, next(
        each for each in factory.products[order.product].operations if each.id == report.operation
    )


@pytest.mark.parametrize("orders", [1, 200, 900])
def test_a_factory_has_about_five_operations_an_order_and_the_material_for_them(orders):
    factory = make_factory(orders)
    plant, balance = fold(factory.events()), Counter()
    assert len(plant.orders) == orders
    assert 4 <= fmean(len(order.routes[0].operations) for order in plant.orders.values()) <= 6
    for order in plant.orders.values():
        (need,) = order.routes[0].operations[0].materials
        balance[need.material] -= need.total(order.order.quantity)
    for lot in factory.lots:
        balance[lot.material] += lot.quantity
    assert set(balance.values()) == {0}


def test_the_seed_gives_the_factory():
    assert make_factory(20, 1) == make_factory(20, 1) != make_factory(20, 2)


def test_disturbances_do_not_depend_on_what_the_floor_does():
    busy, idle = (
        events_of(week(WILD, by_rule)[2], Order, MaterialArrival, MachineStatus) for by_rule in (True, False)
    )
    assert busy == idle
    stories = " ".join(each.narration or "" for each in week(WILD)[2])
    assert all(words in stories for words in ("Rush order", "slips from", "is down with", "is running again"))


def test_the_floor_never_starts_what_it_cannot():
    factory, floor, happenings = week(WILD)
    running, down, crew, begun, rested = {}, set(), Counter(), set(), {}
    stock = Counter({lot.material: lot.quantity for lot in factory.lots if lot.state == "arrived"})
    for time, fact in events_of(happenings, MachineStatus, MaterialArrival, OperationProgress):
        if isinstance(fact, MachineStatus):
            down ^= {fact.machine}
            continue
        if isinstance(fact, MaterialArrival):
            stock[fact.material] += fact.quantity if fact.state == "arrived" else 0
            continue
        order, operation = operation_of(factory, floor, fact)
        work, uses = (order.id, operation.id), Counter(use.resource for use in operation.resources)
        if fact.state != "started":
            assert running.pop(fact.machine) == work
            crew -= uses
            rested[order.id] = time + operation.wait * (fact.state == "finished")
            continue
        assert fact.machine not in {*running, *down}
        assert order.id not in {name for name, _ in running.values()}
        assert time >= rested.get(order.id, order.release)
        running[fact.machine], crew = work, crew + uses
        assert all(units <= factory.resources[name].capacity for name, units in crew.items())
        for need in () if work in begun else operation.materials:
            stock[need.material] -= need.total(order.quantity)
            assert stock[need.material] >= 0
        begun.add(work)
    assert len(begun) > 100


def test_without_noise_runs_and_changeovers_take_their_working_time():
    factory, floor, happenings = week(CALM)
    plant, reports, changeovers = fold(factory.events()), defaultdict(list), 0
    for time, report in events_of(happenings, OperationProgress):
        reports[report.machine].append((time, report))
    for name, own in reports.items():
        machine, windows = (
            factory.machines[name],
            machine_windows(plant, name, factory.start, floor.now, floor.now),
        )
        entries = factory.changeovers[machine.changeovers].entries if machine.changeovers else ()
        table = {(entry.from_family, entry.to_family): entry.duration for entry in entries}
        for (start, first), (end, second) in pairwise(own):
            (order, before), (_, after) = (operation_of(factory, floor, each) for each in (first, second))
            if first.state == "finished":
                changeovers += (needed := table.get((before.family, after.family), 0))
                assert open_seconds(windows, start, end) >= needed
            elif not before.resources:
                option = next(each for each in before.options if each.machine in (None, name))
                assert open_seconds(windows, start, end) == option.work(order.quantity)
    assert floor.tally.changeover >= changeovers > 0


def test_the_fold_closes_the_orders_that_the_floor_finished():
    factory, floor, happenings = week(WILD)
    plant = fold([*factory.events(), *(each.event for each in happenings)])
    assert {name: closed.ready for name, closed in plant.closed.items()} == floor.tally.ends != {}


def test_noise_averages_out():
    factory = make_factory(400)
    centers = defaultdict(list)
    tasks = [make_tasks(order, factory.products[order.product], centers, 1, 0.3) for order in factory.orders]
    assert fmean(task.luck for each in tasks for task in each) == pytest.approx(
        1, abs=0.02
    )  # 3 standard errors


def test_an_unfinished_order_counts_as_late_as_it_is_so_far():
    dues = {"early": 7_200, "late": 3_600, "open": 3_600, "not due": 99_000}
    orders = {name: Order(id=name, product="P", due=due, weight=2) for name, due in dues.items()}
    tally = Tally(orders, ends={"early": 3_600, "late": 7_200})
    assert (tally.tardiness(14_400), tally.late_orders(14_400)) == (2 * 1 + 2 * 3, 2)


@pytest.mark.parametrize(
    "field", ["noise", "rush_share", "slip_share", "hours_between_failures", "hours_to_repair"]
)
@pytest.mark.parametrize("value", [-1, float("nan"), 1e9])
def test_upsets_out_of_range_are_refused(field, value):
    with pytest.raises(ValueError, match=f"^{field} must be from .* got"):
        Upsets(**{field: value})
