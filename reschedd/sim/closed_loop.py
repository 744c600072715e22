"""Weeks of a factory in virtual time, run by each of four policies against the same disturbances."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from reschedd.planning.plan import Plan
from reschedd.planning.planner import Planner
from reschedd.plant.limits import DAY
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import PlantState
from reschedd.sim.dispatching import ApparentTardinessCost
from reschedd.sim.factory import Factory, FactoryKind, check_size, make_factory
from reschedd.sim.floor import Floor
from reschedd.sim.movement import Movement
from reschedd.sim.outside import Upsets
from reschedd.sim.ranges import require
from reschedd.sim.reporting import FloorHabits
from reschedd.solver import budget


class Policy(StrEnum):
    RULE = "rule"  # no plan: an idle machine takes the waiting job that the ATC rule ranks first
    REPAIR = "repair"  # the last plan is repaired and never searched
    COLD = "cold"  # each search starts from nothing
    WARM = "warm"  # each search starts from the last plan and the pheromone, as in the service


@dataclass(frozen=True, slots=True, kw_only=True)
class Trial:
    orders: int = 200  # in the order book
    days: int = 14
    iterations: int = 20  # of each search
    interval: int = 3_600  # seconds between plans when nothing but routine news comes
    load: float = 0.85
    operators: bool = False
    upsets: Upsets = Upsets()  # noqa: RUF009 - it is frozen
    habits: FloorHabits = FloorHabits()  # noqa: RUF009 - likewise
    kind: FactoryKind = FactoryKind.METAL

    def __post_init__(self) -> None:
        check_size(self.orders, self.load)
        require("days", self.days, 1, 730)
        require("iterations", self.iterations, 1, 100_000)
        require("interval", self.interval, 1, 7 * DAY)


@dataclass(frozen=True, slots=True)
class FloorOutcome:
    """What the floor really did. The rule makes no plans, so nothing of its can move."""

    tardiness: float  # weighted hours
    late_orders: int
    finished_orders: int
    changeover: float  # hours
    moved_minutes: float | None  # see `Movement`
    next_job_changed: float | None
    long_waits: int = 0  # steps that began later than a longest wait allows


def run_policy(
    trial: Trial, policy: Policy, seed: int, day_done: Callable[[], None] = lambda: None
) -> FloorOutcome:
    """The seed gives the factory, its disturbances and the searches, so a run repeats exactly."""
    factory = make_factory(trial.orders, seed, operators=trial.operators, load=trial.load, kind=trial.kind)
    if policy is Policy.RULE:
        rule = ApparentTardinessCost(factory.office())
        floor, office = Floor(factory, seed, trial.upsets, rule, trial.habits), None
    else:
        floor = Floor(factory, seed, trial.upsets, habits=trial.habits)
        office = _PlanningOffice(factory, floor, trial, policy)
    for day in range(1, trial.days + 1):
        (office or floor).advance(factory.start + day * DAY)
        day_done()
    return FloorOutcome(
        tardiness=floor.tally.tardiness(floor.now),
        late_orders=floor.tally.late_orders(floor.now),
        finished_orders=len(floor.tally.ends),
        changeover=floor.tally.changeover / 3600,
        moved_minutes=office.movement.minutes if office else None,
        next_job_changed=office.movement.next_job_changed if office else None,
        long_waits=floor.tally.long_waits,
    )


class _PlanningOffice:
    """Plans anew at each disturbance, and at the trial's interval while there is other news."""

    def __init__(self, factory: Factory, floor: Floor, trial: Trial, policy: Policy) -> None:
        self._floor, self._trial, self._policy = floor, trial, policy
        self._state, self._planner = PlantState(factory.plant), Planner(factory.plant)
        self.movement = Movement(factory)
        for event in factory.events():
            self._state.apply(event)
        self._replan()

    def advance(self, end: int) -> None:
        floor = self._floor
        while floor.now < end:
            happenings = floor.advance(min(floor.next_time(), end))
            for happening in happenings:
                self._state.apply(happening.event)
            self._has_news |= bool(happenings)
            disturbed = any(happening.narration for happening in happenings)
            if disturbed or (self._has_news and floor.now >= self._planned_at + self._trial.interval):
                self._replan()

    def _replan(self) -> None:
        self._planned_at, self._has_news = self._floor.now, False
        plan = self._plan(self._state.snapshot(), self._floor.now)
        self.movement.note(plan)
        self._floor.follow(plan)

    def _plan(self, plant: Plant, now: int) -> Plan:
        if self._policy is Policy.COLD:
            self._planner = Planner(plant.id)
        plan = self._planner.repair(plant, now)
        if self._policy is Policy.REPAIR:
            return plan
        search = self._planner.search(lanes=1, seed=now)
        budget.run(search, budget.Iterations(self._trial.iterations))
        return self._planner.adopt(search) or plan
