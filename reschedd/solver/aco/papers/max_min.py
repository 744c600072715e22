"""`mmas`: the MAX-MIN ant system for a food plant (Korobiichuk et al. 2022, equations 2 and 5 to 10).

    p(a, b) ~ tau(a, b) ** alpha * (1 / D(a, b)) ** (1 - alpha), among the candidates of a
    tau <- (1 - rho) * tau + Q / L on one path, held between tau_max / (2 * ants) and tau_max
    tau_max = Q / (rho * L) of the best path so far

That one path is the iteration's best at first and the best so far later on. With no gain for a share of
the budget, every edge goes back to tau_max.
"""

import math

import numpy as np

from reschedd.solver.aco.papers.colony import Colony
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import confine, evaporate, level_out, reinforce
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.aco.papers.urgency_graph import FINE
from reschedd.solver.aco.papers.walks.ant import ARRIVED, ORDERS
from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.model.problem import Problem, Schedule, cheapest, routes_of
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NEVER, NONE, Ints


def chance_of_global_best(progress: float) -> float:
    """Equation 7 as its text describes it: the Cauchy distribution about half the budget, with scale 0.1."""
    return 0.5 + math.atan((progress - 0.5) / 0.1) / math.pi


def due_date_plans(problem: Problem, routes: Ints) -> list[Schedule]:
    """Step 7: orders by due date; and from the last to the first, whichever can start latest, reversed."""
    operations, due = problem.operations, problem.orders["due"]
    work = np.maximum.reduceat(operations["remaining"], problem.routes["first_operation"])[routes]
    arranger, plans = Arranger(problem), []
    open_options, never_fresh = np.full(len(operations), NONE, np.int64), np.zeros(len(operations), np.int64)
    for times in (due, due - work):
        ranks = np.argsort(np.argsort(times, kind="stable"))[operations["order"]]
        starts = np.where(operations["deadline"] < NEVER, operations["deadline"] - NEVER, ranks)
        plans.append(arranger.arrange(Wishes(starts, open_options, never_fresh), routes))
    return plans


class MaxMinRules(PaperColony):
    name = "mmas"

    def __init__(self, context: SearchContext, lane: int) -> None:
        super().__init__(context, lane)
        self._random = np.random.default_rng(self.dice[1:])
        self._gained_at, self._gained_to = 0.0, math.inf

    def habits(self) -> Habits:
        exchanges, reach = int(self.parameters["exchanges"]), int(self.parameters["candidates"])
        ants = 1 + self.ants(len(self.problem.orders))
        return Habits(ORDERS, ants, beta=1 - self.parameters["alpha"], exchanges=exchanges, reach=reach)

    def initial(self) -> float:
        """The lower bound, for a warm start. A cold one is raised to the upper bound."""
        return 1 / (2 * self.parameters["rho"] * self.ants(len(self.problem.orders)))

    def bounds(self) -> tuple[float, float]:
        return self.best.quality * self.initial(), self.best.quality / self.parameters["rho"]

    def update(self, leader: Tour, progress: float) -> None:
        if self.best.cost < self._gained_to:
            self._gained_at, self._gained_to = progress, self.best.cost
        if progress - self._gained_at > self.parameters["stagnation"]:
            self._gained_at = progress
            level_out(self.pheromone, self.bounds()[1])
        path = self.best if self._random.random() < chance_of_global_best(progress) else leader
        evaporate(self.pheromone, self.parameters["rho"])
        reinforce(self.pheromone, path.edges, 1.0, path.quality)
        confine(self.pheromone, *self.bounds())


class MaxMin(MaxMinRules, Colony):
    """As published."""

    def __init__(self, context: SearchContext, lane: int) -> None:
        super().__init__(context, lane)
        first = cheapest(*due_date_plans(self.problem, self.graph.stops["route"]))
        if penalised(first.cost) < self.best.cost:
            self.best, self.best_plan = self.path_of(first), first
        if not self.warm:
            level_out(self.pheromone, self.bounds()[1])
        self._retrace(self.best_plan or first)

    def update(self, leader: Tour, progress: float) -> None:
        plan = self.best_plan or self.context.start
        if penalised(plan.cost) < self.best.cost:
            self.best = self.path_of(plan)
        super().update(leader, progress)
        self._retrace(plan)

    def _retrace(self, plan: Schedule) -> None:
        """Hand the best route to one extra ant, which tries as many exchanges as all the others together."""
        ant, orders = self.ant, self.problem.operations["order"][plan.sequence]
        ant.route[:] = np.argsort(np.unique(orders, return_index=True)[1])
        ant.wishes.options[:], self.frontier.routes[:] = (
            plan.slots["option"],
            routes_of(self.problem, plan),
        )
        tries = int(self.parameters["exchanges"]) * self.ants(len(self.problem.orders))
        ant.state["phase"], ant.state["guided"], ant.state["tries"] = ARRIVED, True, tries


class PlantMaxMin(MaxMinRules, UrgencyColony):
    """On the graph of urgencies, which has no route to make exchanges in."""

    steps = FINE

    def __init__(self, context: SearchContext, lane: int) -> None:
        super().__init__(context, lane)
        if not self.warm:
            level_out(self.pheromone, self.bounds()[1])

    def beta(self) -> float:
        return 1.0
