"""The steps that the solver could not place, each with the cause."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem import windows
from reschedd.planning.problem.fitting import no_time_reason
from reschedd.planning.problem.holds import held_by, stuck_steps
from reschedd.planning.problem.scope import Job, waits_for
from reschedd.planning.problem.staffing import peaks_of
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.result.begun import BegunWork
from reschedd.planning.result.draws import Pegging
from reschedd.planning.result.unstocked import StockInquiry
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import (
    BLOCKED,
    NEVER,
    NO_STOCK,
    NONE,
    PLACED,
    ROUNDING,
    STRANDED,
    UNMEETABLE,
    Ints,
)


def partial_paths(
    model: Model, schedule: Schedule, begun: BegunWork, pegging: Pegging
) -> dict[int, CompiledRouting]:
    """By its row, the routing of each job that has unscheduled steps, whatever stage left them out."""
    jobs, structure = model.layout.scope.jobs, model.layout.structure
    paths = {job.row: job.paths[0] for job in jobs.at(np.flatnonzero(~jobs.whole()))}
    inquiry = _FaultInquiry(model, schedule, begun, pegging, paths)
    for route in np.unique(
        structure.route_of[schedule.slots["fault"] != PLACED]
    ):  # awaited orders come first
        job = jobs[structure.paths[route].order]
        paths[job.row] = inquiry.narrowed(job, structure.paths[route], int(structure.offsets[route]))
    return paths


class _FaultInquiry:
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        begun: BegunWork,
        pegging: Pegging,
        paths: dict[int, CompiledRouting],
    ) -> None:
        self._layout, self._scope, self._problem = model.layout, model.layout.scope, model.problem
        self._slots, self._begun, self._paths = schedule.slots, begun, paths
        self._stock = StockInquiry(model.layout, schedule.slots["fault"], pegging)

    def narrowed(self, job: Job, path: CompiledRouting, first: int) -> CompiledRouting:
        """Only the steps at fault are given a reason. The routing words it for those that go with them."""
        rows = {step.id: first + place for place, step in enumerate(path.steps)}
        faults = {name: int(self._slots["fault"][row]) for name, row in rows.items()}
        blocked: dict[str, Blocked] = {}
        for earlier, later in _limited_pairs(path):
            if PLACED not in (faults[earlier.id], faults[later.id]) and self._never_meet(
                earlier, later, rows
            ):
                blocked[earlier.id] = blocked[later.id] = _too_far_apart([(earlier, later)])
        path = path.without(blocked)
        for innocent in ((PLACED, BLOCKED, STRANDED), (PLACED, BLOCKED), (PLACED,)):
            left = {step.id for step in path.steps if faults[step.id] not in innocent}
            path = path.without(
                {
                    step.id: next(self._causes(job, path, step, rows[step.id], faults[step.id]))
                    for step in path.steps
                    if step.id in left and left.isdisjoint(step.after)
                }
            )
        return path

    def _never_meet(self, earlier: Step, later: Step, rows: Mapping[str, int]) -> bool:
        """Whether the later step is closed whenever the earlier one can have ended and waited long enough."""
        ends, starts = (self._open_time(rows[step.id]) for step in (earlier, later))
        reached = windows.union([ends + 1 + np.array([earlier.wait, earlier.operation.max_wait or 0])])
        return len(ends) > 0 and len(starts) > 0 and not len(windows.intersection([reached, starts]))

    def _open_time(self, row: int) -> Ints:
        """Of any of the step's options."""
        operation, hours = self._problem.operations[row], self._scope.hours
        options = self._problem.options[operation["first_option"] : operation["last_option"]]
        if np.any((options["calendar"] == NONE) | (options["work"] == 0)):
            return windows.as_array([(0, NEVER)])
        return windows.union([hours.windows[calendar] for calendar in np.unique(options["calendar"])])

    def _causes(self, job: Job, path: CompiledRouting, step: Step, row: int, fault: int) -> Iterator[Blocked]:
        """The most fundamental first."""
        if fault == BLOCKED:
            rows = self._scope.jobs.orders.rows
            yield from (waits_for(name, "unscheduled") for name in job.after if rows.get(name) in self._paths)
        yield from (blocked for _, blocked in stuck_steps(self._scope, [step], self._held))
        if fault == NO_STOCK:
            yield self._stock.reason(job, step, self._ready(row))
        yield from self._understaffed(step)
        yield from self._out_of_reach(step, row)
        if fault in (UNMEETABLE, STRANDED):
            yield self._unmeetable(path, step)
        if fault == BLOCKED:
            yield Obstacle.NO_TIME, "the work before it ends too far in the future"
        yield Obstacle.NO_TIME, no_time_reason(self._scope, step)

    @cached_property
    def _held(self) -> dict[int, str]:
        return {holder.row: held_by(holder, name) for holder, name in self._begun.held_for_good()}

    def _understaffed(self, step: Step) -> Iterator[Blocked]:
        equipment, workforce, peaks = (
            self._scope.equipment,
            self._scope.equipment.workforce,
            peaks_of(self._scope),
        )
        for use in step.uses:
            candidates = list(workforce.candidates(use))
            who, peak = (
                wording.listed([workforce.ids[row] for row in candidates], "or"),
                peaks[candidates].max(),
            )
            if 0 < peak < use.units:
                yield (
                    Obstacle.NO_RESOURCE,
                    f"it needs {use.units} of {who}, and at most {peak} are there at once",
                )
        for row in self._scope.machines_of(step):
            uses, _, lack = equipment.crew_of(row)
            for use in uses:
                candidates = list(workforce.candidates(use))
                if peaks[candidates].max() < use.units:
                    who = wording.listed([workforce.ids[each] for each in candidates])
                    lack = f"too few of {who} are ever there"
            if lack:
                yield (
                    Obstacle.NO_RESOURCE,
                    f"its changeover on {equipment.machine_ids[row]} has no crew: {lack}",
                )
        for use in step.uses:
            levels = [self._scope.hours.levels.get(workforce.ids[row]) for row in workforce.candidates(use)]
            if all(own is not None and np.any(own[:, 2] < use.units) for own in levels):
                who = wording.listed([workforce.ids[row] for row in workforce.candidates(use)], "or")
                work = wording.duration(step.least_work)
                yield (
                    Obstacle.NO_RESOURCE,
                    f"it needs {use.units} of {who} for {work}, and so many never stay so long",
                )

    def _out_of_reach(self, step: Step, row: int) -> Iterator[Blocked]:
        """What keeps it from starting until after the shifts that are laid out."""
        scope, reach = self._scope, self._scope.hours.horizon.length - 2 * step.least_work
        if not scope.hours.bounded or reach < scope.hours.horizon.length // 2:
            return
        beyond = "which is beyond the time that is planned ahead"
        for material, quantity in step.needs:
            supplies, name = scope.stock.of(material), scope.equipment.materials.name(material)
            far = supplies.compress(supplies["arrives"] >= reach)
            need = f"it needs {wording.amount(quantity)} of {name}"
            if self._stock.unused(material, reach) >= quantity * (1 - ROUNDING):
                continue
            if (lead_time := scope.stock.materials["lead_time"][material]) >= reach:
                yield (
                    Obstacle.NO_MATERIAL,
                    f"{need}, and its lead time is {wording.duration(lead_time, 1)}, {beyond}",
                )
            elif len(far) and lead_time == NONE:
                lot = far[far["arrives"].argmin()]
                when = (
                    f"lot {scope.stock.ids[lot['lot']]} is not expected until {scope.moment(lot['arrives'])}"
                )
                yield Obstacle.NO_MATERIAL, f"{need}, and {when}, {beyond}"
        if step.pinned_start and step.pinned_start - scope.now >= reach:
            yield Obstacle.NO_TIME, f"it is pinned to {scope.moment(step.pinned_start - scope.now)}, {beyond}"
        if (
            release := scope.plant.orders[self._layout.frame.steps[row][0]].order.release or 0
        ) - scope.now >= reach:
            yield (
                Obstacle.NO_TIME,
                f"the order is not released until {scope.moment(release - scope.now)}, {beyond}",
            )
        if (ready := self._ready(row)) >= reach:
            yield Obstacle.NO_TIME, f"the work before it is not over until {scope.moment(ready)}, {beyond}"
        names = [scope.equipment.machine_ids[each] for each in self._scope.machines_of(step)]
        backs = [scope.plant.condition(name).expected_back(scope.now, 0) or 0 for name in names]
        if (back := min(backs) - scope.now) >= reach:
            yield (
                Obstacle.NO_TIME,
                f"{wording.listed(names)} will be down until {scope.moment(back)}, {beyond}",
            )

    def _ready(self, row: int) -> int:
        operation = self._problem.operations[row]
        earlier = self._problem.predecessors[operation["first_predecessor"] : operation["last_predecessor"]]
        ends = self._slots["end"][earlier] + self._problem.operations["wait"][earlier]
        return int(ends[ends < NEVER].max(initial=operation["release"]))

    def _unmeetable(self, path: CompiledRouting, step: Step) -> Blocked:
        if pairs := [pair for pair in _limited_pairs(path) if step.id in (pair[0].id, pair[1].id)]:
            return _too_far_apart(pairs)
        held = [holder for holder in self._layout.holders if holder.row in self._scope.machines_of(step)]
        if held:
            holds = wording.listed(
                [f"{each.machine} is held by {each.job.id}/{each.operation.id}" for each in held]
            )
            return Obstacle.MACHINE_HELD, f"{holds}, which cannot move on before this step has run"
        return (
            Obstacle.MACHINE_HELD,
            "its order would need a machine that one of its own steps is still holding",
        )


def _limited_pairs(path: CompiledRouting) -> list[tuple[Step, Step]]:
    """Each step with a longest wait, and a successor."""
    limited = {step.id: step for step in path.steps if step.operation.max_wait is not None}
    return [(limited[name], step) for step in path.steps for name in step.upstream.bound if name in limited]


def _too_far_apart(pairs: list[tuple[Step, Step]]) -> Blocked:
    terms = [
        f"{then.id} start within {wording.duration(first.operation.max_wait or 0)} of the end of {first.id}"
        for first, then in pairs
    ]
    reason = f"a longest wait cannot be kept: no open times let operation {wording.listed(terms)}"
    return Obstacle.MAX_WAIT, reason
