"""A row of a table, read column by column. Every error names the file, row, column and value."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeVar

from reschedd.intake.drafts import FaultError
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.cells import AmbiguousCellError, BadCellError, Cell, Uncalculated, as_text, plain
from reschedd.intake.sheets.dates import DateReader
from reschedd.intake.sheets.durations import parse_seconds, unit_named
from reschedd.intake.sheets.layouts import Column, Holds
from reschedd.intake.sheets.numbers import infer_decimal_mark, parse_number
from reschedd.intake.sheets.options import DecimalMark, SheetOptions, Unit
from reschedd.intake.sheets.tables import Table
from reschedd.intake.text import UnreadableFileError

T = TypeVar("T")

_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!)")


@dataclass(frozen=True)
class Conventions:
    """How one table writes its values."""

    dates: DateReader
    decimal: DecimalMark | None
    unit: Unit | None


@dataclass(frozen=True)
class Row:
    table: Table
    conventions: Conventions
    number: int
    cells: list[Cell]

    @property
    def where(self) -> str:
        return f"{self.table.grid.place}, row {self.number}"

    def has(self, column: Column) -> bool:
        return self.table.cell(self.cells, column) != ""

    def raw(self, column: Column) -> str:
        return as_text(self.table.cell(self.cells, column))

    def fault(self, column: Column, rule: str) -> FaultError:
        position = self.table.positions.get(column)
        if position is None:
            return FaultError(self.where, column.name, rule)
        where = f"{self.where}, column {_column_letters(position.index)}"
        return FaultError(where, position.heading, rule, self.raw(column))

    def read(self, column: Column, parse: Callable[[Cell], T]) -> T | None:
        """The parsed cell, or None if it is empty. An ambiguous one stops the whole file."""
        cell = self.table.cell(self.cells, column)
        if isinstance(cell, Uncalculated):
            letters = _column_letters(self.table.positions[column].index)
            raise UnreadableFileError(
                f"{self.table.grid.place}: the formula in cell {letters}{self.number} was never calculated: "
                "open the workbook in a spreadsheet program, recalculate it in full and save it, or have the "
                "program that wrote it store values"
            )
        try:
            return None if cell == "" else parse(cell)
        except BadCellError as error:
            raise self.fault(column, str(error)) from None
        except AmbiguousCellError as error:
            fault = self.fault(column, "")
            raise UnreadableFileError(f"{fault.where}: {fault.field} {fault.value!r} {error}") from None

    def require(self, column: Column, value: T | None) -> T:
        if value is None or value == "":
            raise self.fault(column, "must not be empty")
        return value

    def check_width(self) -> None:
        """Refuse values beyond the last heading, which show that a separator has shifted the columns."""
        grid = self.table.grid
        surplus = [as_text(cell) for cell in self.cells[len(grid.rows[self.table.header]) :] if cell != ""]
        if grid.separator and surplus:
            rule = f"has more values than there are headings: put quotes round any with {grid.separator!r}"
            raise FaultError(self.where, "the row", rule, surplus[0])

    def text(self, column: Column) -> str:
        return self.read(column, _parse_id) or ""

    def quantity(self, column: Column) -> float | None:
        value = self.read(column, lambda cell: parse_number(cell, self.conventions.decimal))
        if value is not None and value < 0:
            raise self.fault(column, "must not be negative")
        return value

    def whole_number(self, column: Column) -> int | None:
        value = self.quantity(column)
        if value is not None and not value.is_integer():
            raise self.fault(column, "must be a whole number")
        return None if value is None else int(value)

    def duration(self, column: Column) -> int | None:
        seconds = self.seconds(column)
        return None if seconds is None else round(seconds)

    def seconds(self, column: Column) -> float | None:
        if not self.has(column):
            return None
        unit = self.table.positions[column].unit or self.read(layouts.TIME_UNIT, _parse_unit)
        return self.read(
            column, lambda cell: parse_seconds(cell, unit or self.conventions.unit, self.conventions.decimal)
        )

    def instant(
        self, column: Column, *, clock: timedelta | None = None, end_of_day: bool = False
    ) -> int | None:
        dates = self.conventions.dates
        return self.read(column, lambda cell: dates.instant(cell, clock=clock, end_of_day=end_of_day))


def rows_of(table: Table, dates: DateReader, options: SheetOptions) -> Iterator[Row]:
    decimal = options.decimal or infer_decimal_mark(cells_holding(table, Holds.NUMBER, Holds.DURATION))
    if decimal is None and table.grid.separator == ",":
        numbers = map(plain, cells_holding(table, Holds.NUMBER, Holds.DURATION))
        decimal = None if any("," in number for number in numbers) else DecimalMark.POINT
    conventions = Conventions(dates, decimal, options.unit)
    return (Row(table, conventions, number, cells) for number, cells in table.data_rows)


def cells_holding(table: Table, *kinds: Holds) -> set[Cell]:
    columns = [column for column in table.positions if column.holds in kinds]
    return {table.cell(cells, column) for _, cells in table.data_rows for column in columns}


def _column_letters(index: int) -> str:
    return (_column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _parse_id(cell: Cell) -> str:
    text = " ".join(as_text(cell).split())
    if _ROUNDED_ID.fullmatch(text):
        raise BadCellError("was rounded by a spreadsheet program: format the column as text and export again")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise BadCellError("must be a name, not a spreadsheet error")
    return text


def _parse_unit(cell: Cell) -> Unit:
    unit = unit_named(cell)
    if unit is None:
        raise BadCellError(f"must be one of {', '.join(Unit)}")
    return unit
