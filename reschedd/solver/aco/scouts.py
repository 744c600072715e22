"""Ants that build by the dispatch rule, with pheromone on the rule's parameters.

In a large plant, local search cannot undo a poor first plan within the budget. Scouts find a good one.
The pheromone is a Gaussian around each of the best few settings.
"""

import math

import numpy as np

from reschedd.solver.construction.dispatch_rule import Dispatcher, DispatchRule
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, Floats
from reschedd.solver.model.trails import Axis, Trail
from reschedd.solver.repair.repair import preferred_routes

TRAIL = "auto/rule"
_SLICE = 600_000  # effort: a few ms
_SHARE = 0.15  # of the budget
_OPERATIONS_A_SCOUT = 50
_KEPT = 4
_FIRST_WIDTH, _LEAST_WIDTH = 0.7, 0.08  # of the logarithms of the parameters
_WELL_AHEAD = 0.85  # no scout beats a plan that costs less than this share of the first one's


class Scouts:
    """One lane's."""

    def __init__(
        self,
        problem: Problem,
        trails: tuple[Trail, ...],
        random: np.random.Generator,
        flat: bool,
    ) -> None:
        self._problem, self._random, self._flat = problem, random, flat
        self._dispatcher: Dispatcher | None = None
        self._setting = np.log(DispatchRule())
        for trail in trails:
            if trail.name == TRAIL and not flat:
                self._setting[trail.keys[0]] += trail.levels
        self._first = self._setting
        self._underway = False
        self._left = (
            len(problem.operations) // _OPERATIONS_A_SCOUT * bool((problem.orders["due"] < NEVER).any())
        )
        self._best: Schedule | None = None
        self._until = math.nan
        self._kept: list[tuple[float, Floats]] = []

    def proceed(self, progress: float, rival: float) -> bool:
        """Work for a few milliseconds. False once scouting is over, or hopeless against a cost of `rival`."""
        if math.isnan(self._until):
            self._until = progress + _SHARE * (1 - progress)
        if self._left <= 0 or progress > self._until:
            return False
        self._dispatcher = self._dispatcher or Dispatcher(self._problem)
        if not self._underway:
            self._dispatcher.start(
                DispatchRule(*np.exp(self._setting).tolist()), preferred_routes(self._problem)
            )
        plan = self._dispatcher.proceed(_SLICE)
        self._underway = plan is None
        if plan is not None:
            self._learn(plan, rival)
        return True

    @property
    def lowest(self) -> float:
        return self._kept[0][0] if self._kept else math.inf

    def take(self) -> Schedule | None:
        """The best plan found, once."""
        best, self._best = self._best, None
        return best

    def _learn(self, plan: Schedule, rival: float) -> None:
        if not self._kept and rival < penalised(plan.cost) - (1 - _WELL_AHEAD) * abs(penalised(plan.cost)):
            self._left = 0
            return
        self._left -= 1
        if penalised(plan.cost) < self.lowest:
            self._best = plan
        self._kept = sorted([*self._kept, (penalised(plan.cost), self._setting)], key=lambda entry: entry[0])[
            :_KEPT
        ]
        settings = np.array([setting for _, setting in self._kept])
        centre, width = self._first, np.full(len(self._first), _FIRST_WIDTH)
        if not self._flat:
            centre = settings[int(len(settings) * self._random.random() ** 3)]
            if len(settings) == _KEPT:
                width = np.maximum(_LEAST_WIDTH, np.abs(settings - centre).mean(axis=0) * 1.2)
        self._setting = np.clip(centre + width * self._random.standard_normal(len(centre)), -6, 6)

    def trail(self) -> Trail:
        learnt = (self._kept[0][1] if self._kept else self._first) - np.log(DispatchRule())
        return Trail(TRAIL, (Axis.PLAIN,), (np.arange(len(learnt)),), learnt)
