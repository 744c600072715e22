from dataclasses import astuple
from pathlib import Path

from loadtests.papers.cases import NOW, as_lines, events_of
from loadtests.papers.dairy import dairy
from loadtests.papers.runs import PaperCase
from reschedd.intake.files import read_event_file
from reschedd.planning.solving import solve
from reschedd.plant.state import fold
from reschedd.solver.aco.papers.graphs import routes_taken
from reschedd.solver.aco.papers.max_min import due_date_plans
from reschedd.solver.budget import Iterations

FILE = Path(__file__).parents[2] / "examples" / "dairy" / "dairy.jsonl"


def test_the_example_is_what_its_generator_writes():
    assert FILE.read_text(encoding="utf-8") == as_lines(events_of(dairy(), "dairy"))


def test_mmas_plans_every_order_and_earns_more_than_going_by_due_date():
    reading, case = read_event_file(FILE), PaperCase(dairy())
    assert reading.refusals == []
    plan = solve(fold(reading.events), NOW, Iterations(1), algorithm="mmas")
    by_due_date = case.plan(due_date_plans(case.problem, routes_taken(case.problem, case.start))[0])
    assert (len(plan.orders), plan.unscheduled) == (100, ())
    assert plan.kpis.money.profit > by_due_date.kpis.money.profit
    assert all(astuple(by_due_date.kpis.money))
    assert {each.material for each in plan.purchases} == {"strawberries", "bottles", "cups"}
