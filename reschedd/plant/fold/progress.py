"""From the reports on operations to their progress."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Final, TypeAlias

from reschedd.plant.events import NANOS, OperationProgress, ProgressState
from reschedd.plant.fold.timeline import Fact, Stamp, Timeline, thinned, where
from reschedd.plant.snapshot import Progress, Route, Run

Reports: TypeAlias = Timeline[OperationProgress]

RECENT_REPORTS: Final = 64


def standing_reports(reports: Reports) -> Reports:
    """The reports that have not been taken back."""
    for index in range(len(reports) - 1, -1, -1):
        if reports[index].payload.state is ProgressState.NOT_STARTED:
            return reports[index + 1 :]
    return reports


def thinned_reports(reports: Reports) -> Reports:
    return thinned(reports, RECENT_REPORTS, _repeats, _needed)


def _repeats(before: OperationProgress, after: OperationProgress) -> bool:
    return after.state is before.state and after.machine in (None, before.machine)


def _needed(reports: Reports) -> Reports:
    return (
        min(reports, key=_start),
        *where(reports, lambda report: report.state is ProgressState.FINISHED)[:1],
        *where(reports, lambda report: report.machine is not None)[-1:],
        *where(reports, lambda report: report.completed_quantity is not None)[-1:],
        *where(reports, lambda report: report.scrap_quantity is not None)[-1:],
    )


def _start(report: Fact[OperationProgress]) -> Stamp:
    actual = report.payload.actual_start
    # A start reported after the fact has no place in the journal's order, so it goes before any tie.
    return report.stamp if actual is None or actual >= report.time // NANOS else (actual * NANOS, -1)


def first_start(reports: Reports) -> Stamp:
    return min(map(_start, reports))


def first_finish(reports: Reports) -> Stamp | None:
    return next((fact.stamp for fact in reports if fact.payload.state is ProgressState.FINISHED), None)


def reported_machine(reports: Reports) -> str | None:
    return next((fact.payload.machine for fact in reversed(reports) if fact.payload.machine), None)


def reported_progress(reports: Reports, default_machine: str | None) -> Progress:
    start = first_start(reports)[0] // NANOS
    runs = _runs(reports, start, default_machine)
    completed, counted_at, scrap = None, None, 0.0
    for (time, _), _, report in reports:
        if report.completed_quantity is not None:
            completed, counted_at = report.completed_quantity, time // NANOS
        if report.scrap_quantity is not None:
            scrap = report.scrap_quantity
    state = reports[-1].payload.state
    return Progress(
        state=state,
        machine=reported_machine(reports) or default_machine,
        start=start,
        end=_finished_at(reports) if state is ProgressState.FINISHED else None,
        runs=runs,
        completed=completed,
        counted_at=counted_at,
        scrap=scrap,
    )


def _finished_at(reports: Reports) -> int:
    """The first of the closing finishes: reporting one again does not restart a wait."""
    index = len(reports) - 1
    while index and reports[index - 1].payload.state is ProgressState.FINISHED:
        index -= 1
    return reports[index].time // NANOS


def _runs(reports: Reports, start: int, default_machine: str | None) -> tuple[Run, ...]:
    machine = next((fact.payload.machine for fact in reports if fact.payload.machine), default_machine)
    runs: list[Run] = []
    since: int | None = start  # any first report, a pause or a finish too, says that it has run
    for (time, _), _, report in reports:
        running = report.state is ProgressState.STARTED
        moved = running and report.machine not in (None, machine)
        if since is not None and (moved or not running):
            runs.append(Run(machine, since, time // NANOS))
            since = None
        if running and since is None:
            since = time // NANOS
        machine = report.machine or machine
    return tuple(runs if since is None else [*runs, Run(machine, since, None)])


def with_implied_finishes(route: Route, reported: Mapping[str, Progress]) -> dict[str, Progress]:
    """The progress on `route`, where all that comes before a finished operation is finished too."""
    progress = dict(reported)
    finished_after: dict[str, Progress] = {}
    for operation in reversed(route.operations):
        own, successor = progress.get(operation.id), finished_after.get(operation.id)
        if successor is not None and (own is None or own.end is None):
            own = progress[operation.id] = _finished_by(own, successor)
        if own is not None and own.end is not None:
            for predecessor in route.predecessors[operation.id]:
                if predecessor not in finished_after or own.start < finished_after[predecessor].start:
                    finished_after[predecessor] = own
    return progress


def _finished_by(own: Progress | None, successor: Progress) -> Progress:
    finished, end = ProgressState.FINISHED, successor.start
    if own is None:
        return Progress(state=finished, machine=None, start=end, end=end, implied=True)
    last = own.runs[-1]
    end = max(end, last.start if last.end is None else last.end, own.counted_at or 0)
    runs = own.runs if last.end is not None else (*own.runs[:-1], replace(last, end=end))
    return replace(own, state=finished, end=end, runs=runs, implied=True)
