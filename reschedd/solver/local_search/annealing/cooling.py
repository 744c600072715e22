"""How hot an ant is annealed, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from reschedd.solver.decoding.costs import FROZEN_RATE
from reschedd.solver.model.course import Leg, LegTimer
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER

# Heats are in units of the scale's cost, and efforts are for each operation.
HOTTEST, _COOLEST = 1.8, 0.06
_QUENCH, _QUENCHED = 0.15, 0.1  # in that last share of a cooling, the heat falls to that share of itself
_HOT_STAKES, _COOL_STAKES = 20.0, 0.5
_EFFORT_FOR_FULL_HEAT = 40_000
_CAUTIOUS_EFFORT = 108_000  # the same for a plan that has been annealed before
_LEAST_COOL = 0.15  # the share of the final heat that such a plan gets when there is very little effort
_BRIEF, _GROWTH = 8000, 5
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
    free = operations["move_rate"] < FROZEN_RATE  # the others could not keep a pin or the freeze
    # A few very urgent orders must not melt the plan of all the others, so this is no plain mean.
    hourly = np.log1p(3600 * (dated["late_rate"] + dated["early_rate"]))
    rates = (
        np.expm1(hourly.sum() / max(1, len(dated))) / 3600,
        _MAKESPAN_SHARE * problem.terms["makespan_rate"][0],
        np.abs(problem.changeovers["cost"]).mean() / work / 2,
        ((options["cost"] - cheapest[options["operation"]]) * free[options["operation"]]).mean() / work / 2,
        (operations["move_rate"] * free).mean(),
    )
    return Scale(work, float(max(rates)) or 1 / 3600)


def thaw_cost(problem: Problem, schedule: Schedule) -> float:
    """For moving work that could not keep its pin or the freeze. Its rates dwarf the plant's objective."""
    thawed = np.flatnonzero(problem.operations["move_rate"] >= FROZEN_RATE)
    thawed = thawed[schedule.slots["start"][thawed] < NEVER]
    operations, slots = problem.operations[thawed], schedule.slots[thawed]
    moves = operations["move_rate"] @ np.abs(slots["start"] - operations["target"])
    return float(moves + problem.options["cost"][slots["option"]].sum())


def heat_of(cooling: LegTimer, stake: float) -> float:
    """The less effort there is to cool a plan, the less heat it gets.

    `stake` is the lowest cost so far above the bound, for each operation, in units of the scale's cost. Where
    little is at stake, hardly any order is late, and the finer terms need a finer heat.
    """
    expected = cooling.expected if cooling.done else 0.0
    affordable = (
        expected / _CAUTIOUS_EFFORT if cooling.leg.cautious else math.sqrt(expected / _EFFORT_FOR_FULL_HEAT)
    )
    cool = min(_COOLEST, max(1e-3, _COOL_STAKES * stake))
    if cooling.leg.cautious:
        cool *= min(1.0, max(_LEAST_COOL, expected / _EFFORT_FOR_FULL_HEAT))
    hot = max(2 * cool, min(HOTTEST, _HOT_STAKES * stake) * min(1.0, affordable))
    quench = _QUENCHED ** max(0.0, 1 - (1 - cooling.done) / _QUENCH)
    return float(cool * (hot / cool) ** (1 - cooling.done) * quench)


class Coolings:
    """A plan that was annealed before is cooled briefly, then ever longer, so that gains come soon."""

    def __init__(self, size: int, diligence: float) -> None:
        self._longest, self._length = diligence * _LONGEST * max(1, size), 0.0

    def of_new_ant(self, progress: float) -> LegTimer:
        return self._begin(Leg(self._longest), progress)

    def of_annealed_plan(self, progress: float) -> LegTimer:
        length = self._longer()
        return self._begin(Leg(length, cautious=length < self._longest), progress)

    def resumed(self, progress: float, leg: Leg | None) -> LegTimer:
        """The rest of an interrupted cooling; without one, the next in length, but without caution."""
        return self._begin(leg or Leg(self._longer()), progress)

    def _longer(self) -> float:
        return min(self._longest, max(_BRIEF, _GROWTH * self._length))

    def _begin(self, leg: Leg, progress: float) -> LegTimer:
        self._length = leg.length
        return LegTimer(leg, progress, _OVER_AT)
