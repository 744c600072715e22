"""A cost that no schedule can get below, so that a search that reaches it can stop."""

import math

import numpy as np

from reschedd.solver.jit.kernel import kernel
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, Ints


def lower_bound(problem: Problem) -> float:
    """Orders that meet no queue, on the cheapest options, and machines that never stand idle."""
    terms, orders, operations = problem.terms[0], problem.orders, problem.operations
    if problem.changeovers["cost"].min() < 0:
        return -math.inf
    routes, first_routes = problem.routes["first_operation"], orders["first_route"]
    cheapest = np.add.reduceat(
        np.minimum.reduceat(problem.options["cost"], operations["first_option"]), routes
    )
    ends = earliest_ends(problem)
    late = np.where(orders["due"] < NEVER, np.maximum(0, ends - orders["due"]), 0)
    bound = float(np.minimum.reduceat(cheapest, first_routes).sum() + late @ orders["late_rate"])
    if terms["makespan_rate"] and not terms["backward"]:
        span = max(int(terms["makespan_floor"]), int(ends.max()), _workload_bound(problem))
        bound += float(terms["makespan_rate"]) * span
    return bound


def earliest_ends(problem: Problem) -> Ints:
    """When each order would end if it met no queue and no closed time."""
    orders, operations = problem.orders, problem.operations
    unhindered = np.maximum.reduceat(
        operations["release"] + operations["remaining"], problem.routes["first_operation"]
    )
    return np.asarray(np.maximum(orders["floor"], np.minimum.reduceat(unhindered, orders["first_route"])))


def _workload_bound(problem: Problem) -> int:
    """For each set of machines that some operations are confined to: their work, shared out evenly."""
    operations, options, orders = problem.operations, problem.options, problem.orders
    first = operations["first_option"]
    shortest = np.minimum.reduceat(options["work"], first)
    certain = (orders["last_route"] - orders["first_route"] == 1)[operations["order"]] & (shortest > 0)
    if not certain.any():
        return 0
    marks = np.random.default_rng(0).integers(0, 2**63, len(problem.machines), dtype=np.uint64)
    _, group = np.unique(np.add.reduceat(marks[options["machine"]], first)[certain], return_inverse=True)
    work = shortest[certain]
    heads = operations["release"].copy()
    _push_heads(problem, shortest, heads)
    heads, tails = heads[certain], (operations["remaining"] - shortest)[certain]
    sizes = _least(group, (operations["last_option"] - first)[certain])
    shared = -(-np.bincount(group, work).astype(np.int64) // sizes)
    confined = int((_least(group, heads) + shared + _least(group, tails)).max())
    return max(confined, int(heads.min()) + -(-int(work.sum()) // len(problem.machines)) + int(tails.min()))


@kernel
def _push_heads(problem: Problem, shortest: Ints, heads: Ints) -> None:
    """Raise each operation's earliest start to the earliest end of its predecessors in its route."""
    for link in problem.links:
        before = problem.operations[link.before]
        if before.route == problem.operations[link.after].route and link.batch == 0:
            heads[link.after] = max(
                heads[link.after], heads[link.before] + shortest[link.before] + before.wait
            )


def _least(group: Ints, values: Ints) -> Ints:
    least = np.full(group.max() + 1, NEVER)
    np.minimum.at(least, group, values)
    return least
