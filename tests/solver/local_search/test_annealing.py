"""The annealer's running cost and times, held against a full decode after every few moves."""

import math
from random import Random

import numba
import numpy as np
import pytest

from reschedd.solver.decoding.decoder import choices_by_start, decode, finish, lay_out
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.annealing.cooling import scale_of
from reschedd.solver.local_search.annealing.graph import new_graph
from reschedd.solver.local_search.annealing.loading import load
from reschedd.solver.local_search.annealing.loop import anneal
from reschedd.solver.model.tables import NONE, PLACED
from reschedd.solver.repair.repair import cold_schedule
from tests.support.problems import FEATURES, random_problem

# With several lots or units to choose from, the decoder may choose others than the graph holds.
EXACT = sorted(FEATURES - {"backward", "expiry", "crews"})


def annealed(problem, seed, edges=None):
    """The list that was loaded, then the graph after each of some short stretches of annealing."""
    floor, graph, dice = new_floor(problem), new_graph(problem), new_dice(seed)
    choices, scale = choices_by_start(cold_schedule(problem)), scale_of(problem)
    lay_out(problem, floor, choices)
    assert load(problem, floor, graph, sum(finish(problem, floor)[1:]), np.array(edges or [0, len(choices)]))
    graph.state["mean_work"], graph.state["mean_rate"], graph.state["lowest"] = *scale, -math.inf
    for _ in range(25):
        anneal(problem, graph, dice, np.arange(len(problem.operations)), 2 * scale.cost, 400)
        yield choices, graph


def decoded(problem, choices, graph):
    nodes, operations = graph.nodes, problem.options["operation"][choices]
    placed = nodes["option"][operations] != NONE
    by_start = np.lexsort((operations, np.where(placed, nodes["start"][operations], 2**31 - 1)))
    chosen = np.where(placed, nodes["option"][operations], choices)
    return decode(problem, new_floor(problem), chosen[by_start].astype(np.int64))


def test_kernels_are_tested_with_bounds_checks():
    assert numba.config.BOUNDSCHECK


@pytest.mark.parametrize("feature", EXACT)
def test_the_running_cost_is_that_of_a_full_decode(feature):
    costs = set()
    for seed in range(12):
        others = Random(f"{feature}{seed}").sample(EXACT, seed)
        problem = random_problem(seed, {feature, "due", "choice", *others})
        for choices, graph in annealed(problem, seed):
            full = decoded(problem, choices, graph)
            placed = np.flatnonzero((full.slots["option"] != NONE) & (full.slots["fault"] == PLACED))
            assert graph.nodes["start"][placed].tolist() == full.slots["start"][placed].tolist(), seed
            assert graph.nodes["end"][placed].tolist() == full.slots["end"][placed].tolist(), seed
            assert graph.state["cost"][0] == pytest.approx(sum(full.cost[1:]), rel=1e-12, abs=1e-3), seed
            costs.add(full.cost)
    assert len(costs) > 100, "the moves changed too little to prove anything"


@pytest.mark.parametrize("seed", range(20))
def test_the_decoder_shares_out_a_crew_at_least_as_well_as_the_graph(seed):
    problem = random_problem(seed, {"due", "choice", "crews", "tools", "changeovers", "graphs", "instant"})
    for choices, graph in annealed(problem, seed):
        assert np.all(decoded(problem, choices, graph).slots["start"] <= graph.nodes["start"][: len(choices)])


@pytest.mark.parametrize("edges", [[10, 30], [0, 12, 28, 1000]])
def test_only_what_is_in_a_window_moves_and_it_stays_there(edges):
    problem = random_problem(3, {"due", "choice", "changeovers", "calendars"}, orders=18)
    changed_machine = False
    for choices, graph in annealed(problem, 0, edges):
        zones = np.searchsorted(edges, np.arange(len(choices)), side="right")
        nodes, fixed = graph.nodes[problem.options["operation"][choices]], zones % 2 == 0
        assert np.array_equal(nodes["option"][fixed], choices[fixed])
        changed_machine |= not np.array_equal(nodes["option"], choices)
    assert changed_machine
    for machine in range(len(problem.machines)):
        in_turn = [place for place in np.argsort(nodes["start"]) if nodes["machine"][place] == machine]
        assert zones[in_turn].tolist() == sorted(zones[in_turn])
        assert [place for place in in_turn if fixed[place]] == sorted(
            place for place in in_turn if fixed[place]
        )
