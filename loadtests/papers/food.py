"""`mmas` on the dairy, beside `elitist`, a plan by earliest due date, and `auto`."""

import time
from collections.abc import Sequence
from statistics import fmean
from typing import Final

from loadtests.papers.dairy import dairy
from loadtests.papers.report import Options, PaperReport
from loadtests.papers.runs import PaperCase
from reschedd.planning.plan import Plan
from reschedd.solver.aco.papers.max_min import due_date_plans
from reschedd.solver.catalog import GRAPH_OF_THE_PAPER
from reschedd.solver.model.problem import routes_of

SEARCH: Final = 4.5
SECONDS: Final = 5.0


def compare(options: Options) -> PaperReport:
    began = time.perf_counter()
    case = PaperCase(dairy())
    preparation = time.perf_counter() - began
    by_due_date = case.plan(due_date_plans(case.problem, routes_of(case.problem, case.start))[0])
    report = PaperReport("Plan", "Seconds", "Profit", "Against due dates", "Costs", "Against due dates")

    def add(name: str, plans: Sequence[Plan], seconds: str = "") -> float:
        (profit, costs), (usual_profit, usual_costs) = _money(plans), _money([by_due_date])
        more, less = f"{profit / usual_profit - 1:+.1%}", f"{costs / usual_costs - 1:+.1%}"
        report.add(name, seconds, f"{profit:,.0f}", more, f"{costs:,.0f}", less)
        return profit

    def timed(name: str, algorithm: str, *, alone: bool = False, **parameters: float) -> tuple[float, float]:
        began = time.perf_counter()
        plans = [case.searched(algorithm, SEARCH, parameters, seed, alone) for seed in range(options.seeds)]
        seconds = preparation + (time.perf_counter() - began) / options.seeds
        return add(name, plans, f"{seconds:.1f}"), seconds

    usual = add("Earliest due date", [by_due_date])
    add("The dispatch rule that every search starts from", [case.plan(case.start)])
    elitist, _ = timed("`elitist`, its best ant", "elitist", alone=True, graph=GRAPH_OF_THE_PAPER)
    profit, seconds = timed("`mmas`", "mmas", alone=True)
    timed("`mmas` with `exchanges` 0", "mmas", alone=True, exchanges=0)
    timed("`auto`", "auto")
    report.require(profit > max(usual, elitist), "mmas ahead of elitist and of the due-date plan")
    report.require(seconds < SECONDS, f"mmas in under {SECONDS:g} s")
    return report


def _money(plans: Sequence[Plan]) -> tuple[float, float]:
    """The mean profit, and the mean of the six criteria that are costs."""
    totals = [plan.kpis.money for plan in plans if plan.kpis.money]
    return fmean(each.profit for each in totals), fmean(each.revenue - each.profit for each in totals)
