"""One what-if: the live plan repaired for some events, and improved as far as those events call for.

It reads nothing but its arguments and counts trials rather than seconds, so the same question gets the same
answer on any replica.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.planning.planner import Planner
from reschedd.planning.rescheduling.first_schedule import Draft
from reschedd.planning.whatif.control import gain, stake
from reschedd.planning.whatif.descent import Descent
from reschedd.planning.whatif.result import WhatIfResult, compare
from reschedd.planning.wording import listed
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.problem import Schedule
from reschedd.solver.search import Search

# What a trial of the descent and a slice of the search roughly take, to turn a budget into a count.
_TRIAL_SECONDS: Final = 1.5e-4
_TRIAL_SECONDS_AN_OPERATION: Final = 2e-7
_SLICE_SECONDS: Final = 4e-3
_SLICE_SECONDS_AN_OPERATION: Final = 1.5e-6
_DESCENT_SHARE: Final = 0.25
_SEARCH_SHARE: Final = 0.6  # and as much again without the events, if it finds something

# A free search must save this share of the cost, and this many times what it saves without the events.
_REPLAN_SHARE: Final = 0.02
_REPLAN_FACTOR: Final = 3

REPLANNED: Final = "The events pay best if the work is planned anew, so many orders move."


class WhatIf:
    """For one thread at a time. Run `steps` to their end, and then take the `result`."""

    def __init__(self, plant: Plant, live: Plan, supposed: Plant, now: int) -> None:
        self._supposed = supposed
        self._planner = Planner.restore(plant.id, b"", live)
        # Repaired first, or what time alone has moved since the live plan would be put down to the events.
        self._before = self._planner.repair(plant, now)
        self._real = self._planner.draft
        self._after = self._planner.repair(supposed, now)
        self._notes: tuple[str, ...] = ()

    def steps(self, budget: float) -> Iterator[None]:
        """Work of about `budget` seconds in all, in short steps."""
        repaired = self._planner.draft
        if not budget or not len(repaired.schedule.sequence):
            return
        descent = Descent(self._real, repaired)
        size = len(repaired.model.problem.operations)
        trial = _TRIAL_SECONDS + _TRIAL_SECONDS_AN_OPERATION * size
        yield from islice(descent.trials(), int(_DESCENT_SHARE * budget / trial))
        best = descent.best
        if not descent.is_idle or self._supposed.settings != self._real.model.layout.scope.plant.settings:
            slices = int(_SEARCH_SHARE * budget / (_SLICE_SECONDS + _SLICE_SECONDS_AN_OPERATION * size))
            if replanned := (yield from self._replan(repaired, descent, slices)):
                best, self._notes = replanned, (REPLANNED,)
        if best is not repaired.schedule:
            self._after = self._planner.offer(best) or self._after

    def result(self) -> WhatIfResult:
        return replace(compare(self._before, self._after, self._supposed), notes=self._notes)

    def _replan(
        self, repaired: Draft, descent: Descent, slices: int
    ) -> Generator[None, None, Schedule | None]:
        """The best of a free search, if most of its gain is beyond the descent and owed to the events."""
        local = descent.best
        found = yield from _search(repaired, local, slices)
        saved = gain(local, found)
        if saved <= max(gain(repaired.schedule, local), _REPLAN_SHARE * stake(local)):
            return None
        real = self._real.schedule
        without = gain(real, descent.without_events(found))
        if _REPLAN_FACTOR * without >= saved or (without > 0 and gain(repaired.schedule, real) > 0):
            return None  # It is as good without the events; or they do harm, and yet it beats the live plan.
        anyway = yield from _search(self._real, real, slices)
        return found if saved > _REPLAN_FACTOR * gain(real, anyway) else None


def _search(draft: Draft, start: Schedule, slices: int) -> Generator[None, None, Schedule]:
    search = Search(draft.model.problem, start)
    while not search.proven and (done := search.iterations[0]) < slices:
        search.step(0, done / slices)
        yield
    return search.best


def what_has_changed(supposed: Plant, answered: Plan) -> tuple[Plan, str]:
    """A what-if's plan repaired for the plant as it is by now, and how it differs: empty if it holds."""
    plan = Planner.restore(supposed.id, b"", answered).repair(supposed, answered.made_at)
    before, after = (
        {each.order: (each.end, each.lateness) for each in one.orders} for one in (answered, plan)
    )
    moved = {each.order for each in plan.changes}
    moved.update(order for order in before.keys() | after.keys() if before.get(order) != after.get(order))
    return plan, f"events since the what-if change the plan for {listed(sorted(moved))}" if moved else ""
