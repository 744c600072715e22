"""Rows to the operations of one routing, an order's own or a product's."""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from typing import TypeVar

from reschedd.intake.drafts import Json, json_duration, present
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.choices import listed, one_of, yes_or_no
from reschedd.intake.sheets.layouts import Column
from reschedd.intake.sheets.names import operation_key
from reschedd.intake.sheets.rows import Row

T = TypeVar("T")
Key = float | str
Operations = dict[Key, Json]
_Steps = dict[Key, list[Row]]  # the rows of each operation: its alternatives

_hold = one_of(
    {
        "MACHINE_HOLD_UNTIL_NEXT_STARTS": "until next starts, next starts, until the next starts, start",
        "MACHINE_HOLD_UNTIL_NEXT_ENDS": "until next ends, next ends, until the next ends, end",
        "": "no, false",
    }
)
_FLOWS = {
    "materials": (layouts.QUANTITY, layouts.PER_UNIT),
    "produces": (layouts.MAKES, layouts.MAKES_PER_UNIT),
}


def read_operations(book: Book, rows: list[Row], work_centres: Container[str]) -> Operations:
    steps = _steps(rows)
    return {key: _operation(book, key, steps, work_centres) for key in steps}


def add_material(book: Book, row: Row, routings: Sequence[Operations]) -> None:
    """Add what a row draws or makes to its operation: by default the first draws and the last makes."""
    key = operation_key(row.text(layouts.OPERATION)) if row.has(layouts.OPERATION) else None
    if not (routings := [each for each in routings if key is None or key in each]):
        owner = "order" if row.has(layouts.ORDER) else "product"
        raise row.fault(layouts.OPERATION, f"must be an operation of that {owner}")
    amounts = {
        field: present({"quantity": row.quantity(fixed), "perUnit": row.quantity(per_unit)})
        for field, (fixed, per_unit) in _FLOWS.items()
    }
    if not any(amounts.values()):
        raise row.fault(layouts.QUANTITY, "must not be empty")
    material = row.require(layouts.MATERIAL, book.name(row, layouts.MATERIAL))
    for operations in routings:
        for (field, amount), usual in zip(amounts.items(), (0, -1), strict=True):
            if amount:
                operation = operations[list(operations)[usual] if key is None else key]
                operation.setdefault(field, []).append({"material": material, **amount})


def agreed(rows: Sequence[Row], column: Column, read: Callable[[Row, Column], T | None]) -> T | None:
    """The value that these rows give, once or on each of them."""
    filled = (
        [row for row in rows if row.has(column)] if column in rows[0].table.positions or _mixed(rows) else []
    )
    if not filled:
        return None
    first = read(filled[0], column)
    for row in filled[1:]:
        if read(row, column) != first:
            raise row.fault(column, f"must agree with {filled[0].raw(column)!r} in row {filled[0].number}")
    return first


def place_column(row: Row) -> Column:
    """The column that says where the operation runs: the machine, or failing that the work centre."""
    by_machine = row.has(layouts.MACHINE) or layouts.WORK_CENTRE not in row.table.positions
    return layouts.MACHINE if by_machine else layouts.WORK_CENTRE


def _mixed(rows: Sequence[Row]) -> bool:
    """Whether they come from several tables. Those of one table stand together."""
    return rows[0].table is not rows[-1].table


def _steps(rows: list[Row]) -> _Steps:
    """The rows of each operation. Numbered ones come in the order of their numbers."""
    if layouts.OPERATION not in rows[0].table.positions:
        return {10.0 * number: [row] for number, row in enumerate(rows, 1)}
    steps: _Steps = defaultdict(list)
    for row in rows:
        steps[operation_key(row.require(layouts.OPERATION, row.text(layouts.OPERATION)))].append(row)
    numbered = all(isinstance(key, float) for key in steps)
    return {key: steps[key] for key in (sorted(steps) if numbered else steps)}


def operation_id(written: str, key: Key) -> str:
    return written if isinstance(key, str) else written.partition(".")[0] or f"{key:.0f}"


def _operation(book: Book, key: Key, steps: _Steps, work_centres: Container[str]) -> Json:
    def id_of(step: Key) -> str:
        return operation_id(steps[step][0].text(layouts.OPERATION), step)

    rows = steps[key]
    after = agreed(rows, layouts.AFTER, lambda row, c: list(map(operation_key, listed(row.text(c))))) or []
    if not all(earlier in steps for earlier in after):
        row = next(row for row in rows if row.has(layouts.AFTER))
        raise row.fault(layouts.AFTER, "must name operations of the same order")
    return present(
        {
            "id": id_of(key),
            "family": agreed(rows, layouts.FAMILY, book.name),
            "after": list(map(id_of, after)),
            "wait": json_duration(agreed(rows, layouts.WAIT, Row.duration)),
            "maxWait": json_duration(agreed(rows, layouts.MAX_WAIT, Row.duration)),
            "holdsMachine": agreed(rows, layouts.HOLDS_MACHINE, lambda row, c: row.read(c, _hold)),
            "transferBatch": agreed(rows, layouts.TRANSFER_BATCH, Row.quantity),
            "space": agreed(rows, layouts.SPACE, Row.quantity),
            "uninterruptible": agreed(rows, layouts.UNINTERRUPTIBLE, lambda row, c: row.read(c, yes_or_no)),
            "attributes": _attributes(book, rows) or None,
            "resources": _resources(book, rows),
            "options": _options(book, rows, work_centres),
        }
    )


def _attributes(book: Book, rows: list[Row]) -> Json:
    columns = dict.fromkeys(column for row in rows for column in row.table.attributes)
    return present({book.spelt(layouts.ATTRIBUTE, c.name): agreed(rows, c, book.name) for c in columns})


def _resources(book: Book, rows: list[Row]) -> list[Json]:
    def both(row: Row, _: Column) -> list[Json]:
        return book.uses(row, layouts.NEEDS, layouts.NEEDS_SKILL)

    named, by_skill = agreed(rows, layouts.NEEDS, both) or [], agreed(rows, layouts.NEEDS_SKILL, both) or []
    return named + [use for use in by_skill if use not in named]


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


def _work(row: Row) -> Json:
    rate, run = row.quantity(layouts.RATE), row.duration(layouts.DURATION)
    if each := row.seconds(layouts.TIME_PER_UNIT):
        if rate is not None:
            raise row.fault(layouts.TIME_PER_UNIT, "must be empty where there is a Rate")
        rate = 3600 / each
    if rate is None:
        offered = (c for c in layouts.WORK if c in row.table.positions)
        row.require(next(offered, layouts.DURATION), run)
    seconds = (run or 0) + (row.duration(layouts.SETUP) or 0)
    return present({"duration": json_duration(seconds), "rate": rate})
