"""The pins that a plan does not hold, each with what is in its way."""

from collections.abc import Iterator, Mapping

import numpy as np

from reschedd.planning import wording
from reschedd.planning.changes import OperationsByKey
from reschedd.planning.columns import Columns
from reschedd.planning.plan import BrokenPin, PlannedOperation
from reschedd.planning.problem.scope import Job, Scope
from reschedd.planning.problem.steps import CompiledRouting, Step
from reschedd.planning.problem.tables import Layout
from reschedd.plant import calendars
from reschedd.plant.events import Pin, ProgressState
from reschedd.solver.model.tables import NONE, Ints


def broken_pins(
    layout: Layout,
    routes: Ints,
    partial: Mapping[int, CompiledRouting],
    operations: Columns[PlannedOperation],
) -> tuple[BrokenPin, ...]:
    """`routes` are those taken, and `partial` has the routing of each job with unscheduled steps."""
    jobs, facts = layout.scope.jobs, layout.scope.jobs.orders.facts
    if not len(pinned := np.flatnonzero(facts["pinned"] & (facts["open"] | facts["held"]))):
        return ()

    def path_of(job: Job) -> CompiledRouting:
        order = layout.selection.orders[job.row]
        return partial.get(job.row) or (
            job.paths[0] if order == NONE else layout.structure.paths[routes[order]]
        )

    inquiry, kept = _Inquiry(layout.scope, operations), operations.take(operations.numbers("pinned"))
    held = set(zip(kept.labels("order").tolist(), kept.labels("operation").tolist(), strict=True))
    return tuple(
        BrokenPin(job.id, name, pin.machine or "", pin.start, reason)
        for job in jobs.at(pinned)
        for name, pin in sorted(job.compiled.source.pins.items())
        if (job.id, name) not in held and (reason := inquiry.why_broken(pin, path_of(job)))
    )


class _Inquiry:
    def __init__(self, scope: Scope, operations: Columns[PlannedOperation]) -> None:
        self._scope, self._plant, self._operations = scope, scope.plant, operations
        self._planned = OperationsByKey(operations)

    def why_broken(self, pin: Pin, path: CompiledRouting) -> str:
        """Empty if it has done its job because the operation is finished."""
        order = self._plant.orders[pin.order]
        planned, progress = self._planned.get((pin.order, pin.operation)), order.progress.get(pin.operation)
        if progress and progress.state is ProgressState.FINISHED:
            return ""
        if planned is None:
            left_out = [each.reason for each in path.unscheduled if each.operation in (pin.operation, "")]
            return (
                f"it is unscheduled: {left_out[0]}"
                if left_out
                else "the order's routing has no such operation"
            )
        if planned.running:
            return f"it was started on {planned.machine}"
        step = next(step for step in path.steps if step.id == pin.operation)
        if not step.pinned or pin.start is None:
            return self._why_not_there(pin.machine or "", step)
        return next(self._obstacles(pin.start, path, step, planned))

    def _why_not_there(self, machine: str, step: Step) -> str:
        if machine not in self._plant.machines:
            return (
                f"machine {machine} is {'removed' if machine in self._plant.removed_machines else 'unknown'}"
            )
        row = self._scope.equipment.machine_rows[machine]
        if any(row in machines for machines, _ in self._scope.equipment.options_of(step.operation)):
            return f"the order must stay in one shop, and that cannot be the shop of {machine}"
        return f"machine {machine} cannot run it"

    def _obstacles(
        self, start: int, path: CompiledRouting, step: Step, planned: PlannedOperation
    ) -> Iterator[str]:
        """What keeps it from `start`, the most fundamental first."""
        plant, machine, order = self._plant, planned.machine, self._plant.orders[planned.order].order
        if start < self._scope.now:
            yield "the pinned start has passed, and no start was reported"
        if start < (order.release or 0):
            yield f"the order is not released until {self._at(order.release or 0)}"
        if planned.work and not calendars.machine_windows(plant, machine, start, start + 1, self._scope.now):
            yield f"machine {machine} is closed or down then"
        earlier = [self._planned[order.id, name] for name in (*step.after, *step.upstream.running)]
        if (last := max(earlier, key=lambda each: each.end, default=None)) and last.end > start:
            yield f"operation {last.operation} before it ends at {self._at(last.end)}"
        for name in order.after:
            if np.any(self._operations.where("order", name).numbers("end") > start):
                yield f"it waits for order {name}"
        arrivals = {lot.id: lot.at for draw in planned.draws for lot in plant.lots.get(draw.material, ())}
        for draw in planned.draws:
            if draw.order and self._planned[draw.order, draw.operation].end > start:
                yield f"it waits for {draw.material} from {draw.order}"
            if not draw.order and arrivals.get(draw.lot, planned.start) > start:
                yield f"there is not enough {draw.material} then"
        queue = self._operations.where("machine", machine)
        leaves = np.maximum(queue.numbers("end"), queue.numbers("held_until"))
        rivals = (queue.numbers("work") > 0) & (start < leaves) & (leaves <= planned.start)
        for other in queue.take(rivals)[:1] if planned.work and not plant.machines[machine].unlimited else ():
            until = self._at(other.held_until or other.end)
            yield f"{other.order}/{other.operation} has machine {machine} until {until}"
        for later in path.steps if step.operation.max_wait is not None else ():
            if step.id in later.upstream.bound:
                yield f"it would then wait too long for operation {later.id}"
        if planned.changeover and planned.changeover_start < start:
            yield f"the changeover before it takes until {self._at(planned.start)}"
        if step.uses:
            resources = [use.resource or f"the skill {use.skill}" for use in step.operation.resources]
            yield f"{wording.listed(resources, 'or')} is not available then"
        if step.operation.uninterruptible:
            yield "it may not pause, and would run into closed time"
        yield f"what comes before it is not over until {self._at(planned.start)}"

    def _at(self, instant: int) -> str:
        return wording.moment(instant, self._plant.settings.timezone)
