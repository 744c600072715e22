"""What some events would do to the plan, tried on a copy of the planner."""

from collections.abc import Iterator
from dataclasses import replace

from reschedd.planning.changes import by_key, changes_since
from reschedd.planning.plan import OrderImpact, Plan, Promise, WhatIfResult
from reschedd.planning.planner import Planner
from reschedd.planning.reports.lookup import root_reasons
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.tables import NEVER
from reschedd.solver.search import Search


class WhatIf:
    """Takes over a fork of the live planner, the plant as it is, and as the events would leave it."""

    def __init__(self, fork: Planner, plant: Plant, supposed: Plant, now: int) -> None:
        # Repaired first, or what time alone has moved since the live plan would be put down to the events.
        self._planner, self._before = fork, fork.repair(plant, now)
        self._repaired = fork.repair(supposed, now)

    def search(self, lanes: int = 1, seed: int = 0) -> Search:
        return self._planner.search(lanes, seed)

    def result(self, search: Search) -> WhatIfResult:
        return compare(self._before, self._planner.adopt(search) or self._repaired)


def compare(before: Plan, after: Plan) -> WhatIfResult:
    known = {each.order for each in before.orders}
    reasons = root_reasons(after)
    return WhatIfResult(
        before=before.kpis,
        plan=replace(after, changes=changes_since(by_key(before), after), causes=()),
        affected=tuple(impact for _, impact in sorted(_impacts(before, after))),
        promises=tuple(
            Promise(each.order, each.end, each.due, reasons.get(each.order, ""))
            for each in after.orders
            if each.order not in known
        ),
    )


def _impacts(before: Plan, after: Plan) -> Iterator[tuple[int, OrderImpact]]:
    """Each with its gain in time. Becoming unscheduled is the longest delay, and leaving the plan is none."""
    results = {each.order: each for each in after.orders}
    for old in before.orders:
        new = results.get(old.order)
        if new is None:
            yield 0, OrderImpact(old.order, old.end, None, old.lateness, 0)
        elif (new.end, new.lateness) != (old.end, old.lateness):
            gain = (old.end or NEVER) - (new.end or NEVER)
            yield gain, OrderImpact(old.order, old.end, new.end, old.lateness, new.lateness)
