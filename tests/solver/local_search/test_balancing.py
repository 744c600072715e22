"""The head start on one stage of parallel machines."""

from itertools import pairwise, permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadtests.papers.cases import NOW, chocolate_works, plant_of
from reschedd.planning.solving import problem_of, solve
from reschedd.plant.events import Machine, Operation, Option, Order, Pin
from reschedd.solver.budget import Iterations
from reschedd.solver.decoding.decoder import decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.balancing.head_start import Balancer, can_balance, new_queues
from reschedd.solver.local_search.balancing.queues import anneal_queues
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NONE
from reschedd.solver.repair.repair import cold_schedule
from tests.solver.aco.papers.small import shop
from tests.support.effort import examples


def balanced(problem):
    balancer, steps = Balancer(SearchContext(problem, cold_schedule(problem), {}, 0, 1, ()), 0), 0
    while not balancer.finished:
        balancer.step(steps / 20)
        steps += 1
    return balancer.best, steps


@given(st.integers(1, 5), st.integers(2, 30), st.integers(0, 2**32))
@settings(max_examples=examples(15))
def test_the_loads_that_the_moves_keep_are_what_the_decoder_finds(machines, orders, seed):
    facts = list(chocolate_works(machines, orders, seed))
    family = facts[1].entries[0].from_family
    only_one = Order(
        id="X",
        due=NOW + 864_000,
        operations=(Operation(id="1", family=family, options=(Option(machine="M0", duration=9),)),),
    )
    problem = problem_of(plant_of([*facts, only_one]), NOW)
    queues = new_queues(problem, cold_schedule(problem))
    anneal_queues(queues, new_dice(seed), 500.0, 2000)
    best = queues.best[queues.best != NONE]
    assert sorted(problem.options["operation"][best]) == list(range(orders + 1))
    assert decode(problem, new_floor(problem), best).cost.soft * 3600 == pytest.approx(queues.shortest[0])


def test_it_finds_the_optimum_of_a_case_small_enough_to_enumerate():
    facts = list(chocolate_works(2, 6, seed=3))
    minutes = {(each.from_family, each.to_family): each.duration for each in facts[1].entries}
    orders = [each for each in facts if isinstance(each, Order)]

    def load(queue, rate):
        changeovers = sum(minutes.get((a.product, b.product), 0) for a, b in pairwise(queue))
        return changeovers + sum(each.quantity * 3600 / rate for each in queue)

    optimum = min(
        max(load(listed[:cut], 5), load(listed[cut:], 6))
        for listed, cut in product(permutations(orders), range(7))
    )
    assert balanced(problem_of(plant_of(facts), NOW))[0].cost.soft * 3600 == pytest.approx(optimum)


def test_only_the_trial_is_spent_where_due_dates_decide():
    problem = shop([[{0: 5, 1: 5}]] * 8, due=[5, 5, 10, 10, 15, 15, 20, 20])
    best, steps = balanced(problem)
    assert (best.cost.soft, steps) == (20, 8)


def test_orders_of_several_steps_are_not_balanced():
    assert can_balance(shop([[{0: 1, 1: 1}]] * 3))
    assert not can_balance(shop([[{0: 1}, {1: 1}]] * 3))


def test_a_search_with_a_head_start_keeps_a_pin_and_ignores_an_idle_machine():
    pin = Pin(order="O3", operation="mould", machine="M1", start=NOW + 9 * 86_400 + 43_200)
    facts = [*chocolate_works(3, 12, seed=1), Machine(id="spare"), pin]
    plan = solve(plant_of(facts), NOW, Iterations(20), threads=2)
    pinned = next(each for each in plan.operations if each.order == "O3")
    assert (pinned.machine, pinned.start, plan.broken_pins) == ("M1", pin.start, ())
