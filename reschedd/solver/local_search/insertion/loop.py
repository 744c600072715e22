"""The annealing loop."""

import math

from reschedd.solver.decoding.costs import excess, penalised
from reschedd.solver.decoding.insertion.following import DONE, Limits, follow, guiding_cost, running_cost
from reschedd.solver.decoding.insertion.listing import Lister, relist
from reschedd.solver.decoding.insertion.timeline import Timeline
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.jit.rng import Dice, exponential
from reschedd.solver.local_search.insertion.moves import propose
from reschedd.solver.local_search.insertion.state import ListWalk
from reschedd.solver.model.cost import WORST, Cost
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE


@kernel
def anneal(
    problem: Problem,
    timeline: Timeline,
    lister: Lister,
    lists: ListWalk,
    dice: Dice,
    heat: float,
    effort: int,
    fresh: bool,
) -> None:
    """Anneal the window that `walk` names. If `fresh`, its current list is priced first and is the best."""
    walk, settings, costs = lists.walk[0], timeline.settings[0], lists.costs
    settings.effort = 0
    while fresh or settings.effort < effort:
        current, allowance = Cost(costs[0], costs[1], costs[2]), heat * exponential(dice)
        ceiling = Cost(
            current.unscheduled, current.hard, current.soft + allowance if walk.bounded else math.inf
        )
        if fresh:
            walk.count, walk.redirected, walk.rerouted = walk.judged - walk.first, 0, NONE
            for row in range(walk.count):
                lists.tried[row] = lists.current[walk.first + row]
            ceiling = WORST
        else:
            propose(problem, lister, timeline.ties, lists, dice)
        relist(problem, lister, timeline.ties, lists.directions, walk.first, lists.tried[: walk.count])
        sequence = lister.sequence[: lister.length[0]]
        settings.effort += 8 + walk.count // 4
        settled = _settled_from(lister, lists)
        if not fresh and settled == NONE:
            continue
        limits = Limits(ceiling, lists.so_far, NEVER if fresh else settled, allowance + walk.slack)
        _mark_stale(lists)
        changed = _first_change(timeline, lister, lists)
        walk.stamp += 1
        walk.moves += 1
        cost = WORST
        stuck = follow(problem, timeline, lists.directions, sequence, changed, limits)
        if stuck == DONE:
            cost = _price(problem, timeline, lists)
        elif fresh:
            lists.directions[stuck].loose = False
            continue
        if fresh or excess(cost, current) <= allowance:
            walk.uphill += not fresh and excess(cost, current) > 1e-9
            _accept(problem, timeline, lister, lists, cost)
            if fresh or cost < Cost(costs[3], costs[4], costs[5]):
                _note_best(lister, lists, cost)
                walk.improved = True
        else:
            _undo(lister, lists)
        fresh = False


@inline
def _settled_from(lister: Lister, lists: ListWalk) -> int:
    """The position from which the list to try is the current one, or NONE if it is so throughout."""
    walk, settled = lists.walk[0], NONE
    if lister.length[0] != walk.judged or walk.rerouted != NONE:
        return NEVER
    for row in range(walk.redirected):
        settled = max(settled, lists.places[lists.redirected[row]] + 1)
    for position in range(walk.judged - 1, max(settled, walk.first) - 1, -1):
        if lister.sequence[position] != lists.current[position]:
            return position + 1
    return settled


@inline
def _mark_stale(lists: ListWalk) -> None:
    for row in range(lists.walk[0].redirected):
        lists.stale[lists.redirected[row]] = lists.walk[0].stamp


@inline
def _first_change(timeline: Timeline, lister: Lister, lists: ListWalk) -> int:
    """The first position at which the list is not the one that the decoder last followed."""
    position: int = min(lists.walk[0].first, timeline.tally[0].placed)
    while position < min(lister.length[0], timeline.tally[0].placed):
        index = lister.sequence[position]
        if index != timeline.floor.sequence[position] or lists.stale[index] == lists.walk[0].stamp:
            break
        position += 1
    return position


@inline
def _price(problem: Problem, timeline: Timeline, lists: ListWalk) -> Cost:
    cost, walk, ends = guiding_cost(problem, timeline), lists.walk[0], 0.0
    for position in range(walk.first, timeline.tally[0].placed if walk.crowding else 0):
        end = timeline.nodes[timeline.floor.sequence[position]].end
        ends += end if end < NEVER else 0
    return Cost(cost.unscheduled, cost.hard, cost.soft + walk.crowding * ends)


@inline
def _accept(problem: Problem, timeline: Timeline, lister: Lister, lists: ListWalk, cost: Cost) -> None:
    walk = lists.walk[0]
    lists.costs[0], lists.costs[1], lists.costs[2] = cost
    for position in range(walk.first, walk.judged):
        lists.places[lists.current[position]] = NONE
    walk.last += lister.length[0] - walk.judged
    walk.judged = lister.length[0]
    walk.last = min(max(walk.last, walk.first + 1), walk.judged)
    for position in range(walk.first, walk.judged):
        index = lists.current[position] = lister.sequence[position]
        node = timeline.nodes[index]
        lists.so_far[position + 1] = penalised(running_cost(problem, timeline.marks[position + 1]))
        lists.places[index], lists.starts[index] = position, node.start
        lists.chosen[index] = node.option if node.option != NONE else lists.chosen[index]


@inline
def _note_best(lister: Lister, lists: ListWalk, cost: Cost) -> None:
    walk = lists.walk[0]
    lists.costs[3], lists.costs[4], lists.costs[5] = cost
    walk.best_length = walk.judged
    for position in range(walk.first, walk.judged):
        index = lists.best[position] = lists.current[position]
        copy_row(lists.directions[index], lists.best_directions[index])
    for order in range(len(lister.routes)):
        lists.best_routes[order] = lister.routes[order]


@inline
def _undo(lister: Lister, lists: ListWalk) -> None:
    walk = lists.walk[0]
    _mark_stale(lists)
    for row in range(walk.redirected - 1, -1, -1):
        copy_row(lists.saved[row], lists.directions[lists.redirected[row]])
    if walk.rerouted != NONE:
        lister.routes[walk.rerouted] = walk.old_route
