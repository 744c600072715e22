"""A paper's rules of choice and of pheromone, apart from the graph that its ants walk."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Final, NamedTuple

import numpy as np

from reschedd.solver.aco.papers.graphs import Habits
from reschedd.solver.aco.papers.pheromone import Pheromone, new_pheromone
from reschedd.solver.jit.rng import Dice
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints
from reschedd.solver.model.trails import Trail

_MOST_ANTS: Final = 100


class Tour(NamedTuple):
    """An ant's path. `quality` stands for the papers' Q / L, and is above 0."""

    edges: Ints
    quality: float
    cost: float


NO_TOUR: Final = Tour(np.zeros(0, np.int64), 1.0, math.inf)


class PaperColony(ABC):
    """One lane's colony, made of two subclasses.

    A paper's gives `habits`, `initial` and `update`. A graph's gives the other abstract methods: that is
    `Colony` for the paper's own graph, and `UrgencyColony` for a plant's.
    """

    name: ClassVar[str]
    pheromone: Pheromone
    dice: Dice
    warm: bool  # the pheromone is that of an earlier search

    def __init__(self, context: SearchContext, lane: int) -> None:
        self.context, self.problem = context, context.problem
        # A whole number would have the kernels compiled a second time.
        self.parameters = {name: float(value) for name, value in context.parameters.items()}
        self.remembered = {
            trail.name: trail
            for trail in context.trails
            if trail.name.startswith(f"{self.name}.") and len(trail.levels)
        }
        self.best = NO_TOUR
        self.best_plan: Schedule | None = None

    @abstractmethod
    def habits(self) -> Habits:
        """How the ants choose, and what each lays or wears away."""

    @abstractmethod
    def initial(self) -> float:
        """The level of an edge that no ant has taken."""

    @abstractmethod
    def update(self, leader: Tour, progress: float) -> None:
        """End an iteration whose best path was `leader`. `self.best` already counts it."""

    @property
    @abstractmethod
    def placed(self) -> int:
        """Operations that ants have placed so far."""

    @abstractmethod
    def build(self, progress: float = 0.0) -> Schedule | None:
        """Work for a few milliseconds. Returns a plan when there is one to offer."""

    @abstractmethod
    def learn(self, plan: Schedule, progress: float) -> None:
        """Take back what `build` returned, after any local search."""

    @abstractmethod
    def forget_record(self) -> None:
        """Let the next ant count as a new best."""

    @abstractmethod
    def trails(self) -> Iterator[Trail]: ...

    def prepare(self) -> None:  # noqa: B027
        """Called before ants are sent."""

    def ants(self, usual: int) -> int:
        return int(self.parameters["ants"]) or min(usual, _MOST_ANTS)

    def fresh_pheromone(self, edges: int) -> Pheromone:
        """With `pheromone` 0 it is laid all the same, but every edge pulls alike."""
        return new_pheromone(edges, self.initial(), self.parameters["alpha"] * self.parameters["pheromone"])
