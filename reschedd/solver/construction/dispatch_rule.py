"""A schedule from nothing, by a dispatch rule: whichever machine is free first takes its most urgent work.

With due dates the rule is apparent tardiness cost with setups (ATCS).
Without, it is most work remaining.
"""

import math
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
from reschedd.solver.construction.priority_lists import ListBuilder, relaxed
from reschedd.solver.decoding.calendars import first_stretch
from reschedd.solver.decoding.decoder import finish
from reschedd.solver.decoding.placing import changeover_to, commit, probe, ready_at
from reschedd.solver.decoding.state import FloorState, new_floor, schedule_on
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, NONE, PLACED, Floats, Ints, Rows, row_type, rows

_QUEUE = row_type(first=np.int64, last=np.int64, next_start=np.int64)
_CANDIDATE = row_type(choice=np.int64, ready=np.int64, merit=np.float64, urgent_from=np.float64)


class DispatchRule(NamedTuple):
    lookahead: float = 5.0  # slack, in mean operations, that divides the priority by e
    setup_aversion: float = 4.0  # a changeover as long as the mean operation divides it by e to this power
    slowness_aversion: float = 4.0  # the power of how much slower the machine is than the best
    lead_factor: float = 1.5  # elapsed time for each second of remaining work
    size_aversion: float = 0.5  # the power of the order's remaining work


@by_reference
class _Dispatching(NamedTuple):
    queues: Rows  # for each machine, its run of `candidates`
    candidates: Rows
    deferrals: Ints  # how often each operation has given way to an anchor
    merits: Floats  # of each option, without slack and changeover
    mean_work: float


class Dispatcher:
    """Builds in as many steps as the caller likes. One thread uses it at a time."""

    def __init__(self, problem: Problem) -> None:
        self._inserter = ListBuilder(problem) if needs_insertion(problem) else None
        problem = relaxed(problem)
        self._problem, self._floor, self._frontier = problem, new_floor(problem), new_frontier(problem)
        options = problem.options
        self._board = _Dispatching(
            queues=rows(_QUEUE, len(problem.machines)),
            candidates=rows(_CANDIDATE, len(options)),
            deferrals=np.zeros(len(problem.operations), np.int64),
            merits=np.zeros(len(options)),
            mean_work=max(1.0, float(options["work"].sum()) / max(1, len(options))),
        )
        counts = np.bincount(options["machine"], minlength=len(problem.machines))
        self._board.queues["first"] = np.cumsum(counts) - counts
        self._rule, self._begun = DispatchRule(), False

    def start(self, rule: DispatchRule, routes: Ints, shops: Ints | int = NONE) -> None:
        self._rule, self._begun = rule, False
        self._frontier.routes[:], self._frontier.shops[:] = routes, shops
        self._board.merits[:] = _merits(self._problem, rule, self._board.mean_work)

    def proceed(self, effort: int = NEVER) -> Schedule | None:
        """Look at about `effort` candidates. Returns the schedule once it is complete."""
        problem, floor = self._problem, self._floor
        _dispatch(problem, floor, self._frontier, self._board, self._rule, self._begun, effort)
        self._begun = True
        if self._frontier.size[0]:
            return None
        if self._inserter:  # the rule has only ranked the operations
            open_options = np.full(len(floor.slots), NONE)
            return self._inserter.build(floor.slots["start"].copy(), open_options, self._frontier.routes)
        return schedule_on(floor, finish(problem, floor))


def _merits(problem: Problem, rule: DispatchRule, mean_work: float) -> Floats:
    operations, options = problem.operations, problem.options
    if not len(options):
        return np.zeros(0)
    owner, work = options["operation"], options["work"] + 0.01 * mean_work
    slowness = np.log(work / np.minimum.reduceat(work, operations["first_option"])[owner])
    remaining = np.log(operations["remaining"][owner] + 0.01 * mean_work)
    rates = np.where(problem.orders["due"] < NEVER, problem.orders["late_rate"], 0.0)
    if rates.any():
        rate = np.maximum(rates, 1e-3 * rates[rates > 0].min())[operations["order"][owner]]
        merit = np.log(rate) - rule.size_aversion * remaining - (1 - rule.size_aversion) * np.log(work)
    else:
        merit = remaining
    deadline = operations["deadline"][owner]
    anchored = np.where(deadline < NEVER, 1e9 - deadline, 0)
    return np.asarray(merit - rule.slowness_aversion * slowness + anchored)


