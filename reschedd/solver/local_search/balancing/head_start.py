"""Balancing the queues before the colony begins."""

import math
from typing import Final

import numpy as np

from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.balancing.queues import QUEUE, Queues, anneal_queues
from reschedd.solver.model.features import APPENDING, Feature, uses_only
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PLACED, rows

_TRIAL: Final = 8  # slices, after which the balanced plan must be the cheaper one for balancing to go on
_SHARE: Final = 0.6  # of the budget
_HOT: Final = 0.5  # in typical changeovers
_COLD: Final = 0.02
_SLICE: Final = 600_000  # places in queues, which comes to a few milliseconds
_LARGEST: Final = 2_000_000  # operations times machines
_STREAM: Final = 5

SUPPORTS: Final = APPENDING & ~Feature.SPARSE_CHANGEOVERS
"""It reads the matrix of changeovers, and leaves all other rules to the decoder."""


def can_balance(problem: Problem) -> bool:
    """Whether each order is one operation, and the makespan counts."""
    return bool(
        problem.terms["makespan_rate"][0] > 0
        and 1 < len(problem.operations) == len(problem.orders)
        and len(problem.predecessors) == 0
        and uses_only(problem, SUPPORTS)
        and len(problem.operations) * len(problem.machines) <= _LARGEST
    )


def new_queues(problem: Problem, start: Schedule) -> Queues:
    """Anchored work, and work that takes no time or has no place, stays out of them."""
    options, count = problem.options, len(problem.machines)
    chosen = start.slots["option"][start.sequence][start.slots["fault"][start.sequence] == PLACED]
    anchored = problem.operations["anchor"][options["operation"][chosen]] != 0
    fixed, free = options[chosen[anchored]], chosen[~anchored & (options["work"][chosen] > 0)]
    usable = np.flatnonzero(options["work"] > 0)
    on = options["machine"][usable]
    room, machines = 1 + np.bincount(on, minlength=count), rows(QUEUE, count)
    machines["first"] = np.cumsum(room) - room
    machines["base"] = problem.machines["free"] + np.bincount(fixed["machine"], fixed["work"], count)
    for field in ("family", "first_changeover", "families"):
        machines[field] = np.abs(problem.machines[field])
    mean_work = np.add.reduceat(options["work"], problem.operations["first_option"]) / np.bincount(
        options["operation"]
    )
    speeds = mean_work[options["operation"][usable]] / options["work"][usable]
    machines["speed"] = np.bincount(on, speeds, count) / np.maximum(1, room - 1)

    current, choices = np.full(room.sum(), NONE), np.full(len(problem.operations) * count, NONE)
    choices[options["operation"][usable].astype(np.int64) * count + on] = usable
    changeovers = problem.changeovers["work"].copy()
    for machine, queue in enumerate(machines):
        own = free[options["machine"][free] == machine]
        families = np.append(queue["family"], options["family"][own])
        changes = changeovers[queue["first_changeover"] + families[:-1] * queue["families"] + families[1:]]
        current[queue["first"] : queue["first"] + len(own)] = own
        queue["length"], queue["load"] = len(own), queue["base"] + options["work"][own].sum() + changes.sum()
    shortest = np.array([machines["load"].max()])
    return Queues(shortest, machines, current, current.copy(), current.copy(), choices, options, changeovers)


class Balancer:
    """One lane's annealing: a quick cooling as a trial, and if that gains, a slow one."""

    def __init__(self, context: SearchContext, lane: int) -> None:
        problem = self._problem = context.problem
        self._queues, self._dice = new_queues(problem, context.start), new_dice(context.seed, lane, _STREAM)
        changeovers = self._queues.changeovers[self._queues.changeovers > 0]
        self._scale = float(changeovers.mean() if len(changeovers) else problem.options["work"].mean() / 10)
        self._moves = 1 + _SLICE // (20 + 4 * int(self._queues.machines["length"].max()))
        self._context, self._slices = context, 0
        self.best, self.finished = context.start, False

    def step(self, progress: float) -> None:
        self._slices += 1
        cooled = max(progress / _SHARE, self._slices / _TRIAL if self._slices <= _TRIAL else 0)
        heat = self._scale * _HOT * math.pow(_COLD / _HOT, min(1.0, cooled))
        anneal_queues(self._queues, self._dice, heat, self._moves)
        if progress >= _SHARE or self._slices == _TRIAL:
            self.best = cheapest(self.best, self._plan())
            # In a live plant the next event may come at any moment, so the trial's gain is handed over.
            self.finished = progress >= _SHARE or self.best is self._context.start or self._context.warm

    def _plan(self) -> Schedule:
        problem, operations = self._problem, self._problem.operations
        best = self._queues.best[self._queues.best != NONE]
        queued = problem.options[best]
        before = np.cumsum(queued["work"]) - queued["work"]
        starts = operations["target"] - NEVER * (operations["anchor"] == FROZEN)
        options = np.full(len(operations), NONE)
        starts[queued["operation"]] = before - before[np.searchsorted(queued["machine"], queued["machine"])]
        options[queued["operation"]] = best
        return Arranger(problem).arrange(
            Wishes(starts, options, np.zeros_like(starts)), np.arange(len(starts))
        )


class HeadStart:
    """A balanced plan as each lane's first ant, if the decoder finds that cheaper than the start.

    Where due dates, calendars or stock matter more than load, it does not, and only the trial is lost.
    """

    def __init__(self, context: SearchContext) -> None:
        self._start = context.start
        self._balancers = [Balancer(context, lane) for lane in range(context.lanes)]

    def is_over(self, lane: int) -> bool:
        return self._balancers[lane].finished

    def build(self, lane: int, progress: float) -> Schedule | None:
        balancer = self._balancers[lane]
        balancer.step(progress)
        return balancer.best if balancer.finished and balancer.best is not self._start else None
