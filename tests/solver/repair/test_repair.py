import numpy as np
import pytest

from reschedd.solver.model.tables import NEVER, NONE
from reschedd.solver.repair.repair import cold_schedule, repair
from tests.support.problems import FEATURES, job_shop, random_problem


def repaired(problem, starts):
    starts = np.array(starts)
    options = np.where(starts < NEVER, problem.operations["first_option"], NONE).astype(np.int64)
    return repair(problem, starts, options).slots["start"].tolist()


def test_an_order_that_must_wait_does_not_hold_up_those_behind_it():
    # Four orders of 10 s ran back to back, each just in time. Now the first is not released until 25.
    # Kept in its place it makes all four 25 late; put last, only itself, by 40 - 10.
    problem = job_shop([[{0: 10}]] * 4, dues=[10, 20, 30, 40])
    problem.operations["release"][0] = 25
    assert repaired(problem, [0, 10, 20, 30]) == [30, 0, 10, 20]


def test_a_rush_order_turns_out_the_order_in_its_way_and_no_other():
    # Going first and pushing makes three orders 10 late at a rate of 5, 5 and 1: 110. Going last costs
    # 30 * 100. Turning out the first order, whose rate is 1, costs 30.
    problem = job_shop([[{0: 10}]] * 4, dues=[10, 20, 30, 10])
    problem.orders["late_rate"] = (1, 5, 5, 100)
    assert repaired(problem, [0, 10, 20, NEVER]) == [30, 10, 20, 0]


@pytest.mark.parametrize("seed", range(25))
def test_with_nothing_changed_nothing_moves(seed):
    problem = random_problem(seed, FEATURES - {"anchors", "backward", "crews", "expiry"})
    before = cold_schedule(problem).slots
    after = repair(problem, before["start"].copy(), before["option"].astype(np.int64)).slots
    assert after.tolist() == before.tolist()
