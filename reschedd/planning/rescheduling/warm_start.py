"""What a search has learnt, keyed by ids so that it carries over to the next problem."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from reschedd.planning.problem.frame import Frame, Placement
from reschedd.solver.model.course import Course
from reschedd.solver.model.tables import NEVER, NONE, Floats, Ints
from reschedd.solver.model.trails import Axis, Trail

FADE: Final = 0.5
"""The share of its pheromone that is left to something that has changed."""

NEAR_FADE: Final = 0.8
"""The share that is left to an order that has not changed, but all of whose work had to move."""

_FAR: Final = 2 * 3600  # an operation that moved less than this is faded in proportion
_FAINTEST: Final = 1e-3  # entries below this share of their trail's strongest are dropped


class UnreadableMemory(ValueError):
    """Stored memory is damaged, or in a format that this release does not know."""


@dataclass(frozen=True, slots=True)
class Memory:
    frame: Frame
    published: Placement  # the plan beside which the trails were learnt
    best: Placement | None  # a better one that was not worth publishing
    trails: tuple[Trail, ...]
    course: tuple[Course, Placement] | None = None  # with its plan; it outlives an event, but not a restart

    def without_pheromone(self) -> "Memory":
        return replace(self, trails=())


class Recall:
    """A memory seen from a later problem."""

    def __init__(self, memory: Memory, frame: Frame) -> None:
        self._memory, self._frame = memory, frame
        self._elapsed = frame.now - memory.frame.now
        self._steps = _rows_now(memory.frame.steps, frame.steps)
        self._orders = _rows_now(memory.frame.orders, frame.orders)
        self._machines = _rows_now(memory.frame.machines, frame.machines)

    def carry(self, old: Placement) -> Placement:
        count = len(self._frame.steps)
        new = Placement(np.full(count, NEVER, np.int64), np.full(count, NONE, np.int64))
        kept = (self._steps != NONE) & (old.starts < NEVER)
        new.starts[self._steps[kept]] = old.starts[kept] - self._elapsed
        new.machines[self._steps[kept]] = self._machines[old.machines[kept]]
        return new

    def trails(self, published: Placement, order_of: Ints) -> tuple[Trail, ...]:
        """Faded where an order or a machine changed and where work had to move, and elsewhere untouched."""
        old, new = self._memory.frame, self._frame
        orders = _fade_changed(old.order_marks, new.order_marks, self._orders)
        machines = _fade_changed(old.machine_marks, new.machine_marks, self._machines)
        moved = _moved(self.carry(self._memory.published), published)
        if self._memory.best:  # A repair may have taken that plan up, which is no disturbance.
            moved = np.minimum(moved, _moved(self.carry(self._memory.best), published))
        steps = np.minimum(1 - (1 - FADE) * moved, orders[order_of])
        sizes = np.maximum(1, np.bincount(order_of, minlength=len(orders)))
        orders = np.minimum(orders, 1 - (1 - NEAR_FADE) * np.bincount(order_of, moved, len(orders)) / sizes)
        axes = {
            Axis.OPERATION: (self._steps, steps),
            Axis.ORDER: (self._orders, orders),
            Axis.MACHINE: (self._machines, machines),
        }
        return tuple(self._carry_trail(trail, axes) for trail in self._memory.trails)

    def _carry_trail(self, trail: Trail, axes: dict[Axis, tuple[Ints, Floats]]) -> Trail:
        keys, share = [], np.ones(len(trail.levels))
        for axis, column in zip(trail.axes, trail.keys, strict=True):
            if axis in axes:
                rows, fades = axes[axis]
                # A negative key names no row, such as the start of a machine's queue, and stays as it is.
                found = np.append(rows, NONE)[np.maximum(column, NONE)]
                share = np.where(column < 0, share, np.minimum(share, np.append(fades, 0.0)[found]))
                keys.append(np.where(column < 0, column, found))
            else:
                keys.append(column)
        levels, strongest = trail.levels * share, np.abs(trail.levels).max(initial=0.0)
        kept = (share == 1) | (np.abs(levels) > _FAINTEST * strongest)
        return Trail(trail.name, trail.axes, tuple(column[kept] for column in keys), levels[kept])


def _rows_now(before: Sequence[Hashable], now: Sequence[Hashable]) -> Ints:
    if before == now:
        return np.arange(len(now), dtype=np.int64)
    rows = {key: row for row, key in enumerate(now)}
    return np.array([rows.get(key, NONE) for key in before], np.int64)


def _fade_changed(old_marks: Ints, new_marks: Ints, rows: Ints) -> Floats:
    fades, kept = np.ones(len(new_marks)), rows != NONE
    fades[rows[kept]] = np.where(old_marks[kept] == new_marks[rows[kept]], 1.0, FADE)
    return fades


def _moved(before: Placement, now: Placement) -> Floats:
    """How far each step has moved, from 0 to 1. One that had no place has not moved."""
    distance = np.minimum(np.abs(now.starts - np.maximum(before.starts, 0)) / _FAR, 1.0)
    return np.where(before.starts < NEVER, np.where(before.machines == now.machines, distance, 1.0), 0.0)
