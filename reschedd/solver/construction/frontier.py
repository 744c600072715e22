"""What may be placed next while a schedule is built step by step.

Set `routes`, and `shops` if they are decided beforehand, then call `begin`. Until nothing is ready:
pick a ready operation and an option that is `allowed`, `commit` it, and `advance`.
"""

from typing import NamedTuple

import numpy as np

from reschedd.solver.decoding.changeovers import changeover_between, family_after
from reschedd.solver.decoding.placing import changed_over_at
from reschedd.solver.decoding.state import FloorState, clear
from reschedd.solver.decoding.supplies import units_free_by
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Ints, Rows


@by_reference
class Frontier(NamedTuple):
    routes: Ints  # the route that each order takes
    shops: Ints  # each single-shop order's shop; where NONE, its first operation decides
    size: Ints  # one number: how many of `ready` are in use
    ready: Ints  # the operations whose predecessors are all placed
    positions: Ints  # where each is in `ready`
    blockers: Ints  # each operation's predecessors that are still to be placed


def new_frontier(problem: Problem) -> Frontier:
    count = len(problem.operations)
    return Frontier(
        routes=problem.orders["first_route"].astype(np.int64),
        shops=np.full(len(problem.orders), NONE, np.int64),
        size=np.zeros(1, np.int64),
        ready=np.zeros(count, np.int64),
        positions=np.zeros(count, np.int64),
        blockers=np.zeros(count, np.int64),
    )


@inline
def is_taken(problem: Problem, frontier: Frontier, index: int) -> bool:
    operation = problem.operations[index]
    return bool(frontier.routes[operation.order] == operation.route)


@inline
def _make_ready(frontier: Frontier, index: int) -> None:
    frontier.positions[index], frontier.ready[frontier.size[0]] = frontier.size[0], index
    frontier.size[0] += 1


@routine
def begin(problem: Problem, floor: FloorState, frontier: Frontier) -> None:
    clear(problem, floor)
    frontier.size[0] = 0
    for index in range(len(problem.operations)):
        operation, blockers = problem.operations[index], 0
        for link in range(operation.first_predecessor, operation.last_predecessor):
            blockers += is_taken(problem, frontier, problem.predecessors[link])
        frontier.blockers[index] = blockers
        if blockers == 0 and is_taken(problem, frontier, index):
            _make_ready(frontier, index)


@inline
def allowed(problem: Problem, frontier: Frontier, choice: int) -> bool:
    """Whether the option keeps its order in one shop, if it has to."""
    option = problem.options[choice]
    shop = frontier.shops[problem.operations[option.operation].order]
    return bool(shop == NONE or shop == problem.machines[option.machine].shop)


@inline
def advance(problem: Problem, frontier: Frontier, choice: int) -> int:
    """Note that the option was committed. What that made ready lies from the returned position on."""
    option = problem.options[choice]
    operation = problem.operations[option.operation]
    if problem.orders[operation.order].single_shop:
        frontier.shops[operation.order] = problem.machines[option.machine].shop
    frontier.size[0] -= 1
    first_new: int = frontier.size[0]
    position, last = frontier.positions[option.operation], frontier.ready[first_new]
    frontier.ready[position], frontier.positions[last] = last, position
    for link in range(operation.first_successor, operation.last_successor):
        after = problem.successors[link]
        frontier.blockers[after] -= 1
        if frontier.blockers[after] == 0 and is_taken(problem, frontier, after):
            _make_ready(frontier, after)
    return first_new


@inline
def anchor_in_the_way(problem: Problem, floor: FloorState, frontier: Frontier, choice: int, end: int) -> int:
    """An anchored operation, not yet placed, that this option would delay by running until `end`, or NONE.

    Work that an anchor at least as early waits for gives way to none.
    """
    tally, option = floor.tally[0], problem.options[choice]
    operation = problem.operations[option.operation]
    for position in range(tally.next_anchor, len(problem.anchors) if option.work > 0 else 0):
        index: int = problem.anchors[position]
        anchor = problem.operations[index]
        if floor.slots[index].option != NONE or not is_taken(problem, frontier, index):
            tally.next_anchor += position == tally.next_anchor
            continue
        if anchor.target >= operation.deadline:
            break
        held = problem.options[anchor.first_option]
        if held.work > 0 and held.machine == option.machine:
            family = family_after(floor.machines[option.machine].family, option.family)
            changeover = changeover_between(problem, option.machine, family, held.family).work
            if (
                changed_over_at(problem, floor.machines[option.machine].window, end, changeover)
                > anchor.target
            ):
                return index
        if held.work > 0 and end > anchor.target and _short_of_units(problem, floor, operation, anchor):
            return index
    return NONE


@inline
def _short_of_units(problem: Problem, floor: FloorState, operation: Rows, anchor: Rows) -> bool:
    for ours in range(operation.first_use, operation.last_use):
        for theirs in range(anchor.first_use, anchor.last_use):
            use, other = problem.uses[ours], problem.uses[theirs]
            if use.resource != other.resource:
                continue
            if units_free_by(problem, floor, use.resource, anchor.target) < use.units + other.units:
                return True
    return False
