"""The variants on plants that are planned for their due dates."""

from functools import cache
from statistics import fmean

import numpy as np
import pytest

from loadtests.judged import JudgedCase
from loadtests.papers.cases import NOW as PAPERS_NOW
from loadtests.papers.cases import plant_of as paper_plant
from loadtests.papers.dairy import dairy
from reschedd.planning.planner import Planner
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.solving import cold_draft, problem_of, solve
from reschedd.plant.events import Direction, Objective, Order, Product, Routing, SettingsChange
from reschedd.solver.aco.papers.pheromone import levels_of
from reschedd.solver.aco.papers.variants import ON_PLANTS, parameters_for, walks_urgencies
from reschedd.solver.budget import Iterations, run
from reschedd.solver.catalog import VARIANTS
from reschedd.solver.model.protocols import SearchContext
from tests.solver.aco.papers.small import iterate
from tests.support.tiny import NOW, at, order, plant_of, step

each_variant = pytest.mark.parametrize("algorithm", VARIANTS)
ON_TIME = SettingsChange(objective=Objective(tardiness=1), freeze=0)
case = cache(JudgedCase)


@cache
def drafted(name):
    model, start, *_ = cold_draft(case(name).plant, case(name).now)
    return model.problem, start


def colony(algorithm, name="works:60:1", seed=1, trails=(), **parameters):
    problem, start = drafted(name)
    parameters = parameters_for(algorithm, problem, parameters)
    return ON_PLANTS[algorithm](SearchContext(problem, start, parameters, seed, 1, trails), 0)


def after(ants, colony):
    iterations = ants // colony.habits().ants
    for done in range(iterations):
        iterate(colony, done / iterations)
    return colony


@each_variant
def test_taking_the_pheromone_away_makes_the_search_worse(algorithm):
    learnt, flat = (
        fmean(after(1000, colony(algorithm, seed=seed, pheromone=pheromone)).best.cost for seed in (1, 2))
        for pheromone in (1, 0)
    )
    assert learnt < flat
    assert learnt < 0.85 * drafted("works:60:1")[1].cost.soft


@each_variant
def test_remembered_pheromone_gives_the_same_chances(algorithm):
    def chances(colony):
        levels = levels_of(colony.pheromone, np.arange(1, len(colony.graph.visibility))).reshape(-1, 2)
        return levels[:, 0] / levels.sum(axis=1)

    first = after(100, colony(algorithm))
    second = colony(algorithm, trails=tuple(first.trails()))
    assert np.ptp(chances(first)) > 0.5
    assert chances(second) == pytest.approx(chances(first), abs=0.0101)


def test_urgencies_follow_their_orders_when_the_rows_shift():
    def leans(planner, search):
        orders = planner._current().model.layout.frame.orders
        (trail,) = (each for each in search.trails() if each.name == "as.urgencies")
        return {(orders[row], turn): lean for row, turn, lean in zip(*trail.keys, trail.levels, strict=True)}

    facts = [ON_TIME, *(order(f"O{n}", step("10", "M1", 1 + n % 3), due=at(NOW + n)) for n in range(6))]
    planner = Planner("p1")
    planner.repair(plant_of(*facts), at(NOW))
    run(search := planner.search(algorithm="as"), Iterations(2))
    planner.adopt(search)
    before = leans(planner, search)
    planner.repair(plant_of(*facts, order("A", step("10", "M2", 1))), at(NOW))
    assert len(before) > 30
    assert leans(planner, planner.search(algorithm="as")) == pytest.approx(before)


def test_with_local_search_the_variants_still_differ():
    plant, now = case("works:60:1").plant, case("works:60:1").now
    plans = [
        solve(plant, now, Iterations(24), algorithm=name, parameters={"local_search": 1}) for name in VARIANTS
    ]
    assert len({case("works:60:1").checked_cost(plan) for plan in plans}) == len(VARIANTS)


@each_variant
@pytest.mark.parametrize("name", ["plant:20:1", "food:12:1", "kilns:16:1", "parts:16:1"])
def test_an_ant_keeps_every_rule(algorithm, name):
    model = cold_draft(case(name).plant, case(name).now).model
    assert case(name).checked_cost(plan_of(model, iterate(colony(algorithm, name, ants=3)))) > 0


@each_variant
def test_ants_choose_routings(algorithm):
    # Three orders of 2 h on M1 and two of 3 h on M2 are all in time. On M1 alone two are late.
    other = Routing(id="other", operations=(step("10", "M2", 3),))
    product = Product(id="P", operations=(step("10", "M1", 2),), routings=(other,))
    plant = plant_of(ON_TIME, product, *(Order(id=f"O{n}", product="P", due=at(NOW + 6)) for n in range(5)))
    assert solve(plant, at(NOW), Iterations(150), algorithm=algorithm).kpis.cost == 0


def test_each_method_keeps_its_papers_graph_on_its_papers_kind_of_problem():
    def on_urgencies(problem, **given):
        return {name for name in VARIANTS if walks_urgencies(name, problem, given)}

    def problem(settings, *dues):
        orders = [order(f"O{n}", step("10", "M1", 1), due=at(due)) for n, due in enumerate(dues)]
        return problem_of(plant_of(settings, *orders), at(NOW))

    shortest = problem(SettingsChange(objective=Objective(makespan=1)), 20, 30)
    backward = SettingsChange(objective=Objective(makespan=1, tardiness=1), direction=Direction.BACKWARD)
    everyone = set(VARIANTS)
    assert on_urgencies(shortest) == set()
    assert on_urgencies(shortest, graph=2) == everyone
    assert on_urgencies(problem(ON_TIME, 20, 30)) == everyone
    assert on_urgencies(problem(ON_TIME, 20, 30), graph=1) == set()
    assert on_urgencies(problem(backward, 20, 20)) == everyone - {"backward"}
    assert on_urgencies(problem(backward, 20, 30)) == everyone
    assert on_urgencies(problem_of(paper_plant(dairy()), PAPERS_NOW)) == everyone - {"mmas"}
    assert on_urgencies(drafted("food:12:1")[0], graph=1) == everyone


def test_a_given_parameter_outranks_the_graphs_default():
    settled = parameters_for("as", drafted("works:60:1")[0], {"alpha": 0.8})
    assert (settled["alpha"], settled["beta"]) == (0.8, 1)
