"""When a plan must be repaired although no event has come."""

from collections.abc import Iterator
from typing import Final

import numpy as np

from reschedd.planning.plan import Plan
from reschedd.plant.snapshot import Plant

_SHORTEST_GRACE: Final = 5
_LONGEST_GRACE: Final = 60
_SAMPLE: Final = 200


def next_tick(plant: Plant, plan: Plan) -> int | None:
    """The first report that is due, plus some grace for it to come. None if none is awaited."""
    due = min(_reports_due(plant, plan), default=None)
    return None if due is None else max(due, plan.made_at) + _grace(plan)


def _reports_due(plant: Plant, plan: Plan) -> Iterator[int]:
    if not plan.operations:
        return
    starts, ends, running = (plan.operations.numbers(name) for name in ("start", "end", "running"))
    yield int(np.where(running, ends, starts).min())
    for name, absences in plant.absences.items():
        if name in plant.resources:
            yield from (max(away.start, plan.made_at) for away in absences if away.end is None)
    for name, condition in plant.conditions.items():
        if condition.down_since is not None and name in plant.machines:
            yield condition.down_until or plan.made_at
    for lots in plant.lots.values():
        yield from (
            lot.at for lot in lots if not lot.arrived and (lot.expires or plan.made_at + 1) > plan.made_at
        )
    yield from (purchase.order_by for purchase in plan.purchases)


def _grace(plan: Plan) -> int:
    """How long an overdue report is waited for: a tenth of a typical operation, within limits."""
    lengths = plan.operations.numbers("end")[:_SAMPLE] - plan.operations.numbers("start")[:_SAMPLE]
    return min(max(int(lengths.sum()) // len(lengths) // 10, _SHORTEST_GRACE), _LONGEST_GRACE)