@kernel
def _dispatch(
    problem: Problem,
    floor: FloorState,
    frontier: Frontier,
    board: _Dispatching,
    rule: DispatchRule,
    begun: bool,
    effort: int,
) -> None:
    first_new = frontier.size[0]
    if not begun:
        begin(problem, floor, frontier)
        first_new = 0
        for queue in board.queues:
            queue.last, queue.next_start = queue.first, NEVER + 1
    while frontier.size[0] > 0:
        for position in range(first_new, frontier.size[0]):
            _enqueue(problem, floor, frontier, board, rule, frontier.ready[position])
        first_new = frontier.size[0]
        if effort <= 0:
            return
        machine = 0
        for other in range(len(board.queues)):
            if board.queues[other].next_start < board.queues[machine].next_start:
                machine = other
        queue = board.queues[machine]
        effort -= 20 + queue.last - queue.first + len(board.queues) // 4
        row = _most_urgent(problem, floor, frontier, board, rule, machine)
        if row != NONE and _try(problem, floor, frontier, board, queue, row):
            first_new = advance(problem, frontier, board.candidates[row].choice)


@inline
def _enqueue(
    problem: Problem,
    floor: FloorState,
    frontier: Frontier,
    board: _Dispatching,
    rule: DispatchRule,
    index: int,
) -> None:
    operation, ready = problem.operations[index], ready_at(problem, floor, index)
    due = problem.orders[operation.order].due
    board.deferrals[index] = 0
    for choice in range(operation.first_option, operation.last_option):
        option = problem.options[choice]
        queue = board.queues[option.machine]
        candidate = board.candidates[queue.last]
        candidate.choice, candidate.ready, candidate.merit = choice, ready, board.merits[choice]
        candidate.urgent_from = due - rule.lead_factor * operation.remaining if due < NEVER else 0.0
        if option.work == 0:
            candidate.merit += 2e9
        queue.last += 1
        queue.next_start = min(queue.next_start, ready)


@inline
def _most_urgent(
    problem: Problem,
    floor: FloorState,
    frontier: Frontier,
    board: _Dispatching,
    rule: DispatchRule,
    machine: int,
) -> int:
    """The best candidate that can start at the queue's `next_start`; if none can, put that time off."""
    queue, state = board.queues[machine], floor.machines[machine]
    now, opens, soonest = queue.next_start, state.free, NEVER + 1
    if state.window != NONE:
        opens = min(NEVER, first_stretch(problem.windows, state.window, max(now, opens), 1))
    best, best_priority, row = NONE, -math.inf, queue.first
    while row < queue.last:
        candidate = board.candidates[row]
        option = problem.options[candidate.choice]
        if floor.slots[option.operation].option != NONE or not allowed(problem, frontier, candidate.choice):
            queue.last -= 1
            copy_row(board.candidates[queue.last], board.candidates[row])
            continue
        changeover = changeover_to(problem, floor, option).work
        able = max(candidate.ready, opens) if option.work > 0 else candidate.ready
        soonest = min(soonest, able)
        if able <= now:
            slack = max(0.0, candidate.urgent_from - now) / rule.lookahead
            priority = candidate.merit - (slack + rule.setup_aversion * changeover) / board.mean_work
            if priority > best_priority:
                best, best_priority = row, priority
        row += 1
    if best == NONE:
        queue.next_start = soonest
    return best


@inline
def _try(
    problem: Problem, floor: FloorState, frontier: Frontier, board: _Dispatching, queue: Rows, row: int
) -> bool:
    """Place the candidate, or put it off if stock, units or an anchor would keep the machine waiting."""
    candidate = board.candidates[row]
    option = problem.options[candidate.choice]
    start, end, fault = probe(problem, floor, candidate.choice, ready_at(problem, floor, option.operation))
    later = NEVER  # what cannot be placed here goes last, so that its other options are tried first
    if fault == PLACED:
        later = start - changeover_to(problem, floor, option).work
        anchor = anchor_in_the_way(problem, floor, frontier, candidate.choice, end)
        if anchor != NONE:
            later = max(problem.operations[anchor].target + 1, queue.next_start + int(board.mean_work))
            board.deferrals[option.operation] += 1
            if board.deferrals[option.operation] > 64 + len(problem.anchors):  # the anchor itself is stuck
                later = 0
    if min(later, NEVER) > queue.next_start:
        candidate.ready = min(later, NEVER)
        return False
    commit(problem, floor, candidate.choice, start, end, fault)
    return True
