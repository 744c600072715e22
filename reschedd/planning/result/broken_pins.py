"""The pins that a plan does not hold, each with what is in its way."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from reschedd.planning import wording
from reschedd.planning.changes import Key
from reschedd.planning.plan import BrokenPin, PlannedOperation
from reschedd.planning.problem.scope import Scope
from reschedd.planning.problem.steps import CompiledRouting, Step
from reschedd.planning.problem.tables import is_listed
from reschedd.plant import calendars
from reschedd.plant.events import Pin, ProgressState


def broken_pins(
    scope: Scope, paths: Mapping[str, CompiledRouting], operations: Sequence[PlannedOperation]
) -> tuple[BrokenPin, ...]:
    inquiry = _Inquiry(scope, paths, operations)
    return tuple(
        BrokenPin(job.id, name, pin.machine or "", pin.start, reason)
        for job in scope.jobs.values()
        if job.compiled.source.pins and is_listed(job)
        for name, pin in sorted(job.compiled.source.pins.items())
        if (reason := inquiry.why_broken(pin))
    )


class _Inquiry:
    def __init__(
        self, scope: Scope, paths: Mapping[str, CompiledRouting], operations: Sequence[PlannedOperation]
    ) -> None:
        self._scope, self._plant, self._paths, self._operations = scope, scope.plant, paths, operations

    @cached_property
    def _planned(self) -> dict[Key, PlannedOperation]:
        return {planned[:2]: planned for planned in self._operations}

    @cached_property
    def _queues(self) -> dict[str, list[PlannedOperation]]:
        queues: dict[str, list[PlannedOperation]] = {}
        for planned in self._operations:
            queues.setdefault(planned.machine, []).append(planned)
        return queues

    def why_broken(self, pin: Pin) -> str:
        """Empty if it holds, or has done its job because the operation has begun."""
        order, path = self._plant.orders[pin.order], self._paths[pin.order]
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
        if planned.pinned:
            return ""
        if planned.running:
            return f"it was started on {planned.machine}"
        step = next(step for step in path.steps if step.id == pin.operation)
        if not step.pinned or pin.start is None:
            return self._why_not_there(pin.machine or "", step)
        return next(self._obstacles(pin.start, step, planned))

    def _why_not_there(self, machine: str, step: Step) -> str:
        if machine not in self._plant.machines:
            return (
                f"machine {machine} is {'removed' if machine in self._plant.removed_machines else 'unknown'}"
            )
        if machine in self._scope.equipment.options_of(step.operation):
            return f"the order must stay in one shop, and that cannot be the shop of {machine}"
        return f"machine {machine} cannot run it"

    def _obstacles(self, start: int, step: Step, planned: PlannedOperation) -> Iterator[str]:
        """What keeps it from `start`, the most fundamental first."""
        plant, machine, order = self._plant, planned.machine, self._plant.orders[planned.order].order
        if start < self._scope.now:
            yield "the pinned start has passed, and no start was reported"
        if start < (order.release or 0):
            yield f"the order is not released until {self._at(order.release or 0)}"
        if planned.work and not calendars.machine_windows(plant, machine, start, start + 1, self._scope.now):
            yield f"machine {machine} is closed or down then"
        earlier = [self._planned[order.id, name] for name in (*step.after, *step.behind)]
        if (last := max(earlier, key=lambda each: each.end, default=None)) and last.end > start:
            yield f"operation {last.operation} before it ends at {self._at(last.end)}"
        for other in self._operations if order.after else ():
            if other.order in order.after and other.end > start:
                yield f"it waits for order {other.order}"
        arrivals = {lot.id: lot.at for draw in planned.draws for lot in plant.lots.get(draw.material, ())}
        for draw in planned.draws:
            if arrivals.get(draw.lot, planned.start) > start:
                yield f"there is not enough {draw.material} then"
        for other in self._queues[machine] if planned.work else ():
            if other is not planned and other.work and start < other.end <= planned.start:
                yield f"{other.order}/{other.operation} has machine {machine} until {self._at(other.end)}"
        if planned.changeover and planned.changeover_start < start:
            yield f"the changeover before it takes until {self._at(planned.start)}"
        if step.uses:
            resources = [use.resource for use in step.operation.resources]
            yield f"{wording.listed(resources, 'or')} is not available then"
        if step.operation.uninterruptible:
            yield "it may not pause, and would run into closed time"
        yield f"what comes before it is not over until {self._at(planned.start)}"

    def _at(self, instant: int) -> str:
        return wording.moment(instant, self._plant.settings.timezone)
