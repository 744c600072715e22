"""`macs`: `acs` with insertion into idle gaps (Bukhovtsev, section 5.2).

An operation moves into an earlier gap of its machine if it can start and end there. As in the paper, the
pheromone follows the paths as they were walked. The paper inserts once the colony has stopped; we insert
as each ant returns, so that a search can stop at any moment.
"""

from dataclasses import replace

from reschedd.solver.aco.papers.colony_system import ColonySystem
from reschedd.solver.aco.papers.graphs import Habits


class ModifiedSystem(ColonySystem):
    name = "macs"

    def habits(self) -> Habits:
        return replace(super().habits(), fills_gaps=True)
