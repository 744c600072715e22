"""One plant's planner: repair after an event, search, and the choice of what is worth publishing."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

from reschedd.planning import ticks
from reschedd.planning.changes import changes_since
from reschedd.planning.fallback import NoValidPlan, fall_back, summary
from reschedd.planning.plan import SEARCH, Cause, Plan
from reschedd.planning.problem.open_time import FIRST_HORIZON
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.rescheduling import warm_start_format
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.planning.rescheduling.first_schedule import Draft, Footing, draft
from reschedd.planning.rescheduling.repair import mend
from reschedd.planning.rescheduling.stability import (
    SEEN_AFTER,
    cost_at_stake,
    disturbance,
    is_load,
    is_worthwhile,
)
from reschedd.planning.rescheduling.warm_start import Memory, Recall
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.validation import Validator
from reschedd.plant.snapshot import Plant
from reschedd.solver.decoding.costs import excess
from reschedd.solver.model.course import Resumption
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.trails import Trail
from reschedd.solver.repair.repair import cold_schedule
from reschedd.solver.search import Search

__all__ = ["NoValidPlan", "Planner"]


class Planner:
    """For one thread at a time. Every plan that it returns is valid, and is taken to be published."""

    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.plan: Plan | None = None
        self.fallbacks = 0
        """How many plans were made and then rejected."""
        self.last_rejection = ""
        self._baseline, self._validator = Baseline(), Validator()
        self._book: OrderCache | None = None
        self._unsearched: Mapping[str, int] = {}
        self._loaded = False  # many orders have come since the last search began
        self._published: Draft | None = None  # `plan`, as the solver sees it
        self._search: Search | None = None
        self._memory: Memory | None = None  # from before the present search
        self._last_search: tuple[Draft, Search] | None = None  # what it learnt is not yet in `_memory`

    @classmethod
    def restore(cls, plant: str, memory: bytes, plan: Plan | None = None) -> "Planner":
        """From what `dump` gave, which may be empty, and the last plan published. Raises UnreadableMemory."""
        planner = cls(plant)
        planner.plan, planner._baseline = plan, Baseline(plan)
        if memory:
            planner._memory, planner._unsearched = warm_start_format.from_bytes(memory)
        return planner

    @property
    def draft(self) -> Draft:
        """The last plan as the solver sees it."""
        return self._current()

    @property
    def problem(self) -> Problem:
        return self._current().model.problem

    def repair(self, plant: Plant, now: int, causes: Sequence[Cause] = ()) -> Plan:
        """The last plan, changed as little as the plant now requires. Ends the present search."""
        if self._published and self._search:
            self._last_search, self._search = (self._published, self._search), None
        unsearched = {name: since for name, since in self._unsearched.items() if now < since + SEEN_AFTER}
        try:
            made = self._repair_warm(plant, now, unsearched)
            plan = plan_of(made.model, made.schedule)
            rejection = summary(self._validator.check(plant, plan))
        except Exception as error:  # What is remembered may be at fault, and the floor needs a plan.
            rejection = summary([error])
        if rejection:
            self._reject(rejection)
            self._book = self._memory = self._last_search = None
            self._validator = Validator()
            made, plan = fall_back(plant, now, self._baseline, self._reject)
        new = self._baseline.unplanned(made.model.layout.frame.orders)
        if self._is_loading(made):
            unsearched, self._loaded = dict.fromkeys(unsearched, now), True
        self._unsearched = dict.fromkeys(new, now) | unsearched
        return self._publish(made, plan, causes)

    def search(
        self,
        lanes: int = 1,
        seed: int = 0,
        *,
        algorithm: str | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> Search:
        """A search from the last repair and the warm memory, by the plant's algorithm unless one is named."""
        model, schedule, _ = self._current()
        settings, memory = model.layout.scope.plant.settings, self._remember()
        if self._loaded:  # What was learnt on a part of the book misleads on the whole.
            memory = self._memory = None
        own = settings.parameters if algorithm in (None, settings.algorithm) else {}
        start, trails, resumption = schedule, tuple[Trail, ...](), None
        if memory:
            recall = Recall(memory, model.layout.frame)
            trails = recall.trails(model.placement(schedule), model.problem.operations["order"])
            if memory.best and (unpublished := mend(model, recall.carry(memory.best))).cost < start.cost:
                start = unpublished
            if memory.course:
                present = recall.carry(memory.course[1])
                resumption = Resumption(memory.course[0], present.starts, model.options_for(present))
        self._search = Search(
            model.problem,
            start,
            algorithm=algorithm or settings.algorithm,
            parameters={**own, **(parameters or {})},
            seed=seed,
            lanes=lanes,
            trails=trails,
            warm=memory is not None,
            resumption=resumption,
        )
        self._loaded = False
        return self._search

    def adopt(self, search: Search, *, final: bool = True) -> Plan | None:
        """The search's best plan, if that is worth the disturbance. `final` says that the search is over."""
        if search is not self._search:
            return None
        published, best = self._current(), search.best
        if final:
            self._unsearched = {}
        return self._offer(best) if self._is_worthwhile(published, best) else None

    def offer(self, schedule: Schedule) -> Plan | None:
        """Make a schedule of `draft` the plan, whatever it costs, unless it is invalid. Ends the search."""
        memory = self._remember()
        self._memory, self._search = memory and replace(memory, best=None, course=None), None
        return self._offer(schedule)

    def next_tick(self) -> int | None:
        """When to repair again if no event comes first; None if time alone changes nothing."""
        if self._published is None or self.plan is None:
            return None
        return ticks.next_tick(self._published.model.layout.scope.plant, self.plan)

    def fork(self) -> "Planner":
        """A planner in the same state, which another thread may use without touching this one."""
        twin = copy(self)
        twin._book, twin._memory = self._book and self._book.copy(), self._remember()
        twin._search = twin._last_search = None
        twin._validator = self._validator.copy()
        return twin

    def forget_pheromone(self) -> None:
        memory = self._remember()
        self._memory, self._search = memory and memory.without_pheromone(), None

    def dump(self) -> bytes:
        return warm_start_format.to_bytes(self._remember(), self._unsearched)

    def _repair_warm(self, plant: Plant, now: int, unsearched: Mapping[str, int]) -> Draft:
        """Where events interrupt every search, this is how its gains reach the floor."""
        if self._book is None or not self._book.serves(plant):
            self._book = OrderCache(plant)
        horizon = self._published.horizon if self._published else FIRST_HORIZON
        made = draft(plant, now, Footing(self._book, self._baseline, unsearched, horizon))
        if self._is_loading(
            made
        ):  # Fitting so much in behind the rest would leave the order of arrival's mark.
            made = made._replace(schedule=cheapest(made.schedule, cold_schedule(made.model.problem)))
        if self._last_search and self._is_worthwhile(self._last_search[0], self._last_search[1].best):
            memory = _memory_of(*self._last_search)
            best = mend(
                made.model, Recall(memory, made.model.layout.frame).carry(memory.best or memory.published)
            )
            if self._is_worthwhile(made, best):
                return made._replace(schedule=best)
        return made

    def _is_loading(self, made: Draft) -> bool:
        before = self._published.model.problem.orders if self._published else made.model.problem.orders
        return is_load(len(before), len(made.model.problem.orders))

    def _is_worthwhile(self, made: Draft, better: Schedule) -> bool:
        model, schedule, _ = made
        if (gain := excess(schedule.cost, better.cost)) <= 0:
            return False
        moved = disturbance(model.placement(schedule), model.placement(better), model.promises.steady)
        return is_worthwhile(gain, cost_at_stake(model.problem, schedule, better), moved)

    def _offer(self, schedule: Schedule) -> Plan | None:
        published = self._current()
        plan = plan_of(published.model, schedule)
        if rejection := summary(self._validator.check(published.model.layout.scope.plant, plan)):
            self._reject(rejection)
            return None
        return self._publish(published._replace(schedule=schedule), plan, (SEARCH,))

    def _publish(self, made: Draft, plan: Plan, causes: Sequence[Cause]) -> Plan:
        self.plan = replace(plan, changes=changes_since(self.plan, plan), causes=tuple(causes))
        self._published = made
        self._baseline = Baseline(plan)
        return self.plan

    def _remember(self) -> Memory | None:
        """Take in the latest pheromone. A repair leaves this for later, because the floor is waiting."""
        latest = (self._current(), self._search) if self._search else self._last_search
        if latest:
            (model, *_), search = latest
            course = search.course()
            present = (
                (replace(course, plan=None), model.placement(course.plan)) if course and course.plan else None
            )
            self._memory = replace(_memory_of(*latest), trails=search.trails(), course=present)
            self._last_search = None
        return self._memory

    def _reject(self, reason: str) -> None:
        self.fallbacks, self.last_rejection = self.fallbacks + 1, reason

    def _current(self) -> Draft:
        if self._published is None:
            raise RuntimeError(f"plant {self.plant} has had no repair yet")
        return self._published


def _memory_of(published: Draft, search: Search) -> Memory:
    """Without the pheromone and the course."""
    model, schedule, best = published.model, published.schedule, search.best
    better = model.placement(best) if best.cost < schedule.cost else None
    return Memory(model.layout.frame, model.placement(schedule), better, ())
