"""How the simulated floor reads a plan: each machine works down its list, as fast as the work comes."""

from collections import defaultdict, deque
from collections.abc import Callable, Mapping

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.sim.work import Station, Task

_HEAD_START = 3_600  # how far ahead of the plan an operator will run
GLANCE = 300
"""An idle operator looks for work at least this often."""


class PlanDrivenCrew:
    def __init__(self, tasks: Mapping[tuple[str, str], Task]) -> None:
        self._tasks = tasks
        self._lists: dict[str, deque[PlannedOperation]] = defaultdict(deque)

    def follow(self, plan: Plan) -> None:
        self._lists.clear()
        for planned in plan.operations:
            self._lists[planned.machine].append(planned)

    def choose(self, station: Station, now: int, can_start: Callable[[Task], bool]) -> Task | None:
        jobs = self._lists[station.machine.id]
        while jobs:
            planned = jobs[0]
            task = self._tasks.get((planned.order, planned.operation))
            if task is None or task.running or station.machine.id not in task.standard:
                jobs.popleft()
                continue
            early = _HEAD_START if can_start(task) and not planned.pinned else 0
            if station.changeover_for(task):
                return task if now + max(early, GLANCE) >= planned.changeover_start else None
            return task if now + early >= planned.start else None
        return None
