"""What must hold for a what-if, and for the reports that lead to one, on any plant."""

from hypothesis import given, settings
from hypothesis import strategies as st

from reschedd.planning.planner import Planner
from reschedd.planning.reports.load.report import LoadInterval
from reschedd.planning.reports.load.survey import load_report
from reschedd.planning.validation import validate
from reschedd.planning.whatif.trial import WhatIf
from reschedd.plant.events import Machine
from tests.support.effort import examples
from tests.support.random_plants import RandomPlant
from tests.support.tiny import NOW, at, plant_of


@given(st.integers(0, 2**32))
@settings(max_examples=examples(15))
def test_answers_are_valid_and_an_unused_machine_affects_nothing(seed):
    maker = RandomPlant(seed)
    facts, hour = maker.facts(), NOW + maker.random.choice([0, 0.1, 2])
    plant = plant_of(*facts)
    live = Planner("p1").repair(plant, at(NOW))

    def ask(*news):
        supposed = plant_of(*facts, *((hour, each) for each in news))
        trial = WhatIf(plant, live, supposed, at(hour))
        for _ in trial.steps(0.02):
            pass
        result = trial.result()
        assert validate(supposed, result.plan) == []
        return result

    idle = ask(Machine(id="0 unused"))
    assert (idle.affected, idle.plan.changes) == ((), ())
    mishap = maker.mishap(hour)
    assert ask(mishap).plan == ask(mishap).plan

    report = load_report(plant, live, LoadInterval.SHIFT)
    assert report.lateness == sum(max(0, each.lateness) for each in live.orders)
    for remedy in [remedy for each in report.bottlenecks for remedy in each.remedies][:3]:
        assert remedy.payloads
        ask(*remedy.payloads)
