"""What must hold for any plant."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reschedd.planning.planner import Planner
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.validation import validate
from reschedd.plant.events import Objective, ProfitWeights
from tests.support.effort import examples
from tests.support.plans import searched
from tests.support.random_plants import RandomPlant
from tests.support.tiny import NOW, at, plant_of

seeds = given(st.integers(0, 2**32))


def places(plan):
    return {each[:2]: (each.machine, each.start, each.end) for each in plan.operations}


@seeds
@settings(max_examples=examples(40))
def test_every_plan_is_valid_at_the_first_attempt(seed):
    maker, planner, hour = RandomPlant(seed), Planner("p1"), NOW
    facts = maker.facts()
    for turn in range(6):
        plant = plant_of(*facts)
        assert validate(plant, planner.repair(plant, at(hour))) == []
        if turn % 3 == 0:
            assert validate(plant, searched(planner, 1, seed)) == []
        assert planner.fallbacks == 0, planner.last_rejection
        hour += maker.random.choice([0, 0.1, 1, 9])
        facts += [(hour, maker.mishap(hour)) for _ in range(2)]


@seeds
@settings(max_examples=examples(40))
def test_a_forward_repair_with_no_news_moves_nothing(seed):
    facts = RandomPlant(seed, mishaps=0).facts(objective=None, direction=None)
    plant, planner = plant_of(*facts), Planner("p1")
    planner.repair(plant, at(NOW))
    before = searched(planner, 1)
    after = planner.repair(plant, at(NOW))
    assert places(after) == places(before)
    assert (after.changes, after.kpis.stability) == ((), 0)


@seeds
@settings(max_examples=examples(40))
def test_no_new_order_moves_frozen_work(seed):
    maker, planner = RandomPlant(seed, mishaps=0), Planner("p1")
    facts = maker.facts(freeze=4 * 3600)
    planner.repair(plant_of(*facts), at(NOW))
    before = planner.repair(plant_of(*facts), at(NOW))
    frozen = {each[:2]: places(before)[each[:2]] for each in before.operations if each.frozen}
    rush = replace(maker.order(NOW), weight=1000, due=at(NOW), release=None)
    assert frozen.items() <= places(planner.repair(plant_of(*facts, rush), at(NOW))).items()
    assert frozen.items() <= places(searched(planner, 1)).items()


@seeds
@settings(max_examples=examples(40))
def test_what_the_search_saves_is_what_the_kpis_save(seed):
    maker, planner = RandomPlant(seed, mishaps=0), Planner("p1")
    # Storage of raw material is left out: the search prices it by its own choice of lots.
    profit = ProfitWeights(
        revenue=1, late_penalties=2, production=1, waste=3, finished_goods=2, period=50_000
    )
    objective = Objective(tardiness=1, earliness=2, makespan=3, changeover=4, stability=5, profit=profit)
    facts = maker.facts(freeze=0, objective=objective)
    planner.repair(plant_of(*facts), at(NOW))
    searched(planner, 1)
    first = planner.repair(plant_of(*facts, maker.order(NOW), maker.order(NOW)), at(NOW))
    search = planner.search()
    start = search.best
    for _ in range(2):
        search.step(0, 0.5)
    better = plan_of(planner._current().model, search.best)
    if not first.unscheduled:
        assert first.kpis.cost - better.kpis.cost == pytest.approx(
            sum(start.cost[1:]) - sum(search.best.cost[1:]), abs=1e-4
        )
