"""The steps that the solver could not place, each with the cause."""

from collections.abc import Iterator
from functools import cached_property
from typing import Final

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.fitting import no_time_reason
from reschedd.planning.problem.holds import held_by, stuck_steps
from reschedd.planning.problem.scope import Job, waits_for
from reschedd.planning.problem.shortages import about_makers, missing_by
from reschedd.planning.problem.staffing import peaks_of
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.result.begun import BegunWork
from reschedd.planning.result.draws import Pegging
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
)

_USED_UP: Final = ", and by the time it can start too much is used or expired"


def partial_paths(
    model: Model, schedule: Schedule, begun: BegunWork, pegging: Pegging
) -> dict[int, CompiledRouting]:
    """By its row, the routing of each job that has unscheduled steps, whatever stage left them out."""
    jobs, structure = model.layout.scope.jobs, model.layout.structure
    paths = {job.row: job.paths[0] for job in jobs.at(np.flatnonzero(~jobs.whole()))}
    inquiry = _Inquiry(model, schedule, begun, pegging, paths)
    for route in np.unique(
        structure.route_of[schedule.slots["fault"] != PLACED]
    ):  # awaited orders come first
        job = jobs[structure.paths[route].order]
        paths[job.row] = inquiry.narrowed(job, structure.paths[route], int(structure.offsets[route]))
    return paths


