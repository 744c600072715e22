"""`macs`: `acs` with insertion into idle gaps (Bukhovtsev, section 5.2).

An operation moves into an earlier gap of its machine if it can start and end there. As in the paper, the
pheromone follows the paths as they were walked. The paper inserts once the colony has stopped; we insert
as each ant returns, so that a search can stop at any moment.
"""

from dataclasses import replace

from reschedd.solver.aco.papers.colony_system import ColonySystem, PlantColonySystem
from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.walks.ant import new_ant
from reschedd.solver.aco.papers.walks.gaps import with_gaps_filled
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.problem import Schedule, cheapest
from reschedd.solver.model.tables import Ints


class ModifiedSystem(ColonySystem):
    name = "macs"

    def habits(self) -> Habits:
        return replace(super().habits(), fills_gaps=True)


class PlantModifiedSystem(PlantColonySystem):
    """On the graph of urgencies. It inserts into the plan of each ant that is a new best."""

    name = "macs"

    def plan_of(self, path: Ints) -> Schedule:
        plan = super().plan_of(path)
        if needs_insertion(self.problem):  # that decoder has filled the gaps already
            return plan
        return cheapest(plan, with_gaps_filled(self.problem, new_ant(self.problem, self.dice), plan))
