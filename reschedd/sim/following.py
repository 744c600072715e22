"""How the simulated floor reads a plan: each machine works down its list, as fast as the work comes."""

from bisect import bisect_right, insort
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from math import inf

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.sim.work import Station, Task

_HEAD_START = 3_600  # how far ahead of the plan an operator will run
_LOAD_PATIENCE = 1_800  # how long past its planned start a load waits for a missing member
_GLANCE = 300  # an idle operator looks for work at least this often


class PlanDrivenCrew:
    def __init__(self, tasks: Mapping[tuple[str, str], Task]) -> None:
        self._tasks = tasks
        self._lists: dict[str, deque[PlannedOperation]] = defaultdict(deque)
        self._slots: dict[tuple[str, str], PlannedOperation] = {}
        self._appointments: list[int] = []  # the planned starts of work with a longest wait, sorted

    def follow(self, plan: Plan) -> None:
        self._lists.clear()
        self._slots.clear()
        self._appointments.clear()
        for planned in plan.operations:
            self._lists[planned.machine].append(planned)
            if planned.load or planned.resources:
                self._slots[planned.order, planned.operation] = planned
            task = self._tasks.get((planned.order, planned.operation))
            if task and task.operation.max_wait is not None:
                insort(self._appointments, planned.start)

    def next_look(self, now: int) -> int:
        """When an idle operator next looks for work."""
        index = bisect_right(self._appointments, now)
        return min([(now // _GLANCE + 1) * _GLANCE, *self._appointments[index : index + 1]])

    def choose(self, station: Station, now: int, can_start: Callable[[Task], bool]) -> Task | None:
        if rest := next((task for task in station.waiting if task.closed_early and can_start(task)), None):
            return rest
        jobs = self._lists[station.machine.id]
        while jobs and self._waiting(station, jobs[0]) is None:
            jobs.popleft()
        if station.machine.unlimited:
            due = (self._waiting(station, each) for each in jobs if each.start <= now + _HEAD_START)
            return next((task for task in due if task and can_start(task)), None)
        if not jobs or (task := self._waiting(station, planned := jobs[0])) is None:
            return None
        early = _head_start(task, planned, now) if can_start(task) else 0
        if station.changeover_for(task):
            return task if now + max(early, _GLANCE) >= planned.changeover_start else None
        return task if now + early >= planned.start else None

    def load(self, station: Station, first: Task, now: int, can_start: Callable[[Task], bool]) -> list[Task]:
        if (planned := self._slots.get(first.key)) is None:
            return [first]
        mates = (
            self._waiting(station, each)
            for each in self._lists[station.machine.id]
            if each.load == planned.load
        )
        members = [task for task in mates if task and task is not first]
        ready = [task for task in members if can_start(task)]
        return [first, *ready] if ready == members or now >= planned.start + _LOAD_PATIENCE else []

    def named_for(self, task: Task) -> Sequence[str]:
        planned = self._slots.get(task.key)
        return [each.resource for each in planned.resources] if planned else ()

    def _waiting(self, station: Station, planned: PlannedOperation) -> Task | None:
        task = self._tasks.get((planned.order, planned.operation))
        return task if task and not task.job and station.machine.id in task.options else None


def _head_start(task: Task, planned: PlannedOperation, now: int) -> float:
    """Work that is held back for a longest wait keeps to its time, unless the wait before it is up."""
    before, held_back = task.preceding, task.operation.max_wait is not None
    if planned.pinned:
        return 0
    if before and before.finished_at and (limit := before.operation.max_wait) is not None:
        return 0 if held_back and now < before.finished_at + limit else inf
    if before and task.batch and not before.operation.transfer_batch:
        return inf
    return 0 if held_back else _HEAD_START
