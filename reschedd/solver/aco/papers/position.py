"""`position`: pheromone on which order takes each place in the list (Matrenin 2023, algorithm 1).

    p(s, j) ~ f(s, j) ** alpha
    f <- f + (gamma / L) ** beta for each ant; then * lambda on the best route so far; then * (1 - rho)

The paper does not print the bounds on f. L is scaled so that the starting plan costs 1000, the size of the
paper's instances, which lets its coefficients serve in any unit.
"""

from typing import Final

from reschedd.solver.aco.papers.colony import Colony
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import confine, evaporate, reinforce
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.aco.papers.walks.ant import POSITIONS

LOWEST: Final = 0.001
HIGHEST: Final = 1000.0
_STARTING_COST: Final = 1000


class PositionRules(PaperColony):
    name = "position"

    def habits(self) -> Habits:
        ants, beta, gamma = (self.parameters[name] for name in ("ants", "beta", "gamma"))
        return Habits(
            POSITIONS,
            int(ants),
            deposit=(gamma / _STARTING_COST) ** beta,
            power=beta,
            delay=self.parameters["delay"],
        )

    def initial(self) -> float:
        return LOWEST

    def update(self, leader: Tour, progress: float) -> None:
        evaporate(self.pheromone, 0.0)
        reinforce(self.pheromone, self.best.edges, self.parameters["lambda"], 0.0)
        evaporate(self.pheromone, self.parameters["rho"])
        confine(self.pheromone, LOWEST, HIGHEST)


class Position(PositionRules, Colony):
    """As published."""


class PlantPosition(PositionRules, UrgencyColony):
    """On the graph of urgencies."""

    def beta(self) -> float:
        """The paper's beta is the exponent of a deposit."""
        return 1.0
