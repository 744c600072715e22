import itertools
from random import Random

import numpy as np
import pytest

from reschedd.solver.bounds import lower_bound
from reschedd.solver.budget import Iterations, Seconds, run
from reschedd.solver.decoding.decoder import choices_of, decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.tables import NONE, PLACED
from reschedd.solver.repair.repair import cold_schedule
from reschedd.solver.search import Search
from tests.support.problems import FEATURES, job_shop, random_problem


def searched(problem, iterations, **arguments):
    search = Search(problem, cold_schedule(problem), **arguments)
    run(search, Iterations(iterations))
    return search


def cheapest_by_enumeration(jobs, dues=None, shops=1):
    """Every order of dispatch and every choice of machine and shop, timed without the solver."""
    best = float("inf")

    def extend(done, ready, free, homes):
        nonlocal best
        cost = sum(max(0, end - due) for end, due in zip(ready, dues, strict=True)) if dues else max(ready)
        if cost >= best:
            return
        if all(count == len(job) for count, job in zip(done, jobs, strict=True)):
            best = cost
        for job in (job for job in range(len(jobs)) if done[job] < len(jobs[job])):
            for machine, work in jobs[job][done[job]].items():
                end = max(ready[job], free.get((homes[job], machine), 0)) + work
                advanced = [count + (other == job) for other, count in enumerate(done)]
                extend(
                    advanced,
                    [*ready[:job], end, *ready[job + 1 :]],
                    free | {(homes[job], machine): end},
                    homes,
                )

    for homes in itertools.product(range(shops), repeat=len(jobs)):
        extend([0] * len(jobs), [0] * len(jobs), {}, homes)
    return best


def small_jobs(seed, count, length):
    random = Random(seed)
    return [
        [
            {machine: random.randint(1, 20) for machine in random.sample(range(3), random.randint(1, 2))}
            for _ in range(length)
        ]
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("dues", "shops"), [(None, 1), ([15, 20, 25, 30], 1), (None, 2), ([10, 10, 15, 15], 2)]
)
def test_it_finds_the_optimum_of_a_small_shop_and_the_bound_is_not_above_it(seed, dues, shops):
    jobs = small_jobs(seed, 4, 2)
    problem, optimum = job_shop(jobs, dues=dues, shops=shops), cheapest_by_enumeration(jobs, dues, shops)
    assert searched(problem, 25).best.cost.soft == optimum
    assert lower_bound(problem) <= optimum


def test_it_stops_at_the_bound():
    # One machine has 3 + 4 + 5 seconds of work, and 1 more must follow the last of it.
    problem = job_shop([[{0: work}, {1: 1}] for work in (3, 4, 5)])
    search = searched(problem, 10**9)
    assert search.proven
    assert search.best.cost.soft == 13


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_rules_gives_a_whole_schedule_that_decodes_to_its_cost(seed):
    random = Random(seed)
    problem = random_problem(
        seed, {"due", *random.sample(sorted(FEATURES), random.randint(3, len(FEATURES)))}, 8
    )
    start = cold_schedule(problem)
    best = searched(problem, 10, lanes=1 + seed % 2, seed=seed).best
    assert Cost(0, 0, lower_bound(problem) - 1e-6) <= best.cost <= start.cost
    assert decode(problem, new_floor(problem), choices_of(best)).cost == pytest.approx(best.cost)
    operations, slots = problem.operations, best.slots
    taken = slots["option"] != NONE
    routes = np.unique(operations["route"][taken])
    assert problem.routes["order"][routes].tolist() == list(range(len(problem.orders)))
    assert np.array_equal(taken, np.isin(operations["route"], routes))
    for index in np.flatnonzero(taken & (slots["fault"] == PLACED)):
        operation = operations[index]
        for before in problem.predecessors[operation["first_predecessor"] : operation["last_predecessor"]]:
            assert (
                not taken[before]
                or slots["end"][before] + operations["wait"][before] <= slots["start"][index]
            )
    shops = problem.machines["shop"][problem.options["machine"][slots["option"]]]
    for order in np.flatnonzero(problem.orders["single_shop"]):
        assert len(set(shops[taken & (operations["order"] == order)])) == 1


@pytest.mark.parametrize(
    ("features", "orders"),
    [
        ({"makespan", "choice", "shops"}, 20),
        ({"due", "choice", "changeovers"}, 12),
        ({"due", "choice", "changeovers"}, 400),
    ],
)
def test_a_seed_and_an_iteration_count_repeat_exactly_on_two_threads(features, orders):
    problem = random_problem(5, features, orders)
    first, again, other = (searched(problem, 30, lanes=2, seed=seed).best for seed in (1, 1, 2))
    assert first.slots.tolist() == again.slots.tolist() != other.slots.tolist()
    assert first.cost < cold_schedule(problem).cost


def test_a_time_budget_ends_with_the_first_slice_past_it():
    problem, ticks = random_problem(1, {"due", "choice", "changeovers"}, 30), itertools.count()
    search = Search(problem, cold_schedule(problem))
    run(search, Seconds(5.5, lambda: next(ticks)))
    assert search.iterations == [5]


def test_pheromone_outlives_a_search_unless_it_is_held_flat():
    problem = random_problem(2, {"due", "choice", "changeovers"}, 10)
    first = searched(problem, 60)
    assert all(trail.levels.any() for trail in first.trails())
    carried = Search(problem, first.best, trails=first.trails()).trails()
    assert [trail.levels.tolist() for trail in carried] == [trail.levels.tolist() for trail in first.trails()]
    assert searched(problem, 10, parameters={"pheromone": 0}).trails() == ()


def test_a_plant_without_work_has_an_empty_schedule():
    search = searched(job_shop([]), 3, lanes=2)
    assert search.proven
    assert len(search.best.sequence) == 0
    assert all(not trail.levels.any() for trail in search.trails())
