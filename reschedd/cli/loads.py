"""A load report, as a chart and tables."""

import shlex
from collections.abc import Iterator
from datetime import datetime

from reschedd.cli.plans import ROWS
from reschedd.cli.terminal import Line, say, table
from reschedd.cli.wording import PlantTime, counted, share
from reschedd.v1 import scheduler_pb2 as pb

COLUMNS = 14
BOTTLENECKS = 5

_BAR = 20
_FULL = 0.9
_KINDS = {
    pb.CAPACITY_KIND_WORK_CENTER: "Work centre",
    pb.CAPACITY_KIND_MACHINE: "Machine",
    pb.CAPACITY_KIND_RESOURCE: "Resource",
}
_PERIODS = {pb.LOAD_INTERVAL_SHIFT: "%a %H:%M", pb.LOAD_INTERVAL_DAY: "%a %d", pb.LOAD_INTERVAL_WEEK: "%d %b"}


def remedies_of(report: pb.LoadReport) -> list[pb.Remedy]:
    """All the report's remedies, in the order in which they are numbered from 1."""
    return [remedy for bottleneck in report.bottlenecks for remedy in bottleneck.remedies]


def show_load(report: pb.LoadReport, *, everything: bool) -> None:
    at = PlantTime.of(report.timezone)
    periods = report.periods[: None if everything else COLUMNS]
    starts = (datetime.fromtimestamp(period.start.seconds, at.zone) for period in periods)
    headings = [f">{start.strftime(_PERIODS[report.interval])}" for start in starts]
    for kind, title in _KINDS.items():
        rows = sorted((row for row in report.rows if row.kind == kind), key=lambda row: -_taken(row.total))
        if rows:
            table(
                (title, "Work #, changeover +", ">Work", ">Changeover", ">Open", ">Load", *headings),
                [_line(row, len(periods)) for row in rows],
                limit=None if everything else ROWS,
            )
            say()
    if hidden := len(report.periods) - len(periods):
        say(f"The sums take in {counted(hidden, 'more period')}: add --all")
    if report.work_beyond.seconds:
        beyond = _hours(report.work_beyond.seconds)
        say(f"{beyond} of work lie beyond {at(report.periods[-1].end)}: raise --count")
    for text, bold in _bottlenecks(report, None if everything else BOTTLENECKS):
        say(text, bold=bold)
    say(f"Plant {report.plant}, version {report.version}, planned at {at.in_full(report.made_at)}")


def _taken(cell: pb.LoadCell) -> float:
    busy = cell.work.seconds + cell.changeover.seconds
    return busy / max(1, cell.open.seconds)


def _line(row: pb.LoadRow, columns: int) -> Line:
    total = row.total
    work = min(_BAR, round(_BAR * total.work.seconds / max(1, total.open.seconds)))
    bar = ("#" * work).ljust(min(_BAR, round(_BAR * _taken(total))), "+").ljust(_BAR, ".")
    hours = (_hours(each.seconds) for each in (total.work, total.changeover, total.open))
    shares = (
        share(cell.work.seconds + cell.changeover.seconds, cell.open.seconds)
        for cell in (total, *row.cells[:columns])
    )
    return Line((row.id, bar, *hours, *shares), "red" if _taken(total) >= _FULL else None)


def _hours(seconds: int) -> str:
    return f"{seconds / 3600:,.1f} h"


def _bottlenecks(report: pb.LoadReport, limit: int | None) -> Iterator[tuple[str, bool]]:
    if not report.late_orders:
        yield "No order is late.", True
        return
    orders = counted(report.late_orders, "late order")
    yield f"What holds up {orders}, {_hours(report.lateness.seconds)} in all:", True
    number = 0
    for bottleneck in report.bottlenecks[:limit]:
        yield f"{share(bottleneck.lateness.seconds, report.lateness.seconds):>5}  {bottleneck.text}", False
        for remedy in bottleneck.remedies:
            number += 1
            yield f"       Remedy {number}: {remedy.text}", False
    if limit is not None and len(report.bottlenecks) > limit:
        yield f"... and {len(report.bottlenecks) - limit:,} more: add --all", False
    if number:
        yield f"To try one: reschedd what-if {shlex.quote(report.plant)} --remedy 1", False
    yield "", False
