"""The workload rule that spreads orders over shops (Bukhovtsev, section 4, after Naderi and Azab 2014).

    W(j, i) = the work of order j up to and including its operation on machine i

Orders are taken by falling total of W. Each goes to the shop whose busiest machine, among those the order
needs, is then least loaded. Shops may differ: each is weighed with its own machines and times.
"""

import numpy as np

from reschedd.solver.aco.papers.walks.ant import in_shop
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.problem import Problem, available_at
from reschedd.solver.model.tables import NEVER, NONE, Ints


def ranking(problem: Problem, routes: Ints) -> Ints:
    """The orders, by falling total load."""
    operations, first = problem.operations, problem.routes["first_operation"]
    shortest = np.minimum.reduceat(problem.options["work"], operations["first_option"])
    through = np.cumsum(shortest)
    loads = through - (through - shortest)[first][operations["route"]]
    return np.argsort(-np.add.reduceat(loads, first)[routes], kind="stable")


def assign_shops(problem: Problem, routes: Ints, settled: Ints) -> Ints:
    """The shop of each single-shop order, and NONE for the rest. Those with a `settled` shop stay in it."""
    ranked = ranking(problem, routes)
    shops = settled.copy()
    placed_first = ranked[
        np.argsort((shops == NONE)[ranked] & problem.orders["single_shop"][ranked], kind="stable")
    ]
    loads = available_at(problem)
    _assign(problem, routes, placed_first, shops, loads, loads.copy())
    return shops


@kernel
def _assign(problem: Problem, routes: Ints, ranked: Ints, shops: Ints, loads: Ints, trial: Ints) -> None:
    for order in ranked:
        route = problem.routes[routes[order]]
        if problem.orders[order].single_shop and shops[order] == NONE:
            operation, least = problem.operations[route.first_operation], 0
            for choice in range(operation.first_option, operation.last_option):
                shop = problem.machines[problem.options[choice].machine].shop
                for machine in range(len(loads)):
                    trial[machine] = loads[machine]
                busiest = _load(problem, routes[order], shop, trial)
                if shops[order] == NONE or busiest < least:
                    shops[order], least = shop, busiest
        _load(problem, routes[order], shops[order], loads)


@inline
def _load(problem: Problem, route: int, shop: int, loads: Ints) -> int:
    """Add each operation to the machine of the shop that it leaves least loaded. Returns the highest load."""
    before, busiest = 0, 0
    for index in range(problem.routes[route].first_operation, problem.routes[route].last_operation):
        operation, machine, work = problem.operations[index], NONE, 0
        for choice in range(operation.first_option, operation.last_option):
            option = problem.options[choice]
            if in_shop(problem.machines, option, shop) and (
                machine == NONE or loads[option.machine] + option.work < loads[machine] + work
            ):
                machine, work = option.machine, option.work
        if machine == NONE:
            return NEVER << 8
        before += work
        loads[machine] += before
        busiest = max(busiest, loads[machine])
    return busiest
