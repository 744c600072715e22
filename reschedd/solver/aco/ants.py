"""Ants that dispatch: whichever machine is free first takes the work that looks best from there.

An ant sees what a dispatcher sees: an order's weight, size and slack, the changeover, the machine's speed,
and work that is about to arrive. To that it adds the urgency that it drew for each order. The decoder places
and prices everything, so an ant's cost is exact.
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
    is_taken,
    new_frontier,
)
from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.decoding.calendars import first_stretch
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.decoding.decoder import finish
from reschedd.solver.decoding.placing import changeover_to, commit, probe, ready_at
from reschedd.solver.decoding.state import FloorState, new_floor, schedule_on
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, kernel, routine
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, NONE, PLACED, Floats, Ints, Rows, row_type, rows


class Visibility(NamedTuple):
    """The weight of each thing that an ant sees. Times are in mean operations, and 1 is a factor of e."""

    slack: float = 0.3  # time until the order must start
    lead: float = 1.3  # elapsed time for each second of the order's remaining work
    remaining: float = 0.2  # the logarithm of that work
    length: float = 0.15  # the logarithm of the operation's own work
    slowness: float = 4.0  # time lost against the operation's fastest machine
    changeover: float = 4.0
    idle: float = 6.0  # time for which the machine would wait
    batch: float = 0.12  # how far each waiting operation of the family shares a changeover
    rival: float = 1.5  # for changing over to a family that another of its machines has
    queue: float = 0.04  # work that waits where the order goes next
    size: float = 0.12  # the logarithm of all of the order's open work


_VISIBILITY = np.dtype([(name, np.float64) for name in Visibility._fields])
_QUEUE = row_type(first=np.int64, last=np.int64, first_family=np.int64, work=np.float64)
_CANDIDATE = row_type(ready=np.int64, merit=np.float64, urgent_from=np.float64, choice=np.int64)
_SIGHT = row_type(  # of an option
    merit=np.float64,
    remaining=np.float32,
    length=np.float32,
    slowness=np.float32,
    size=np.float32,
    share=np.float32,  # its part of the operation's work, in mean operations
    queue=np.int32,  # its machine's, or the last if it takes no time
    onward=np.int32,  # the queue that its order is likely to join next
    row=np.int32,  # among the candidates, or NONE
)
_MACHINE_BITS = 20
_FORESIGHT = 1.0  # mean operations: how far ahead an ant sees work arrive


@by_reference
class _Board(NamedTuple):
    sights: Rows
    queues: Rows  # for each machine its run of `candidates`, then one for work that takes no time
    turns: Ints  # for each queue: when it is next looked at, and its index in the low bits
    candidates: Rows
    waiting: Ints  # candidates of each family on each machine
    arrivals: Ints  # the operations that have no predecessors, by release
    deferrals: Ints  # how often each operation has given way to an anchor
    mean_work: float


class Ants:
    """Holds the working memory, so one thread uses it at a time."""

    def __init__(self, problem: Problem, routes: Ints) -> None:
        self._problem, self._floor, self._frontier = problem, new_floor(problem), new_frontier(problem)
        self._frontier.routes[:] = routes
        self._board = _new_board(problem)
        self._arranger = Arranger(problem) if needs_insertion(problem) else None
        self.routes = self._frontier.routes
        """The route that each order takes. It may be overwritten between calls."""

    def costs(self, urgencies: Floats, visibilities: Floats) -> Floats:
        """Send an ant for each row. An urgency is added to the logarithm of its order's priority."""
        if self._arranger:
            ants = zip(urgencies, visibilities, strict=True)
            return np.array([penalised(self.schedule(*ant).cost) for ant in ants])
        return np.array([penalised(Cost(*levels)) for levels in self._send(urgencies, visibilities).tolist()])

    def schedule(self, urgency: Floats, visibility: Floats) -> Schedule:
        """One ant's schedule. The same arguments give the same one."""
        if self._arranger:
            return self._arranger.arrange(
                order_by_order(self._problem, urgency, Visibility(*visibility)), self.routes
            )
        cost = Cost(*self._send(urgency[None], visibility[None])[0].tolist())
        return schedule_on(self._floor, cost)

    def _send(self, urgencies: Floats, visibilities: Floats) -> Floats:
        costs = np.empty((len(urgencies), len(Cost._fields)))
        weights = np.ascontiguousarray(visibilities, np.float64).view(_VISIBILITY).ravel()
        urgencies = np.ascontiguousarray(urgencies, np.float64)
        _send(self._problem, self._floor, self._frontier, self._board, urgencies, weights, costs)
        return costs


