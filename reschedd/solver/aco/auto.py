"""The rule of `auto`: which ant local search gets next, and what its results teach the colony.

From nothing, the ants go first. After an event, the interrupted plan goes first; if the event was large, the
ants have a turn once that plan has recovered. Otherwise local search goes on from the best plan, or from the
pool where it runs dry.
"""

from dataclasses import replace

from reschedd.solver.aco.restarts import Restarts
from reschedd.solver.aco.scouts import Scouts, has_urgency
from reschedd.solver.decoding.costs import excess
from reschedd.solver.local_search.balancing.head_start import HeadStart, can_balance
from reschedd.solver.local_search.selection import restarts_pay
from reschedd.solver.model.course import Course
from reschedd.solver.model.problem import Schedule, cheapest
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NONE
from reschedd.solver.model.trails import Trail

# If one ant saves this share of the cost above the bound, the old plan is given up. The share falls above so
# many operations, where annealing gains less in the same time.
_FAR_BEHIND, _SOON_ANNEALED = 0.4, 2000
_LAST_CALL = 0.5  # of the budget: an ant that is built later could not be annealed well enough to win
_ENDING = 0.9  # of the budget, when the best plan lays its pheromone if no finished ant has


class AutoRule:
    moves = 0

    def __init__(self, context: SearchContext) -> None:
        self._context, course = context, context.course
        problem, planned = context.problem, len(context.start.sequence) > 0
        self._head_start = HeadStart(context) if can_balance(problem) else None
        self._restarts = Restarts(context) if planned and restarts_pay(context) else None
        self._scouts = Scouts(context)
        self._best, self._laid, self._annealed = context.start, context.start, course.annealed
        self._ants_after = course.ants_after if planned and has_urgency(problem) else None
        self._opening = course.plan
        # Where moving work has a price, a brief search gains more from the repair, which moves less.
        self._opens_after = int(course.upset and problem.operations["move_rate"].any())
        if course.upset and self._ants_after is not None and self._is_far_behind(self._scouts.likeliest()):
            self._ants_after, self._opening, self._annealed = 0, None, False
        if self._ants_after == 0:
            self._scouts.begin(0.0, course.leg)
        self._coolings, self._handed = 0, [NONE] * context.lanes
        self._ended = False

    def build(self, lane: int, progress: float) -> Schedule | None:
        if self._head_start and not self._head_start.is_over(lane):
            return self._head_start.build(lane, progress)
        if self._ants_after == 0 and self._scouts.are_out:
            self._scouts.send(lane)
            return None
        self._handed[lane] = self._coolings
        if self._ants_after == 0 and (ant := self._scouts.best):
            return ant if self._annealed else replace(cheapest(ant, self._best))
        if self._opening and self._coolings == self._opens_after:
            return self._opening
        if self._restarts and self._restarts.pool.plans:
            return self._restarts.build(lane)
        return self._best

    def learn(self, lane: int, ant: Schedule, progress: float) -> None:
        if self._restarts:
            self._restarts.pool.admit(ant, progress)
        self._best = cheapest(self._best, ant)
        if self._handed[lane] < self._coolings:
            return
        self._coolings, self._annealed = self._coolings + 1, True
        self._lay()
        if not self._ants_after or progress > _LAST_CALL:
            self._ants_after = None
        else:
            self._ants_after -= 1
            if self._ants_after == 0:
                self._scouts.begin(progress, None)

    def exchange(self, lane: int, progress: float, best: Schedule) -> Schedule:
        self._scouts.gather(lane, progress)
        self._best = cheapest(best, self._scouts.best or best)
        if progress >= _ENDING and not self._ended:
            self._ended = True
            self._lay()
        return self._best

    def course(self) -> Course:
        timer = self._scouts.timer
        if self._ants_after == 0 and timer and self._scouts.are_out:
            return Course(ants_after=0, leg=timer.paused(), annealed=self._annealed)
        return Course(
            ants_after=self._ants_after or None, annealed=self._annealed or max(self._handed) > NONE
        )

    def trails(self) -> tuple[Trail, ...]:
        return self._scouts.trails()

    def _is_far_behind(self, ant: Schedule) -> bool:
        context = self._context
        share = _FAR_BEHIND * min(1.0, _SOON_ANNEALED / len(context.problem.operations))
        return excess(context.start.cost, ant.cost) > share * abs(context.course.above_bound.soft)

    def _lay(self) -> None:
        if self._best is not self._laid and has_urgency(self._context.problem):
            self._scouts.lay(self._best)
            self._laid = self._best
