"""Rows of operations to orders. A fault in any row of an order refuses that order whole."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from typing import TypeVar

from reschedd.intake.drafts import Drafts, FaultError, Json, json_duration, json_time, present, shortened
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.clock_times import parse_clock_time
from reschedd.intake.sheets.layouts import Column
from reschedd.intake.sheets.names import operation_key
from reschedd.intake.sheets.rows import Row

T = TypeVar("T")
_NO_SUCH_ORDER = "must be an order in the table of orders (delete the row if that order is gone)"
_Steps = dict[float | str, list[Row]]  # the rows of each operation: its alternatives


def add_orders(book: Book, work_centres: Container[str], out: Drafts) -> None:
    needs = _by_order(book, [row for row in book.rows(layouts.MATERIALS) if row.has(layouts.ORDER)], out)
    orders = _by_order(book, book.rows(layouts.ORDERS), out)
    unnumbered = (
        r[0].table for r in orders.values() if len(r) > 1 and layouts.OPERATION not in r[0].table.positions
    )
    for place in dict.fromkeys(table.grid.place for table in unnumbered):
        out.notes.append(f"{place} has no column headed Operation, so an order's rows run one after another")
    for order, rows in orders.items():
        try:
            out.add(rows[0].where, "order", _order(book, order, rows, needs.pop(order, []), work_centres))
        except FaultError as fault:
            out.faults.append(fault.within(f"order {shortened(order)}"))
    out.faults += [rows[0].fault(layouts.ORDER, _NO_SUCH_ORDER) for rows in needs.values()]


def _by_order(book: Book, rows: list[Row], out: Drafts) -> dict[str, list[Row]]:
    """Reports name an order on its first row only, so an empty cell continues the row above."""
    orders: dict[str, list[Row]] = defaultdict(list)
    order, above = "", None
    for row in rows:
        follows = above is not None and above.table is row.table and above.number == row.number - 1
        try:
            if row.has(layouts.ORDER) or not follows or _starts_an_order(row, orders.get(order, [])):
                order = ""
                order = row.require(layouts.ORDER, book.name(row, layouts.ORDER))
            orders[row.require(layouts.ORDER, order)].append(row)
        except FaultError as fault:
            out.faults.append(fault)
        above = row
    return orders


def _starts_an_order(row: Row, rows_above: list[Row]) -> bool:
    """Where rows repeat the order or its due date, an empty cell is a slip and not a continuation."""
    return sum(above.has(layouts.ORDER) for above in rows_above) > 1 or row.has(layouts.DUE)


def _order(book: Book, order: str, rows: list[Row], needs: list[Row], work_centres: Container[str]) -> Json:
    for row in (*rows, *needs):
        row.check_width()
    steps = _steps(rows)
    operations = {key: _operation(book, key, steps, work_centres) for key in steps}
    for need in needs:
        _add_material(book, need, operations)
    after = _agreed(rows, layouts.AFTER_ORDERS, lambda row: _listed(row, layouts.AFTER_ORDERS)) or []
    return {
        "id": order,
        "quantity": _agreed(rows, layouts.QUANTITY, lambda row: row.quantity(layouts.QUANTITY)),
        "release": json_time(_agreed(rows, layouts.RELEASE, _release)),
        "due": json_time(_agreed(rows, layouts.DUE, _due)),
        "weight": _agreed(rows, layouts.WEIGHT, lambda row: row.quantity(layouts.WEIGHT)),
        "after": [book.spelt(layouts.ORDER, name) for name in after],
        "operations": list(operations.values()),
    }


def _release(row: Row) -> int | None:
    return row.instant(layouts.RELEASE, clock=row.read(layouts.RELEASE_TIME, parse_clock_time))


def _due(row: Row) -> int | None:
    return row.instant(layouts.DUE, clock=row.read(layouts.DUE_TIME, parse_clock_time), end_of_day=True)


def _agreed(rows: Sequence[Row], column: Column, read: Callable[[Row], T | None]) -> T | None:
    """The value that these rows give, once or on each of them."""
    filled = [row for row in rows if row.has(column)]
    if not filled:
        return None
    first = read(filled[0])
    for row in filled[1:]:
        if read(row) != first:
            raise row.fault(column, f"must agree with {filled[0].raw(column)!r} in row {filled[0].number}")
    return first


def _listed(row: Row, column: Column) -> list[str]:
    return [name.strip() for name in re.split("[,;]", row.text(column)) if name.strip()]


def _steps(rows: list[Row]) -> _Steps:
    """Numbered operations run in the order of their numbers, however the table is sorted."""
    if layouts.OPERATION not in rows[0].table.positions:
        return {10.0 * number: [row] for number, row in enumerate(rows, 1)}
    steps: _Steps = defaultdict(list)
    for row in rows:
        steps[operation_key(row.require(layouts.OPERATION, row.text(layouts.OPERATION)))].append(row)
    numbered = all(isinstance(key, float) for key in steps)
    return {key: steps[key] for key in (sorted(steps) if numbered else steps)}


def _operation_id(key: float | str, steps: _Steps) -> str:
    written = steps[key][0].text(layouts.OPERATION)
    return written if isinstance(key, str) else written.partition(".")[0] or f"{key:.0f}"


def _operation(book: Book, key: float | str, steps: _Steps, work_centres: Container[str]) -> Json:
    rows = steps[key]
    after = (
        _agreed(rows, layouts.AFTER, lambda row: list(map(operation_key, _listed(row, layouts.AFTER)))) or []
    )
    if not all(earlier in steps for earlier in after):
        row = next(row for row in rows if row.has(layouts.AFTER))
        raise row.fault(layouts.AFTER, "must name operations of the same order")
    return present(
        {
            "id": _operation_id(key, steps),
            "family": _agreed(rows, layouts.FAMILY, lambda row: book.name(row, layouts.FAMILY)),
            "after": [_operation_id(earlier, steps) for earlier in after],
            "wait": json_duration(_agreed(rows, layouts.WAIT, lambda row: row.duration(layouts.WAIT))),
            "options": _options(book, rows, work_centres),
        }
    )


def _options(book: Book, rows: list[Row], work_centres: Container[str]) -> list[Json]:
    options: dict[str, tuple[Row, Json]] = {}
    for row in rows:
        column = place_column(row)
        place = row.require(column, book.name(row, column))
        option = {"workCenter" if place in work_centres else "machine": place, **_work(row)}
        first, known = options.setdefault(place, (row, option))
        if known != option:
            raise row.fault(column, f"already has another time for this operation in row {first.number}")
    return [option for _, option in options.values()]


def place_column(row: Row) -> Column:
    """The column that says where the operation runs: the machine, or failing that the work centre."""
    by_machine = row.has(layouts.MACHINE) or layouts.WORK_CENTRE not in row.table.positions
    return layouts.MACHINE if by_machine else layouts.WORK_CENTRE


def _work(row: Row) -> Json:
    rate, run = row.quantity(layouts.RATE), row.duration(layouts.DURATION)
    if rate is None:
        row.require(layouts.DURATION if layouts.DURATION in row.table.positions else layouts.RATE, run)
    seconds = (run or 0) + (row.duration(layouts.SETUP) or 0)
    return present({"duration": json_duration(seconds), "rate": rate})


def _add_material(book: Book, need: Row, operations: dict[float | str, Json]) -> None:
    key = (
        operation_key(need.text(layouts.OPERATION)) if need.has(layouts.OPERATION) else next(iter(operations))
    )
    if key not in operations:
        raise need.fault(layouts.OPERATION, "must be an operation of that order")
    quantity, per_unit = need.quantity(layouts.QUANTITY), need.quantity(layouts.PER_UNIT)
    if per_unit is None:
        need.require(layouts.QUANTITY, quantity)
    material = need.require(layouts.MATERIAL, book.name(need, layouts.MATERIAL))
    use = present({"material": material, "quantity": quantity, "perUnit": per_unit})
    operations[key].setdefault("materials", []).append(use)
