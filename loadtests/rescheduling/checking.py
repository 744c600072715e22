"""What validating a plan, explaining an order and listing a machine's jobs cost."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median
from timeit import repeat

from loadtests.table import markdown
from reschedd.planning.planner import Planner
from reschedd.planning.reports.dispatch_list import dispatch_list
from reschedd.planning.reports.explain import explain
from reschedd.planning.validation import validate
from reschedd.plant.state import fold
from reschedd.sim.factory import make_factory


def table() -> str:
    rows = []
    for orders in (200, 2_000):
        factory = make_factory(orders, operators=True)
        plant = fold(factory.events())
        plan = Planner(plant.id).repair(plant, factory.start)
        last = plan.operations[-1]
        calls: tuple[Callable[[], object], ...] = (
            partial(validate, plant, plan),
            partial(explain, plant, plan, last.order),
            partial(dispatch_list, plant, plan, machine=last.machine),
        )
        rows.append((f"{len(plan.operations):,}", *map(_milliseconds, calls)))
    return markdown(("Operations", "Validate, ms", "Explain the last order, ms", "Dispatch list, ms"), rows)


def _milliseconds(call: Callable[[], object]) -> str:
    return f"{1000 * median(repeat(call, timer=time.thread_time, repeat=21, number=1)):.1f}"
