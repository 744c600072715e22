"""A plan laid onto what the orders require, and the violations found so far. All checks share this."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Final

import numpy as np

from reschedd.planning.columns import Labels, Numbers, pair_positions
from reschedd.planning.plan import Plan
from reschedd.planning.validation.numbering import NEVER
from reschedd.planning.validation.requirements import FINISHED, RUNNING, WAITING, Requirements
from reschedd.planning.validation.timelines import Timelines
from reschedd.planning.validation.violation import Rule, Violation
from reschedd.plant.events import Machine
from reschedd.plant.limits import LAST_INSTANT
from reschedd.plant.snapshot import Plant

_UNKNOWN: Final = Machine(id="?", removed=True)


class Review:
    """Its arrays have an entry for each step. Where the plan lacks a step, times and amounts are 0."""

    def __init__(self, plant: Plant, plan: Plan, required: Requirements, timelines: Timelines) -> None:
        self.plant, self.plan, self.now = plant, plan, plan.made_at
        self.required, self.steps, self.timelines = required, required.steps, timelines
        self.violations: list[Violation] = []

        operations = plan.operations
        self.step_of_row = self.find(operations.labels("order"), operations.labels("operation"))
        """For each operation of the plan its step, or -1."""
        rows = np.full(len(self.steps) + 1, -1)
        rows[self.step_of_row] = np.arange(len(operations))
        self.state, self.wait = self.steps["state"].copy(), self.steps["wait"].astype(np.int64)
        self.finished = self.state == FINISHED
        self.row = np.where(self.finished, -1, rows[:-1])
        self.planned = self.row >= 0

        self.start, self.changeover_start = self._instants("start"), self._instants("changeover_start")
        self.end: Numbers = self._instants("end") + self.steps["finished_at"] * self.finished
        self.work, self.changeover = self.by_step("work"), self.by_step("changeover")
        self.is_marked_running = self.by_step("running")

        # The last machine stands for all that are unknown, and for none.
        self.machines = [*plant.machines.values(), *plant.removed_machines.values(), _UNKNOWN]
        self.machine_numbers = {machine.id: number for number, machine in enumerate(self.machines[:-1])}
        unknown = len(self.machines) - 1
        self.machine = np.append(
            operations.labels("machine").numbered(self.machine_numbers, unknown), unknown
        )[self.row]

        self.running = self.is_marked_running & (self.state == RUNNING)
        self.to_start = self.planned & (self.state != RUNNING)
        """Waiting or paused steps that the plan gives a start."""
        self.placed = self.to_start & ~self.is_marked_running & (self.machine < len(plant.machines))
        """Those of them that are on a machine of the plant, and so can be checked further."""
        self.unbegun = self.planned & (self.state == WAITING)
        self.occupies = self.placed & (self.work != 0)
        """Placed steps that take time. Others need neither a free machine nor their resources."""

    def by_step(self, field: str) -> Numbers:
        column = self.plan.operations.numbers(field)
        return np.append(column, column.dtype.type(0))[self.row]

    def of_machines(self, read: Callable[[Machine], object], dtype: type = np.int64) -> Numbers:
        return np.array(list(map(read, self.machines)), dtype)

    def find(self, orders: Labels, operations: Labels) -> Numbers:
        """The steps that have these ids, or -1."""
        order, name = orders.numbered(self.required.order_numbers), operations.numbered(self.required.names)
        return pair_positions((order, name), (self.required.owners, self.steps["name"]))

    def name(self, step: int) -> str:
        return f"{self.required.order_of(step).id}/{self.required.operation(step).id}"

    def machine_id(self, step: int) -> str:
        machines = self.plan.operations.labels("machine")
        return str(machines.names[machines.codes[self.row[step]]])

    def flag_each(self, rule: Rule, steps: Numbers, detail: Callable[[int], str] | str) -> None:
        """`steps` is a mask, or their numbers."""
        for step in (steps.nonzero()[0] if steps.dtype == np.bool_ else steps).tolist():
            self.flag(rule, step, detail if isinstance(detail, str) else detail(step))

    def flag(self, rule: Rule, step: int, detail: str) -> None:
        self.report(rule, self.required.order_of(step).id, self.required.operation(step).id, detail)

    def report(self, rule: Rule, order: str, operation: str, detail: str) -> None:
        self.violations.append(Violation(rule, order, operation, detail))

    def _instants(self, field: str) -> Numbers:
        return np.minimum(np.maximum(self.by_step(field), 0), NEVER - 1)


def stamp(instant: int | np.integer) -> str:
    if not 0 <= instant <= LAST_INSTANT:
        return f"second {instant}"
    return datetime.fromtimestamp(int(instant), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def found(mask: Numbers) -> list[int]:
    """Where a mask is true, which in a valid plan is mostly nowhere."""
    places: list[int] = mask.nonzero()[0].tolist()
    return places
