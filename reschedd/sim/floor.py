"""A simulated shop floor. It works as a plan or a rule says, and reports what happens as events."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from heapq import heappop, heappush
from typing import NamedTuple, Protocol

from reschedd.planning.plan import Plan
from reschedd.plant.events import (
    NANOS,
    Event,
    LotState,
    MachineState,
    MachineStatus,
    MaterialArrival,
    OperationProgress,
    Order,
    Payload,
    ProgressState,
)
from reschedd.sim.factory import Factory
from reschedd.sim.following import GLANCE, PlanDrivenCrew
from reschedd.sim.hours import Hours
from reschedd.sim.outside import News, Outside, Upsets
from reschedd.sim.trade import CALENDARS, OFFICE, TIMEZONE
from reschedd.sim.work import Station, Task, make_tasks


class Happening(NamedTuple):
    event: Event
    narration: str | None  # a sentence, for a disturbance and for the end of one


class Foreman(Protocol):
    def choose(self, station: Station, now: int, can_start: Callable[[Task], bool]) -> Task | None:
        """What an idle machine turns to. It may be changed over for a task that cannot start yet."""


@dataclass(slots=True)
class Tally:
    orders: dict[str, Order] = field(default_factory=dict)  # all that were placed
    ends: dict[str, int] = field(default_factory=dict)  # of those that are finished
    changeover: int = 0  # seconds

    def tardiness(self, now: int) -> float:
        """Weighted hours. An order that is not finished counts as late as it is so far."""
        return sum(order.weight * self._delay(order, now) for order in self.orders.values()) / 3600

    def late_orders(self, now: int) -> int:
        return sum(self._delay(order, now) > 0 for order in self.orders.values())

    def _delay(self, order: Order, now: int) -> int:
        return max(0, self.ends.get(order.id, now) - (order.due or now))


class Floor:
    """With no `foreman` it works to the plan last given to `follow`, and is idle until there is one."""

    def __init__(
        self, factory: Factory, seed: int = 1, upsets: Upsets | None = None, foreman: Foreman | None = None
    ) -> None:
        self.now, self.tally = factory.start, Tally()
        self._factory, self._seed, self._upsets = factory, seed, upsets or Upsets()
        self._outside = Outside(factory, seed, self._upsets)
        self._tasks: dict[tuple[str, str], Task] = {}
        self._follower = PlanDrivenCrew(self._tasks)
        self._foreman = foreman or self._follower
        self._hours: dict[frozenset[str], Hours] = {}
        self._stations = {name: self._station(name) for name in factory.machines}
        self._centers: dict[str, list[str]] = defaultdict(list)
        for machine in factory.machines.values():
            self._centers[machine.work_center or ""].append(machine.id)
        self._stock: dict[str, float] = defaultdict(float)
        self._busy: Counter[str] = Counter()
        self._happenings: list[Happening] = []
        self._alarms: list[int] = []  # a heap of the times at which waiting tasks become ready
        self._sent = 0
        self._stamp = factory.start * NANOS
        for lot in factory.lots:
            self._receive(lot)
        for order in factory.orders:
            self._receive(order)

    def follow(self, plan: Plan) -> None:
        """Work to this plan from now on. It may be out of date: what has begun meanwhile is passed over."""
        self._follower.follow(plan)

    def next_time(self) -> int:
        """When the floor next acts. Nothing happens before then, unless it is given a new plan."""
        ends = (station.until for station in self._stations.values() if station.task)
        return min(self._outside.next_time(), (self.now // GLANCE + 1) * GLANCE, *ends, *self._alarms[:1])

    def advance(self, now: int) -> list[Happening]:
        """Run up to `now`, and return what happened on the way, in order."""
        self._start_work()
        while (time := self.next_time()) <= now:
            self.now = time
            while self._alarms and self._alarms[0] <= time:
                heappop(self._alarms)
            for station in self._stations.values():
                if station.task and station.until <= time:
                    self._complete(station, station.task)
            for news in self._outside.until(time):
                self._hear(news)
            self._start_work()
        self.now = max(self.now, now)
        happenings, self._happenings = self._happenings, []
        return happenings

    def _station(self, name: str) -> Station:
        machine = self._factory.machines[name]
        table = self._factory.changeovers.get(machine.changeovers or "")
        entries = table.entries if table else ()
        hours = self._shared_hours(frozenset([machine.calendar or OFFICE]))
        return Station(
            machine, hours, {(entry.from_family, entry.to_family): entry.duration for entry in entries}
        )

    def _shared_hours(self, calendars: frozenset[str]) -> Hours:
        if calendars not in self._hours:
            self._hours[calendars] = Hours(
                [CALENDARS[name] for name in calendars], TIMEZONE, self._factory.start
            )
        return self._hours[calendars]

    def _hours_of(self, station: Station, task: Task) -> Hours:
        if not task.operation.resources:
            return station.hours
        crews = (self._factory.resources[use.resource].calendar for use in task.operation.resources)
        return self._shared_hours(frozenset(name or OFFICE for name in (station.machine.calendar, *crews)))

    def _hear(self, news: News) -> None:
        self._emit(news.payload, news.narration)
        self._receive(news.payload)

    def _receive(self, payload: Order | MaterialArrival | MachineStatus) -> None:
        if isinstance(payload, Order):
            product = self._factory.products[payload.product or ""]
            tasks = make_tasks(payload, product, self._centers, self._seed, self._upsets.noise)
            self.tally.orders[payload.id] = payload
            self._tasks.update((task.key, task) for task in tasks)
            self._offer(tasks[0], payload.release or self.now)
        elif isinstance(payload, MachineStatus):
            station = self._stations[payload.machine]
            station.down = payload.state is MachineState.DOWN
            if station.down and station.task:
                self._interrupt(station, station.task)
        elif payload.state is LotState.ARRIVED:
            self._stock[payload.material or ""] += payload.quantity or 0

    def _offer(self, task: Task, ready_at: int) -> None:
        task.ready_at = ready_at
        if ready_at > self.now:
            heappush(self._alarms, ready_at)
        for machine in task.standard:
            self._stations[machine].waiting.append(task)

    def _start_work(self) -> None:
        for station in self._stations.values():
            if station.task or station.down or station.hours.opening(self.now) > self.now:
                continue
            can_start = partial(self._can_start, station)
            task = self._foreman.choose(station, self.now, can_start)
            if task is None:
                continue
            if seconds := station.changeover_for(task):
                self._occupy(station, task, station.hours.after(self.now, seconds), changing=True)
            elif can_start(task):
                self._begin(station, task)

    def _can_start(self, station: Station, task: Task) -> bool:
        if task.ready_at is None or task.ready_at > self.now or task.running:
            return False
        operation, resources = task.operation, self._factory.resources
        unbroken = (
            round(task.standard[station.machine.id] * (1 - task.done)) if operation.uninterruptible else 1
        )
        needs = () if task.drawn else operation.materials
        return (
            all(self._stock[need.material] >= need.total(task.order.quantity) for need in needs)
            and all(
                self._busy[use.resource] + use.units <= resources[use.resource].capacity
                for use in operation.resources
            )
            and self._hours_of(station, task).opening(self.now, unbroken) == self.now
        )

    def _occupy(self, station: Station, task: Task, until: int, *, changing: bool) -> None:
        station.task, station.since, station.until, station.changing = task, self.now, until, changing

    def _begin(self, station: Station, task: Task) -> None:
        for need in () if task.drawn else task.operation.materials:
            self._stock[need.material] -= need.total(task.order.quantity)
        self._busy.update({use.resource: use.units for use in task.operation.resources})
        for machine in task.standard:
            self._stations[machine].waiting.remove(task)
        task.drawn = task.running = True
        station.family = task.operation.family
        seconds = max(1, round(task.standard[station.machine.id] * task.luck * (1 - task.done)))
        self._occupy(station, task, self._hours_of(station, task).after(self.now, seconds), changing=False)
        self._report(station, task, ProgressState.STARTED)

    def _vacate(self, station: Station, task: Task) -> None:
        station.task = None
        if station.changing:
            self.tally.changeover += station.hours.between(station.since, self.now)
        else:
            task.running = False
            self._busy.subtract({use.resource: use.units for use in task.operation.resources})

    def _complete(self, station: Station, task: Task) -> None:
        self._vacate(station, task)
        if station.changing:
            station.family = task.operation.family
            return
        task.done = 1.0
        del self._tasks[task.key]
        self._report(station, task, ProgressState.FINISHED)
        if task.following:
            self._offer(task.following, self.now + task.operation.wait)
        else:
            self.tally.ends[task.order.id] = self.now

    def _interrupt(self, station: Station, task: Task) -> None:
        """A failure wastes a changeover, and pauses a run so that the rest can go elsewhere."""
        self._vacate(station, task)
        if not station.changing:
            worked = self._hours_of(station, task).between(station.since, self.now)
            task.done += worked / (task.standard[station.machine.id] * task.luck)
            self._offer(task, self.now)
            self._report(station, task, ProgressState.PAUSED)

    def _report(self, station: Station, task: Task, state: ProgressState) -> None:
        pieces = int(task.done * task.order.quantity) or None
        order, operation = task.key
        self._emit(
            OperationProgress(
                order=order,
                operation=operation,
                machine=station.machine.id,
                state=state,
                completed_quantity=pieces,
            )
        )

    def _emit(self, payload: Payload, narration: str | None = None) -> None:
        self._sent += 1
        # Distinct times keep their order through any broker.
        self._stamp = max(self._stamp + 1, self.now * NANOS)
        event = Event(id=f"floor-{self._sent}", plant=self._factory.plant, time=self._stamp, payload=payload)
        self._happenings.append(Happening(event, narration))
