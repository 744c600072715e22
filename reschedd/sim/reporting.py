"""How the simulated floor tells what it does: exactly, or with the habits of people."""

from dataclasses import dataclass, fields, replace
from functools import partial
from random import Random
from typing import Final, NamedTuple

from reschedd.plant.events import NANOS, Event, OperationProgress, Payload, ProgressState
from reschedd.sim.alarms import Alarms
from reschedd.sim.ranges import require
from reschedd.sim.work import FloorJob, Task

_NOTICED_AFTER: Final = (300, 1_800)  # seconds


@dataclass(frozen=True, slots=True, kw_only=True)
class FloorHabits:
    """How untidily people work and report. Each is a share of the steps that it can apply to."""

    overlaps: float = 0.0  # may begin on the first pieces of the step before, unknown to the routing
    part_finishes: float = 0.0  # of those that do, are closed after the first pieces and reopened later
    zero_counts: float = 0.0  # report a count of 0 during set-up
    scrap: float = 0.0  # lose a tenth of their units
    rework: float = 0.0  # are found faulty after their finish, and a fifth is made again
    forgotten_finishes: float = 0.0
    wrong_bookings: float = 0.0  # are also booked on another order, which is taken back later
    whole_minutes: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            require(field.name, getattr(self, field.name), 0, 1)


MESSY: Final = FloorHabits(
    overlaps=0.7,
    part_finishes=0.2,
    zero_counts=0.3,
    scrap=0.05,
    rework=0.05,
    forgotten_finishes=0.05,
    wrong_bookings=0.03,
    whole_minutes=True,
)


class Happening(NamedTuple):
    event: Event
    narration: str | None  # a sentence, for a disturbance and for the end of one


class Clerk:
    """Turns what happens on the floor into events."""

    def __init__(self, plant: str, start: int, seed: int, habits: FloorHabits, alarms: Alarms) -> None:
        self._plant, self._seed, self._habits, self._alarms = plant, seed, habits, alarms
        self._happenings: list[Happening] = []
        self._sent, self._stamp = 0, start * NANOS
        self.misbooked: set[Task] = set()  # with a wrong report that is not yet taken back

    def collect(self) -> list[Happening]:
        happenings, self._happenings = self._happenings, []
        return happenings

    def befalls(self, task: Task, habit: str) -> bool:
        """Whether a habit shows on a task. It depends on the seed alone, and not on when the task runs."""
        share: float = getattr(self._habits, habit)
        return share > 0 and self.dice(task, habit).random() < share

    def dice(self, task: Task, purpose: str) -> Random:
        return Random(f"{purpose} {self._seed} {task.key}")

    def tell(self, now: int, payload: Payload, narration: str | None = None) -> None:
        self._sent += 1
        if self._habits.whole_minutes:
            self._stamp = max(self._stamp, now // 60 * 60 * NANOS)
        else:  # Distinct times keep their order through any broker.
            self._stamp = max(self._stamp + 1, now * NANOS)
        event = Event(id=f"floor-{self._sent}", plant=self._plant, time=self._stamp, payload=payload)
        self._happenings.append(Happening(event, narration))

    def report(self, now: int, task: Task, state: ProgressState, job: FloorJob | None) -> None:
        self._take_back(now, task)
        if task.finished_at is not None and self.befalls(task, "forgotten_finishes"):
            return
        self.tell(now, _report(task, state, job))

    def slip_at_start(self, now: int, task: Task, job: FloorJob, *, is_first_run: bool) -> None:
        option = task.options[job.station.machine.id]
        if is_first_run and option.rate and option.duration and self.befalls(task, "zero_counts"):
            self._alarms.set(
                job.hours.after(now, option.duration // 2 + 1), partial(self._count_nothing, task, job)
            )
        self.maybe_misbook(now, task, job, ProgressState.STARTED)

    def maybe_misbook(self, now: int, task: Task, job: FloorJob, state: ProgressState) -> None:
        """The operator picks a wrong line of the machine's list as well as the right one."""
        others = (each for each in job.station.waiting if not each.begun and each not in self.misbooked)
        if self.befalls(task, "wrong_bookings") and (wrong := next(others, None)):
            self.misbooked.add(wrong)
            self.tell(now, replace(_report(wrong, state, None), machine=job.station.machine.id))
            self._alarms.set(self.noticed_at(now, task), lambda later: self._take_back(later, wrong))

    def noticed_at(self, now: int, task: Task) -> int:
        """When somebody finds a fault in a task, or in what was booked with it."""
        return now + self.dice(task, "noticed").randint(*_NOTICED_AFTER)

    def _count_nothing(self, task: Task, job: FloorJob, now: int) -> None:
        if task.job is job:
            self.tell(now, replace(_report(task, ProgressState.STARTED, job), completed_quantity=0))

    def _take_back(self, now: int, task: Task) -> None:
        if task in self.misbooked:
            self.misbooked.remove(task)
            self.tell(now, _report(task, ProgressState.NOT_STARTED, None))


def _report(task: Task, state: ProgressState, job: FloorJob | None) -> OperationProgress:
    order, operation = task.key
    by_skill = job is not None and any(use.skill for use in task.operation.resources)
    return OperationProgress(
        order=order,
        operation=operation,
        machine=job.station.machine.id if job else None,
        state=state,
        completed_quantity=task.pieces or None,
        scrap_quantity=task.scrap or None,
        resources=tuple(each.resource for each in job.help) if job and by_skill else (),
    )
