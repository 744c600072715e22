"""A local search that makes only the changes that a what-if's events call for.

A live plan is never the best one, so a free search would find gains that have nothing to do with the events,
and report them as their doing. Here a move is tried only on work that the events touch, and kept only if it
pays with them and would not have paid without.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Final, TypeVar

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.planning.rescheduling.first_schedule import Draft
from reschedd.planning.whatif.control import Control, Pricer, gain, stake
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import FREE, NEVER, NONE, Ints

Item = TypeVar("Item")

_LEAST_GAIN: Final = 1e-4  # of the cost: less is not worth moving anything
_CAUSED_SHARE: Final = 0.5  # of a move's gain must be lacking without the events
_ORDER_SHIFTS: Final = (0.0, 0.5, 0.8, 1.25, 2.0)  # factors on the time until an order's steps start
_OTHER_MACHINES: Final = 3  # tried for a step, the new ones first


class Descent:
    """Improves the repaired plan of the supposed plant, the same way each time."""

    def __init__(self, real: Draft, supposed: Draft) -> None:
        self._model = supposed.model
        self._pricer = Pricer(supposed.model)
        self._control = Control(real, supposed.model)
        self.best = supposed.schedule
        self._placement = self._model.placement(self.best)
        self._without: Schedule | None = None  # `best` in the real plant
        problem = self._model.problem
        self._free = problem.operations["anchor"] == FREE
        self._new_options = self._control.new_options() & self._free[problem.options["operation"]]
        self._moved = self._control.moved_steps(self._placement) * self._free
        self._changed = self._control.changed_orders()

    @property
    def is_idle(self) -> bool:
        """The events touch no work that could move."""
        return not (self._new_options.any() or self._moved.any() or self._changed.any())

    def without_events(self, schedule: Schedule) -> Schedule:
        """The same sequences in the real plant."""
        return self._control.schedule(self._model.placement(schedule))

    def trials(self) -> Iterator[None]:
        """Yields after each move tried, and ends when none of them pays."""
        improved = True
        while improved:
            improved = False
            for wished in self._moves():
                improved |= self._try(wished)
                yield

    def _try(self, wished: Placement) -> bool:
        schedule = self._pricer.schedule(wished)
        saved = gain(self.best, schedule)
        if saved <= _LEAST_GAIN * stake(self.best):
            return False
        placement = self._model.placement(schedule)
        self._without = self._without or self._control.schedule(self._placement)
        without = self._control.schedule(placement)
        if gain(self._without, without) >= (1 - _CAUSED_SHARE) * saved:
            return False
        self.best, self._placement, self._without = schedule, placement, without
        return True

    def _moves(self) -> Iterator[Placement]:
        """Each is made from the best plan of its moment."""
        problem = self._model.problem
        offered = np.unique(problem.options["operation"][self._new_options])
        if len(offered):
            yield self._with(offered, machine=NONE)
        by_distance = np.argsort(-self._moved, kind="stable")[: np.count_nonzero(self._moved)]
        by_start = offered[np.argsort(self._placement.starts[offered], kind="stable")]
        steps = list(dict.fromkeys(_in_turns(iter(by_start.tolist()), iter(by_distance.tolist()))))
        changed = np.flatnonzero(self._changed).tolist()
        orders = dict.fromkeys([*changed, *problem.operations["order"][steps].tolist()])
        yield from _in_turns(
            chain.from_iterable(map(self._order_moves, orders)),
            chain.from_iterable(map(self._step_moves, steps)),
        )

    def _order_moves(self, order: int) -> Iterator[Placement]:
        """The whole order sooner or later, on its machines or the first free ones; and its other routings."""
        problem = self._model.problem
        own = np.flatnonzero(problem.operations["order"] == order)
        for factor in _ORDER_SHIFTS:
            for machine in (None, NONE) if factor < 1 else (None,):
                steps = own[self._free[own] & (self._placement.starts[own] < NEVER)]
                if len(steps):
                    starts = (factor * self._placement.starts[steps]).astype(np.int64)
                    yield self._with(steps, starts=starts, machine=machine)
        routes = problem.operations["route"][own]
        for route in np.unique(routes) if self._free[own].all() else ():
            starts = self._placement.starts[own]
            if starts[routes == route].min() == NEVER > starts.min():
                yield self._with(own, starts=np.where(routes == route, starts.min(), NEVER), machine=NONE)

    def _step_moves(self, step: int) -> Iterator[Placement]:
        """The step on other machines."""
        problem, steps = self._model.problem, np.array([step])
        rows = np.arange(problem.operations["first_option"][step], problem.operations["last_option"][step])
        rows = rows[problem.options["machine"][rows] != self._placement.machines[step]]
        rows = rows[np.lexsort((problem.options["work"][rows], ~self._new_options[rows]))]
        if self._placement.starts[step] < NEVER:
            for machine in problem.options["machine"][rows[:_OTHER_MACHINES]].tolist():
                yield self._with(steps, machine=machine)

    def _with(self, steps: Ints, *, starts: Ints | None = None, machine: int | None = None) -> Placement:
        wished = Placement(self._placement.starts.copy(), self._placement.machines.copy())
        if starts is not None:
            wished.starts[steps] = starts
        if machine is not None:
            wished.machines[steps] = machine
        return wished


def _in_turns(*sources: Iterator[Item]) -> Iterator[Item]:
    """One from each in turn, taken only when it is asked for."""
    left = list(sources)
    while left:
        source = left.pop(0)
        for item in source:
            left.append(source)
            yield item
            break
