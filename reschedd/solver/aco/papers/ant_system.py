"""`as`: the ant system in each shop (Bukhovtsev, section 5.1, equations 2, 5 and 6).

p(i, j) ~ tau(i, j) ** alpha * (1 / work(j)) ** beta
tau <- (1 - rho) * tau + the sum of Q / L over the ants that took the arc
"""

import math

from reschedd.solver.aco.papers.distributed import DistributedNest
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import FAINTEST, confine, evaporate
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.aco.papers.walks.ant import ARCS


class AntSystemRules(PaperColony):
    name = "as"

    def habits(self) -> Habits:
        ants = self.ants(len(self.problem.orders))
        return Habits(ARCS, ants, beta=self.parameters["beta"], deposit=1, per_shop=True)

    def initial(self) -> float:
        return 1.0

    def update(self, leader: Tour, progress: float) -> None:
        evaporate(self.pheromone, self.parameters["rho"])
        confine(self.pheromone, FAINTEST, math.inf)


class AntSystem(AntSystemRules, DistributedNest):
    """As published."""


class PlantAntSystem(AntSystemRules, UrgencyColony):
    """On the graph of urgencies."""
