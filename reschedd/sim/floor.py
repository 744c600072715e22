"""A simulated shop floor. It works as a plan or a rule says, and reports what happens as events."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from math import ceil, inf
from typing import Final, Protocol

from reschedd.planning.plan import Plan
from reschedd.plant.changeovers import ChangeoverLookup
from reschedd.plant.events import (
    Absence,
    LotState,
    MachineState,
    MachineStatus,
    MaterialArrival,
    Order,
    ProgressState,
    ResourceUse,
)
from reschedd.plant.settings import HOUR
from reschedd.sim.alarms import Alarms
from reschedd.sim.factory import Factory
from reschedd.sim.following import PlanDrivenCrew
from reschedd.sim.hours import Rota
from reschedd.sim.outside import News, Outside, Upsets
from reschedd.sim.people import Crew, Staff
from reschedd.sim.reporting import Clerk, FloorHabits, Happening
from reschedd.sim.store import Buyer, Store
from reschedd.sim.tally import Tally
from reschedd.sim.work import FloorJob, Station, Task, make_tasks

_SCRAPPED: Final = 0.1
_REWORKED: Final = 0.2


class Foreman(Protocol):
    def choose(self, station: Station, now: int, can_start: Callable[[Task], bool]) -> Task | None:
        """What an idle machine turns to. It may be changed over for a task that cannot start yet."""

    def load(self, station: Station, first: Task, now: int, can_start: Callable[[Task], bool]) -> list[Task]:
        """The tasks to go into one load with `first`, and that one; none to wait for more."""

    def named_for(self, task: Task) -> Sequence[str]:
        """The resources to ask first where the task needs a skill."""


class Floor:
    """With no `foreman` it works to the plan last given to `follow`, and is idle until there is one."""

    def __init__(
        self,
        factory: Factory,
        seed: int = 1,
        upsets: Upsets | None = None,
        foreman: Foreman | None = None,
        habits: FloorHabits | None = None,
    ) -> None:
        self.now, self.tally, trade = factory.start, Tally(), factory.trade
        self.tasks: dict[tuple[str, str], Task] = {}  # the work that truly remains
        self._alarms = Alarms()
        self.clerk = Clerk(factory.plant, factory.start, seed, habits or FloorHabits(), self._alarms)
        self._factory, self._seed, self._upsets = factory, seed, upsets or Upsets()
        self._outside = Outside(factory, seed, self._upsets)
        self._follower = PlanDrivenCrew(self.tasks)
        self._foreman = foreman or self._follower
        self._rota = Rota(trade.calendars, trade.timezone, factory.start)
        self._staff, self._buyer = Staff(factory, self._rota), Buyer(trade)
        # Without a plan nobody says what to buy, so a rule is given all that can be bought.
        buyable = frozenset(each.id for each in trade.materials if each.lead_time is not None)
        self.store = Store(trade, buyable if foreman else frozenset())
        self.stations = {name: self._station(name) for name in factory.machines}
        self._centers: dict[str, list[str]] = defaultdict(list)
        for machine in factory.machines.values():
            self._centers[machine.work_center or ""].append(machine.id)
        for lot in factory.lots:
            self._receive(lot)
        for order in factory.orders:
            self._receive(order)

    def follow(self, plan: Plan) -> None:
        """Work to this plan from now on. It may be out of date: what has begun meanwhile is passed over."""
        self._follower.follow(plan)
        for lot in self._buyer.order(plan, self.now):
            self.clerk.tell(self.now, lot)
            self._outside.expect_purchase(lot)

    def next_time(self) -> int:
        """When the floor next acts. Nothing happens before then, unless it is given a new plan."""
        ends = (job.until for station in self.stations.values() for job in station.jobs if not job.starved)
        return self._alarms.next_time(
            min(self._outside.next_time(), self._follower.next_look(self.now), *ends)
        )

    def advance(self, now: int) -> list[Happening]:
        """Run up to `now`, and return what happened on the way, in order."""
        self._start_work()
        while (time := self.next_time()) <= now:
            self.now = time
            self._alarms.ring(time)
            for job in [job for station in self.stations.values() for job in station.jobs]:
                if job.until <= time and not job.starved:
                    self._complete(job)
            for news in self._outside.until(time):
                self._hear(news)
            self._start_work()
        self.now = max(self.now, now)
        return self.clerk.collect()

    def _station(self, name: str) -> Station:
        machine = self._factory.machines[name]
        table = self._factory.changeovers.get(machine.changeovers or "")
        return Station(
            machine, self._rota.shared([machine.calendar]), ChangeoverLookup(table) if table else None
        )

    def _hear(self, news: News) -> None:
        self.clerk.tell(self.now, news.payload, news.narration)
        self._receive(news.payload)

    def _receive(self, payload: Order | MaterialArrival | MachineStatus | Absence) -> None:
        if isinstance(payload, Order):
            self._take_order(payload)
        elif isinstance(payload, MachineStatus):
            station = self.stations[payload.machine]
            station.down = payload.state is MachineState.DOWN
            for job in list(station.jobs) if station.down else ():
                self._interrupt(job)
        elif isinstance(payload, Absence):
            for job in self._staff.excuse(payload.resource or "", self.now, payload.end or self.now):
                self._interrupt(job)
        elif payload.state is LotState.ARRIVED:
            self.store.receive(payload.material or "", payload.quantity or 0, self.now, payload.expires)

    def _take_order(self, order: Order) -> None:
        product = self._factory.products[order.product or ""]
        tasks = make_tasks(order, product, self._centers, self._seed, self._upsets.noise)
        for before, task in pairwise(tasks):
            by_piece = all(option.rate for each in (before, task) for option in each.operation.options)
            if by_piece and task.batch is None and self.clerk.befalls(task, "overlaps"):
                task.batch = ceil(order.quantity * self.clerk.dice(task, "batch").uniform(0.1, 0.4))
        self.tally.orders[order.id] = order
        self.tasks.update((task.key, task) for task in tasks)
        self._offer(tasks[0], order.release or self.now)

    def _offer(self, task: Task, ready_at: int) -> None:
        if ready_at > self.now:
            self._alarms.set(ready_at)
        if task.ready_at is None:
            for machine in task.options:
                self.stations[machine].waiting.append(task)
        task.ready_at = ready_at

    def _withdraw(self, task: Task) -> None:
        if task.ready_at is not None:
            for machine in task.options:
                self.stations[machine].waiting.remove(task)
        task.ready_at = None

    def _start_work(self) -> None:
        """Again after each start that may have freed a held machine, or left room on its own."""
        again = True
        while again:
            again = False
            for station in self.stations.values():
                if self._is_idle(station) and (task := self._turn_to_work(station)):
                    frees = task.preceding is not None and task.preceding.operation.holds_machine is not None
                    again |= frees or station.machine.unlimited

    def _is_idle(self, station: Station) -> bool:
        if station.down or (station.jobs and not station.machine.unlimited):
            return False
        if station.holding:
            station.holding = [task for task in station.holding if task.holds_machine()]
        return not station.holding and station.hours.opening(self.now) == self.now

    def _turn_to_work(self, station: Station) -> Task | None:
        """The task that the machine has begun, if any."""
        can_start = partial(self._can_start, station)
        if (task := self._foreman.choose(station, self.now, can_start)) is None:
            return None
        if station.changeovers and (seconds := station.changeover_for(task)):
            if crew := self._crew(station, station.changeovers.changeovers.resources, seconds):
                self._occupy(station, [task], crew, changing=True)
            return None
        if not can_start(task):
            return None
        tasks = (
            self._foreman.load(station, task, self.now, can_start)
            if station.machine.load_capacity
            else [task]
        )
        while tasks and not self._begin(station, tasks):
            tasks = tasks[:-1]
        return task if tasks else None

    def _crew(
        self, station: Station, uses: Sequence[ResourceUse], seconds: int, named: Sequence[str] = ()
    ) -> Crew | None:
        if not uses:
            return Crew((), station.hours, station.hours.after(self.now, seconds))
        return self._staff.find(uses, station.machine.calendar, self.now, seconds, named)

    def _can_start(self, station: Station, task: Task) -> bool:
        if task.ready_at is None or task.ready_at > self.now or not self.store.covers([task], self.now):
            return False
        operation, hours = task.operation, station.hours
        if operation.resources:
            seconds, named = _seconds(station, task, 1.0), self._foreman.named_for(task)
            if (crew := self._crew(station, operation.resources, seconds, named)) is None:
                return False
            hours = crew.hours
        unbroken = round(task.standard(station.machine) * (1 - task.done)) if operation.uninterruptible else 1
        return hours.opening(self.now, unbroken) == self.now

    def _occupy(self, station: Station, tasks: list[Task], crew: Crew, *, changing: bool) -> FloorJob:
        job = FloorJob(
            station=station,
            tasks=tasks,
            changing=changing,
            hours=crew.hours,
            help=crew.help,
            since=self.now,
            until=crew.until,
        )
        station.jobs.append(job)
        self._staff.take(job)
        return job

    def _begin(self, station: Station, tasks: list[Task]) -> bool:
        """False if there is not enough for all of them at once."""
        first, reaches = tasks[0], 1.0
        overlaps = first.preceding is not None and first.preceding.finished_at is None
        if overlaps and not first.begun and self.clerk.befalls(first, "part_finishes"):
            reaches = min((first.batch or 0) / first.quantity, 1.0)
        uses = [use for task in tasks for use in task.operation.resources]
        seconds = max(_seconds(station, task, reaches) for task in tasks)
        crew = self._crew(station, uses, seconds, self._foreman.named_for(first))
        if crew is None or not self.store.covers(tasks, self.now):
            return False
        if first.operation.uninterruptible:  # If it takes longer than it should, it runs on past the shift.
            crew = crew._replace(hours=self._rota.shared(), until=self.now + seconds)
        self.store.draw(tasks, self.now)
        job = self._occupy(station, tasks, crew, changing=False)
        job.reaches = reaches
        self.tally.overlaps += overlaps and not first.begun
        for task in tasks:
            self._start(task, job)
        return True

    def _start(self, task: Task, job: FloorJob) -> None:
        station, before, is_first_run = job.station, task.preceding, not task.begun
        if (
            is_first_run
            and before
            and before.finished_at
            and (limit := before.operation.max_wait) is not None
        ):
            self.tally.long_waits += self.now > before.finished_at + limit
        self._withdraw(task)
        task.begun, task.job, task.closed_early = True, job, False
        station.set_up_for(task)
        self.clerk.report(self.now, task, ProgressState.STARTED, job)
        if (following := task.following) and following.batch and not following.begun and job.reaches == 1:
            seconds = _seconds(station, task, min(following.batch / task.quantity, 1.0))
            self._offer(following, job.hours.after(self.now, seconds) + task.operation.wait)
        self.clerk.slip_at_start(self.now, task, job, is_first_run=is_first_run)

    def _vacate(self, job: FloorJob) -> None:
        job.station.jobs.remove(job)
        self._staff.release(job)
        if job.changing:
            self.tally.changeover += job.hours.between(job.since, self.now)
        else:
            for task in job.tasks:
                task.job = None

    def _complete(self, job: FloorJob) -> None:
        first = job.tasks[0]
        if not job.changing and job.reaches == 1 and first.preceding and first.preceding.finished_at is None:
            job.starved = True
            return
        self._vacate(job)
        if job.changing:
            job.station.set_up_for(first)
        elif job.reaches < 1:
            first.done, first.closed_early = job.reaches, True
            self.clerk.report(self.now, first, ProgressState.FINISHED, job)
            self._offer_if_due(first)
        else:
            for task in job.tasks:
                self._finish(task, job)

    def _finish(self, task: Task, job: FloorJob) -> None:
        task.done, task.finished_at, ready = 1.0, self.now, self.now + task.operation.wait
        del self.tasks[task.key]
        if not task.reworked and self.clerk.befalls(task, "scrap"):
            task.scrap = int(task.quantity * _SCRAPPED)
            for later in task.later():
                later.quantity -= task.scrap
        self.clerk.report(self.now, task, ProgressState.FINISHED, job)
        self.store.receive_from(task, ready)
        if task.holds_machine() and not job.station.machine.unlimited:
            job.station.holding.append(task)
        if task.following is None:
            self.tally.ends[task.order.id] = ready
            self._alarms.set(ready)
        elif task.following.job:
            self._pass_last_batch(task.following.job, ready)
        else:
            self._offer(task.following, min(ready, task.following.ready_at or ready))
        self.clerk.maybe_misbook(self.now, task, job, ProgressState.FINISHED)
        if not (task.reworked or task.operation.produces or task.holds_machine()) and self.clerk.befalls(
            task, "rework"
        ):
            self._alarms.set(self.clerk.noticed_at(self.now, task), partial(self._rework, task))

    def _pass_last_batch(self, job: FloorJob, ready: int) -> None:
        """A job that began on the first units cannot end before it has had the last."""
        task = job.tasks[0]
        if job.reaches == 1:
            units = task.quantity % (task.batch or 1) or task.batch or 0
            seconds = ceil(units * HOUR / (task.options[job.station.machine.id].rate or inf) * task.luck)
            self._staff.release(job)
            job.until, job.starved = max(job.until, job.hours.after(ready, max(seconds, 1))), False
            self._staff.take(job)

    def _interrupt(self, job: FloorJob) -> None:
        """A changeover is wasted. A run is paused, with what it feeds, so that the rest can go elsewhere."""
        if job not in job.station.jobs:
            return
        self._vacate(job)
        for task in () if job.changing else job.tasks:
            worked = job.hours.between(job.since, self.now) / (task.standard(job.station.machine) * task.luck)
            task.done = (
                min(task.done + worked, 1 - 1 / max(task.quantity, 2))
                if task.batch or len(job.tasks) > 1
                else task.done + worked
            )
            self._offer_if_due(task)
            self.clerk.report(self.now, task, ProgressState.PAUSED, job)
            if task.following and task.following.job:
                self._interrupt(task.following.job)
            elif task.following:
                self._withdraw(task.following)

    def _offer_if_due(self, task: Task) -> None:
        """The rest of a task that began early waits for the task before it to finish."""
        if task.preceding is None:
            self._offer(task, self.now)
        elif task.preceding.finished_at is not None:
            self._offer(task, max(self.now, task.preceding.finished_at + task.preceding.operation.wait))

    def _rework(self, task: Task, now: int) -> None:
        if task.following and task.following.begun:
            return
        if task.following:
            self._withdraw(task.following)
        self.tally.ends.pop(task.order.id, None)
        task.done, task.finished_at, task.reworked = 1 - _REWORKED, None, True
        self.tasks[task.key] = task
        self._offer(task, now)
        self.clerk.report(now, task, ProgressState.PAUSED, None)


def _seconds(station: Station, task: Task, share: float) -> int:
    """The true working time from what is done of a task up to `share` of it."""
    return max(1, round(task.standard(station.machine) * task.luck * (share - task.done)))
