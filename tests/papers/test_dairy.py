from dataclasses import astuple

from loadtests.papers.cases import NOW
from loadtests.papers.dairy import dairy
from loadtests.papers.runs import PaperCase
from reschedd.planning.solving import solve
from reschedd.solver.aco.papers.max_min import due_date_plans
from reschedd.solver.budget import Iterations
from reschedd.solver.model.problem import routes_of


def test_mmas_plans_every_order_and_earns_more_than_going_by_due_date():
    case = PaperCase(dairy())
    plan = solve(case.plant, NOW, Iterations(1), algorithm="mmas")
    by_due_date = case.plan(due_date_plans(case.problem, routes_of(case.problem, case.start))[0])
    assert (len(plan.orders), plan.unscheduled) == (100, ())
    assert plan.kpis.money.profit > by_due_date.kpis.money.profit
    assert all(astuple(by_due_date.kpis.money))
    assert {each.material for each in plan.purchases} == {"strawberries", "bottles", "cups"}
