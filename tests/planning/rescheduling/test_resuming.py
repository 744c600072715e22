"""A search that outlives events, a first load, and backward plans of some size."""

from dataclasses import replace

import pytest

from loadtests import cases
from loadtests.cases.facts import NOW
from reschedd.planning.planner import Planner
from reschedd.planning.problem.objective import BACKWARD_OBJECTIVE
from reschedd.planning.solving import solve
from reschedd.plant.events import NANOS, Direction, Event, Machine, MachineState, MachineStatus, Order
from reschedd.plant.state import fold
from reschedd.solver.budget import Iterations, run

EVENTS = cases.read_events("works:100:3")
SLICES = 120


def plant_with(*news):
    later = (
        Event(id=f"n{n}", plant="p1", time=(NOW + 1) * NANOS + n, payload=fact) for n, fact in enumerate(news)
    )
    return fold([*EVENTS, *later])


def stepped(planner, slices):
    """The first so many slices of a search that has a budget of `SLICES`."""
    search = planner.search(seed=len(planner.plan.changes))
    for done in range(slices):
        search.step(0, done / SLICES)
    return search


def planned(slices):
    planner = Planner("p1")
    planner.repair(plant_with(), NOW)
    return planner, stepped(planner, slices)


@pytest.fixture(scope="module")
def in_silence():
    planner, search = planned(SLICES)
    planner.adopt(search)
    return planner


@pytest.mark.parametrize("slices", [20, 60], ids=["during the ants' turn", "during the cooling"])
def test_after_a_harmless_event_the_search_stands_where_it_stood(slices):
    planner, search = planned(slices)
    before = search.course()
    planner.repair(plant_with(Machine(id="spare")), NOW)
    after = planner.search().course()
    assert before.leg.effort > 0
    assert (after.ants_after, after.leg) == (before.ants_after, pytest.approx(before.leg))
    assert after.plan.cost.soft <= before.plan.cost.soft + 1e-6


def test_a_stream_of_harmless_events_ends_about_where_silence_does(in_silence):
    # Searches that began anew each time would end a third higher.
    planner, _ = planned(10)
    for number in range(16):
        planner.repair(plant_with(Machine(id=f"spare{number}")), NOW)
        stepped(planner, 10)
    assert planner.repair(plant_with(), NOW).kpis.cost < 1.1 * in_silence.plan.kpis.cost


def test_a_rush_order_in_a_full_plant_gets_a_large_answer(in_silence):
    planner = in_silence.fork()
    longest = max(
        (e.payload for e in EVENTS if isinstance(e.payload, Order)), key=lambda o: len(o.operations)
    )
    work = sum(step.options[0].duration for step in longest.operations)
    repaired = planner.repair(
        plant_with(replace(longest, id="rush", release=NOW, due=NOW + work, weight=20)), NOW
    )
    assert planner.fork().search().course().upset
    plan = planner.adopt(stepped(planner, SLICES))
    assert plan.kpis.cost - in_silence.plan.kpis.cost < 0.6 * (repaired.kpis.cost - in_silence.plan.kpis.cost)


def test_a_stop_of_an_idle_machine_is_a_small_event(in_silence):
    planner = in_silence.fork()
    planner.repair(
        plant_with(Machine(id="spare"), MachineStatus(machine="spare", state=MachineState.DOWN)), NOW
    )
    assert not planner.search().course().upset


def test_a_book_that_comes_in_parts_is_planned_as_if_it_came_whole():
    planner, book = Planner("p1"), cases.read_events("works:200:3")
    for left_out in (150, 100, 50, 20):
        planner.repair(fold(book[:-left_out]), NOW)
    run(planner.search(), Iterations(4))
    repaired, search = planner.repair(fold(book), NOW), planner.search()
    assert repaired.kpis.cost <= Planner("p1").repair(fold(book), NOW).kpis.cost
    assert (search.course().ants_after, search.course().annealed) == (0, False)
    assert not any(len(trail.levels) for trail in search.trails())


def test_a_backward_plan_is_hardly_later_than_a_forward_one(in_silence):
    plant = plant_with()
    settings = replace(plant.settings, direction=Direction.BACKWARD, objective=BACKWARD_OBJECTIVE)
    backward = solve(replace(plant, settings=settings), NOW, Iterations(SLICES))
    assert backward.kpis.tardiness < 1.25 * in_silence.plan.kpis.tardiness
