"""A colony on a plant: ants choose urgencies by a paper's rules, and a dispatcher makes each one's plan."""

import math
import zlib
from abc import ABC
from collections.abc import Iterator
from typing import ClassVar, Final

import numpy as np

from reschedd.solver.aco.ants import Ants
from reschedd.solver.aco.papers.rules import NO_TOUR, PaperColony, Tour
from reschedd.solver.aco.papers.urgency_graph import COARSE, StepSizes, UrgencyGraph, lay_paths, walk
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.model.problem import Schedule, cheapest
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Floats, Ints
from reschedd.solver.model.trails import Trail

_SLICE: Final = 20_000  # operations to place, which takes a few milliseconds
_SELECTION = 0.15  # Q / L falls by a factor of e over this share of an iteration's ranks
_LEAST_BETA: Final = 0.01
# With local search, ants have this share of the budget first, and then this much for each share that it took.
_HEAD_START: Final = 0.35
_BETWEEN_SEARCHES: Final = 0.1


class UrgencyColony(PaperColony, ABC):
    steps: ClassVar[StepSizes] = COARSE

    def __init__(self, context: SearchContext, lane: int) -> None:
        super().__init__(context, lane)
        graph = self.graph = UrgencyGraph(self.problem, context.start, self.steps)
        self.pheromone = self.fresh_pheromone(len(graph.visibility))
        self.warm = graph.restore(self.name, self.remembered, self.pheromone)
        self.dice = new_dice(context.seed, lane, zlib.crc32(self.name.encode()))
        self._habits, self._dispatcher = self.habits(), Ants(self.problem, graph.routes)
        self._paths = np.zeros((self._habits.ants, graph.choices), np.int64)
        self._costs = np.zeros(self._habits.ants)
        self._weights = np.zeros(np.diff(graph.first_edges).max())
        self._back, self._sent, self._record, self._leader = 0, 0, math.inf, NO_TOUR
        self._finished, self._offered_at, self._next_offer = context.start, 0.0, _HEAD_START
        # The first ant takes the strongest edges: the dispatcher as it is, or as it was last learnt.
        self._guide: Ints | None = self._walked(self._paths[:1], greed=1.0, worn=0.0)[0].copy()

    @property
    def placed(self) -> int:
        return self._sent * len(self.context.start.sequence)

    def build(self, progress: float = 0.0) -> Schedule | None:
        """After an iteration, the best plan so far. With local search, only when it is that one's turn."""
        self.prepare()
        if not self._send():
            return None
        self._judge()
        if not self.parameters["local_search"]:
            return self.best_plan
        self.update(self._leader, progress)
        if progress < self._next_offer or self.best_plan is None:
            return None
        self._offered_at = progress
        return cheapest(self._finished, self.best_plan)

    def learn(self, plan: Schedule, progress: float) -> None:
        """What local search has made of a plan guides one ant of the next iteration."""
        if not self.parameters["local_search"]:
            self.update(self._leader, progress)
        elif self.best_plan is not None:
            self._finished = cheapest(plan, self._finished)
            self._next_offer = progress + _BETWEEN_SEARCHES * (progress - self._offered_at)
            sooner = self._order_ends(self.best_plan) - self._order_ends(plan)
            self._guide = self.graph.shifted(self.best.edges, np.sign(sooner))

    def forget_record(self) -> None:
        self._record = math.inf

    def trails(self) -> Iterator[Trail]:
        return self.graph.to_trails(self.name, self.pheromone)

    def plan_of(self, path: Ints) -> Schedule:
        self._dispatcher.routes[:] = self.graph.routes_on(path)
        urgencies, weights = self._dispatching(path[None])
        return self._dispatcher.schedule(urgencies[0], weights[0])

    def _send(self) -> bool:
        """Send the next few ants. True once all of the iteration are back."""
        first = self._back
        last = min(len(self._paths), first + max(1, _SLICE // len(self.problem.operations)))
        paths = self._walked(self._paths[first:last], self._habits.greed, self._habits.wear)
        if self._guide is not None:
            paths[0], self._guide = self._guide, None
        urgencies, weights = self._dispatching(paths)
        together = 1 if len(self.graph.rerouted) else len(paths)
        for ant in range(0, len(paths), together):
            self._dispatcher.routes[:] = self.graph.routes_on(paths[ant])
            group = slice(ant, ant + together)
            self._costs[first:last][group] = self._dispatcher.costs(urgencies[group], weights[group])
        self._back, self._sent = last % len(self._paths), self._sent + len(paths)
        return not self._back

    def _walked(self, paths: Ints, greed: float, worn: float) -> Ints:
        graph = self.graph
        walk(
            graph.first_edges, graph.visibility, self.pheromone, self.dice, greed, worn, self._weights, paths
        )
        return paths

    def _dispatching(self, paths: Ints) -> tuple[Floats, Floats]:
        """A priority is the urgency plus beta times the log of the visibility. This divides it by beta."""
        urgencies, weights = self.graph.dispatching(paths)
        return urgencies / max(self.beta(), _LEAST_BETA), weights

    def beta(self) -> float:
        """The weight of the dispatcher's visibility, beside 1 for the urgency."""
        return self._habits.beta

    def _judge(self) -> None:
        """Let the ants lay their deposits, and note the best.

        Their costs differ by a few percent, which as Q / L would tell the colony nothing. So Q / L is 1 for
        the best ant, and falls with the rank.
        """
        habits, costs = self._habits, self._costs
        first = int(costs.argmin())
        self._leader = Tour(self._paths[first].copy(), 1.0, float(costs[first]))
        if habits.deposit:
            ranks = np.searchsorted(np.sort(costs), costs)
            amounts = habits.deposit * np.exp(-habits.power * ranks / (_SELECTION * len(costs)))
            amounts[first] *= habits.bonus if costs[first] < self._record else 1.0
            lay_paths(self.pheromone, self._paths, amounts)
        self._record = min(self._record, self._leader.cost)
        if self._leader.cost < self.best.cost:
            plan = self.plan_of(self._leader.edges)
            self.best_plan = cheapest(plan, self.best_plan or plan)
        if self._leader.cost <= self.best.cost:
            self.best = self._leader

    def _order_ends(self, plan: Schedule) -> Ints:
        ends = np.zeros(len(self.problem.orders), np.int64)
        np.maximum.at(ends, self.problem.operations["order"][plan.sequence], plan.slots["end"][plan.sequence])
        return ends
