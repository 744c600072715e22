"""Deposits, evaporation and bounds.

Both orders start on machine 0 and end on machine 1. With order 0 first the makespan is 1 + 8 + 1 = 10, and
with order 1 first it is 8 + 1 + 8 = 17. The starting plan is the bad one, so the good one's Q / L is 1.7.
"""

import math

import numpy as np
import pytest
from pytest import approx

from reschedd.solver.aco.papers import position
from reschedd.solver.aco.papers.max_min import chance_of_global_best, due_date_plans
from reschedd.solver.aco.papers.pheromone import confine, evaporate, learnt, new_pheromone, reinforce
from reschedd.solver.model.tables import NONE
from tests.solver.aco.papers.small import built, iterate, level, nest, plan, shop

FLOW = shop([[{0: 1}, {1: 8}], [{0: 8}, {1: 1}]])
GOOD, BAD = plan(FLOW, [0, 1, 2, 3]), plan(FLOW, [2, 3, 0, 1])


def test_the_two_plans_cost_what_the_others_assume():
    assert (GOOD.cost.soft, BAD.cost.soft) == (10, 17)


def test_as_evaporates_everywhere_and_deposits_on_the_path():
    colony = nest("as", FLOW, BAD, rho=0.7)
    colony.learn(GOOD, 0)
    assert [level(colony, NONE, 0), level(colony, 1, 2), level(colony, NONE, 2)] == approx([2, 2, 0.3])


def test_every_ant_of_as_deposits():
    alike = shop([[{0: 1}], [{0: 1}]])
    colony = nest("as", alike, plan(alike, [0, 1]), rho=0.5, ants=7)
    iterate(colony)
    assert level(colony, NONE, 0) + level(colony, NONE, 1) == approx(2 * 0.5 + 7)


def test_acs_draws_only_the_best_path_so_far_to_its_deposit():
    colony = nest("acs", FLOW, BAD, epsilon=0.5)
    colony.learn(GOOD, 0)
    assert level(colony, NONE, 0) == approx((1 / 4 + 1.7) / 2)
    colony.learn(BAD, 0)
    assert [level(colony, NONE, 0), level(colony, NONE, 2)] == approx([(0.975 + 1.7) / 2, 1 / 4])


def test_each_ant_of_acs_wears_the_arcs_that_it_takes():
    colony = nest("acs", FLOW, BAD, epsilon=1, rho=0.5, q0=1, beta=0, ants=2)
    colony.learn(GOOD, 0)
    assert built(colony).cost.soft == 10
    assert level(colony, NONE, 0) == approx(1 / 4 + (1.7 - 1 / 4) / 2 / 2)


@pytest.mark.parametrize(("ants", "elitists"), [(20, 1), (100, 1), (300, 3)])
def test_one_ant_in_a_hundred_is_an_elitist_who_reinforces_the_best_path(ants, elitists):
    colony = nest("elitist", FLOW, BAD, rho=0.5, ants=ants)
    colony.learn(GOOD, 0)
    after_one = ants / 2 + 1.7 + elitists * 1.7
    assert level(colony, NONE, 0) == approx(after_one)
    colony.learn(BAD, 0)
    assert [level(colony, NONE, 0), level(colony, NONE, 2)] == approx(
        [after_one / 2 + elitists * 1.7, ants / 4 + 1]
    )


def test_position_deposits_then_boosts_the_best_route_then_evaporates():
    colony = nest("position", FLOW, BAD, gamma=2000, beta=2, rho=0.5, **{"lambda": 3})
    colony.learn(GOOD, 0)
    after_one = (position.LOWEST + (2 * 1.7) ** 2) * 3 / 2
    assert [level(colony, place, 0) for place in range(4)] == approx([after_one] * 2 + [position.LOWEST] * 2)
    colony.learn(BAD, 0)
    assert [level(colony, 0, 0), level(colony, 0, 1)] == approx(
        [after_one * 3 / 2, (position.LOWEST + 2**2) / 2]
    )


