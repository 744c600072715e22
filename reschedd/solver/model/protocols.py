"""The parts that a method plugs into the one colony loop in `search`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.trails import Trail


@dataclass(frozen=True, slots=True)
class SearchContext:
    """What a rule is made from."""

    problem: Problem
    start: Schedule
    parameters: Mapping[str, float]  # complete, with the defaults filled in
    seed: int
    lanes: int
    trails: tuple[Trail, ...]  # from earlier searches, perhaps by other rules: take those with your names
    warm: bool = False  # `start` is the repair of a plan that has been searched


class AntRule(Protocol):
    """How ants build, and how pheromone is laid."""

    @property
    def moves(self) -> int:
        """Operations placed so far."""

    def build(self, lane: int, progress: float) -> Schedule | None:
        """Work for a few milliseconds, and return the best ant of an iteration if one was completed.

        Lanes call it at the same time, and while another lane's `learn` runs. So it changes only what
        is the lane's own.
        """

    def learn(self, lane: int, ant: Schedule, progress: float) -> None:
        """Take what `build` returned, after any local search. One call runs at a time."""

    def trails(self) -> tuple[Trail, ...]: ...


class LocalSearch(Protocol):
    """Finishes one ant at a time, in slices."""

    @property
    def moves(self) -> int: ...

    @property
    def best(self) -> Schedule:
        """The best that the present ant has been."""

    def load(self, ant: Schedule, progress: float) -> None: ...

    def step(self, progress: float) -> bool:
        """Work for a few milliseconds. True when the ant is finished."""

    def exchange(self, progress: float) -> None:
        """After each step, share with the other lanes. One call runs at a time."""
