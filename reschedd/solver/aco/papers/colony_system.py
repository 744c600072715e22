"""`acs`: the ant colony system in each shop (Bukhovtsev, section 5.1, equations 3 to 6).

With chance q0 an ant takes the most attractive arc, and otherwise it draws as in `as`.

    on each arc taken:        tau <- (1 - rho) * tau + rho * tau0
    on the best path so far:  tau <- (1 - epsilon) * tau + epsilon * Q / L
"""

import math

from reschedd.solver.aco.papers.distributed import DistributedNest
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import FAINTEST, confine, reinforce
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.aco.papers.urgency_graph import FINE
from reschedd.solver.aco.papers.walks.ant import ARCS

_WORN = 0.02  # beside 1 on the best path. Every choice here has two edges, however large the plant is


class ColonySystemRules(PaperColony):
    name = "acs"

    def habits(self) -> Habits:
        beta, q0, rho = (self.parameters[name] for name in ("beta", "q0", "rho"))
        return Habits(ARCS, self.ants(len(self.problem.orders)), beta=beta, greed=q0, wear=rho, per_shop=True)

    def initial(self) -> float:
        """The paper prints none. This is the usual Q / (n * L), with the starting plan for L."""
        return 1 / len(self.problem.operations)

    def update(self, leader: Tour, progress: float) -> None:
        epsilon = self.parameters["epsilon"]
        reinforce(self.pheromone, self.best.edges, 1 - epsilon, epsilon * self.best.quality)
        confine(self.pheromone, FAINTEST, math.inf)


class ColonySystem(ColonySystemRules, DistributedNest):
    """As published."""


class PlantColonySystem(ColonySystemRules, UrgencyColony):
    """On the graph of urgencies."""

    steps = FINE

    def initial(self) -> float:
        return _WORN
