"""The variants on whole plants, through the planner."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reschedd.planning.planner import Planner
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.solving import problem_of, solve
from reschedd.planning.validation import validate
from reschedd.plant.events import (
    Machine,
    MachineState,
    MachineStatus,
    Objective,
    Operation,
    Option,
    Order,
    OrderState,
    Pin,
    Product,
    Routing,
    SettingsChange,
)
from reschedd.solver.budget import Iterations, run
from reschedd.solver.catalog import VARIANTS
from reschedd.solver.decoding.decoder import settle
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.repair.repair import cold_schedule
from tests.solver.aco.papers.small import iterate, nest
from tests.support.effort import examples
from tests.support.random_plants import RandomPlant
from tests.support.tiny import NOW, at, order, plant_of, report, step

each_variant = pytest.mark.parametrize("algorithm", VARIANTS)
SHORTEST = SettingsChange(objective=Objective(makespan=1), freeze=0)
SHOPS = [
    Machine(id=f"{shop}{center}", shop=shop, work_center=center)
    for shop in ("north", "south")
    for center in "ABC"
]


def job(number):
    """Three steps, in either shop."""
    steps = (
        Operation(
            id=str(turn),
            options=(Option(work_center="ABC"[(number + turn * (1 + number % 2)) % 3], duration=work),),
        )
        for turn in range(3)
        for work in [3600 * (1 + (number + 2) * (turn + 3) % 7)]
    )
    return Order(id=f"J{number}", operations=tuple(steps), single_shop=True)


JOBS = [job(number) for number in range(10)]


def best_ant(plant, algorithm, iterations=10):
    problem = problem_of(plant, at(NOW))
    colony = nest(algorithm, problem, cold_schedule(problem))
    return min((iterate(colony) for _ in range(iterations)), key=lambda ant: ant.cost.soft)


@each_variant
@given(st.integers(0, 2**32))
@settings(max_examples=examples(12))
def test_every_ant_of_a_warm_colony_is_a_valid_plan(algorithm, seed):
    parameters = {"ants": 2, "graph": 1 + seed % 2}
    maker, planner, hour = RandomPlant(seed), Planner("p1"), NOW
    facts = maker.facts()
    for _ in range(3):
        plant = plant_of(*facts)
        planner.repair(plant, at(hour))
        search = planner.search(seed=seed, algorithm=algorithm, parameters=parameters)
        model, problem = planner._current().model, search.problem
        for _ in range(3 if len(problem.operations) else 0):
            if ant := search.rule.build(0, 0.5):
                search.rule.learn(0, ant, 0.5)
                assert validate(plant, plan_of(model, settle(problem, new_floor(problem), ant))) == []
        hour += maker.random.choice([0, 0.1, 1, 9])
        facts += [(hour, maker.mishap(hour)) for _ in range(2)]


@each_variant
def test_ants_find_the_quicker_routing(algorithm):
    # The main routing is shorter in work, but its one machine needs 10 h where both need 6.
    other = Routing(id="other", operations=(step("10", "M2", 3),))
    product = Product(id="P", operations=(step("10", "M1", 2),), routings=(other,))
    plant = plant_of(SHORTEST, product, *(Order(id=f"O{number}", product="P") for number in range(5)))
    assert best_ant(plant, algorithm, 30).cost.soft == pytest.approx(6)


@each_variant
def test_ants_assemble_only_after_all_parts(algorithm):
    parts = step("a", "M1", 2), step("b", "M2", 3), step("join", "M1", 1, after=("a", "b"))
    plant = plant_of(SHORTEST, order("unit", *parts), order("whole", step("10", "M2", 1), after=("unit",)))
    assert best_ant(plant, algorithm).cost.soft == pytest.approx(3 + 1 + 1)


@each_variant
def test_ants_work_around_a_pin(algorithm):
    orders = [order(name, step("10", "M1", hours)) for name, hours in (("A", 1), ("B", 3), ("C", 2))]
    plant = plant_of(SHORTEST, *orders, Pin(order="A", operation="10", machine="M1", start=at(NOW + 2)))
    assert (best_ant(plant, algorithm).slots["start"] / 3600).tolist() == [2, 3, 0]


@each_variant
@pytest.mark.parametrize("local_search", [0, 1])
def test_a_search_on_two_threads_gains_and_repeats_exactly(algorithm, local_search):
    plant = plant_of(SHORTEST, *SHOPS, *JOBS)
    first, second = (
        solve(
            plant,
            at(NOW),
            Iterations(12),
            threads=2,
            algorithm=algorithm,
            parameters={"local_search": local_search},
        )
        for _ in range(2)
    )
    assert first == second
    if local_search:
        assert first.kpis.cost < Planner("p1").repair(plant, at(NOW)).kpis.cost


def searched(planner, algorithm, iterations):
    search = planner.search(algorithm=algorithm)
    run(search, Iterations(iterations))
    planner.adopt(search)
    return search


def remembered(planner, search, kind):
    """A trail by ids: each entry's steps or orders, and its level."""
    frame, (trail,) = (
        planner._current().model.layout.frame,
        (t for t in search.trails() if t.name.endswith(kind)),
    )
    names = {"operation": frame.steps, "order": frame.orders, "machine": frame.machines}
    columns = [
        [names[axis][key] if key >= 0 else None for key in keys]
        for axis, keys in zip(trail.axes, trail.keys, strict=True)
        if axis in names
    ]
    return dict(zip(zip(*columns, strict=True), trail.levels, strict=True))


