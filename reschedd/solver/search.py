"""The one colony loop: a rule builds an ant, local search finishes it, and the rule learns from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from threading import Lock

from reschedd.solver import catalog
from reschedd.solver.aco.methods import rule_for
from reschedd.solver.aco.papers.variants import parameters_for
from reschedd.solver.bounds import lower_bound
from reschedd.solver.decoding.costs import excess
from reschedd.solver.decoding.decoder import settle
from reschedd.solver.decoding.state import FloorState, new_floor
from reschedd.solver.local_search.annealing.cooling import thaw_cost
from reschedd.solver.local_search.selection import local_searches
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.course import Course, Resumption
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.protocols import AntRule, LocalSearch, PausableSearch, SearchContext, SharingRule
from reschedd.solver.model.trails import Trail
from reschedd.solver.resuming import resume


@dataclass(slots=True)
class _Lane:
    floor: FloorState
    local_search: LocalSearch | None
    improving: bool = False
    found: Schedule | None = None  # better than the search's best was
    finished: Schedule | None = None  # an ant that the rule has yet to learn from


class Search:
    """Improves `start` in slices of a few milliseconds. Each lane may be driven by a thread of its own."""

    def __init__(
        self,
        problem: Problem,
        start: Schedule,
        *,
        algorithm: str = catalog.DEFAULT,
        parameters: Mapping[str, float] | None = None,
        seed: int = 0,
        lanes: int = 1,
        trails: tuple[Trail, ...] = (),
        warm: bool = False,
        resumption: Resumption | None = None,
    ) -> None:
        """`warm` says that `start` is the repair of a plan that was searched, and `resumption` how far."""
        self.problem, self.best, self.lanes = problem, start, lanes
        self._bound = Cost(0.0, 0.0, lower_bound(problem)) if len(start.sequence) else start.cost
        self._least = self._bound.soft if math.isfinite(self._bound.soft) else 0.0
        self._lock = Lock()
        course = Course(ants_after=None, annealed=True) if warm else Course()
        if resumption and algorithm == catalog.DEFAULT:
            course = resume(problem, start, self._above_bound(), resumption)
        self._opening, checked = course, parameters_for(algorithm, problem, parameters or {})
        context = SearchContext(
            problem, start, checked, seed, lanes, trails, course.annealed, course, self._least
        )
        self.rule: AntRule = rule_for(algorithm, context)
        self._sharing = self.rule if isinstance(self.rule, SharingRule) else None
        improves = len(start.sequence) and context.parameters.get("local_search", True)
        finishers = local_searches(context, algorithm == catalog.DEFAULT) if improves else [None] * lanes
        self._lanes = [_Lane(new_floor(problem), finisher) for finisher in finishers]
        self.iterations = [0] * lanes
        """For each lane: with local search its slices, and without it the colony's iterations."""

    @property
    def proven(self) -> bool:
        """No schedule can be cheaper than `best`."""
        return excess(self.best.cost, self._bound) <= 1e-9 * abs(self._bound.soft)

    @property
    def moves(self) -> int:
        """Moves that local search has priced, or without it the operations that ants have placed."""
        return sum(lane.local_search.moves for lane in self._lanes if lane.local_search) or self.rule.moves

    def step(self, lane: int, progress: float) -> None:
        """One slice. `progress` is the share of the budget that is spent."""
        if not self.proven:
            self.work(lane, progress)
            self.exchange(lane, progress)

    def work(self, lane: int, progress: float) -> None:
        """The part of a step that changes nothing but the lane."""
        own = self._lanes[lane]
        if own.local_search is None:
            latest = own.finished = self.rule.build(lane, progress)
            self.iterations[lane] += latest is not None
        else:
            latest = self._improve(lane, own.local_search, progress)
            self.iterations[lane] += 1
        if latest is not None and latest.cost < self.best.cost:
            own.found = settle(self.problem, own.floor, latest)

    def _improve(self, lane: int, local_search: LocalSearch, progress: float) -> Schedule | None:
        own = self._lanes[lane]
        if not own.improving:
            if ant := self.rule.build(lane, progress):
                local_search.load(ant, progress)
                own.improving = True
            return ant
        if local_search.step(progress):
            own.improving, own.finished = False, local_search.best
        return local_search.best

    def exchange(self, lane: int, progress: float) -> None:
        """The part of a step that shares what the lane found."""
        own = self._lanes[lane]
        with self._lock:
            if own.found is not None and own.found.cost < self.best.cost:
                self.best = own.found
            if own.finished is not None:
                self.rule.learn(lane, own.finished, progress)
            if self._sharing is not None:
                self.best = self._sharing.exchange(lane, progress, self.best)
            if own.local_search is not None:
                own.local_search.exchange(progress)
            own.found = own.finished = None

    def trails(self) -> tuple[Trail, ...]:
        with self._lock:
            return self.rule.trails()

    def course(self) -> Course | None:
        """Where the search stands, for the next one. Its plan is the present one, or else the best."""
        if self._sharing is None:
            return None
        with self._lock:
            course = replace(self._sharing.course(), plan=self.best, above_bound=self._above_bound())
            local_search = self._lanes[0].local_search
            if course.leg is None and isinstance(local_search, PausableSearch):
                if paused := local_search.pause():
                    return replace(course, leg=paused[0], plan=paused[1])
                if self._opening.plan and not any(self.iterations):
                    return replace(self._opening, above_bound=course.above_bound)
        return course if course.leg else replace(course, ants_after=None if course.annealed else 0)

    def _above_bound(self) -> Cost:
        return self.best.cost._replace(
            soft=self.best.cost.soft - self._least - thaw_cost(self.problem, self.best)
        )
