"""Gap insertion, and 2-opt and 3-opt."""

from itertools import combinations

import pytest

from reschedd.solver.aco.papers.walks.ant import EXCHANGING
from reschedd.solver.aco.papers.walks.sending import send
from tests.solver.aco.papers.small import built, iterate, nest, plan, shop


def retraced(algorithm, problem, choices):
    """What a greedy ant makes of a path that holds all the pheromone."""
    path = plan(problem, choices)
    colony = nest(algorithm, problem, path, ants=1, q0=1, beta=0, epsilon=1)
    colony.learn(path, 0)
    return built(colony).slots["start"].tolist()


@pytest.mark.parametrize(("work", "start"), [(4, 0), (5, 0), (6, 7)])
def test_macs_moves_an_operation_into_an_idle_gap_that_can_hold_it(work, start):
    # Machine 1 is idle until order 0 reaches it at 5, and is then busy until 7.
    problem = shop([[{0: 5}, {1: 2}], [{1: work}]])
    assert retraced("acs", problem, [0, 1, 2]) == [0, 5, 7]
    assert retraced("macs", problem, [0, 1, 2]) == [0, 5, start]


@pytest.mark.parametrize(("before", "start"), [(2, 2), (3, 7)])
def test_only_the_part_of_a_gap_after_the_predecessor_counts(before, start):
    problem = shop([[{0: 5}, {1: 2}], [{2: before}, {1: 3}]])
    assert retraced("macs", problem, [0, 1, 2, 3]) == [0, 5, 0, start]


def test_macs_walks_the_paths_of_acs_and_never_ends_later():
    problem = shop(
        [[{(job + step) % 4: 1 + (job + 2) * (step + 3) % 7} for step in range(4)] for job in range(6)]
    )
    plain, modified = (nest(name, problem, plan(problem, range(24)), ants=1) for name in ("acs", "macs"))
    gains = [iterate(plain).cost.soft - iterate(modified).cost.soft for _ in range(10)]
    assert min(gains) >= 0 < max(gains)
    assert plain.best.edges.tolist() == modified.best.edges.tolist()


def test_an_exchange_turns_a_stretch_round_or_swaps_two_that_touch():
    # In due order nothing is late, and in any other something is. So every exchange starts from 0 1 2 3 4.
    problem = shop([[{0: 1}]] * 5, due=[1, 2, 3, 4, 5])
    colony, tried = nest("mmas", problem, plan(problem, range(5)), exchanges=200), set()
    for _ in range(1000):
        send(
            problem,
            colony.floor,
            colony.frontier,
            colony.agenda,
            colony.graph,
            colony.pheromone,
            colony.ant,
            1,
        )
        assert colony.ant.state["phase"] == EXCHANGING
        tried.add(tuple(colony.ant.route.tolist()))
    route = (0, 1, 2, 3, 4)
    turned = {route[:a] + route[a:b][::-1] + route[b:] for a, b in combinations(range(6), 2) if b - a > 1}
    swapped = {route[:a] + route[b:c] + route[a:b] + route[c:] for a, b, c in combinations(range(6), 3)}
    assert tried == turned | swapped


def test_exchanges_improve_on_the_due_date_route():
    # All are overdue, so shortest first is best: ends 1, 3, 6, 10 and 15, against due dates that sum to -15.
    problem = shop([[{0: work}] for work in (5, 4, 3, 2, 1)], due=[-5, -4, -3, -2, -1])
    colony = nest("mmas", problem, plan(problem, range(5)), ants=1, exchanges=100)
    assert built(colony).cost.soft == 35 + 15 + 15
