"""One ant that several lanes anneal at once, each in a window of the decoder's list.

The list is taken as a ring, around which the windows travel. A lane only reorders its own window, so what
the lanes bring back always fits. A window is a stretch of time, or of one shop's time.
"""

from dataclasses import dataclass

import numpy as np

from reschedd.solver.local_search.annealing.cooling import Coolings, heat_of
from reschedd.solver.local_search.annealing.listing import Listing
from reschedd.solver.model.cost import WORST
from reschedd.solver.model.course import Leg, LegTimer
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints

_WIDEST = 1500  # operations, so that a lane works within its cache however large the plant is
_ROOM = 0.2  # the share of the ring that is left free for the windows to move into
_LAPSE = 4  # rounds after which a lane that has not come back loses its window
_AS_GOOD_AS_OVER = 0.9  # of a cooling, which is then not worth taking up again


@dataclass(frozen=True, slots=True, eq=False)
class Lease:
    choices: Ints  # the lane's own copy of the list
    first: int
    size: int
    heat: float
    turn: int

    @property
    def edges(self) -> Ints:
        """Where its windows begin and end. It has two when it wraps around the ring."""
        last, length = self.first + self.size, len(self.choices)
        return np.array([self.first, last] if last <= length else [0, last - length, self.first, length])

    @property
    def windows(self) -> list[slice]:
        return [slice(first, last) for first, last in self.edges.reshape(-1, 2).tolist()]


class Team:
    """One caller at a time."""

    def __init__(self, problem: Problem, lanes: int, diligence: float, random: np.random.Generator) -> None:
        count = len(problem.operations)
        self._listing = Listing(problem)
        self._coolings, self._lanes, self._random = Coolings(count, diligence), lanes, random
        self._choices: Ints = np.zeros(0, np.int64)
        self._claims: list[Lease] = []
        self._turn, self._size = 0, count
        self._first_cost = self._lowest = WORST
        self.cooling: LegTimer | None = None
        """Of the ant under way."""

    def offer(self, ant: Schedule, progress: float, context: SearchContext) -> None:
        """Take the ant if none is under way, or if it is better than a new one that has hardly begun."""
        resumed = ant is context.course.plan
        annealed = ant.cost <= self._lowest < WORST or (ant is context.start and context.warm)
        if self.cooling is None:
            if resumed:
                self.cooling = self._coolings.resumed(progress, context.course.leg)
            else:
                self.cooling = (self._coolings.of_annealed_plan if annealed else self._coolings.of_new_ant)(
                    progress
                )
        elif resumed or annealed or ant.cost >= self._first_cost or self.cooling.done >= 0.05:
            return
        self._first_cost = ant.cost
        self.go_on_from(ant)

    def note_annealed(self, plan: Schedule) -> None:
        self._lowest = min(self._lowest, plan.cost)

    def pause(self) -> tuple[Leg, Ints] | None:
        """The cooling under way, and the list as it stands."""
        if self.cooling is None or self.cooling.done > _AS_GOOD_AS_OVER:
            return None
        return self.cooling.paused(), self._choices.copy()

    def go_on_from(self, schedule: Schedule) -> None:
        listed = self._listing.in_order(schedule.sequence, schedule.slots["start"][schedule.sequence])
        self._choices, self._claims = schedule.slots["option"][listed].astype(np.int64), []

    def hand_in(self, claim: Lease, effort: int, progress: float) -> None:
        if claim in self._claims and self.cooling:
            self._claims.remove(claim)
            for window in claim.windows:
                self._choices[window] = claim.choices[window]
            self.cooling.spend(effort / self._size, progress)
            if self.cooling.done >= 1:
                self.cooling = None

    def claim(self, stake: float) -> Lease | None:
        if self.cooling is None:
            return None
        self._turn += 1
        self._claims = [claim for claim in self._claims if claim.turn + _LAPSE * self._lanes > self._turn]
        length = len(self._choices)
        size = min(_WIDEST, length if self._lanes == 1 else int(length * (1 - _ROOM) / self._lanes))
        first, room = self._widest_gap() if size < length else (0, length)
        size = max(1, min(size, room))
        first += room - size if room < 2 * size else int(self._random.integers(room - size + 1))
        claim = Lease(self._choices.copy(), first % length, size, heat_of(self.cooling, stake), self._turn)
        self._claims.append(claim)
        return claim

    def _widest_gap(self) -> tuple[int, int]:
        length, taken = len(self._choices), sorted(self._claims, key=lambda claim: claim.first)
        if not taken:
            return int(self._random.integers(length)), length
        aheads = [claim.first for claim in taken[1:]] + [taken[0].first + length]
        ends = [claim.first + claim.size for claim in taken]
        return max(
            ((end, ahead - end) for end, ahead in zip(ends, aheads, strict=True)), key=lambda gap: gap[1]
        )
