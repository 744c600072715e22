"""The simulated floor's own view of its work and its machines."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from reschedd.plant.changeovers import ChangeoverLookup, MachineSetup
from reschedd.plant.events import Machine, MachineHold, Operation, Option, Order, Product
from reschedd.sim.hours import OpenHours


@dataclass(eq=False, slots=True)
class Task:
    """An operation of an order. Simulated routings are chains."""

    order: Order
    operation: Operation
    options: dict[str, Option]  # by machine
    luck: float  # its true time as a multiple of the routing's, which no scheduler is told
    quantity: float  # the units that reach it
    preceding: "Task | None" = None
    following: "Task | None" = None
    batch: float | None = None  # the units of the task before it on which it may begin
    ready_at: int | None = None  # None until the task before it has made enough
    done: float = 0.0  # the share that earlier runs made
    scrap: float = 0.0
    begun: bool = False
    job: "FloorJob | None" = None  # while it runs
    finished_at: int | None = None
    reworked: bool = False
    closed_early: bool = False  # reported finished after its first units, so no plan has the rest

    @property
    def key(self) -> tuple[str, str]:
        return self.order.id, self.operation.id

    @property
    def space(self) -> float:
        return self.operation.space or self.quantity

    @property
    def pieces(self) -> int:
        """The good units that earlier runs made."""
        return int(self.done * self.quantity - self.scrap)

    def standard(self, machine: Machine) -> int:
        """The routing's seconds for all of it."""
        option = self.options[machine.id]
        cycles = math.ceil(self.space / machine.load_capacity) if machine.load_capacity else 1
        return option.work(self.quantity) + max(cycles - 1, 0) * (option.duration or 0)

    def later(self) -> Iterator["Task"]:
        task = self.following
        while task is not None:
            yield task
            task = task.following

    def holds_machine(self) -> bool:
        """Whether, once finished, it still takes up its machine."""
        hold, following = self.operation.holds_machine, self.following
        if hold is None or following is None:
            return False
        return following.finished_at is None if hold is MachineHold.UNTIL_NEXT_ENDS else not following.begun


class Helping(NamedTuple):
    """Units of a resource at a job."""

    resource: str
    units: int


@dataclass(eq=False, slots=True, kw_only=True)
class FloorJob:
    """What a machine is busy with: a changeover for a task, a run of one, or a load of several."""

    station: "Station"
    tasks: list[Task]
    changing: bool
    hours: OpenHours
    help: Sequence[Helping]
    since: int
    until: int
    reaches: float = 1.0  # the share of its task that is made at `until`
    starved: bool = False  # its own work is done but for the units that the task before it is still making


@dataclass(eq=False, slots=True)
class Station:
    """A machine, which may be down while it is idle, busy or held."""

    machine: Machine
    hours: OpenHours
    changeovers: ChangeoverLookup | None = None
    setup: MachineSetup = field(default_factory=MachineSetup)
    down: bool = False
    jobs: list[FloorJob] = field(default_factory=list)  # more than one only if it is unlimited
    holding: list[Task] = field(default_factory=list)  # finished tasks that are still in it
    waiting: list[Task] = field(default_factory=list)  # tasks that it can run and whose turn has come

    def changeover_for(self, task: Task) -> int:
        return self.changeovers.between(self.setup, task.operation)[0] if self.changeovers else 0

    def set_up_for(self, task: Task) -> None:
        if self.changeovers:
            self.setup = self.changeovers.after(self.setup, task.operation)

    def mean_changeover(self) -> float:
        table = self.changeovers.changeovers if self.changeovers else None
        times = [each.duration for each in table.entries or table.rules] if table else []
        return sum(times) / len(times) if any(times) else 1


def make_tasks(
    order: Order, product: Product, centers: Mapping[str, list[str]], seed: int, noise: float
) -> list[Task]:
    """An order's tasks, in routing order. Their luck depends on the seed and the order, and averages 1."""
    random = Random(f"luck {seed} {order.id}")
    tasks: list[Task] = []
    for operation in reversed(product.operations):
        options = {
            machine: option
            for option in operation.options
            for machine in ([option.machine] if option.machine else centers[option.work_center or ""])
        }
        task = Task(order, operation, options, random.lognormvariate(-(noise**2) / 2, noise), order.quantity)
        if tasks:
            task.following, tasks[-1].preceding = tasks[-1], task
            if all(option.rate for option in tasks[-1].operation.options):
                tasks[-1].batch = operation.transfer_batch
        tasks.append(task)
    return tasks[::-1]
