"""The plants by name, and the measurement of one."""

import gc
import resource
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

from loadtests.sizes import plants
from reschedd.planning.planner import Planner
from reschedd.plant.events import NANOS, Event, MachineState, MachineStatus, Payload
from reschedd.plant.limits import DAY
from reschedd.plant.state import PlantState
from reschedd.service.app import YOUNG_OBJECTS
from reschedd.sim.factory import START
from reschedd.solver.warmup import warm_up

_REPAIRS: Final = 6


class SizedPlant(NamedTuple):
    about: str
    payloads: Callable[[], Iterator[Payload]]
    like: str = ""  # the ordinary plant of its size


class PlanningCost(NamedTuple):
    operations: int
    first: float  # CPU seconds
    repair: float  # the median
    peak: float  # MB


CASES: Final = {
    "1000": SizedPlant("Ordinary", lambda: plants.ordinary(1_000)),
    "shifts": SizedPlant("10 calendars of 100 shifts a day", lambda: plants.many_shifts(0), "1000"),
    "far": SizedPlant(
        "The same, one order released in nine years", lambda: plants.many_shifts(3_285 * DAY), "1000"
    ),
    "1970": SizedPlant("One start reported in 1970", plants.started_in_1970, "1000"),
    "5000": SizedPlant("Ordinary", lambda: plants.ordinary(5_000)),
    "table": SizedPlant("100 changeovers under way, 1,000 families", plants.one_large_table, "5000"),
    "50-tables": SizedPlant("50 tables of 1,000 entries", lambda: plants.many_tables(50), "5000"),
    "200-tables": SizedPlant("200 tables of 1,000 entries", lambda: plants.many_tables(200), "5000"),
    "wide": SizedPlant("A work centre of 500 machines", plants.wide_work_center, "5000"),
    "named": SizedPlant("A product that names 500 machines", plants.many_named_machines, "5000"),
    "print": SizedPlant("Changeovers by three attributes", plants.print_shop, "5000"),
    "10000": SizedPlant("Ordinary", lambda: plants.ordinary(10_000)),
    "100000": SizedPlant("Ordinary", lambda: plants.ordinary(100_000)),
}


def measure(name: str) -> PlanningCost:
    """The first plan, then a repair each minute while one machine after another stops for an hour."""
    warm_up()
    gc.freeze()
    gc.set_threshold(YOUNG_OBJECTS)
    state, planner, seconds = PlantState("p1"), Planner("p1"), []
    for number, payload in enumerate(CASES[name].payloads()):
        state.apply(Event(id=f"e{number}", plant="p1", time=(START - 60) * NANOS + number, payload=payload))
    machines = sorted(state.snapshot().machines)
    for minute in range(_REPAIRS + 1):
        now = START + 60 * minute
        if minute:
            stop = MachineStatus(machine=machines[minute], state=MachineState.DOWN, until=now + 3_600)
            state.apply(Event(id=f"stop{minute}", plant="p1", time=now * NANOS, payload=stop))
        began = time.thread_time()
        plan = planner.repair(state.snapshot(), now)
        seconds.append(time.thread_time() - began)
        if planner.fallbacks or plan.unscheduled:
            raise AssertionError(f"{name}: {planner.last_rejection or plan.unscheduled[0]}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return PlanningCost(len(plan.operations), seconds[0], statistics.median(seconds[1:]), peak)
