"""The pheromone of `auto`: how urgent each order is, and how much weight an ant gives to what it sees.

Both are continuous, so the pheromone is the centre of a normal distribution from which an ant draws.
"""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.aco.ants import Visibility
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, Floats
from reschedd.solver.model.trails import Axis, Trail

ORDERS_TRAIL: Final = "auto/urgency"
VISIBILITY_TRAIL: Final = "auto/visibility"

_ORDERS_A_MACHINE = 8  # for which the default visibility was tuned
_URGENCY_SPREAD, _VISIBILITY_SPREAD = 0.45, 0.1
_MOST_HASTE = 2.0
_MOST_URGENT, _MOST_VISIBLE = 6.0, 3.0  # limits of the levels, either way
# A finished plan: the share that evaporates, the most that it lays, and the lateness, in mean operations,
# at which it lays three quarters of that.
_EVAPORATION, _DEPOSIT, _LATE = 0.2, 0.9, 15.0


class Draws(NamedTuple):
    """A row for each ant."""

    urgencies: Floats
    visibilities: Floats  # logarithms, with 0 for the default


def default_visibility(problem: Problem) -> Floats:
    """The longer the queues are, the less an hour of slack or of queue means."""
    crowded, usual = max(1.0, len(problem.orders) / len(problem.machines) / _ORDERS_A_MACHINE), Visibility()
    return np.array(usual._replace(slack=usual.slack / crowded, queue=usual.queue / crowded))


@dataclass(frozen=True, slots=True)
class UrgencyPheromone:
    """Never changed, so any thread may read it. Levels of 0 are flat."""

    urgency: Floats
    visibility: Floats

    @classmethod
    def of(cls, problem: Problem, trails: tuple[Trail, ...]) -> "UrgencyPheromone":
        levels = {
            ORDERS_TRAIL: np.zeros(len(problem.orders)),
            VISIBILITY_TRAIL: np.zeros(len(Visibility._fields)),
        }
        for trail in trails:
            if trail.name in levels:
                known = trail.keys[0] < len(levels[trail.name])
                levels[trail.name][trail.keys[0][known]] = trail.levels[known]
        return cls(*levels.values())

    def trails(self) -> tuple[Trail, ...]:
        return (
            _trail(ORDERS_TRAIL, Axis.ORDER, self.urgency),
            _trail(VISIBILITY_TRAIL, Axis.PLAIN, self.visibility),
        )

    def draw(self, ants: int, random: np.random.Generator, haste: float) -> Draws:
        """Above 1, `haste` narrows the urgencies, which take many ants to learn, and widens the weights."""
        urgencies = random.standard_normal((ants, len(self.urgency)))
        visibilities = random.standard_normal((ants, len(self.visibility)))
        return Draws(
            self.urgency + _URGENCY_SPREAD / haste * urgencies,
            self.visibility + _VISIBILITY_SPREAD * min(haste, _MOST_HASTE) * visibilities,
        )

    @property
    def centre(self) -> Draws:
        return Draws(self.urgency[None], self.visibility[None])

    def laid_by_ants(self, draws: Draws, costs: Floats, haste: float = 1.0) -> "UrgencyPheromone":
        """It moves towards what the better half of the ants drew, and away from what the worse half drew."""
        half, ranked = len(costs) // 2, np.argsort(costs, kind="stable")
        by_rank, shares = np.log(half + 1) - np.log(np.arange(1, half + 1)), np.zeros(len(costs))
        shares[ranked[:half]], shares[ranked[::-1][:half]] = by_rank, -by_rank
        shares /= 2 * by_rank.sum()
        return UrgencyPheromone(
            np.clip(self.urgency + shares @ draws.urgencies, -_MOST_URGENT, _MOST_URGENT),
            np.clip(
                self.visibility + min(haste, _MOST_HASTE) * shares @ draws.visibilities,
                -_MOST_VISIBLE,
                _MOST_VISIBLE,
            ),
        )

    def laid_by_plan(self, problem: Problem, plan: Schedule) -> "UrgencyPheromone":
        """The orders that a finished plan gives up on become less urgent, and the others more."""
        placed = plan.sequence[plan.slots["end"][plan.sequence] < NEVER]
        ends = np.zeros(len(problem.orders), np.int64)
        np.maximum.at(ends, problem.operations["order"][placed], plan.slots["end"][placed])
        late = np.maximum(0, ends - problem.orders["due"]) / max(1.0, problem.options["work"].mean())
        laid = -_DEPOSIT * np.tanh(late / _LATE)
        return UrgencyPheromone((1 - _EVAPORATION) * self.urgency + laid - laid.mean(), self.visibility)


def _trail(name: str, axis: Axis, levels: Floats) -> Trail:
    rows = np.flatnonzero(levels)
    return Trail(name, (axis,), (rows,), levels[rows])
