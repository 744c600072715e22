"""`backward`: ants that plan back from the due dates (dos Santos et al. 2012, sections 2 and 4).

A node is an operation on one machine, and taking it discards the operation's other nodes.

    p(i, j) ~ tau(i, j) ** alpha * (1 / d(j)) ** beta
    tau <- (1 - EP) * tau + the sum of QAP * Q / L over the ants, times BRP for one that beat the best

Every arc starts at QIP. The paper stops after NT travels; with budget left, we start again from QIP.
"""

import math

from reschedd.solver.aco.papers.colony import Colony
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import FAINTEST, confine, evaporate, level_out
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.aco.papers.walks.ant import NODES


class BackwardRules(PaperColony):
    name = "backward"
    _travels = 0

    def habits(self) -> Habits:
        ants, beta, added, bonus = (self.parameters[name] for name in ("ants", "beta", "added", "bonus"))
        return Habits(NODES, int(ants), beta=beta, deposit=added, bonus=bonus)

    def initial(self) -> float:
        return self.parameters["initial"]

    def prepare(self) -> None:
        if self._travels == self.parameters["travels"]:
            self._travels = 0
            self.forget_record()
            level_out(self.pheromone, self.initial())

    def update(self, leader: Tour, progress: float) -> None:
        evaporate(self.pheromone, self.parameters["rho"])
        confine(self.pheromone, FAINTEST, math.inf)
        self._travels += 1


class Backward(BackwardRules, Colony):
    """As published."""


class PlantBackward(BackwardRules, UrgencyColony):
    """On the graph of urgencies."""
