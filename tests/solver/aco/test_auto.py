"""The ants of `auto`, and what their pheromone is worth."""

from random import Random
from statistics import fmean

import numpy as np
import pytest

from loadtests.judged import JudgedCase
from reschedd.planning.solving import problem_of
from reschedd.solver.aco.ants import Ants, Visibility
from reschedd.solver.aco.urgency import Draws, UrgencyPheromone
from reschedd.solver.budget import Iterations, run
from reschedd.solver.decoding.decoder import choices_of, decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.repair.repair import cold_schedule, preferred_routes
from reschedd.solver.search import Search
from tests.support.problems import FEATURES, job_shop, random_problem

VISIBILITY = np.array(Visibility())


@pytest.fixture(scope="module")
def full_plant():
    case = JudgedCase("works:200:1")
    return problem_of(case.plant, case.now)


def searched(problem, iterations, **arguments):
    search = Search(problem, cold_schedule(problem), **arguments)
    run(search, Iterations(iterations))
    return search


@pytest.mark.parametrize("seed", range(40))
def test_an_ant_places_everything_and_costs_what_the_decoder_says(seed):
    random = Random(seed)
    problem = random_problem(
        seed, {"due", *random.sample(sorted(FEATURES), random.randint(2, len(FEATURES)))}, 8
    )
    routes = preferred_routes(problem)
    ant = Ants(problem, routes).schedule(np.random.default_rng(seed).normal(size=8), VISIBILITY)
    assert sorted(ant.sequence) == np.flatnonzero(np.isin(problem.operations["route"], routes)).tolist()
    assert decode(problem, new_floor(problem), choices_of(ant)).cost == pytest.approx(ant.cost)


@pytest.mark.parametrize(("urgency", "starts"), [([1, 0], [0, 5]), ([0, 1], [5, 0])])
def test_of_two_like_orders_the_more_urgent_goes_first(urgency, starts):
    problem = job_shop([[{0: 5}], [{0: 5}]], dues=[5, 5])
    ant = Ants(problem, preferred_routes(problem)).schedule(np.array(urgency, float), VISIBILITY)
    assert ant.slots["start"].tolist() == starts


def test_the_pheromone_moves_towards_the_cheaper_ant_and_away_from_the_dearer():
    draws = Draws(np.array([[1.0, 0.0], [0.0, 1.0]]), np.zeros((2, 1)))
    laid = UrgencyPheromone(np.zeros(2), np.zeros(1)).laid_by_ants(draws, np.array([10.0, 20.0]))
    assert laid.urgency.tolist() == [0.5, -0.5]


def test_a_finished_plan_makes_the_order_that_it_gives_up_less_urgent():
    problem = job_shop([[{0: 5}], [{0: 5}]], dues=[5, 6])
    first, second = UrgencyPheromone.of(problem, ()).laid_by_plan(problem, cold_schedule(problem)).urgency
    assert first == -second > 0


def test_without_its_pheromone_the_search_is_another_and_a_worse_one(full_plant):
    learning, flat = (
        [
            searched(full_plant, 160, seed=seed, parameters={"pheromone": on}).best.cost.soft
            for seed in range(2)
        ]
        for on in (1, 0)
    )
    assert not set(learning) & set(flat)
    assert fmean(learning) < 0.95 * fmean(flat)


def test_kept_pheromone_gives_better_first_ants(full_plant):
    def first_ants(trails):
        search = Search(full_plant, cold_schedule(full_plant), trails=trails, seed=1)
        search.step(0, 0.0)
        return search.best.cost.soft

    assert first_ants(searched(full_plant, 100).trails()) < 0.9 * first_ants(())
