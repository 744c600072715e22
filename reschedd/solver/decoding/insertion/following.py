"""Following a list to its end, going back whenever a placement raises the bounds of an earlier one.

Bounds only rise, so the decoder comes to the earliest times that keep every rule. A block that keeps going
back is moved on in leaps, and is left out if it fails on an empty floor too.
"""

from typing import NamedTuple

from reschedd.solver.decoding.costs import penalised, stock_cost
from reschedd.solver.decoding.insertion.placing import take_turn
from reschedd.solver.decoding.insertion.timeline import Timeline, bound_of, mark, rewind
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE, PLACED, UNMEETABLE, Floats, Ints, Rows

DONE, TOO_DEAR = -1, -2
# Rewinds for each member of a block: before a loose one is given up, the first leap, the last, and the end.
_LOOSE, _FIRST_LEAP, _LAST_LEAP, _HOPELESS = 12, 24, 48, 96


class Limits(NamedTuple):
    """When a list is given up."""

    ceiling: Cost
    rival: Floats  # the cost of another list before each position
    first: int  # the position from which the two hold the same operations
    margin: float  # by which it may be behind the rival


@routine
def follow(
    problem: Problem, timeline: Timeline, directions: Rows, sequence: Ints, changed: int, limits: Limits
) -> int:
    """Place `sequence`, which with its directions is the same as last time up to the position `changed`.

    Returns DONE; TOO_DEAR once the cost so far is past the `limits`; or the first operation of a loose block
    that cannot be placed in this order.
    """
    tally, settings, ties = timeline.tally[0], timeline.settings[0], timeline.ties
    position = _start_over(problem, timeline, changed)
    while True:
        if position < tally.placed or timeline.marks[position].logged != tally.logged:
            rewind(timeline, position)
        if position >= len(sequence):
            position = _overlong_load(timeline) if len(problem.details) else NONE
            if position == NONE:
                return DONE
            continue
        index = timeline.floor.sequence[position] = sequence[position]
        if position == settings.visited:
            settings.visited, timeline.reaches[position] = position + 1, position
        settings.effort += 4
        following = take_turn(problem, timeline, index, directions[index])
        if following > position:
            tally.placed = following
            mark(timeline)
            cost = running_cost(problem, tally)
            if cost > limits.ceiling or (
                following >= limits.first and penalised(cost) > limits.rival[following] + limits.margin
            ):
                return TOO_DEAR
        elif ties[ties[index].block].next != NONE or ties[index].occupies:
            following = _count_rewind(timeline, directions, index, following)
            if following == NONE:
                rewind(timeline, position)
                return int(ties[index].block)
        position = following


@inline
def running_cost(problem: Problem, tally: Rows) -> Cost:
    """Of the operations placed so far, without what the lots cost."""
    soft = tally.soft + tally.spent + problem.terms[0].makespan_rate * tally.last_end
    return Cost(round(tally.unscheduled * 1e9) / 1e9 if tally.unscheduled else 0.0, tally.hard, soft)


@inline
def guiding_cost(problem: Problem, timeline: Timeline) -> Cost:
    """With the lots. For a whole forward list this is its cost."""
    cost = running_cost(problem, timeline.tally[0])
    return Cost(cost.unscheduled, cost.hard, cost.soft + stock_cost(problem, timeline.floor))


@inline
def _start_over(problem: Problem, timeline: Timeline, changed: int) -> int:
    """The last position up to `changed` before which no later one has raised a bound. Clears the rest."""
    settings, ties = timeline.settings[0], timeline.ties
    first: int = min(changed, timeline.tally[0].placed)
    position = settings.visited
    while position > first:
        position -= 1
        first = min(first, timeline.reaches[position])
    for position in range(first, settings.visited):
        index = timeline.floor.sequence[position]
        for choice in range(problem.operations[index].first_option, problem.operations[index].last_option):
            timeline.passes[choice] = 0
        _clear(timeline.bounds[index])
        timeline.bounds[ties[index].block].rewinds = 0
    for head in range(len(ties), len(timeline.bounds) if first == 0 else 0):
        _clear(timeline.bounds[head])
    settings.visited = first
    return first


@inline
def _clear(bound: Rows) -> None:
    bound.not_before = bound.least_end = bound.leaves = bound.load_work = 0
    bound.fault = bound.rewinds = bound.favours = 0


@inline
def _count_rewind(timeline: Timeline, directions: Rows, index: int, back: int) -> int:
    """Where to go on after the operation has asked for `back`. NONE if its block is loose and stuck."""
    ties, nodes, block = timeline.ties, timeline.nodes, timeline.ties[index].block
    counter = timeline.bounds[block]
    counter.rewinds += 1
    if counter.rewinds <= _LOOSE:
        return back
    members, member, first = 0, block, index
    while member != NONE:
        if nodes[member].start < NEVER and member != index:
            first = member if first == index or nodes[member].position < nodes[first].position else first
        members, member = members + 1, ties[member].next
    rounds, rest = divmod(counter.rewinds, members)
    if rounds >= _LOOSE and members > 1 and directions[block].loose:
        return NONE
    if rounds >= _HOPELESS and timeline.bounds[index].fault == PLACED:
        timeline.bounds[index].fault = UNMEETABLE
    elif rest == 0 and rounds % 4 == 0 and _FIRST_LEAP <= rounds <= _LAST_LEAP and first != index:
        start, empty = nodes[first].start, timeline.marks[nodes[first].position].last_end
        bound_of(timeline, first).not_before = max(
            start, empty if rounds == _LAST_LEAP else (start + empty) // 2
        )
        return min(back, int(nodes[first].position))
    return back


@inline
def _overlong_load(timeline: Timeline) -> int:
    """The position of a load that was made longer for a member that then went elsewhere, or NONE."""
    for position in range(timeline.tally[0].placed):
        index = timeline.floor.sequence[position]
        node = timeline.nodes[index]
        if timeline.bounds[index].load_work > 0 and node.load == index and node.work > node.longest:
            timeline.bounds[index].load_work = node.longest
            return position
    return NONE
