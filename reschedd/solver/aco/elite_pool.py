"""A few good and different plans, and the pheromone that they lay.

Each plan lays a layer: for each of its operations, pheromone on its start and its machine. The pheromone
is the sum of the layers, and a plan that leaves the pool takes its layer along, as in population-based ant
colonies. It is not kept after the search, because an event makes its clock times stale.
"""

from typing import NamedTuple

import numpy as np

from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NEVER, Floats, Ints

_FEWEST, _MOST = 3, 16  # plans: as many as are found in the first `_FILLING` of the budget
_FILLING = 0.25
_ALIKE = 0.4  # of the distance between the first plans


class Layer(NamedTuple):
    starts: Ints
    options: Ints
    levels: Floats  # 0 where it says nothing


class Pool:
    """`plans` and `layers` are replaced, never changed, so any thread may read them."""

    def __init__(self) -> None:
        self._spread, self.filling = 0.0, True
        self.plans: tuple[Schedule, ...] = ()
        self.layers: tuple[Layer, ...] = ()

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
        self.layers = tuple(_laid_by(plan, 1 - rank / (2 * len(plans))) for rank, plan in enumerate(plans))


def _starts(plan: Schedule) -> Ints:
    starts = plan.slots["start"]
    return np.where(starts < NEVER, starts, 0)


def _laid_by(plan: Schedule, level: float) -> Layer:
    return Layer(_starts(plan), plan.slots["option"].astype(np.int64), level * (plan.slots["start"] < NEVER))
