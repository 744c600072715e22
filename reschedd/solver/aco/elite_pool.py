"""A few good and different plans, and the pheromone that they lay.

Each plan lays a layer: for each of its operations, pheromone on its start and its machine. The pheromone
is the sum of the layers, and a plan that leaves the pool takes its layer along, as in population-based ant
colonies. Layers from an earlier search stay while the pool fills.
"""

from typing import NamedTuple

import numpy as np

from reschedd.solver.model.problem import Problem, Schedule, options_of
from reschedd.solver.model.tables import NEVER, NONE, Floats, Ints
from reschedd.solver.model.trails import Axis, Trail

TRAIL = "auto/plans"
_FEWEST, _MOST = 3, 16  # plans: as many as are found in the first `_FILLING` of the budget
_FILLING = 0.25
_ALIKE = 0.4  # of the distance between the first plans
_MOST_ENTRIES = 12_000  # of the trail that is kept


class Layer(NamedTuple):
    starts: Ints
    options: Ints
    levels: Floats  # 0 where it says nothing


class Pool:
    """`plans` and `layers` are replaced, never changed, so any thread may read them."""

    def __init__(self, problem: Problem, trails: tuple[Trail, ...]) -> None:
        self._problem = problem
        self._remembered = tuple(
            layer for trail in trails if trail.name == TRAIL for layer in _layers(problem, trail)
        )
        self._spread = 0.0
        self.filling, self.remembers = True, bool(self._remembered)
        self.plans: tuple[Schedule, ...] = ()
        self.layers: tuple[Layer, ...] = self._remembered

    def admit(self, ant: Schedule, progress: float) -> None:
        """Once full, drop a plan that is too like a better one, or else the worst.

        Plans may grow more alike as the budget runs out, which turns exploring into polishing.
        """
        plans = sorted((*self.plans, ant), key=lambda plan: plan.cost)
        starts = np.array([_starts(plan) for plan in plans])
        distances = np.array(
            [np.abs(starts[:rank] - starts[rank]).mean(axis=1).min() for rank in range(1, len(plans))]
        )
        if self.filling:
            self._spread = float(distances.mean()) if len(distances) else 0.0
            self.filling = len(plans) < _MOST and (progress < _FILLING or len(plans) < _FEWEST)
        elif distances.min() <= _ALIKE * self._spread * (1 - progress):
            del plans[1 + int(distances.argmin())]
        else:
            del plans[-1]
        self.plans = tuple(plans)
        laid = [_laid_by(plan, 1 - rank / (2 * len(plans))) for rank, plan in enumerate(plans)]
        self.layers = (*laid, *(self._remembered if self.filling else ()))

    def trail(self) -> Trail:
        count = len(self._problem.operations)
        layers = self.layers[: min(_MOST, 1 + _MOST_ENTRIES // (count + 1))]
        shape = (len(layers), count)
        starts, options, levels = (
            np.array([layer[part] for layer in layers]).reshape(shape) for part in range(3)
        )
        where = np.nonzero(levels)
        machines = self._problem.options["machine"][options[where].astype(np.int64)].astype(np.int64)
        keys = (*where, starts[where].astype(np.int64), machines)
        return Trail(
            TRAIL, (Axis.PLAIN, Axis.OPERATION, Axis.TIME, Axis.MACHINE), keys, levels[where].astype(float)
        )


def _starts(plan: Schedule) -> Ints:
    starts = plan.slots["start"]
    return np.where(starts < NEVER, starts, 0)


def _laid_by(plan: Schedule, level: float) -> Layer:
    return Layer(_starts(plan), plan.slots["option"].astype(np.int64), level * (plan.slots["start"] < NEVER))


def _layers(problem: Problem, trail: Trail) -> list[Layer]:
    numbers, operations, starts, machines = trail.keys
    count = len(problem.operations)
    if not len(numbers):
        return []
    options = options_of(problem, operations, machines)
    layers = []
    for number in np.unique(numbers):
        layer = Layer(np.zeros(count, np.int64), np.full(count, NONE, np.int64), np.zeros(count))
        entries = (numbers == number) & (options != NONE)
        for column, values in zip(layer, (starts, options, trail.levels), strict=True):
            column[operations[entries]] = values[entries]
        layers.append(layer)
    return layers
