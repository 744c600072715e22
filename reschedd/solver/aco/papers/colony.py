"""What the papers' methods share: one colony for each lane, each with its own pheromone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Final, NamedTuple

import numpy as np

from reschedd.solver.aco.papers.graphs import Habits, edge_count, new_graph
from reschedd.solver.aco.papers.pheromone import learnt, new_pheromone, restore
from reschedd.solver.aco.papers.remembering import from_trails, to_trails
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
_MOST_ANTS: Final = 100
_REMEMBERED: Final = 8  # edges for each operation
_STREAM: Final = 4  # keeps the ants' random numbers apart from the local search's


class Tour(NamedTuple):
    """`quality` stands for the papers' Q / L: the starting plan's cost over this one's, so above 0."""

    edges: Ints
    quality: float
    cost: float


class Colony(ABC):
    """One colony. A variant says how its ants behave, where the pheromone starts, and how it is updated."""

    name: ClassVar[str]

    def __init__(self, context: SearchContext, lane: int) -> None:
        problem = self.problem = context.problem
        self.context = context
        # A whole number would have the kernels compiled a second time.
        self.parameters = {name: float(value) for name, value in context.parameters.items()}
        self.remembered = {
            trail.name: trail
            for trail in context.trails
            if trail.name.startswith(f"{self.name}.") and len(trail.levels)
        }
        self.graph = new_graph(problem, context.start, self.habits(), self.shops())
        self.pheromone = new_pheromone(edge_count(self.graph), self.initial(), self.parameters["alpha"])
        self.ant = new_ant(problem, new_dice(context.seed, lane, _STREAM))
        self.floor, self.frontier, self.agenda = (
            new_floor(problem),
            new_frontier(problem),
            new_agenda(problem),
        )
        self.best = Tour(np.zeros(0, np.int64), 1.0, math.inf)
        self.best_plan: Schedule | None = None
        self._built: Schedule | None = None
        if self.remembered:
            restore(self.pheromone, *from_trails(self.name, problem, self.graph, self.remembered))
            self.best, self.best_plan = self.path_of(context.start), context.start

    @abstractmethod
    def habits(self) -> Habits: ...

    @abstractmethod
    def initial(self) -> float:
        """The level of an edge that no ant has taken."""

    @abstractmethod
    def update(self, leader: Tour, progress: float) -> None:
        """End an iteration whose best path was `leader`. `self.best` already counts it."""

    def shops(self) -> Ints | None:
        """The shop of each order, where the method settles that before any ant walks."""
        return None

    def ants(self, usual: int) -> int:
        return int(self.parameters["ants"]) or min(usual, _MOST_ANTS)

    def build(self) -> Schedule | None:
        problem, ant = self.problem, self.ant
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


class Colonies:
    """A `colony.Rule`. The lanes are independent runs, and the most successful one is remembered."""

    def __init__(self, variant: type[Colony], context: SearchContext) -> None:
        self._variant, self._context = variant, context
        self._colonies: dict[int, Colony] = {}

    @property
    def moves(self) -> int:
        return sum(int(colony.ant.state["placed"][0]) for colony in list(self._colonies.values()))

    def build(self, lane: int, progress: float) -> Schedule | None:
        if lane in self._colonies:
            return self._colonies[lane].build()
        self._colonies[lane] = self._variant(self._context, lane)
        # Local search begins with the present plan, which on a large plant no first ant comes near.
        return self._context.start if self._context.parameters["local_search"] else None

    def learn(self, lane: int, ant: Schedule, progress: float) -> None:
        self._colonies[lane].learn(ant, progress)

    def trails(self) -> tuple[Trail, ...]:
        colonies = [
            colony for _, colony in sorted(self._colonies.copy().items()) if colony.best_plan is not None
        ]
        if not colonies:
            return tuple(
                trail for trail in self._context.trails if trail.name.startswith(f"{self._variant.name}.")
            )
        return tuple(min(colonies, key=lambda colony: colony.best.cost).trails())
