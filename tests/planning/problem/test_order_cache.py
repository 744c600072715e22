"""Tables that last from one repair to the next."""

from itertools import islice

import numpy as np
import pytest

from loadtests.latency.traffic import disturbances
from reschedd.planning.planner import Planner
from reschedd.planning.problem import order_cache
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.planning.rescheduling.first_schedule import Footing, draft
from reschedd.planning.result.to_plan import plan_of
from reschedd.plant.events import NANOS, Downtime, Event, Machine, MachineState, MachineStatus
from reschedd.plant.state import PlantState
from reschedd.sim.factory import START, make_factory
from tests.support.tiny import at, order, report, step


class Kept:
    """One state and one cache, so that what an event leaves alone stays the same object."""

    def __init__(self, *facts):
        self.state, self.count, self.cache = PlantState("p1"), 0, None
        self.draft(*facts)

    def draft(self, *facts, hour=8):
        for fact in facts:
            when, payload = fact if isinstance(fact, tuple) else (0, fact)
            self.count += 1
            self.state.apply(Event(id=f"e{self.count}", plant="p1", time=at(when) * NANOS, payload=payload))
        self.cache = self.cache or OrderCache(self.state.snapshot())
        self.last = draft(self.state.snapshot(), at(hour), Footing(self.cache, Baseline()))
        return self.last


@pytest.fixture
def kept():
    return Kept(Machine(id="M1"), *(order(name, step("10", "M1", 4), step("20", "M1", 1)) for name in "ABC"))


def test_a_machine_event_keeps_the_structure_and_a_report_compiles_one_order(kept, monkeypatch):
    compiled, compile_order, structure = [], order_cache.compile_order, kept.last.model.layout.structure
    monkeypatch.setattr(
        order_cache, "compile_order", lambda *given: compiled.append(given[2].id) or compile_order(*given)
    )
    assert (
        kept.draft((8, MachineStatus(machine="M1", state=MachineState.DOWN))).model.layout.structure
        is structure
    )
    assert kept.draft(report(8, "B/10", "started")).model.layout.structure is not structure
    assert compiled == ["B"]


def test_a_stop_that_is_reported_late_gives_paused_and_running_work_its_time_back(kept):
    def left(made):
        operations = plan_of(made.model, made.schedule).operations
        return [each.work / 3600 for each in sorted(operations) if each.paused or each.running]

    reports = report(4, "A/10", "started"), report(6, "A/10", "paused"), report(6, "B/10", "started")
    assert left(kept.draft(*reports)) == [2, 2]
    assert left(kept.draft(hour=9)) == [2, 1]
    assert left(kept.draft((9, Downtime(id="d", machine="M1", start=at(5), end=at(7))), hour=9)) == [3, 2]


def test_a_kept_cache_gives_the_same_plans_as_a_new_one():
    factory, state, planner = make_factory(30, 3, start=START), PlantState("p1"), Planner("p1")
    for event in factory.events():
        state.apply(event)
    plan, cache = planner.repair(state.snapshot(), START), OrderCache(state.snapshot())
    for number, event in enumerate(islice(disturbances(factory, plan, 1), 28)):
        state.apply(event)
        plant, now = state.snapshot(), START + 600 * number
        old, new = (draft(plant, now, Footing(each, Baseline(plan))) for each in (cache, OrderCache(plant)))
        assert np.array_equal(old.schedule.slots, new.schedule.slots)
        plan = plan_of(old.model, old.schedule)
        assert plan == plan_of(new.model, new.schedule)
