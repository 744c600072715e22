"""The chance of each step. With 3,000 walks a share is within 0.03 of it, at three standard deviations."""

import numpy as np
import pytest

from reschedd.solver.aco.papers.pheromone import confine, reinforce
from reschedd.solver.model.tables import NONE
from tests.solver.aco.papers.small import edge, nest, plan, shares, shop

THREE_JOBS = shop([[{0: 1}], [{0: 2}], [{0: 4}]])
IN_TURN = plan(THREE_JOBS, [0, 1, 2])


def first(ant):
    return int(ant.sequence[0])


def multiply(colony, marked, factor):
    reinforce(colony.pheromone, np.array([marked]), float(factor), 0.0)
    confine(colony.pheromone, 0.0, 1e9)


def about(expected):
    return pytest.approx(expected, abs=0.03)


def test_as_weighs_pheromone_by_alpha_and_shortness_by_beta():
    colony = nest("as", THREE_JOBS, IN_TURN, ants=1, alpha=0.5, beta=2)
    multiply(colony, edge(colony, NONE, 2), 64)
    # 1 * 1, 1 * 1/4 and 8 * 1/16 are as 4 : 1 : 2.
    assert shares(colony, first) == about({0: 4 / 7, 1: 1 / 7, 2: 2 / 7})


@pytest.mark.parametrize("algorithm", ["acs", "elitist"])
def test_a_share_q0_of_the_steps_takes_the_most_attractive_arc(algorithm):
    colony = nest(algorithm, THREE_JOBS, IN_TURN, ants=1, beta=1, q0=0.3)
    # The other 70% are drawn as 1 : 1/2 : 1/4.
    assert shares(colony, first) == about({0: 0.3 + 0.4, 1: 0.2, 2: 0.1})


def test_an_arc_counts_only_from_the_operation_that_it_leaves():
    colony = nest("as", THREE_JOBS, IN_TURN, ants=1, alpha=1, beta=0)
    multiply(colony, edge(colony, 0, 2), 3)
    found = shares(colony, lambda ant: tuple(ant.sequence[:2]))
    assert [found[0, 2], found[0, 1], found[1, 2]] == about([1 / 3 * 3 / 4, 1 / 3 * 1 / 4, 1 / 3 * 1 / 2])


def test_position_heeds_the_pheromone_of_the_place_and_not_the_durations():
    colony = nest("position", THREE_JOBS, IN_TURN, ants=1, alpha=0.5)
    multiply(colony, edge(colony, 0, 2), 9)
    assert shares(colony, first) == about({0: 1 / 5, 1: 1 / 5, 2: 3 / 5})


@pytest.mark.parametrize(("delay", "makespans"), [(0, {15}), (1, {12, 15})])
def test_position_lets_a_machine_wait_only_as_far_as_the_delay_allows(delay, makespans):
    # Job 0 reaches machine 1 at time 1. If that waits, the end is 1 + 1 + 10; if not, 4 + 1 + 10.
    problem = shop([[{0: 1}, {1: 1}, {2: 10}], [{1: 4}]])
    colony = nest("position", problem, plan(problem, [0, 1, 2, 3]), ants=1, delay=delay)
    assert set(shares(colony, lambda ant: ant.cost.soft, 100)) == makespans


def test_backward_picks_the_last_order_first_by_how_far_it_reaches_back():
    problem = shop([[{0: 2}], [{0: 2}]], due=[100, 96], backward=True)
    colony = nest("backward", problem, plan(problem, [0, 1]), ants=1, beta=1)
    # From time 100, order 0 reaches back 2 and order 1 reaches back 6.
    assert shares(colony, lambda ant: int(ant.sequence[-1])) == about({0: 3 / 4, 1: 1 / 4})


def test_backward_picks_the_machine_with_the_order():
    problem = shop([[{0: 1, 1: 3}]], due=[100], backward=True)
    colony = nest("backward", problem, plan(problem, [0]), ants=1, beta=1)
    placed = shares(colony, lambda ant: tuple(ant.slots[["option", "start", "end"]][0].tolist()))
    assert placed == about({(0, 99, 100): 3 / 4, (1, 97, 100): 1 / 4})


def first_order_and_line(colony, walks=3000):
    """Of the lone ant that walks. The one that is handed the best route goes only after an update."""
    found = shares(colony, lambda _: (int(colony.ant.route[0]), int(colony.ant.wishes.options[0])), walks)
    return {value: share for value, share in found.items() if share > 0.001}


def test_mmas_draws_the_next_order_from_the_candidate_list_only():
    problem = shop([[{0: 1}], [{0: 1}], [{0: 1}]], due=[10, 13, 18])
    colony = nest("mmas", problem, plan(problem, [0, 1, 2]), ants=1, alpha=0.5, candidates=2, exchanges=0)
    # The distances from the nest are 1, 4 and 9. The two nearest weigh 1 and 1/2.
    assert first_order_and_line(colony) == about({(0, 0): 2 / 3, (1, 0): 1 / 3})


def test_mmas_draws_a_line_by_how_soon_it_would_finish():
    problem = shop([[{0: 1, 1: 9}]], due=[10])
    colony = nest("mmas", problem, plan(problem, [0]), ants=1, alpha=0.5, exchanges=0)
    assert first_order_and_line(colony) == about({(0, 0): 3 / 4, (0, 1): 1 / 4})


def test_mmas_takes_the_most_attractive_order_once_a_list_is_used_up():
    problem = shop([[{0: 1}]] * 4, due=[10, 11, 20, 30])
    colony = nest("mmas", problem, plan(problem, [0, 1, 2, 3]), ants=1, candidates=1, exchanges=0)
    # Orders 0 and 1 are each other's whole list. Then order 2 is nearest, unless pheromone outweighs that.
    assert shares(colony, lambda _: tuple(colony.ant.route), 50) == {(0, 1, 2, 3): 1}
    multiply(colony, colony.graph.habits["first_order_arc"][0] + (1 + 1) * 4 + 3, 100)
    assert shares(colony, lambda _: tuple(colony.ant.route), 50) == {(0, 1, 3, 2): 1}
