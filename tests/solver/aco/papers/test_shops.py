"""The workload rule, on the example of Bukhovtsev's tables 1 and 2, whose jobs count from 1."""

import numpy as np
import pytest

from reschedd.solver.aco.papers.workload import assign_shops, ranking
from reschedd.solver.model.tables import NONE
from reschedd.solver.repair.repair import cold_schedule
from tests.solver.aco.papers.small import iterate, nest, shop

JOBS = [
    [{0: 4}, {1: 7}],
    [{1: 6}, {0: 6}],
    [{1: 6}, {0: 5}],
    [{0: 6}, {1: 4}],
    [{1: 5}, {0: 3}],
    [{1: 4}, {0: 4}],
]
ROUTES, OPEN = np.arange(6), np.full(6, NONE)


def test_jobs_are_ranked_by_their_total_load():
    assert (ranking(shop(JOBS, shops=2), ROUTES) + 1).tolist() == [2, 3, 4, 1, 5, 6]


def test_each_job_goes_where_the_busiest_machine_is_least_loaded():
    # Job 2 loads shop 0 with (12, 6) and job 3 shop 1 with (11, 6). Then job 4 gives 18 against 17,
    # job 1 gives 17 against 27, job 5 gives 24 against 25, and job 6 gives 32 against 25.
    assert assign_shops(shop(JOBS, shops=2), ROUTES, OPEN).tolist() == [0, 0, 1, 1, 0, 1]


def test_a_faster_shop_gets_more():
    problem = shop([[{0: 10}]] * 6, shops=2)
    problem.options["work"][problem.options["machine"] == 1] = 5
    assert assign_shops(problem, ROUTES, OPEN).sum() == 4


def test_running_work_and_settled_orders_count_as_load():
    problem = shop([[{0: 10}]] * 6, shops=2)
    assert assign_shops(problem, ROUTES, np.array([NONE, NONE, NONE, 0, 0, 0])).tolist() == [1, 1, 1, 0, 0, 0]
    problem.machines["free"][0] = 41
    assert assign_shops(problem, ROUTES, OPEN).tolist() == [1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("algorithm", ["as", "acs", "macs"])
def test_ants_keep_to_the_assignment_and_no_arc_leaves_a_shop(algorithm):
    problem = shop(JOBS, shops=2)
    colony, shops = nest(algorithm, problem, cold_schedule(problem)), np.repeat([0, 0, 1, 1, 0, 1], 2)
    for _ in range(5):
        machines = problem.options["machine"][iterate(colony).slots["option"]]
        assert problem.machines["shop"][machines].tolist() == shops.tolist()
    origins, targets = next(trail.keys for trail in colony.trails() if trail.name == f"{algorithm}.arcs")
    inner = origins != NONE
    assert inner.sum() >= 10
    assert (shops[origins[inner]] == shops[targets[inner]]).all()
