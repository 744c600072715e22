"""The ants' turn in `auto`: they choose which orders go first, and the best is handed to local search.

Local search moves a few operations at a time, so it can hardly change which orders a full plant gives up on.
An ant decides that with one draw for each order.
"""

import numpy as np

from reschedd.solver.aco.ants import Ants
from reschedd.solver.aco.urgency import Draws, UrgencyPheromone, default_visibility
from reschedd.solver.jit.rng import new_generator
from reschedd.solver.model.course import Leg, LegTimer
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NEVER, NONE, Floats
from reschedd.solver.model.trails import Trail
from reschedd.solver.repair.repair import preferred_routes

_SLICE = 16_000  # operations placed: about 4 ms
_ITERATION, _LEAST_ITERATION = 32, 12  # ants
_ANTS_AN_ORDER = 60  # after which they learn little more
_SHARE, _LEAST_SHARE = 0.3, 0.12  # of the budget
_MANY_ORDERS = 400  # with more, there are few ants for each, and they must learn in haste
_INSERTION_COST = 3  # times what placing an operation otherwise takes


def has_urgency(problem: Problem) -> bool:
    """Whether it can matter which orders go first: there are several, and one can be late at a cost."""
    orders = problem.orders
    return len(orders) > 1 and bool(((orders["due"] < NEVER) & (orders["late_rate"] > 0)).any())


class Scouts:
    """All lanes share the pheromone. They `send` at the same time, and make the other calls one at a time."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._flat = context, not context.parameters["pheromone"]
        self._pheromone = UrgencyPheromone.of(context.problem, () if self._flat else context.trails)
        self._randoms = [new_generator(context.seed, lane, 3) for lane in range(context.lanes)]
        self._ants: dict[int, Ants] = {}
        self._returned: dict[int, tuple[Draws, Floats, Schedule | None]] = {}
        self._iteration: list[tuple[Draws, Floats]] = []
        self._lowest, self._batch = np.inf, 1
        self._haste = max(1.0, len(context.problem.orders) / _MANY_ORDERS)
        self._iteration_size = max(_LEAST_ITERATION, _ITERATION / self._haste)
        self.timer: LegTimer | None = None
        self.best: Schedule | None = None

    @property
    def are_out(self) -> bool:
        return self.timer is not None and (self.timer.done < 1 or self.best is None)

    def begin(self, progress: float, leg: Leg | None) -> None:
        problem = self._context.problem
        inserts = needs_insertion(problem)
        share = _LEAST_SHARE if inserts else max(_LEAST_SHARE, _SHARE / self._haste)
        self.timer = LegTimer(leg or Leg(_ANTS_AN_ORDER), progress, share)
        placed = len(problem.operations) * (_INSERTION_COST if inserts else 1)
        self._batch = min(_ITERATION, max(1, round(_SLICE / placed)))

    def likeliest(self) -> Schedule:
        """The ant that draws the centre of the pheromone."""
        draws = self._pheromone.centre
        return self._ants_of(0).schedule(draws.urgencies[0], self._weights(draws)[0])

    def send(self, lane: int) -> None:
        ants, draws = self._ants_of(lane), self._pheromone.draw(self._batch, self._randoms[lane], self._haste)
        weights = self._weights(draws)
        costs, found = ants.costs(draws.urgencies, weights), None
        if costs[best := costs.argmin()] < self._lowest:
            found = ants.schedule(draws.urgencies[best], weights[best])
        self._returned[lane] = draws, costs, found

    def gather(self, lane: int, progress: float) -> None:
        if lane not in self._returned or self.timer is None:
            return
        draws, costs, found = self._returned.pop(lane)
        self.timer.spend(len(costs) / len(self._context.problem.orders), progress)
        if found is not None:
            self.best, self._lowest = cheapest(self.best or found, found), min(self._lowest, costs.min())
        self._iteration.append((draws, costs))
        if len(self._iteration) * self._batch >= self._iteration_size:
            drawn, paid = zip(*self._iteration, strict=True)
            self._iteration = []
            if not self._flat:
                joined = Draws(*map(np.concatenate, zip(*drawn, strict=True)))
                self._pheromone = self._pheromone.laid_by_ants(joined, np.concatenate(paid), self._haste)

    def lay(self, plan: Schedule) -> None:
        """Take in a result of local search."""
        if not self._flat:
            self._pheromone = self._pheromone.laid_by_plan(self._context.problem, plan)

    def trails(self) -> tuple[Trail, ...]:
        return () if self._flat else self._pheromone.trails()

    def _weights(self, draws: Draws) -> Floats:
        return np.asarray(default_visibility(self._context.problem) * np.exp(draws.visibilities))

    def _ants_of(self, lane: int) -> Ants:
        if lane not in self._ants:
            problem, taken = self._context.problem, self._context.start.slots["option"] != NONE
            self._ants[lane] = Ants(problem, preferred_routes(problem, taken))
        return self._ants[lane]
