"""The load and the look back as tables for a workbook, with times in the plant's zone."""

from datetime import datetime

from reschedd.export.rows import Sheet
from reschedd.planning.reports.load.report import LoadReport
from reschedd.planning.reports.review.report import PeriodReview
from reschedd.zones import zone_named


def load_sheets(report: LoadReport) -> list[Sheet]:
    zone = report.timezone
    load = Sheet(
        "Load",
        ("Kind", "Id", "Work centre", "From", "To", "Open hours", "Work hours", "Changeover hours"),
        [
            (
                _words(row.kind),
                row.id,
                row.work_center,
                _local(start, zone),
                _local(end, zone),
                *map(_hours, cell),
            )
            for row in report.rows
            for (start, end), cell in zip(report.periods, row.cells, strict=True)
        ],
    )
    bottlenecks = Sheet(
        "Bottlenecks",
        ("Kind", "Id", "Hours of lateness", "Late orders", "Why"),
        [
            (_words(each.kind), each.id, _hours(each.lateness), len(each.orders), each.text)
            for each in report.bottlenecks
        ],
    )
    return [load, bottlenecks]


def review_sheets(review: PeriodReview) -> list[Sheet]:
    zone = review.timezone
    machines = Sheet(
        "Machines",
        ("Machine", "Starts planned", "Starts kept", "Timed runs", "Standard hours", "Actual hours"),
        [
            (
                each.machine,
                each.starts_planned,
                each.starts_kept,
                each.runs,
                _hours(each.standard),
                _hours(each.actual),
            )
            for each in review.machines
        ],
    )
    orders = Sheet(
        "Orders",
        ("Order", "Product", "Quantity", "Finished", "Due", "Hours late"),
        [
            (
                each.order,
                each.product,
                each.quantity,
                _local(each.end, zone),
                _local(each.due, zone),
                _hours(max(0, each.lateness)),
            )
            for each in review.orders
        ],
    )
    operations = Sheet(
        "Operations",
        ("Order", "Operation", "Machine", "Start", "End", "Standard hours", "Actual hours"),
        [
            (
                *each[:3],
                _local(each.start, zone),
                _local(each.end, zone),
                _hours(each.standard),
                _hours(each.actual) if each.actual else None,
            )
            for each in review.operations
        ],
    )
    period = Sheet(
        "Period",
        ("What", "Value"),
        [
            ("From", _local(review.start, zone)),
            ("To", _local(review.end, zone)),
            ("Minutes within which a start counts as kept", review.tolerance / 60),
            *(("Note", note) for note in review.notes),
        ],
    )
    return [machines, orders, operations, period]


def _local(instant: int | None, timezone: str) -> datetime | None:
    return None if instant is None else datetime.fromtimestamp(instant, zone_named(timezone))


def _hours(seconds: int) -> float:
    return round(seconds / 3600, 2)


def _words(kind: str) -> str:
    return kind.replace("work_center", "work centre")
