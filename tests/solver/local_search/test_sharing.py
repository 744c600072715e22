from random import Random

import numpy as np
import pytest

from reschedd.solver.local_search.annealing.listing import Listing
from reschedd.solver.local_search.annealing.sharing import Copies, Windows
from tests.support.problems import job_shop

LENGTH = 400


def started(sharing):
    sharing.reset(np.arange(LENGTH), 0.0)
    return sharing


def free(_choices):
    return 0.0


def positions(claim):
    return {position for window in claim.windows for position in range(window.start, window.stop)}


@pytest.mark.parametrize("lanes", [2, 3, 5])
def test_windows_never_overlap_and_reach_the_whole_list(lanes):
    windows, random, reached = started(Windows(lanes, np.random.default_rng(0))), Random(lanes), set()
    leases = [windows.lease(lane) for lane in range(lanes)]
    for _ in range(40):
        for lane in random.sample(range(lanes), lanes):
            windows.hand_in(leases[lane], free)
            leases[lane] = windows.lease(lane)
            held = [positions(lease) for lease in leases]
            assert len(set().union(*held)) == sum(map(len, held))
            reached |= held[lane]
    assert reached == set(range(LENGTH))


def test_a_lane_that_stays_away_loses_its_window_and_its_work():
    windows = started(Windows(2, np.random.default_rng(0)))
    absent, reached = windows.lease(0), set()
    for _ in range(30):
        lease = windows.lease(1)
        windows.hand_in(lease, free)
        reached |= positions(lease)
    assert positions(absent) <= reached
    absent.choices[:] = -1
    assert not windows.hand_in(absent, free)
    assert windows.choices.min() >= 0


@pytest.mark.parametrize(("cost", "kept"), [(7.0, True), (8.0, False)])
def test_a_window_that_costs_more_than_its_lane_expected_is_dropped(cost, kept):
    windows = started(Windows(2, np.random.default_rng(0)))
    lease = windows.lease(0)
    lease.choices[:], lease.change = -1, 7.0
    windows.hand_in(lease, lambda _: cost)
    assert (windows.choices.min() == -1) == kept


def test_a_lane_keeps_its_own_copy_until_it_meets_a_cheaper_one():
    copies, seen = started(Copies(2)), []
    for lane in (0, 1):
        lease = copies.lease(lane)
        lease.choices[:] = lane
        copies.hand_in(lease, lambda choices: choices[0])
    for _ in range(40):
        lease = copies.lease(1)
        seen.append(lease.choices[0])
        copies.hand_in(lease, lambda choices: choices[0])
    assert seen == sorted(seen, reverse=True)
    assert (seen[0], seen[-1]) == (1, 0)


@pytest.mark.parametrize(("first_step", "listed"), [({0: 5}, [0, 1, 2, 3]), ({0: 5, 1: 99}, [0, 2, 1, 3])])
def test_shops_that_share_nothing_are_listed_apart(first_step, listed):
    problem = job_shop([[first_step, {0: 5}], [{1: 5}, {1: 5}]])
    problem.machines["shop"] = (0, 1)
    assert Listing(problem).in_order(np.arange(4), np.array([0, 5, 0, 5])).tolist() == listed
