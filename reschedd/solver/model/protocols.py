"""The parts that a method plugs into the one colony loop in `search`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from reschedd.solver.model.course import Course, Leg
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
    course: Course = field(default_factory=Course)  # how the search is to open
    bound: float = 0.0  # soft cost that no schedule avoids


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


@runtime_checkable
class SharingRule(Protocol):
    """A rule whose lanes work together, and whose course outlives the search. One call runs at a time."""

    def exchange(self, lane: int, progress: float, best: Schedule) -> Schedule:
        """After each step, take in what the lane's ants found. Returns the cheaper of that and `best`."""

    def course(self) -> Course:
        """Without its plan, and without the leg of local search."""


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


@runtime_checkable
class PausableSearch(Protocol):
    """A local search that can go on after an event, if it is given the plan and the leg of a `Course`."""

    def pause(self) -> tuple[Leg, Schedule] | None:
        """The leg under way and its present plan, if there is one. Runs in turn with `exchange`."""
