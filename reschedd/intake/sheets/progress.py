"""Rows of progress to reports from the floor."""

from reschedd.intake.drafts import Drafts, FaultError, Json, json_time
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.choices import one_of
from reschedd.intake.sheets.layouts import Column
from reschedd.intake.sheets.names import operation_key
from reschedd.intake.sheets.orders import Routings
from reschedd.intake.sheets.routings import operation_id
from reschedd.intake.sheets.rows import Row

_state = one_of(
    {
        "STARTED": "started, running, in progress, in process, resumed, begun, active",
        "PAUSED": "paused, interrupted, suspended, stopped",
        "FINISHED": "finished, done, complete, completed",
        "NOT_STARTED": "not started",
    }
)


def add_progress(book: Book, orders: Routings, now: int, out: Drafts) -> None:
    for row in book.rows(layouts.PROGRESS):
        try:
            row.check_width()
            if state := _state_of(row):
                report, time = _report(book, row, state, orders, now)
                out.add(row.where, "operationProgress", report, time=time)
        except FaultError as fault:
            out.faults.append(fault)


def step_named(book: Book, row: Row, order_column: Column, column: Column, orders: Routings) -> Json:
    """The order and the operation in two cells, spelt as the order has them: 10 may stand for 0010."""
    order = row.require(order_column, book.name(row, order_column))
    written = row.require(column, row.text(column))
    key, routings = operation_key(written), orders.get(order, [])
    known = [operations[key]["id"] for operations in routings if key in operations]
    if routings and not known:
        raise row.fault(column, "must be an operation of that order")
    return {"order": order, "operation": known[0] if known else operation_id(written, key)}


def _state_of(row: Row) -> str | None:
    """The row's status, or the one that its other cells imply. None if it reports nothing yet."""
    if state := row.read(layouts.STATUS, _state):
        if state != "FINISHED" and row.has(layouts.FINISHED):
            raise row.fault(layouts.STATUS, "must be finished where the row says when it finished")
        return state
    if row.has(layouts.FINISHED):
        return "FINISHED"
    return "STARTED" if row.has(layouts.STARTED) or row.quantity(layouts.GOOD) else None


def _report(book: Book, row: Row, state: str, orders: Routings, now: int) -> tuple[Json, int | None]:
    """The report, and its time if the row gives one."""
    started, finished, reported = (
        _past(row, c, now) for c in (layouts.STARTED, layouts.FINISHED, layouts.REPORTED)
    )
    time = finished or reported
    if started and time and time < started:
        raise row.fault(layouts.FINISHED if finished else layouts.REPORTED, "must not be before the start")
    report = {
        **step_named(book, row, layouts.ORDER, layouts.OPERATION, orders),
        "state": f"PROGRESS_STATE_{state}",
    }
    if state != "NOT_STARTED":
        report |= {
            "machine": book.name(row, layouts.MACHINE),
            "completedQuantity": row.quantity(layouts.GOOD),
            "scrapQuantity": row.quantity(layouts.SCRAP),
            "actualStart": json_time(started),
            "resources": book.names(row, layouts.DONE_BY),
        }
    return report, time


def _past(row: Row, column: Column, now: int) -> int | None:
    """A time that is not after now. A finish or report with no time of day is at its day's end."""
    if (earliest := row.instant(column)) is None:
        return None
    if earliest > now:
        raise row.fault(column, f"must not be after now ({json_time(now)}): check --timezone and --now")
    return min(now, row.instant(column, end_of_day=column is not layouts.STARTED) or now)
