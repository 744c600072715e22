"""Where a search stands, so that the search after an event can go on from there."""

from dataclasses import dataclass, field
from typing import NamedTuple

from reschedd.solver.model.cost import WORST, Cost
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import Ints


class Leg(NamedTuple):
    """One stage of a search: the ants' turn, or one cooling. Efforts are for each order or operation."""

    length: float
    effort: float = 0.0  # spent so far
    cautious: bool = False  # a cooling of a plan that has been annealed before, and has more to lose


@dataclass(frozen=True, slots=True)
class Course:
    """The default is that of a search from nothing."""

    ants_after: int | None = 0  # coolings to finish before the ants' turn; None if they have had it
    leg: Leg | None = None  # the stage under way
    plan: Schedule | None = None  # what is being annealed, which may cost more than the best plan
    upset: bool = False  # a large event has just come
    annealed: bool = False  # the best plan comes from local search
    above_bound: Cost = WORST  # the best plan's cost, less the lower bound


class Resumption(NamedTuple):
    """An earlier search's course, with its plan's start and option for each operation of the new problem."""

    course: Course
    starts: Ints
    options: Ints


@dataclass(slots=True)
class LegTimer:
    """A leg ends when its effort is spent, or with its `share` of the budget left when it `began`."""

    leg: Leg
    began: float
    share: float
    effort: float = field(init=False)
    done: float = field(init=False)

    def __post_init__(self) -> None:
        self.effort, self.done = self.leg.effort, self.leg.effort / self.leg.length

    def spend(self, effort: float, progress: float) -> None:
        self.effort += effort
        head = self.leg.effort / self.leg.length
        by_budget = head + (1 - head) * (progress - self.began) / ((1 - self.began) * self.share + 1e-12)
        self.done = min(1.0, max(self.done, self.effort / self.leg.length, by_budget))

    @property
    def expected(self) -> float:
        """The effort that the whole leg will get at this pace."""
        return self.effort / self.done if self.done else self.leg.length

    def paused(self) -> Leg:
        """The leg with the length that it was heading for, so that it keeps its pace in a new budget."""
        return self.leg._replace(length=self.expected, effort=self.effort)