def order_by_order(problem: Problem, urgency: Floats, weights: Visibility) -> Wishes:
    """For the insertion decoder, which fills gaps: whole orders in turn, the most pressing first."""
    orders, operations = problem.orders, problem.operations
    mean_work = max(1.0, float(problem.options["work"].mean()))
    firsts = problem.routes["first_operation"][orders["first_route"]]
    work, dated = np.maximum.reduceat(operations["remaining"], firsts), orders["due"] < NEVER
    rates = np.where(dated, orders["late_rate"], 0.0)
    merit = urgency - (weights.size + weights.remaining) * np.log(work / mean_work + 0.01)
    merit += np.log(np.maximum(rates, 1e-3 * rates.max()) / rates.max()) if rates.any() else 0.0
    due = np.where(dated, orders["due"], orders["due"][dated].max(initial=0))
    urgent_from = np.maximum(due - weights.lead * work, operations["release"][firsts])
    keys = urgent_from + (merit.max() - merit) * mean_work / weights.slack
    starts = np.minimum(keys, NEVER // 2).astype(np.int64)[operations["order"]]
    starts = np.where(operations["deadline"] < NEVER, np.minimum(starts, operations["deadline"]), starts)
    return Wishes(starts, np.full(len(starts), NONE, np.int64), np.zeros_like(starts))


def _new_board(problem: Problem) -> _Board:
    operations, options, machines = problem.operations, problem.options, problem.machines
    mean_work = max(1.0, float(options["work"].mean()))
    sights = _sights(problem, mean_work)
    queues = rows(_QUEUE, len(machines) + 1)
    counts = np.bincount(sights["queue"], minlength=len(queues))
    families = np.ones(len(queues), np.int64)
    np.maximum.at(families, sights["queue"], options["family"].astype(np.int64) + 2)
    queues["first"], queues["first_family"] = np.cumsum(counts) - counts, np.cumsum(families) - families + 1
    firsts = np.flatnonzero(operations["first_predecessor"] == operations["last_predecessor"])
    return _Board(
        sights=sights,
        queues=queues,
        turns=np.zeros(len(queues), np.int64),
        candidates=rows(_CANDIDATE, len(options)),
        waiting=np.zeros(families.sum() + 1, np.int64),
        arrivals=firsts[np.argsort(operations["release"][firsts], kind="stable")],
        deferrals=np.zeros(len(operations), np.int64),
        mean_work=mean_work,
    )


def _sights(problem: Problem, mean_work: float) -> Rows:
    operations, options, orders = problem.operations, problem.options, problem.orders
    owner, first = options["operation"], operations["first_option"]
    work, sights = options["work"] / mean_work, rows(_SIGHT, len(options))
    least = np.minimum.reduceat(work, first)
    remaining = np.log(operations["remaining"] / mean_work + 0.01)
    rates = np.where(orders["due"] < NEVER, orders["late_rate"], 0.0)
    if rates.any():
        merit = np.log(np.maximum(rates, 1e-3 * rates[rates > 0].min()))[operations["order"]]
    else:
        merit, remaining = np.zeros(len(operations)), -remaining  # most work remaining goes first
    merit += np.where(operations["deadline"] < NEVER, 1e9 - operations["deadline"], 0)
    sights["merit"], sights["remaining"] = merit[owner], remaining[owner]
    sights["size"] = np.maximum.reduceat(remaining, problem.routes["first_operation"])[operations["route"]][
        owner
    ]
    sights["length"], sights["slowness"] = np.log(least + 0.01)[owner], work - least[owner]
    sights["share"] = work / (operations["last_option"] - first)[owner]
    sights["queue"] = np.where(options["work"] > 0, options["machine"], len(problem.machines))
    followed = operations["last_successor"] > operations["first_successor"]
    onward = np.full(len(operations), len(problem.machines))
    onward[followed] = sights["queue"][first[problem.successors[operations["first_successor"][followed]]]]
    sights["onward"] = onward[owner]
    return sights


@kernel
def _send(
    problem: Problem,
    floor: FloorState,
    frontier: Frontier,
    board: _Board,
    urgencies: Floats,
    visibilities: Rows,
    costs: Floats,
) -> None:
    for ant in range(len(costs)):
        _walk(problem, floor, frontier, board, urgencies[ant], visibilities[ant])
        cost = finish(problem, floor)
        costs[ant][0], costs[ant][1], costs[ant][2] = cost.unscheduled, cost.hard, cost.soft


@routine
def _walk(
    problem: Problem, floor: FloorState, frontier: Frontier, board: _Board, urgency: Floats, weights: Rows
) -> None:
    _clear(problem, floor, frontier, board)
    first_new, arrived, foresight = 0, 0, int(_FORESIGHT * board.mean_work)
    while frontier.size[0] > 0:
        for position in range(first_new, frontier.size[0]):
            operation = problem.operations[frontier.ready[position]]
            if operation.last_predecessor > operation.first_predecessor:
                _enqueue(problem, floor, frontier, board, urgency, weights, frontier.ready[position])
        first_new, turn = frontier.size[0], board.turns[0]
        for other in range(len(board.turns)):
            turn = min(turn, board.turns[other])
        now, machine = turn >> _MACHINE_BITS, turn & ((1 << _MACHINE_BITS) - 1)
        if (
            arrived < len(board.arrivals)
            and problem.operations[board.arrivals[arrived]].release <= now + foresight
        ):
            if is_taken(problem, frontier, board.arrivals[arrived]):
                _enqueue(problem, floor, frontier, board, urgency, weights, board.arrivals[arrived])
            arrived += 1
            continue
        row = _best_candidate(problem, floor, board, weights, machine, now)
        if row != NONE and _try(problem, floor, frontier, board, row, now):
            choice = board.candidates[row].choice
            operation = problem.operations[problem.options[choice].operation]
            for other in range(operation.first_option, operation.last_option):
                _dequeue(problem, board, other)
            first_new = advance(problem, frontier, choice)
            if machine < len(floor.machines):
                _set_turn(board, machine, max(now, floor.machines[machine].free))


@inline
def _clear(problem: Problem, floor: FloorState, frontier: Frontier, board: _Board) -> None:
    for order in range(len(frontier.shops)):
        frontier.shops[order] = NONE
    begin(problem, floor, frontier)
    for index in range(len(board.queues)):
        board.queues[index].last, board.queues[index].work = board.queues[index].first, 0.0
        _set_turn(board, index, NEVER + 1)


@inline
def _set_turn(board: _Board, machine: int, time: int) -> None:
    board.turns[machine] = (time << _MACHINE_BITS) | machine


@inline
def _enqueue(
    problem: Problem,
    floor: FloorState,
    frontier: Frontier,
    board: _Board,
    urgency: Floats,
    weights: Rows,
    index: int,
) -> None:
    operation, ready = problem.operations[index], ready_at(problem, floor, index)
    due = problem.orders[operation.order].due
    board.deferrals[index] = 0
    for choice in range(operation.first_option, operation.last_option):
        sight = board.sights[choice]
        sight.row = NONE
        if not allowed(problem, frontier, choice):
            continue
        queue = board.queues[sight.queue]
        candidate = board.candidates[queue.last]
        candidate.choice, candidate.ready, sight.row = choice, ready, queue.last
        candidate.urgent_from = due - weights.lead * operation.remaining if due < NEVER else 0.0
        candidate.merit = sight.merit + urgency[operation.order] - weights.slowness * sight.slowness
        candidate.merit -= (
            weights.remaining * sight.remaining + weights.length * sight.length + weights.size * sight.size
        )
        queue.last += 1
        board.waiting[queue.first_family + problem.options[choice].family] += 1
        able = ready
        if sight.queue < len(floor.machines):
            queue.work += sight.share
            able = max(ready, floor.machines[sight.queue].free)
        _set_turn(board, sight.queue, min(board.turns[sight.queue] >> _MACHINE_BITS, able))


@inline
def _dequeue(problem: Problem, board: _Board, choice: int) -> None:
    sight = board.sights[choice]
    if sight.row != NONE:
        queue = board.queues[sight.queue]
        queue.last -= 1
        queue.work -= sight.share
        board.waiting[queue.first_family + problem.options[choice].family] -= 1
        board.sights[board.candidates[queue.last].choice].row = sight.row
        copy_row(board.candidates[queue.last], board.candidates[sight.row])
        sight.row = NONE


@inline
def _best_candidate(
    problem: Problem, floor: FloorState, board: _Board, weights: Rows, machine: int, now: int
) -> int:
    """The row of the work to try now. If none can start now, NONE, and the machine's turn is put off."""
    queue, soonest, best, highest = board.queues[machine], NEVER + 1, NONE, -math.inf
    if machine == len(floor.machines):
        for row in range(queue.first, queue.last):
            if board.candidates[row].ready < soonest:
                best, soonest = row, board.candidates[row].ready
    elif _opens_at(problem, floor.machines[machine], now) > now:
        soonest = _opens_at(problem, floor.machines[machine], now)
    else:
        slack_weight, horizon = weights.slack / board.mean_work, now + int(_FORESIGHT * board.mean_work)
        for row in range(queue.first, queue.last):
            candidate = board.candidates[row]
            soonest = min(soonest, candidate.ready)
            priority = candidate.merit - slack_weight * max(0.0, candidate.urgent_from - now)
            if priority > highest and candidate.ready <= horizon:
                priority -= _drawbacks(problem, floor, board, weights, candidate, now)
                if priority > highest:
                    best, highest = row, priority
    if soonest > now:
        _set_turn(board, machine, soonest)
        return NONE
    return best


@inline
def _opens_at(problem: Problem, state: Rows, now: int) -> int:
    if state.window == NONE:
        return now
    return min(NEVER, first_stretch(problem.windows, state.window, now, 1))


@inline
def _drawbacks(
    problem: Problem, floor: FloorState, board: _Board, weights: Rows, candidate: Rows, now: int
) -> float:
    """What counts against a candidate at this moment: a changeover, a wait, and a queue at its next step."""
    option = problem.options[candidate.choice]
    changeover, free = changeover_to(problem, floor, option).work, floor.machines[option.machine].free
    idle = max(0, candidate.ready - max(now, free + changeover))
    drawbacks: float = weights.idle * idle / board.mean_work
    drawbacks += weights.queue * max(0.0, board.queues[board.sights[candidate.choice].onward].work)
    if changeover > 0:
        others = board.waiting[board.queues[option.machine].first_family + option.family] - 1
        drawbacks += weights.changeover * changeover / (board.mean_work * (1 + weights.batch * others))
        operation = problem.operations[option.operation]
        for choice in range(operation.first_option, operation.last_option):
            other = problem.options[choice]
            if floor.machines[other.machine].family == other.family:
                return float(drawbacks + weights.rival)
    return float(drawbacks)


@inline
def _try(problem: Problem, floor: FloorState, frontier: Frontier, board: _Board, row: int, now: int) -> bool:
    """Place the candidate, or put it off if stock, units or an anchor would keep the machine waiting."""
    candidate = board.candidates[row]
    choice = candidate.choice
    if not allowed(problem, frontier, choice):
        _dequeue(problem, board, choice)
        return False
    option = problem.options[choice]
    start, end, fault = probe(problem, floor, choice, ready_at(problem, floor, option.operation))
    later = NEVER  # what cannot be placed here goes last, so that its other options are tried first
    if fault == PLACED:
        later = start - changeover_to(problem, floor, option).work
        anchor = anchor_in_the_way(problem, floor, frontier, choice, end)
        if anchor != NONE:
            later = (
                max(problem.operations[anchor].target, candidate.ready, now) + int(board.mean_work) // 4 + 1
            )
            board.deferrals[option.operation] += 1
            if board.deferrals[option.operation] > 64 + len(problem.anchors):  # the anchor itself is stuck
                later = 0
    if min(later, NEVER) > max(now, candidate.ready):
        candidate.ready = min(later, NEVER)
        return False
    commit(problem, floor, choice, start, end, fault)
    return True