def test_position_holds_the_pheromone_within_its_bounds():
    colony = nest("position", FLOW, BAD, rho=0.5, **{"lambda": 100})
    for _ in range(3):
        colony.learn(GOOD, 0)
    assert [level(colony, 0, 0), level(colony, 0, 1)] == [position.HIGHEST, position.LOWEST]


def test_backward_gives_the_bonus_only_to_a_new_best():
    colony = nest("backward", FLOW, BAD)
    colony.learn(GOOD, 0)
    after_one = 0.95 * 10 + 5 * 50 * 1.7
    assert [level(colony, NONE, 3), level(colony, 3, 2), level(colony, 2, 3)] == approx(
        [after_one, after_one, 9.5]
    )
    colony.learn(GOOD, 0)
    assert level(colony, NONE, 3) == approx(0.95 * after_one + 50 * 1.7)


def test_backward_starts_afresh_after_its_travels():
    colony = nest("backward", FLOW, BAD, travels=2)
    iterate(colony)
    iterate(colony)
    assert level(colony, 0, 0) == approx(10 * 0.95**2)
    iterate(colony)
    assert level(colony, 0, 0) == approx(10 * 0.95)


def order_arc_level(colony, target):
    """From the nest."""
    cells, edge = colony.pheromone.cells, colony.graph.habits["first_order_arc"][0] + target
    return next(iter(cells["level"][cells["edge"] == edge]), colony.pheromone.base["level"][0])


def test_mmas_starts_at_the_upper_bound_and_sinks_to_the_lower_off_the_best_path():
    colony = nest("mmas", FLOW, BAD, rho=0.5, ants=2)
    highest = 1.7 / 0.5
    assert [order_arc_level(colony, 0), order_arc_level(colony, 1)] == approx([highest, highest])
    for expected in (highest / 2, highest / 4, highest / (2 * 2)):
        colony.learn(GOOD, 0)
        assert [order_arc_level(colony, 0), order_arc_level(colony, 1)] == approx([highest, expected])


def test_mmas_resets_the_pheromone_when_it_stagnates():
    colony = nest("mmas", FLOW, BAD, rho=0.5, ants=50, stagnation=0.1)
    for progress, expected in ((0, 1.7), (0.05, 0.85), (0.11, 1.7), (0.15, 0.85)):
        colony.learn(GOOD, progress)
        assert order_arc_level(colony, 1) == approx(expected)


def test_the_chance_of_the_global_best_follows_the_cauchy_distribution():
    chances = [chance_of_global_best(progress) for progress in (0, 0.4, 0.5, 0.6)]
    assert chances == approx([0.5 - math.atan(5) / math.pi, 0.25, 0.5, 0.75])


@pytest.mark.parametrize(("progress", "share"), [(0.4, 0.25), (0.6, 0.75)])
def test_mmas_lets_the_global_best_deposit_with_that_chance(progress, share):
    colony, global_best = nest("mmas", FLOW, BAD, rho=1, stagnation=1), 0
    for _ in range(1000):
        colony.learn(BAD, progress)
        global_best += order_arc_level(colony, 0) > order_arc_level(colony, 1)
    assert global_best / 1000 == approx(share, abs=0.04)


def test_the_first_routes_of_mmas_go_by_due_date_and_by_latest_start():
    problem = shop([[{0: 1}], [{0: 5}], [{0: 1}]], due=[9, 10, 2])
    plans = due_date_plans(problem, np.arange(3))
    assert [each.sequence.tolist() for each in plans] == [[2, 0, 1], [2, 1, 0]]


def test_where_two_edges_of_a_huge_graph_share_a_cell_the_stronger_stays():
    pheromone = new_pheromone(10**9, 1.0, 1.0)
    rival = 5 + len(pheromone.cells)
    for edge, added, kept in ((5, 2.0, 5), (rival, 1.0, 5), (rival, 3.0, rival)):
        reinforce(pheromone, np.array([edge]), 1.0, added)
        assert learnt(pheromone, 10)[0].tolist() == [kept]
    evaporate(pheromone, 1.0)
    confine(pheromone, 0.5, 9.0)
    assert len(learnt(pheromone, 10)[0]) == 0
