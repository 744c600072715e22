"""Building a schedule from a wished start and option for each operation. Repairs and ants both use it."""

from typing import NamedTuple

import numpy as np

from reschedd.solver.construction.frontier import (
    Frontier,
    advance,
    allowed,
    anchor_in_the_way,
    begin,
    new_frontier,
)
from reschedd.solver.construction.priority_lists import ListBuilder
from reschedd.solver.decoding.decoder import finish
from reschedd.solver.decoding.placing import changeover_to, commit, probe, ready_at
from reschedd.solver.decoding.state import FloorState, new_floor, schedule_on
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, NONE, PLACED, Ints, Rows, row_type, rows

_ENTRY = row_type(key=np.int64, operation=np.int64)
_WAITING = row_type(
    behind=np.int32,  # the anchor that it lets go first, or NONE
    forced=np.bool_,  # the anchor cannot go first after all
    put_off=np.bool_,
)


class Wishes(NamedTuple):
    starts: Ints  # operations are placed in this order, but never before they are ready
    options: Ints  # NONE leaves the choice open
    fresh: Ints  # not 0: its wish is a clock time, and it also waits until it could start
    tolerance: int = NEVER  # free work that would start this long after its wish goes behind all the rest


@by_reference
class Agenda(NamedTuple):
    heap: Rows
    size: Ints
    waiting: Rows


def new_agenda(problem: Problem) -> Agenda:
    count = len(problem.operations)
    return Agenda(rows(_ENTRY, count + 1), np.zeros(1, np.int64), rows(_WAITING, count))


class Arranger:
    """Holds the working memory, so one thread uses it at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.floor = new_floor(problem)
        self._frontier = new_frontier(problem)
        self._agenda = new_agenda(problem)
        self.inserter = ListBuilder(problem) if needs_insertion(problem) else None

    def arrange(self, wishes: Wishes, routes: Ints) -> Schedule:
        """A single-shop order goes to the shop of its first wished option."""
        if self.inserter:
            return self.inserter.build(wishes.starts, wishes.options, routes)
        self._frontier.routes[:] = routes
        arrange(self._problem, self.floor, self._frontier, self._agenda, wishes)
        return schedule_on(self.floor, finish(self._problem, self.floor))


@kernel
def arrange(problem: Problem, floor: FloorState, frontier: Frontier, agenda: Agenda, wishes: Wishes) -> None:
    _choose_shops(problem, frontier, wishes)
    begin(problem, floor, frontier)
    for waiting in agenda.waiting:
        waiting.behind, waiting.forced, waiting.put_off = NONE, False, False
    agenda.size[0], first_new, parked = 0, 0, 0
    while frontier.size[0] > 0:
        for position in range(first_new, frontier.size[0]):
            index = frontier.ready[position]
            ready = ready_at(problem, floor, index) if wishes.fresh[index] else -NEVER
            _push(agenda, max(wishes.starts[index], ready), index)
        first_new = frontier.size[0]
        if agenda.size[0] == 0:
            parked -= _wake(frontier, agenda, wishes, NONE)
        index = _pop(agenda)
        choice, start, end, fault = _choose_option(problem, floor, frontier, index, wishes.options[index])
        late = (
            fault == PLACED
            and not wishes.fresh[index]
            and start - max(0, wishes.starts[index]) > wishes.tolerance
        )
        if late and problem.operations[index].deadline == NEVER and not agenda.waiting[index].put_off:
            agenda.waiting[index].put_off = True
            _push(agenda, NEVER + wishes.starts[index], index)
            continue
        if fault == PLACED and not agenda.waiting[index].forced:
            agenda.waiting[index].behind = anchor_in_the_way(problem, floor, frontier, choice, end)
            if agenda.waiting[index].behind != NONE:
                parked += 1
                continue
        commit(problem, floor, choice, start, end, fault)
        first_new = advance(problem, frontier, choice)
        if parked > 0 and problem.operations[index].anchor:
            parked -= _wake(frontier, agenda, wishes, index)


@inline
def _choose_shops(problem: Problem, frontier: Frontier, wishes: Wishes) -> None:
    for order in range(len(problem.orders)):
        frontier.shops[order] = NONE
        route = problem.routes[frontier.routes[order]]
        for index in range(route.first_operation, route.last_operation):
            if problem.orders[order].single_shop and wishes.options[index] != NONE:
                frontier.shops[order] = problem.machines[problem.options[wishes.options[index]].machine].shop
                break


@inline
def _choose_option(
    problem: Problem, floor: FloorState, frontier: Frontier, index: int, wished: int
) -> tuple[int, int, int, int]:
    """The wished option if it can be placed; else the soonest to end, with machine time counting twice."""
    operation, ready = problem.operations[index], ready_at(problem, floor, index)
    best, best_score = (NONE, NEVER, NEVER, PLACED), 0
    for turn in range(operation.first_option - (wished != NONE), operation.last_option):
        choice = turn if turn >= operation.first_option else wished
        if not allowed(problem, frontier, choice):
            continue
        start, end, fault = probe(problem, floor, choice, ready)
        if choice == wished and fault == PLACED:
            return choice, start, end, fault
        option = problem.options[choice]
        score = end + option.work + changeover_to(problem, floor, option).work
        if best[0] == NONE or score < best_score:
            best, best_score = (choice, start, end, fault), score
    return best


@inline
def _wake(frontier: Frontier, agenda: Agenda, wishes: Wishes, anchor: int) -> int:
    """Requeue what waits behind `anchor`, and count it. With NONE, force the first of all that waits."""
    woken, first = 0, NONE
    for position in range(frontier.size[0]):
        index = frontier.ready[position]
        behind = agenda.waiting[index].behind
        if behind != NONE and behind == anchor:
            agenda.waiting[index].behind = NONE
            _push(agenda, wishes.starts[index], index)
            woken += 1
        elif behind != NONE and (first == NONE or wishes.starts[index] < wishes.starts[first]):
            first = index
    if anchor != NONE:
        return woken
    agenda.waiting[first].behind, agenda.waiting[first].forced = NONE, True
    _push(agenda, wishes.starts[first], first)
    return 1


@inline
def _precedes(key: int, index: int, entry: Rows) -> bool:
    return bool(key < entry.key or (key == entry.key and index < entry.operation))


@inline
def _push(agenda: Agenda, key: int, index: int) -> None:
    heap, hole = agenda.heap, agenda.size[0]
    agenda.size[0] += 1
    while hole > 0 and _precedes(key, index, heap[(hole - 1) >> 1]):
        copy_row(heap[(hole - 1) >> 1], heap[hole])
        hole = (hole - 1) >> 1
    heap[hole].key, heap[hole].operation = key, index


@inline
def _pop(agenda: Agenda) -> int:
    heap, hole = agenda.heap, 0
    first: int = heap[0].operation
    agenda.size[0] -= 1
    size = agenda.size[0]
    key, index = heap[size].key, heap[size].operation
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and _precedes(heap[child + 1].key, heap[child + 1].operation, heap[child]):
            child += 1
        if _precedes(key, index, heap[child]):
            break
        copy_row(heap[child], heap[hole])
        hole = child
    heap[hole].key, heap[hole].operation = key, index
    return first
