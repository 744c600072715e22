"""A colony on the graph of its paper."""

import math
from abc import ABC
from collections.abc import Iterator
from typing import Final

from reschedd.solver.aco.papers.graphs import edge_count, new_graph
from reschedd.solver.aco.papers.pheromone import learnt, restore
from reschedd.solver.aco.papers.remembering import from_trails, to_trails
from reschedd.solver.aco.papers.rules import PaperColony, Tour
from reschedd.solver.aco.papers.walks.ant import new_ant
from reschedd.solver.aco.papers.walks.judging import judge
from reschedd.solver.aco.papers.walks.sending import send
from reschedd.solver.construction.frontier import new_frontier
from reschedd.solver.construction.serial_sgs import new_agenda
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.decoding.decoder import choices_of, decode, lay_out
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints
from reschedd.solver.model.trails import Trail

_SLICE: Final = 400_000  # effort, which comes to a few milliseconds
_REMEMBERED: Final = 8  # edges for each operation
_STREAM: Final = 4  # keeps the ants' random numbers apart from the local search's


class Colony(PaperColony, ABC):
    """Q / L is the starting plan's cost over the ant's."""

    def __init__(self, context: SearchContext, lane: int) -> None:
        super().__init__(context, lane)
        problem = self.problem
        self.graph = new_graph(problem, context.start, self.habits(), self.shops())
        self.pheromone = self.fresh_pheromone(edge_count(self.graph))
        self.dice = new_dice(context.seed, lane, _STREAM)
        self.ant = new_ant(problem, self.dice)
        self.floor, self.frontier, self.agenda = (
            new_floor(problem),
            new_frontier(problem),
            new_agenda(problem),
        )
        self._built: Schedule | None = None
        self.warm = any(f"{self.name}.{kind}" in self.remembered for kind in ("arcs", "options", "orders"))
        if self.warm:
            restore(self.pheromone, *from_trails(self.name, problem, self.graph, self.remembered))
            self.best, self.best_plan = self.path_of(context.start), context.start

    def shops(self) -> Ints | None:
        """The shop of each order, where the method settles that before any ant walks."""
        return None

    @property
    def placed(self) -> int:
        return int(self.ant.state["placed"][0])

    def forget_record(self) -> None:
        self.ant.state["record"] = math.inf

    def build(self, progress: float = 0.0) -> Schedule | None:
        problem, ant = self.problem, self.ant
        self.prepare()
        if not send(problem, self.floor, self.frontier, self.agenda, self.graph, self.pheromone, ant, _SLICE):
            return None
        self._built = decode(problem, self.floor, ant.finest[: ant.state["finest_length"][0]])
        ant.state["sent"], ant.state["finest_cost"] = 0, math.inf
        return self._built

    def learn(self, plan: Schedule, progress: float) -> None:
        """A plan that local search has changed counts as one more ant."""
        leader = self._take_leader() if plan is self._built else self.path_of(plan)
        if leader.cost < self.best.cost:
            self.best = leader
        if self.best_plan is None or plan.cost <= self.best_plan.cost:
            self.best_plan = plan
        self.update(leader, progress)

    def path_of(self, plan: Schedule) -> Tour:
        """Let the plan lay its deposit as an ant would. Returns it, or this iteration's leader if better."""
        lay_out(self.problem, self.floor, choices_of(plan))
        judge(self.problem, self.floor, self.graph, self.pheromone, self.ant, penalised(plan.cost))
        return self._take_leader()

    def _take_leader(self) -> Tour:
        state = self.ant.state[0]
        edges = self.ant.leader[: state["leader_edges"]].copy()
        leader = Tour(edges, float(state["leader_quality"]), float(state["leader_cost"]))
        state["leader_cost"] = math.inf
        return leader

    def trails(self) -> Iterator[Trail]:
        edges, levels = learnt(self.pheromone, _REMEMBERED * len(self.problem.operations))
        sequence = (self.best_plan or self.context.start).sequence
        return to_trails(self.name, self.problem, self.graph, sequence, edges, levels)
