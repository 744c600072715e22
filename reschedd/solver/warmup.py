"""Compiling the kernels, or loading them from the cache, before they are needed."""

import numpy as np

from reschedd.solver import catalog
from reschedd.solver.decoding.decoder import changeovers_of
from reschedd.solver.decoding.pegging import DEMAND, STOCK, peg
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.kernel import is_compiled, mark_compiled
from reschedd.solver.local_search.annealing.stock_slack import lend
from reschedd.solver.local_search.balancing.head_start import Balancer
from reschedd.solver.local_search.insertion.finisher import InsertionAnnealer
from reschedd.solver.local_search.job_insertion.finisher import JobInsertion
from reschedd.solver.model import tables
from reschedd.solver.model.changeovers import SetupTable
from reschedd.solver.model.problem import Problem, assemble
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NEVER, NONE, Rows, rows
from reschedd.solver.repair.repair import cold_schedule
from reschedd.solver.search import Search


def warm_up() -> None:
    for late_rate, backward in ((0.0, False), (1.0, False), (1.0, True)):
        problem = _sample(late_rate, backward)
        start = cold_schedule(problem)
        for algorithm in catalog.ALGORITHMS:
            search = Search(problem, start, algorithm=algorithm)
            for step in range(8):
                search.work(0, step / 8)
                search.exchange(0, step / 8)
    if not is_compiled():  # most plants never need these, so they are loaded on first use
        _warm_up_insertion()
    peg(rows(DEMAND, 0), rows(STOCK, 0))
    Balancer(SearchContext(problem, start, {}, 0, 1, ()), 0).step(0.0)
    lend(problem, new_floor(problem), np.zeros(0), np.zeros(0, np.int64))
    changeovers_of(problem, start)
    SetupTable([("a", "b", 1, 1.0, 0.0)]).packed()
    mark_compiled()


def _warm_up_insertion() -> None:
    levels = rows(tables.LEVEL, 1)
    levels["capacity"] = 1
    problem = _sample(1.0, True, levels=levels)
    context = SearchContext(problem, cold_schedule(problem), {}, 0, 1, ())
    for local_search in (InsertionAnnealer, JobInsertion):
        local_search(context, 0, 1.0).load(context.start, 0.0)


def _sample(late_rate: float, backward: bool, **optional: Rows) -> Problem:
    """Three orders of two operations on two machines."""
    terms, orders, routes = rows(tables.TERMS, 1), rows(tables.ORDER, 3), rows(tables.ROUTE, 3)
    operations, options = rows(tables.OPERATION, 6), rows(tables.OPTION, 6)
    links, machines = rows(tables.LINK, 3), rows(tables.MACHINE, 2)
    terms["makespan_rate"], terms["period_end"], terms["backward"] = 1, NEVER, backward
    orders["late_rate"], routes["order"], operations["route"] = late_rate, np.arange(3), np.arange(6) // 2
    options["operation"], options["machine"], options["work"] = (
        np.arange(6),
        np.arange(6) % 2,
        (3, 1, 1, 4, 5, 2),
    )
    links["before"], links["after"] = (0, 2, 4), (1, 3, 5)
    options["calendar"], machines["calendar"], machines["families"] = NONE, NONE, 1
    return assemble(
        terms=terms,
        orders=orders,
        routes=routes,
        operations=operations,
        options=options,
        links=links,
        machines=machines,
        **optional,
    )