class _Inquiry:
    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        begun: BegunWork,
        pegging: Pegging,
        paths: dict[int, CompiledRouting],
    ) -> None:
        self._layout, self._scope, self._problem = model.layout, model.layout.scope, model.problem
        self._slots, self._begun, self._pegging, self._paths = schedule.slots, begun, pegging, paths
        self._about_makers: dict[int, str] = {}

    def narrowed(self, job: Job, path: CompiledRouting, first: int) -> CompiledRouting:
        """Only the steps at fault are given a reason. The routing words it for those that go with them."""
        faults = dict(
            zip(
                (step.id for step in path.steps),
                self._slots["fault"][first : first + len(path.steps)].tolist(),
                strict=True,
            )
        )
        for innocent in ((PLACED, BLOCKED, STRANDED), (PLACED, BLOCKED), (PLACED,)):
            blocked: dict[str, Blocked] = {}
            left = {step.id for step in path.steps if faults[step.id] not in innocent}
            for step in path.steps:
                if step.id in left and left.isdisjoint(step.after):
                    row = first + list(faults).index(step.id)
                    blocked[step.id] = next(self._causes(job, path, step, row, faults[step.id]))
            path = path.without(blocked)
        return path

    def _causes(self, job: Job, path: CompiledRouting, step: Step, row: int, fault: int) -> Iterator[Blocked]:
        """The most fundamental first."""
        if fault == BLOCKED:
            rows = self._scope.jobs.orders.rows
            yield from (waits_for(name, "unscheduled") for name in job.after if rows.get(name) in self._paths)
        yield from (blocked for _, blocked in stuck_steps(self._scope, [step], self._held))
        if fault == NO_STOCK:
            yield self._short(job, step, row)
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

    def _machines(self, step: Step) -> list[int]:
        return [
            row for choice in step.choices for row in self._scope.equipment.sites.machines_of[choice.site]
        ]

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
        for row in self._machines(step):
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
            if self._unused(material, reach) >= quantity * (1 - ROUNDING):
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
        names = [scope.equipment.machine_ids[each] for each in self._machines(step)]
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

    def _unused(self, material: int, before: int = NEVER, after: int = 0) -> float:
        """What the plan leaves of the lots that come before one time and last until another."""
        supplies = self._pegging.supplies
        own = slice(*supplies["material"].searchsorted([material, material + 1]))
        return float(
            self._pegging.left[own]
            @ ((supplies["arrives"][own] < before) & (supplies["expires"][own] > after))
        )

    def _short(self, job: Job, step: Step, row: int) -> Blocked:
        names, lead_times = self._scope.equipment.materials, self._scope.stock.materials["lead_time"]
        for material, quantity in step.needs:
            missing = quantity - self._unused(material, after=self._ready(row))
            if lead_times[material] != NONE or missing <= quantity * ROUNDING:
                continue
            need = f"it needs {wording.amount(quantity)} of {names.name(material)}"
            if circle := self._circle(material, job.row):
                makers = wording.listed([self._scope.jobs.orders.ids[each] for each in circle])
                own = "only this order" if circle == [job.row] else makers
                return Obstacle.CIRCULAR_NEED, f"{need}, which {own} would make, but only after this step"
            if len(failed := self._failed_makers(material)):
                makers = wording.listed([self._scope.jobs.orders.ids[each] for each in failed])
                cause = f"; {makers}, which should make it, cannot be planned"
            else:
                if material not in self._about_makers:
                    self._about_makers[material] = about_makers(self._scope, material)
                cause = _USED_UP + self._about_makers[material]
            return Obstacle.NO_MATERIAL, f"{need}{cause}; {missing_by(self._scope, job, step, missing)}"
        needs = wording.listed(
            [f"{wording.amount(quantity)} of {names.name(each)}" for each, quantity in step.needs]
        )
        return (
            Obstacle.NO_MATERIAL,
            f"it needs {needs}{_USED_UP}",
        )

    def _failed_makers(self, material: int) -> list[int]:
        return self._failures[0].get(material, [])

    @cached_property
    def _failures(self) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
        """The jobs whose unplaced steps would make each material, and the materials that each job lacks."""
        structure, faults, job_of = self._layout.structure, self._slots["fault"], self._layout.job_of
        makers: dict[int, list[int]] = {}
        lacking: dict[int, list[int]] = {}
        for row, material, _ in structure.makes[faults[structure.makes["operation"]] != PLACED].tolist():
            makers.setdefault(material, []).append(int(job_of[row]))
        for row, material, quantity in structure.needs[
            faults[structure.needs["operation"]] == NO_STOCK
        ].tolist():
            if self._unused(material) < quantity * (1 - ROUNDING):
                lacking.setdefault(int(job_of[row]), []).append(material)
        return makers, lacking

    def _circle(self, material: int, start: int) -> list[int]:
        """The makers of the material that, through what they lack or wait for, depend on the job `start`."""
        return [
            maker
            for maker in dict.fromkeys(self._failed_makers(material))
            if start in self._awaited_by(maker)
        ]

    def _awaited_by(self, maker: int) -> set[int]:
        """With itself."""
        orders, seen, waiting = self._scope.jobs.orders, {maker}, [maker]
        materials: set[int] = set()
        while waiting:
            job = waiting.pop()
            lacking = set(self._failures[1].get(job, ())) - materials
            materials |= lacking
            found = {other for material in lacking for other in self._failed_makers(material)}
            found |= {orders.rows[name] for name in orders.compiled[job].after if name in orders.rows}
            waiting += found - seen
            seen |= found
        return seen

    def _unmeetable(self, path: CompiledRouting, step: Step) -> Blocked:
        by_id = {each.id: each.operation for each in path.steps}
        ties = [(by_id[name], step.id) for name in step.upstream.bound if name in by_id]
        ties += [(step.operation, later.id) for later in path.steps if step.id in later.upstream.bound]
        if limited := [(first, second) for first, second in ties if first.max_wait is not None]:
            terms = [
                f"{second} start within {wording.duration(first.max_wait or 0)} of the end of {first.id}"
                for first, second in limited
            ]
            return Obstacle.MAX_WAIT, f"no open times of their machines let operation {wording.listed(terms)}"
        held = [holder for holder in self._layout.holders if holder.row in self._machines(step)]
        if held:
            holds = wording.listed(
                [f"{each.machine} is held by {each.job.id}/{each.operation.id}" for each in held]
            )
            return Obstacle.MACHINE_HELD, f"{holds}, which cannot move on before this step has run"
        return (
            Obstacle.MACHINE_HELD,
            "its order would need a machine that one of its own steps is still holding",
        )
