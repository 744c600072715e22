"""No rule reaches a search that does not know it."""

import numpy as np
import pytest

from reschedd.solver.local_search.insertion.finisher import InsertionAnnealer
from reschedd.solver.local_search.job_insertion.finisher import JobInsertion
from reschedd.solver.local_search.selection import local_searches
from reschedd.solver.local_search.tabu.finisher import TabuSearch
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.features import Feature, features_of, needs_insertion
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.repair.repair import cold_schedule
from tests.support.problems import job_shop

JOBS = [[{0: 3}, {1: 2}], [{1: 4}, {0: 1}]]


def search_for(problem):
    return type(local_searches(SearchContext(problem, cold_schedule(problem), {}, 0, 1, ()), True)[0])


def test_a_plain_job_shop_has_no_feature_and_gets_tabu_search():
    assert (features_of(job_shop(JOBS)), search_for(job_shop(JOBS))) == (Feature(0), TabuSearch)


@pytest.mark.parametrize(
    ("table", "field", "feature", "search"),
    [
        ("links", "limited", Feature.LONGEST_WAITS, JobInsertion),
        ("links", "hold", Feature.HOLDS, JobInsertion),
        ("links", "batch", Feature.TRANSFER_BATCHES, InsertionAnnealer),
        ("machines", "unlimited", Feature.UNLIMITED_MACHINES, InsertionAnnealer),
        ("machines", "load_capacity", Feature.LOADS, InsertionAnnealer),
    ],
)
def test_a_rule_goes_only_to_a_search_that_declares_it(table, field, feature, search):
    problem = job_shop(JOBS)
    getattr(problem, table)[field] = 1
    assert (features_of(problem), needs_insertion(problem), search_for(problem)) == (feature, True, search)


def test_the_soft_level_keeps_its_digits_beside_work_that_is_left_out():
    assert Cost(1e6, 0, 0.001) < Cost(1e6, 0, 0.002) < Cost(1e6, 1, -np.inf) < Cost(1e6 + 1, 0, 0)
