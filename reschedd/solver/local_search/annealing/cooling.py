"""How hot an ant is annealed, and for how long."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER

# Heats are in units of the scale's cost, and efforts are for each operation.
HOTTEST, _COOLEST = 1.8, 0.06
_HOT_STAKES, _COOL_STAKES = 20.0, 0.5
_EFFORT_FOR_FULL_HEAT = 27_000
_WARM_CAUTION = 4  # a plan that has been annealed before has more to lose
_FIRST_WARM_EFFORT, _GROWTH = 8000, 5
_LONGEST = 300  # times the number of operations
_MAKESPAN_SHARE = 0.15  # of a second's delay, that typically reaches the makespan
_OVER_AT = 0.98  # of the budget, so that the colony can still learn from the last ant


class Scale(NamedTuple):
    work: float  # seconds of a typical operation
    rate: float  # what a second's delay of an order typically costs

    @property
    def cost(self) -> float:
        return self.work * self.rate


def scale_of(problem: Problem) -> Scale:
    orders, operations, options = problem.orders, problem.operations, problem.options
    work = max(1.0, float(options["work"].mean()))
    dated = orders[orders["due"] < NEVER]
    cheapest = np.minimum.reduceat(options["cost"], operations["first_option"])
    # A few very urgent orders must not melt the plan of all the others, so this is no plain mean.
    hourly = np.log1p(3600 * (dated["late_rate"] + dated["early_rate"]))
    rates = (
        np.expm1(hourly.sum() / max(1, len(dated))) / 3600,
        _MAKESPAN_SHARE * problem.terms["makespan_rate"][0],
        np.abs(problem.changeovers["cost"]).mean() / work / 2,
        (options["cost"] - cheapest[options["operation"]]).mean() / work / 2,
        operations["move_rate"].mean(),
    )
    return Scale(work, float(max(rates)) or 1 / 3600)


@dataclass(slots=True)
class Cooling:
    """Ends after `length` effort or with the budget. The less effort there is to cool it, the less heat."""

    size: int
    length: float
    began: float
    warm: bool
    effort: int = 0

    def done(self, progress: float) -> float:
        by_budget = (progress - self.began) / ((1 - self.began) * _OVER_AT + 1e-12)
        return max(self.effort / self.length, by_budget)

    def heat(self, progress: float, stake: float) -> float:
        """`stake` is the lowest cost so far, for each operation. Both are in units of the scale's cost.

        Where little is at stake, hardly any order is late, and the finer terms need a finer heat.
        """
        done = min(1.0, self.done(progress))
        expected = self.effort / done / self.size if done else 0.0
        affordable = min(1, expected / _EFFORT_FOR_FULL_HEAT / (_WARM_CAUTION if self.warm else 1))
        cool = min(_COOLEST, max(1e-3, _COOL_STAKES * stake))
        hot = max(2 * cool, min(HOTTEST, _HOT_STAKES * stake) * affordable)
        return float(cool * (hot / cool) ** (1 - done))


class Coolings:
    """A warm plan is first annealed briefly, then ever longer, so that an early interruption finds a gain."""

    def __init__(self, size: int, diligence: float) -> None:
        self._size, self._longest = size, diligence * _LONGEST * size * size
        self._length, self._warm = self._longest, False

    def next(self, progress: float, warm: bool) -> Cooling:
        self._length = min(self._longest, _FIRST_WARM_EFFORT * self._size if warm else _GROWTH * self._length)
        self._warm = warm or (self._warm and self._length < self._longest)
        return Cooling(self._size, self._length, progress, self._warm)
