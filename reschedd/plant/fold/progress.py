"""From the reports on one operation to its progress."""

from typing import Final, TypeAlias

from reschedd.plant.events import NANOS, OperationProgress, ProgressState
from reschedd.plant.fold.timeline import Fact, Stamp, Timeline, thinned, where
from reschedd.plant.snapshot import Progress, Run

Report: TypeAlias = Fact[OperationProgress]
Reports: TypeAlias = Timeline[OperationProgress]

RECENT_REPORTS: Final = 64

_STARTED: Final = ProgressState.STARTED
_PAUSED: Final = ProgressState.PAUSED
_FINISHED: Final = ProgressState.FINISHED
_NOT_STARTED: Final = ProgressState.NOT_STARTED


def standing_reports(reports: Reports) -> Reports:
    """Those that have not been taken back. A pause at the very time of a finish goes before that finish."""
    for report in reports:
        if report.payload.state is _PAUSED or report.payload.state is _NOT_STARTED:
            break
    else:
        return reports
    standing: list[Report] = []
    for report in reports:
        state, place = report.payload.state, len(standing)
        if state is _NOT_STARTED:
            standing.clear()
            continue
        while state is _PAUSED and place and finishes_at(standing[place - 1], report.time):
            place -= 1
        standing.insert(place, report)
    return tuple(standing)


def finishes_at(report: Report, time: int) -> bool:
    return report.payload.state is _FINISHED and report.time == time


def thinned_reports(reports: Reports) -> Reports:
    return thinned(reports, RECENT_REPORTS, _repeats, _needed)


def _repeats(before: OperationProgress, after: OperationProgress) -> bool:
    return after.state is before.state and after.machine in (None, before.machine)


def _needed(reports: Reports) -> Reports:
    taken_back = where(reports, lambda report: report.state is _NOT_STARTED)[-1:]
    if not (standing := standing_reports(reports)):
        return taken_back
    finishes = where(standing, lambda report: report.state is _FINISHED)
    counts = where(standing, lambda report: report.completed_quantity is not None)
    unchanged = [
        each for each in counts if each.payload.completed_quantity == counts[-1].payload.completed_quantity
    ]
    return (
        *taken_back,
        min(standing, key=_start),
        *finishes[:1],
        *finishes[-1:],
        *unchanged[:1],
        *counts[-1:],
        *where(standing, lambda report: report.machine is not None)[-1:],
        *where(standing, lambda report: report.scrap_quantity is not None)[-1:],
        *where(standing, lambda report: report.resources)[-1:],
    )


def _start(report: Report) -> Stamp:
    actual = report.payload.actual_start
    # A start reported after the fact has no place in the journal's order, so it goes before any tie.
    return report.stamp if actual is None or actual >= report.time // NANOS else (actual * NANOS, -1)


def first_start(reports: Reports) -> Stamp:
    return min(map(_start, reports))


def last_finish(reports: Reports) -> tuple[Report, Report] | None:
    """The first and the last report of the latest unbroken series of finishes."""
    last = len(reports) - 1
    while last >= 0 and reports[last].payload.state is not _FINISHED:
        last -= 1
    first = last
    while first > 0 and reports[first - 1].payload.state is _FINISHED:
        first -= 1
    return None if last < 0 else (reports[first], reports[last])


def reported_machine(reports: Reports) -> str | None:
    for fact in reversed(reports):
        if fact.payload.machine:
            return fact.payload.machine
    return None


def reported_progress(reports: Reports, start: int, default_machine: str | None) -> Progress:
    """`reports` are the standing ones, and `start` is their first start in seconds."""
    completed, counted_at, risen_at, end = None, None, None, None
    scrap, resources = 0.0, tuple[str, ...]()
    for (time, _), _, report in reports:
        if report.completed_quantity is not None:
            counted_at = time // NANOS
            if report.completed_quantity != completed:
                completed = report.completed_quantity
                risen_at = counted_at if completed else None
        if report.scrap_quantity is not None:
            scrap = report.scrap_quantity
        resources = report.resources or resources
        if report.state is not _FINISHED:
            end = None
        elif end is None:  # Reporting a finish again does not restart a wait.
            end = time // NANOS
    if completed == 0 and end is not None and (counted_at or 0) < end:
        completed = counted_at = None  # The counter read 0 during set-up, which says nothing of the finish.
    runs = _runs(reports, start, default_machine)
    return Progress(
        state=reports[-1].payload.state,
        machine=runs[-1].machine,
        start=start,
        end=end,
        runs=runs,
        completed=completed,
        counted_at=counted_at,
        risen_at=risen_at,
        scrap=scrap,
        resources=resources,
    )


def _runs(reports: Reports, start: int, default_machine: str | None) -> tuple[Run, ...]:
    machine = reported_machine(reports[::-1]) or default_machine  # the first one named
    runs: list[Run] = []
    since: int | None = start  # any first report, a pause or a finish too, says that it has run
    for (nanos, _), _, report in reports:
        time, running = nanos // NANOS, report.state is _STARTED
        moved = report.machine is not None and report.machine != machine
        if since is not None and (moved or not running):
            runs.append(Run(machine, since, time))
            since = None
        machine = report.machine or machine
        if running and since is None:
            since = time
        elif moved:  # It has run there too, though nobody reported the start.
            runs.append(Run(machine, time, time))
    return tuple(runs if since is None else [*runs, Run(machine, since, None)])
