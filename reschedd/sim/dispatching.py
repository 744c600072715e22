"""The dispatch rule that plans are held against: Apparent Tardiness Cost, with setups.

    priority = weight / time * exp(-slack / (look_ahead * mean time)) * exp(-setup / (patience * mean setup))

Slack is counted in working time, to the order's due date less an allowance for the operations still to come.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import log
from statistics import fmean

from reschedd.sim.hours import OpenHours
from reschedd.sim.work import Station, Task


@dataclass(frozen=True, slots=True)
class ApparentTardinessCost:
    """The defaults were the best of 34 settings on four 200-order factories, of seeds 101 to 104."""

    office: OpenHours
    look_ahead: float = 0.7
    patience: float = 0.15
    allowance: float = 1.0  # lead time for each second of later work

    def choose(self, station: Station, now: int, can_start: Callable[[Task], bool]) -> Task | None:
        tasks = [task for task in station.waiting if can_start(task)]
        if len(tasks) < 2:
            return next(iter(tasks), None)
        times = {task: task.standard(station.machine) * (1 - task.done) + 1 for task in tasks}
        slack_scale = self.look_ahead * fmean(times.values())
        setup_scale = self.patience * station.mean_changeover()

        def log_priority(task: Task) -> float:
            slack = (
                self.office.between(now, task.order.due or now)
                - times[task]
                - self.allowance * _later_work(task)
            )
            urgency = log(task.order.weight / times[task]) - max(0, slack) / slack_scale
            return urgency - station.changeover_for(task) / setup_scale

        return max(tasks, key=log_priority)

    def load(self, station: Station, first: Task, now: int, can_start: Callable[[Task], bool]) -> list[Task]:
        """Whatever else of its family is waiting and fits. It never waits for more."""
        tasks, room = [first], (station.machine.load_capacity or 0) - first.space
        for task in station.waiting:
            fits = task.operation.family == first.operation.family and task.space <= room
            if task is not first and fits and not station.changeover_for(task) and can_start(task):
                tasks.append(task)
                room -= task.space
        return tasks

    def named_for(self, task: Task) -> Sequence[str]:
        return ()


def _later_work(task: Task) -> int:
    seconds = 0
    while task.following:
        seconds += task.operation.wait + min(
            each.work(task.quantity) for each in task.following.options.values()
        )
        task = task.following
    return seconds
