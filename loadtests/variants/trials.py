"""One method on one plant: with its pheromone, with that held flat, and after a breakdown."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from loadtests.judged import JudgedCase
from reschedd.planning.plan import Plan
from reschedd.planning.planner import Planner
from reschedd.plant.events import NANOS, Event, MachineState, MachineStatus, Payload, SettingsChange
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import fold
from reschedd.solver.budget import Seconds, run

THREADS = 2
OUTAGE = 8 * HOUR


class BreakdownCosts(NamedTuple):
    repaired: float
    kept: float
    reset: float


class VariantTrial:
    """The checker passes every plan. Setting a search up counts towards its time."""

    def __init__(self, case: JudgedCase, algorithm: str, seed: int, clock: Callable[[], float]) -> None:
        self._case, self._algorithm, self._seed, self._clock = case, algorithm, seed, clock
        # A freeze would keep the search from changing the start of the plan before the breakdown.
        self._unfrozen = SettingsChange(freeze=0)
        self._plant = self._plant_after(self._unfrozen)

    def cold(self, seconds: float, **parameters: float) -> float:
        self._planner = Planner(self._plant.id)
        self._plan = self._searched(self._planner, self._plant, seconds, parameters)
        return self._case.checked_cost(self._plan)

    def after_breakdown(self, seconds: float) -> BreakdownCosts:
        """After the last `cold` search, a machine stops that its plan keeps busy. Both start from it."""
        work: Counter[str] = Counter()
        for slot in self._plan.operations:
            work[slot.machine] += slot.work * (slot.start < self._case.now + OUTAGE)
        machine, now = work.most_common()[(self._seed - 1) % 5][0], self._case.now
        stop = MachineStatus(machine=machine, state=MachineState.DOWN, until=now + OUTAGE)
        plant, forgetful = self._plant_after(self._unfrozen, stop), self._planner.fork()
        forgetful.forget_pheromone()
        plans = (
            self._planner.fork().repair(plant, now),
            self._searched(self._planner.fork(), plant, seconds, {}),
            self._searched(forgetful, plant, seconds, {}),
        )
        return BreakdownCosts(*map(self._case.checked_cost, plans))

    def _searched(self, planner: Planner, plant: Plant, seconds: float, given: Mapping[str, float]) -> Plan:
        repaired, began = planner.repair(plant, self._case.now), self._clock()
        search = planner.search(THREADS, self._seed, algorithm=self._algorithm, parameters=given)
        run(search, Seconds(seconds - (self._clock() - began), self._clock))
        return planner.adopt(search) or repaired

    def _plant_after(self, *facts: Payload) -> Plant:
        plant, time = self._case.plant.id, self._case.now * NANOS
        later = (
            Event(id=f"later{n}", plant=plant, time=time + n, payload=fact) for n, fact in enumerate(facts, 1)
        )
        return fold([*self._case.events, *later])
