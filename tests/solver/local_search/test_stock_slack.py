import numpy as np
import pytest

from reschedd.solver.decoding.decoder import lay_out
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.local_search.annealing.stock_slack import can_lend, lend
from reschedd.solver.model.tables import NEVER, NONE
from tests.support.problems import problem_from


def three_draws(expires=NEVER):
    """Three operations that each need one unit start at 30, 31 and 32. One unit comes at 0, 10 and 20."""
    return problem_from(
        {},
        orders=[{"due": NEVER}] * 3,
        routes=[{"order": order} for order in range(3)],
        operations=[{"route": route, "release": 30} for route in range(3)],
        options=[{"operation": index, "work": 1, "calendar": NONE} for index in range(3)],
        links=[],
        machines=[{"calendar": NONE, "families": 1}],
        needs=[{"operation": index, "quantity": 1} for index in range(3)],
        lots=[{"quantity": 1, "arrives": arrives, "expires": expires} for arrives in (0, 10, 20)],
    )


@pytest.mark.parametrize(("borrowers", "usable_from"), [([0, 1, 2], [0, 10, 20]), ([2, 0, 1], [10, 20, 0])])
def test_the_first_to_ask_gets_the_earliest_lot_and_no_lot_is_lent_twice(borrowers, usable_from):
    problem = three_draws()
    floor = new_floor(problem)
    lay_out(problem, floor, np.arange(3))
    lend(problem, floor, np.zeros(3), np.array(borrowers))
    assert floor.draws["usable_from"].tolist() == usable_from


def test_lots_that_expire_are_not_lent():
    assert can_lend(three_draws())
    assert not can_lend(three_draws(expires=100))
