"""What the placed steps decide about begun work: when it ends, leaves its machine, or waits too long."""

from collections.abc import Iterator

import numpy as np

from reschedd.planning import wording
from reschedd.planning.changes import Key
from reschedd.planning.plan import Hold, Notice, NoticeKind, PlannedOperation
from reschedd.planning.problem.holds import Holder
from reschedd.planning.problem.scope import Job
from reschedd.planning.problem.steps import CompiledRouting
from reschedd.planning.problem.tables import Layout
from reschedd.planning.result.placed import Placed
from reschedd.plant.calendars import Window
from reschedd.plant.events import MachineHold
from reschedd.solver.model.tables import NEVER, NONE, Ints


class BegunWork:
    """Times are epoch seconds. `routes` has the route taken by each of the solver's orders."""

    def __init__(self, layout: Layout, placed: Placed, routes: Ints) -> None:
        self._layout, self._placed, self._routes = layout, placed, routes
        self._running = {each.planned[:2]: each.planned for each in layout.running}
        self.stretched: dict[Key, int] = {}
        """Running steps that end only when waiting ones do, each with the end of its wait."""
        for job in layout.scope.jobs.begun:
            if any(path.ties.ahead for path in job.paths):
                self._stretch(job)
        holds = [(holder, self._release(holder)) for holder in layout.holders]
        self.holds = tuple(
            Hold(machine, job.id, operation.id, job.end_of(operation.id), until)
            for (job, operation, machine, _), until in holds
            if operation.id not in job.running
        )
        for each in layout.running:
            if each.operation.holds_machine:
                job = layout.scope.jobs[each.planned.order]
                self._change(job, each.operation.id, held_until=self._end(job, each.operation.id))
        for (job, operation, *_), until in holds:
            if operation.id in job.running:
                self._change(job, operation.id, held_until=until)

    @property
    def running(self) -> list[PlannedOperation]:
        return sorted(self._running.values(), key=lambda planned: (planned.start, *planned[:2]))

    def notices(self) -> Iterator[Notice]:
        for job in self._layout.scope.jobs.begun:
            if not any(path.ties.limits for path in job.paths):
                continue
            worst: dict[str, Notice] = {}
            for begun, successor in self._path(job)[0].ties.limits:
                notice = self._waits_too_long(job, begun.id, begun.max_wait or 0, successor)
                if notice and (begun.id not in worst or notice.excess > worst[begun.id].excess):
                    worst[begun.id] = notice
            yield from worst.values()

    def held_for_good(self) -> Iterator[tuple[Holder, str]]:
        """Each holder whose machine is never freed, with the successor that is unscheduled."""
        for holder in self._layout.holders:
            successors = holder.successors(self._path(holder.job)[0])
            if name := next((each for each in successors if self._span(holder.job, each) is None), None):
                yield holder, name

    def _waits_too_long(self, job: Job, begun: str, longest: int, successor: str) -> Notice | None:
        scope, span, subject = self._layout.scope, self._span(job, successor), f"{job.id}/{begun}"
        limit = self._end(job, begun) + longest
        text = f"{subject} may wait for {job.id}/{successor} until {scope.moment(limit - scope.now)}"
        if span is None:
            return Notice(
                NoticeKind.WAITS_TOO_LONG,
                subject,
                f"{text}, and that is unscheduled",
                max(0, scope.now - limit),
            )
        if (excess := span[0] - limit) > 0:
            return Notice(
                NoticeKind.WAITS_TOO_LONG, subject, f"{text}, and waits {wording.span(excess)} longer", excess
            )
        return None

    def _path(self, job: Job) -> tuple[CompiledRouting, int]:
        """The one taken, and the row of its first step."""
        if (order := self._layout.selection.orders[job.row]) == NONE:
            return job.paths[0], NONE
        structure, route = self._layout.structure, self._routes[order]
        return structure.paths[route], int(structure.offsets[route])

    def _span(self, job: Job, operation: str) -> Window | None:
        """Of a step that is running or placed."""
        if running := self._running.get((job.id, operation)):
            return running.start, running.end
        path, offset = self._path(job)
        if (row := path.row_of(operation)) is None or (
            position := self._placed.positions[offset + row]
        ) == NONE:
            return None
        now = self._layout.scope.now
        return now + int(self._placed.starts[position]), now + int(self._placed.ends[position])

    def _end(self, job: Job, operation: str) -> int:
        running = self._running.get((job.id, operation))
        return running.end if running else job.end_of(operation)

    def _change(self, job: Job, operation: str, **fields: int | None) -> None:
        self._running[job.id, operation] = self._running[job.id, operation]._replace(**fields)  # type: ignore[arg-type]

    def _stretch(self, job: Job) -> None:
        """A running step ends with the waiting ones before it, unless its machine is needed sooner."""
        for name, upstream in self._path(job)[0].ties.ahead.items():
            own = job.running[name]
            ends = [span[1] for step in upstream.waiting if (span := self._span(job, step))]
            if (end := min(max(ends, default=0), self._next_use(own.planned.machine))) > own.planned.end:
                self._change(job, name, end=end)
                self.stretched[job.id, name] = end + own.operation.wait

    def _next_use(self, machine: str) -> int:
        equipment, placed = self._layout.scope.equipment, self._placed
        if (row := equipment.machine_rows.get(machine)) is None or equipment.machines[row].unlimited:
            return NEVER
        own = np.flatnonzero((placed.machines == row) & (placed.work > 0))
        return int(placed.changeover_starts[own].min(initial=NEVER)) + self._layout.scope.now

    def _release(self, holder: Holder) -> int | None:
        job, operation, *_ = holder
        spans = [self._span(job, name) for name in holder.successors(self._path(job)[0])]
        edge = int(operation.holds_machine is MachineHold.UNTIL_NEXT_ENDS)
        known = [span[edge] for span in spans if span]
        return max([self._end(job, operation.id), *known]) if len(known) == len(spans) else None
