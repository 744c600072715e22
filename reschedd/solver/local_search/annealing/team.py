"""The lanes that anneal one ant together: which ant it is, and how far it has cooled."""

from collections.abc import Callable

import numpy as np

from reschedd.solver.decoding.costs import penalised
from reschedd.solver.local_search.annealing.cooling import Coolings, heat_of, scale_of
from reschedd.solver.local_search.annealing.listing import Listing
from reschedd.solver.local_search.annealing.sharing import Copies, Lease, Windows
from reschedd.solver.model.cost import WORST
from reschedd.solver.model.course import Leg, LegTimer
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints

_LARGEST_COPY = 2500  # operations; a larger plan is shared in windows
_HARDLY_BEGUN, _AS_GOOD_AS_OVER = 0.05, 0.96  # of a cooling


class Team:
    """One caller at a time."""

    def __init__(self, problem: Problem, lanes: int, diligence: float, random: np.random.Generator) -> None:
        self._size = len(problem.operations)
        self._listing, self.scale = Listing(problem), scale_of(problem)
        self._coolings = Coolings(self._size, diligence)
        self._sharing = Copies(lanes) if self._size <= _LARGEST_COPY else Windows(lanes, random)
        self._lowest = WORST  # of the plans that it has annealed
        self._ant: Schedule | None = None
        self.cooling: LegTimer | None = None
        """Of the ant under way."""

    def offer(self, ant: Schedule, progress: float, context: SearchContext) -> None:
        """Take the ant if none is under way, or if it is better than a new one that has hardly begun."""
        resumed = ant is context.course.plan
        annealed = ant.cost <= self._lowest < WORST or (ant is context.start and context.warm)
        if self.cooling is None or self._ant is None:
            if resumed:
                self.cooling = self._coolings.resumed(progress, context.course.leg)
            elif annealed:
                self.cooling = self._coolings.of_annealed_plan(progress)
            else:
                self.cooling = self._coolings.of_new_ant(progress)
        elif resumed or annealed or ant.cost >= self._ant.cost or self.cooling.done >= _HARDLY_BEGUN:
            return
        self._ant = ant
        self._sharing.reset(self._list_of(ant), penalised(ant.cost))

    def go_on_from(self, lane: int, schedule: Schedule) -> None:
        self._sharing.go_on_from(lane, self._list_of(schedule), penalised(schedule.cost))

    def claim(self, lane: int, above_bound: float) -> Lease | None:
        """`above_bound` is the lowest cost so far, less what no plan avoids."""
        if self.cooling is None:
            return None
        lease = self._sharing.lease(lane)
        lease.heat = self.scale.cost * heat_of(self.cooling, above_bound / self._size / self.scale.cost)
        return lease

    def hand_in(self, lease: Lease, effort: int, progress: float, price: Callable[[Ints], float]) -> None:
        if self.cooling and self._sharing.hand_in(lease, price):
            self.cooling.spend(effort / self._size / self._sharing.lanes_alongside, progress)
            if self.cooling.done >= 1:
                self.cooling = None

    def note_annealed(self, plan: Schedule) -> None:
        self._lowest = min(self._lowest, plan.cost)

    def pause(self) -> tuple[Leg, Ints] | None:
        """The cooling under way, and the list as it stands."""
        if self.cooling is None or self.cooling.done > _AS_GOOD_AS_OVER:
            return None
        return self.cooling.paused(), self._sharing.choices

    def _list_of(self, schedule: Schedule) -> Ints:
        listed = self._listing.in_order(schedule.sequence, schedule.slots["start"][schedule.sequence])
        return np.asarray(schedule.slots["option"][listed].astype(np.int64))