def resumed(planner, algorithm):
    """A search whose colony has been made from the memory, and has not yet learnt anything."""
    search = planner.search(algorithm=algorithm)
    search.rule.build(0, 0)
    return search


@pytest.mark.parametrize("algorithm", [name for name in VARIANTS if name != "position"])
def test_pheromone_comes_back_to_the_same_steps_after_an_event(algorithm):
    planner, facts = Planner("p1"), [SHORTEST, *SHOPS, *JOBS]
    planner.repair(plant_of(*facts), at(NOW))
    before = remembered(planner, searched(planner, algorithm, 5), ".arcs")
    planner.repair(plant_of(*facts, order("A", step("10", "M1", 1))), at(NOW))  # shifts every row
    after = remembered(planner, resumed(planner, algorithm), ".arcs")
    assert len(before) >= 20
    assert after == pytest.approx(before)


def test_positions_close_up_when_an_order_goes():
    planner, facts = Planner("p1"), [SHORTEST, *SHOPS, *JOBS]
    planner.repair(plant_of(*facts), at(NOW))
    searched(planner, "position", 5)
    planner.repair(plant_of(*facts, Order(id="J0", state=OrderState.CANCELLED)), at(NOW))
    (trail,) = (each for each in resumed(planner, "position").trails() if each.name == "position.arcs")
    places = np.unique(trail.keys[0])
    assert len(places) > 20
    assert places.tolist() == list(range(len(places)))


def in_south(planner, search):
    return {each[0] for each, machine in remembered(planner, search, ".shops") if machine.startswith("south")}


def breakdown(algorithm, jobs, hours):
    """The planner and its search before machine northA fails, and after."""
    planner, facts = Planner("p1"), [SHORTEST, *SHOPS, *jobs]
    planner.repair(plant_of(*facts), at(NOW))
    yield planner, searched(planner, algorithm, 30)
    down = MachineStatus(machine="northA", state=MachineState.DOWN, until=at(NOW + hours))
    planner.repair(plant_of(*facts, down), at(NOW))
    yield planner, resumed(planner, algorithm)


def confined(order, shop):
    steps = (
        replace(each, options=(Option(machine=shop + option.work_center, duration=option.duration),))
        for each in order.operations
        for option in each.options
    )
    return replace(order, id=f"{shop}-{order.id}", operations=tuple(steps))


@pytest.mark.parametrize("algorithm", ["as", "acs", "macs"])
def test_a_breakdown_in_one_shop_leaves_the_other_its_pheromone(algorithm):
    jobs = [confined(each, shop) for each in JOBS[:6] for shop in ("north", "south")]
    before, after = (remembered(*stage, ".arcs") for stage in breakdown(algorithm, jobs, 9))

    def of(shop, arcs):
        return {arc: level for arc, level in arcs.items() if arc[1][0].startswith(shop)}

    assert len(of("south", before)) >= 18
    assert of("south", after) == pytest.approx(of("south", before))
    assert sum(of("north", after).values()) < 0.8 * sum(of("north", before).values())


def test_a_long_breakdown_sends_orders_to_the_other_shop():
    before, after = (in_south(*stage) for stage in breakdown("acs", JOBS, 900))
    assert after > before


@each_variant
def test_a_started_order_stays_in_its_shop(algorithm):
    slow = [replace(each, operations=JOBS[0].operations) for each in JOBS[:3]]
    begun = [report(NOW - 1, f"J{number}/0", "finished", "northA") for number in range(3)]
    plant = plant_of(SHORTEST, *SHOPS, *slow, *begun)
    plan = solve(plant, at(NOW), Iterations(3), algorithm=algorithm)
    assert {each.machine for each in plan.operations} == {"northB", "northC"}
