from random import Random

import numpy as np
import pytest

from reschedd.solver.local_search.annealing.listing import Listing
from reschedd.solver.local_search.annealing.team import Team
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.repair.repair import cold_schedule
from tests.support.problems import job_shop, random_problem


def team_of(problem, lanes):
    team = Team(problem, lanes, 1.0, np.random.default_rng(0))
    start = cold_schedule(problem)
    team.offer(start, 0.0, SearchContext(problem, start, {}, 0, lanes, ()))
    return team


def positions(claim):
    return {position for window in claim.windows for position in range(window.start, window.stop)}


@pytest.mark.parametrize("lanes", [2, 3, 5])
def test_windows_never_overlap_and_reach_the_whole_list(lanes):
    problem, random = random_problem(1, {"due"}, 100), Random(lanes)
    team, reached = team_of(problem, lanes), set()
    claims = [team.claim(1.0) for _ in range(lanes)]
    for _ in range(40):
        for lane in random.sample(range(lanes), lanes):
            team.hand_in(claims[lane], 1, 0.0)
            claims[lane] = team.claim(1.0)
            held = [positions(claim) for claim in claims]
            assert len(set().union(*held)) == sum(map(len, held))
            reached |= held[lane]
    assert reached == set(range(len(problem.operations)))


def test_a_lane_that_stays_away_loses_its_window_and_its_work():
    team = team_of(random_problem(1, {"due"}, 100), 2)
    absent, reached = team.claim(1.0), set()
    for _ in range(30):
        claim = team.claim(1.0)
        team.hand_in(claim, 1, 0.0)
        reached |= positions(claim)
    assert positions(absent) <= reached
    absent.choices[:] = -1
    team.hand_in(absent, 1, 0.0)
    assert team.claim(1.0).choices.min() >= 0


@pytest.mark.parametrize(("first_step", "listed"), [({0: 5}, [0, 1, 2, 3]), ({0: 5, 1: 99}, [0, 2, 1, 3])])
def test_shops_that_share_nothing_are_listed_apart(first_step, listed):
    problem = job_shop([[first_step, {0: 5}], [{1: 5}, {1: 5}]])
    problem.machines["shop"] = (0, 1)
    assert Listing(problem).in_order(np.arange(4), np.array([0, 5, 0, 5])).tolist() == listed
