"""The dairy and the furniture works keep their rules, as judged from their own reports."""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

import pytest

from reschedd.plant import calendars
from reschedd.plant.changeovers import ChangeoverLookup, MachineSetup
from reschedd.plant.events import NANOS, Operation, OperationProgress, Order
from reschedd.plant.state import fold
from reschedd.sim.dispatching import ApparentTardinessCost
from reschedd.sim.factory import make_factory
from reschedd.sim.floor import Floor
from reschedd.sim.outside import Upsets

DAY = 86_400


class Stint(NamedTuple):
    start: int
    end: int
    machine: str
    order: Order
    operation: Operation
    people: tuple[str, ...]
    finishes: bool


@cache
def week(kind):
    factory = make_factory(30, 2, kind=kind, load=0.7)
    upsets = Upsets(hours_between_failures=60, hours_between_absences=40)
    floor = Floor(factory, 2, upsets, ApparentTardinessCost(factory.office()))
    events = [each.event for each in floor.advance(factory.start + 8 * DAY)]
    started, stints = {}, []
    for event in events:
        if isinstance(report := event.payload, OperationProgress):
            key, time, order = (
                (report.order, report.operation),
                event.time // NANOS,
                floor.tally.orders[report.order],
            )
            if report.state == "started":
                started[key] = time
                continue
            [step] = (
                each for each in factory.products[order.product].operations if each.id == report.operation
            )
            ended = report.state == "finished"
            stints.append(Stint(started.pop(key), time, report.machine, order, step, report.resources, ended))
    return floor, fold([*factory.events(), *events]), sorted(stints, key=lambda each: each[:2])


def by_machine(stints):
    found = defaultdict(list)
    for stint in stints:
        found[stint.machine].append(stint)
    return found


def of_step(stints, order, name):
    return [each for each in stints if each.order is order and each.operation.id == name]


def test_a_tank_takes_nothing_until_it_is_emptied_and_long_waits_are_counted():
    floor, _, stints = week("food")
    held = 0
    for machine, own in by_machine(stints).items():
        for before, after in pairwise(own):
            if machine.startswith(("tank", "silo")):
                assert after.start >= of_step(stints, before.order, "fill")[-1].end
                held += 1
    assert held > 30
    fills = [
        (each, of_step(stints, each.order, "fill"))
        for each in stints
        if each.operation.id in ("ripen", "chill")
    ]
    assert (
        floor.tally.long_waits >= sum(fill[0].start > each.end + 8 * 3600 for each, fill in fills if fill) > 0
    )


def test_the_booths_change_colour_for_as_long_as_the_rules_say():
    floor, plant, stints = week("furniture")
    table, needed = ChangeoverLookup(plant.changeovers["colours"]), 0
    for own in (own for machine, own in by_machine(stints).items() if machine.startswith("booth")):
        for before, after in pairwise(own):
            seconds, _ = table.between(MachineSetup(None, before.operation.attributes), after.operation)
            assert after.start - before.end >= seconds
            needed += seconds
    assert floor.tally.changeover >= needed > 0


def test_one_skid_washes_one_machine_at_a_time():
    factory = make_factory(30, 2, kind="food")
    floor, most = Floor(factory, 2, None, ApparentTardinessCost(factory.office())), 0
    while floor.now < factory.start + DAY // 2:
        floor.advance(floor.next_time())
        most = max(most, sum(job.changing for station in floor.stations.values() for job in station.jobs))
    assert most == 1


@pytest.mark.parametrize("kind", ["food", "furniture"])
def test_never_more_people_work_than_are_there(kind):
    floor, plant, stints = week(kind)
    at_work = defaultdict(list)
    for stint in stints:
        for use in stint.operation.resources:
            [name] = stint.people or [use.resource]
            assert use.resource or use.skill in plant.resources[name].skills
            shifts = (level.calendar for level in plant.resources[name].all_levels)
            there = calendars.merge(
                w for each in shifts for w in calendars.named_windows(plant, each, *stint[:2])
            )
            hours = calendars.named_windows(plant, plant.machines[stint.machine].calendar, *stint[:2])
            at_work[name] += [(*window, use.units) for window in calendars.intersect(there, hours)]
    assert at_work
    for name, windows in at_work.items():
        levels = calendars.resource_levels(plant, name, stints[0].start, floor.now, floor.now)
        for time in {edge for each in (*windows, *levels) for edge in each[:2]}:
            units = [sum(each[2] for each in some if each[0] <= time < each[1]) for some in (windows, levels)]
            assert units[0] <= units[1], (name, time)


def test_only_loads_and_unlimited_machines_run_several_at_once():
    _, plant, stints = week("furniture")
    shared = Counter()
    for machine, own in by_machine(stints).items():
        for first, second in combinations(own, 2):
            if second.start < first.end:
                shared[machine] += 1
                if not plant.machines[machine].unlimited:
                    assert first[:2] == second[:2]
                    assert sum(each.order.quantity for each in own if each[:2] == first[:2]) <= 100
    assert shared.keys() == {"press-1", "benches", "upholsterer"}


def test_a_transfer_batch_lets_the_next_step_start_early_but_not_end_first():
    _, _, stints = week("furniture")
    pairs = [
        (each, of_step(stints, each.order, "pack")) for each in stints if each.operation.id == "assemble"
    ]
    ends = [(first, packs) for first, packs in pairs if first.finishes and packs and packs[-1].finishes]
    assert all(packs[-1].end > first.end for first, packs in ends)
    assert any(packs[0].start < first.end for first, packs in ends)


def test_the_fold_knows_the_stock_of_parts_that_the_floor_has():
    floor, plant, _ = week("furniture")
    known = {name: sum(lot.quantity for lot in plant.lots.get(name, ())) for name in plant.products}
    assert known == {name: floor.store.level(name, floor.now + DAY) for name in plant.products}
    assert any(known.values())
