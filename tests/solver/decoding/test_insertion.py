"""The insertion decoder. `tests/scenarios` holds its plans against a model that goes minute by minute."""

from random import Random

import numpy as np
import pytest

from loadtests.cases.facts import NOW
from loadtests.judged import JudgedCase
from loadtests.rules.crews import staffed_works
from reschedd.planning.solving import problem_of
from reschedd.plant.state import fold
from reschedd.solver.decoding.decoder import choices_of, decode
from reschedd.solver.decoding.insertion.decoder import InsertionDecoder, new_directions
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.insertion.window import Window
from reschedd.solver.model.problem import assemble, routes_of
from reschedd.solver.model.tables import NEVER, UNMEETABLE, UNTIL_STARTS
from reschedd.solver.repair.repair import cold_schedule, repair
from tests.support.problems import FEATURES, job_shop, random_problem

# With units or several lots to choose from, filling gaps may start work sooner than appending can.
SHARED = sorted(FEATURES - {"backward", "tools", "crews", "expiry", "anchors"})
CASES = ("food:12:3", "kilns:16:3", "parts:16:3", "crews")


def made_up(name):
    return problem_of(fold(staffed_works(8, 3)) if name == "crews" else JudgedCase(name).plant, NOW)


@pytest.mark.parametrize("seed", range(30))
def test_both_decoders_time_the_rules_that_they_share_alike(seed):
    problem = random_problem(seed, {"due", *Random(seed).sample(SHARED, 1 + seed % len(SHARED))}, 8)
    appended = decode(problem, new_floor(problem), choices_of(cold_schedule(problem)))
    directions = new_directions(problem)
    directions["option"] = appended.slots["option"]
    inserted = InsertionDecoder(problem).decode(
        appended.sequence, directions, routes_of(problem, appended), passing=False
    )
    for field in ("changeover_start", "start", "end"):
        assert inserted.slots[field].tolist() == appended.slots[field].tolist()
    assert inserted.cost == pytest.approx(appended.cost)


def test_two_orders_trade_machines_at_one_instant():
    # Each holds its first machine until the other's is free, so both move on when the slower is done, at 5.
    problem = job_shop([[{0: 3}, {1: 2}], [{1: 5}, {0: 1}]])
    problem.links["hold"] = UNTIL_STARTS
    directions = new_directions(problem)
    directions["loose"] = True
    schedule = InsertionDecoder(problem).decode(np.array([0, 2, 1, 3]), directions, np.arange(2))
    assert schedule.slots["start"].tolist() == [0, 5, 0, 5]
    assert schedule.outcome.rows["held_until"].tolist() == [5, 7, 5, 6]


def test_steps_that_can_never_meet_are_left_out_and_the_rest_is_planned():
    # The third step may not wait after the first, yet 4 s of work lie between them.
    shop = job_shop([[{0: 3}, {1: 4}, {2: 1}], [{0: 2}]])
    links = np.concatenate([shop.links, shop.links[:1]], dtype=shop.links.dtype)
    links["after"][-1], links["limited"][-1] = 2, True
    tables = ("terms", "orders", "routes", "operations", "options", "machines")
    schedule = cold_schedule(assemble(links=links, **{name: getattr(shop, name) for name in tables}))
    assert schedule.slots["start"].tolist() == [NEVER, NEVER, NEVER, 0]
    assert schedule.slots["fault"][2] == UNMEETABLE


@pytest.mark.parametrize("name", CASES)
def test_a_repair_of_an_unchanged_problem_costs_no_more(name):
    problem = made_up(name)
    first = cold_schedule(problem)
    again = repair(problem, first.slots["start"].copy(), first.slots["option"].astype(np.int64))
    assert again.cost <= first.cost


@pytest.mark.parametrize("name", CASES)
def test_the_annealers_running_cost_is_that_of_a_full_decode(name):
    problem = made_up(name)
    start, window, costs = cold_schedule(problem), Window(problem, new_dice(1), 3600.0, 5.0), set()
    window.take(start, routes_of(problem, start))
    window.open(0, len(start.sequence), 0, 0.0)
    for _ in range(40):
        window.anneal(2.0, 5000)
        lists = window._lists
        full = InsertionDecoder(problem).decode(lists.current, lists.directions, lists.best_routes)
        assert full.cost == pytest.approx(tuple(lists.costs[:3]), abs=1e-6)
        costs.add(full.cost)
    assert len(costs) > 10, "the moves changed too little to prove anything"
    assert min(costs) < start.cost
