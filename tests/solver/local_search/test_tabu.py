import numpy as np
import pytest

from reschedd.solver.decoding.decoder import choices_of, decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.tabu.loop import new_tabu, walk
from reschedd.solver.local_search.tabu.network import LIMIT, is_plain, load, new_network
from reschedd.solver.repair.repair import cold_schedule
from tests.support.problems import FEATURES, random_problem

HANDLED = {"makespan", "choice", "instant", "shops"}


def longest_tails(problem, full):
    """By plain recursion over the decoded machine sequences."""
    work = problem.options["work"][full.slots["option"]]
    machine = problem.options["machine"][full.slots["option"]]
    tails, next_on = {}, {}
    for index in reversed(full.sequence.tolist()):
        operation = problem.operations[index]
        followers = problem.successors[operation["first_successor"] : operation["last_successor"]].tolist()
        if work[index]:
            followers += next_on.get(machine[index], [])
            next_on[machine[index]] = [index]
        tails[index] = work[index] + max((tails[follower] for follower in followers), default=0)
    return [tails[index] for index in range(len(work))]


@pytest.mark.parametrize("features", [set(), {"choice"}, {"choice", "instant"}, HANDLED])
def test_ends_and_tails_are_those_of_a_full_decode_after_every_move(features):
    moves = 0
    for seed in range(30):
        problem = random_problem(seed, {"makespan", *features}, orders=8)
        network, tabu, dice, count = (
            new_network(problem),
            new_tabu(problem),
            new_dice(seed),
            len(problem.operations),
        )
        load(problem, network, choices_of(cold_schedule(problem)))
        tabu.state["shortest"] = LIMIT
        for _ in range(40):
            walk(problem, network, tabu, dice, 1, 1000)
            full = decode(
                problem, new_floor(problem), network.nodes["option"][network.order].astype(np.int64)
            )
            assert network.ends[:count].tolist() == full.slots["end"].tolist()
            assert network.tails[:count].tolist() == longest_tails(problem, full)
            moves += tabu.moves["rivals"].any()
    assert moves > 150


@pytest.mark.parametrize("feature", sorted(FEATURES - {"after"}))
def test_it_is_chosen_only_where_it_knows_every_rule(feature):
    problem = random_problem(1, {"makespan", feature}, orders=20)
    assert is_plain(problem, cold_schedule(problem).slots) == (feature in HANDLED)
