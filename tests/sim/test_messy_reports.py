"""The floor reports as people do, and each plan is held against what is really so."""

from collections import Counter
from functools import cache

import pytest

from reschedd.planning.planner import Planner
from reschedd.planning.validation import validate
from reschedd.plant.events import NANOS, OperationProgress
from reschedd.plant.fold.implied import Behind
from reschedd.plant.state import PlantState
from reschedd.sim.dispatching import ApparentTardinessCost
from reschedd.sim.factory import make_factory
from reschedd.sim.floor import Floor
from reschedd.sim.outside import Upsets
from reschedd.sim.reporting import MESSY, FloorHabits

HOUR = 3_600
UPSETS = Upsets(hours_between_failures=40)


def faults(floor, plan):
    """Nobody can see through a wrong booking until it is taken back, so its order is left out until then."""
    misled = {task.order.id for task in floor.clerk.misbooked}
    planned = {(slot.order, slot.operation): slot for slot in plan.operations}
    accounted = {*planned, *((each.order, each.operation) for each in plan.unscheduled)}
    noticed = {notice.subject for notice in plan.notices}
    for key, task in floor.tasks.items():
        if task.order.id in misled:
            continue
        if key not in accounted and "/".join(key) not in noticed:
            yield f"{key} has vanished"
        if task.job is None:
            continue
        machine, slot = task.job.station.machine, planned.get(key)
        if slot is None or not slot.running or slot.machine != machine.id:
            yield f"{key} runs on {machine.id}, but the plan has {slot}"
        elif not machine.unlimited:
            others = (each for each in planned.values() if each.machine == machine.id and not each.running)
            yield from (f"{each} takes the machine of {slot}" for each in others if each.start < slot.end)


def observe(seed, *, by_rule, hours, kind="metal"):
    """Plans every 50 working minutes. Gives the floor, its reports and the kinds of notice."""
    factory = make_factory(12, seed, load=0.5, kind=kind)
    floor = Floor(factory, seed, UPSETS, ApparentTardinessCost(factory.office()) if by_rule else None, MESSY)
    state, planner, office = PlantState(factory.plant), Planner(factory.plant), factory.office()
    events, reports, noticed = factory.events(), [], set()
    while floor.now < factory.start + hours * HOUR:
        for event in events:
            state.apply(event)
        reports += [event for event in events if isinstance(event.payload, OperationProgress)]
        plan = planner.repair(state.snapshot(), floor.now)
        assert validate(state.snapshot(), plan) == []
        found = list(faults(floor, plan))
        assert not found, found[0]
        noticed |= {notice.kind for notice in plan.notices}
        if not by_rule:
            floor.follow(plan)
        events = [each.event for each in floor.advance(office.after(floor.now, 3_000))]
    return floor, reports, noticed


@cache
def run(seed, by_rule):
    return observe(seed, by_rule=by_rule, hours=64)


@pytest.mark.parametrize(("seed", "by_rule"), [(1, True), (2, True), (3, False)])
def test_no_work_vanishes_and_no_busy_machine_is_given_away(seed, by_rule):
    floor, _, _ = run(seed, by_rule)
    assert len(floor.tally.ends) > 10


@pytest.mark.parametrize("kind", ["food", "furniture"])
def test_nor_under_the_process_and_people_rules(kind):
    floor, _, _ = observe(1, by_rule=False, hours=32, kind=kind)
    assert len(floor.tally.ends) > 5


def test_every_habit_shows_in_those_runs():
    floors, reports, noticed = zip(run(1, True), run(2, True), run(3, False), strict=True)
    seen, last = Counter(), {}
    for number, own in enumerate(reports):
        for event in own:
            report = event.payload
            key = (number, report.order, report.operation)
            seen[last.get(key), report.state] += 1
            seen["zero"] += report.completed_quantity == 0
            seen["scrap"] += bool(report.scrap_quantity)
            last[key] = report.state
            assert event.time % (60 * NANOS) == 0
    forgotten = [
        key for key, state in last.items() if state == "started" and key[1:] not in floors[key[0]].tasks
    ]
    habits = [("finished", "started"), ("finished", "paused"), ("started", "not_started"), "zero", "scrap"]
    assert all(seen[habit] for habit in habits) and forgotten
    assert sum(floor.tally.overlaps for floor in floors) > 0.25 * seen[None, "started"]
    assert set().union(*noticed) >= {"out_of_sequence", "finished_short", "several_running"}


def test_work_would_vanish_if_every_finish_ended_the_steps_before_it(monkeypatch):
    monkeypatch.setattr(Behind, "ending", lambda self, **_: self.latest)
    with pytest.raises(AssertionError, match="but the plan has None"):
        observe(1, by_rule=True, hours=64)


def test_habits_out_of_range_are_refused():
    with pytest.raises(ValueError, match=r"^rework must be from 0 to 1, got 2$"):
        FloorHabits(rework=2)
