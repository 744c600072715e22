"""The disturbances of the load test are real ones, and its tables count as they say."""

from random import Random

import pytest

from loadtests.rescheduling import recovery
from loadtests.rescheduling.disturbances import DISTURBANCES, work_to_plan
from reschedd.planning.planner import Planner
from reschedd.planning.validation import validate
from reschedd.plant.events import NANOS, Event
from reschedd.plant.state import fold
from reschedd.sim.factory import make_factory


@pytest.mark.parametrize("name", DISTURBANCES)
def test_a_disturbance_spoils_the_plan(name):
    factory = make_factory(60)
    events, planner, now = factory.events(), Planner("p1"), factory.start + 3_600

    def plant_after(facts):
        events.extend(Event(id="e", plant="p1", time=time * NANOS, payload=each) for time, each in facts)
        return fold(events)

    plant = plant_after(work_to_plan(fold(events), planner.repair(fold(events), factory.start), now))
    plan = planner.repair(plant, now)
    assert validate(plant_after((now, each) for each in DISTURBANCES[name](plant, plan, Random(1))), plan)


def test_the_table_counts_ties_as_wins_and_compares_pair_by_pair():
    found = [
        recovery.RecoveryCase(
            name, 30, warm, 1.25 * warm, 2 * warm, cold_long=11, warm_flat=4 * warm, cold_flat=11
        )
        for name, warm in zip(DISTURBANCES, (10, 11, 12), strict=True)
    ]
    table = recovery.table(found, recovery.Budgets(5, 0.2, 2))
    assert "| all | 2 of 3 | 30.0 | 11.0 | 13.8 | 22.0 | 11.0 | 44.0 | 11.0 |" in table
    assert "against pheromone=0 throughout: 75.0% (75.0% to 75.0%)" in table
    assert "against the pheromone reset: 20.0%" in table
    assert "against cold 0.2 s: 50.0%" in table
