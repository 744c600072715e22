"""`elitist`: the ant system with elitist ants (Chernigovskiy et al., equations 1 to 5).

One path runs through the whole assembly graph. With chance q0 an ant takes the most attractive arc.

    p(i, j) ~ tau(i, j) ** alpha * (1 / work(j)) ** beta
    tau <- (1 - rho) * tau + the sum of Q / L over the ants, + e * Q / L on the best path so far
"""

import math

from reschedd.solver.aco.papers.colony import Colony
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import FAINTEST, confine, evaporate, reinforce
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.aco.papers.walks.ant import ARCS


class ElitistRules(PaperColony):
    name = "elitist"

    def habits(self) -> Habits:
        ants = self.ants(len(self.problem.operations))
        return Habits(ARCS, ants, beta=self.parameters["beta"], greed=self.parameters["q0"], deposit=1)

    def initial(self) -> float:
        """What an edge would hold if every ant took it once."""
        return float(self.habits().ants)

    def update(self, leader: Tour, progress: float) -> None:
        elitists = math.ceil(round(self.parameters["elite"] * self.habits().ants, 9))
        evaporate(self.pheromone, self.parameters["rho"])
        reinforce(self.pheromone, self.best.edges, 1.0, elitists * self.best.quality)
        confine(self.pheromone, FAINTEST, math.inf)


class Elitist(ElitistRules, Colony):
    """As published."""


class PlantElitist(ElitistRules, UrgencyColony):
    """On the graph of urgencies."""
