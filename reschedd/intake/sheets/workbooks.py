"""xlsx workbooks to grids. openpyxl parses through defusedxml, so entities are off."""

import io
import re
import warnings
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.worksheet import Worksheet

from reschedd.intake.sheets.archives import Archive
from reschedd.intake.sheets.cells import Cell, Uncalculated, tidy
from reschedd.intake.sheets.grids import MAX_COLUMNS, Grid
from reschedd.intake.text import UnreadableFileError

_ZERO_PADDED = re.compile(r"0{2,}")
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\[\$[^\]]*\]|\\.')
_Place = tuple[int, int]


def read_workbook(path: Path, data: bytes) -> list[Grid]:
    """The visible sheets, with the values that formulas had when the workbook was saved."""
    try:
        archive = Archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            workbook = openpyxl.load_workbook(io.BytesIO(data), data_only=True, keep_links=False)
            # openpyxl gives either the formulas or their results.
            formulas = (
                openpyxl.load_workbook(io.BytesIO(data), keep_links=False)
                if archive.may_lack_results
                else None
            )
    except UnreadableFileError:
        raise
    except Exception as error:  # openpyxl lets through whatever the zip and XML libraries raise
        raise UnreadableFileError(
            f"not a readable xlsx workbook ({error}): save it as xlsx or CSV"
        ) from error
    grids = []
    for sheet in workbook.worksheets:
        if sheet.sheet_state == "visible":
            lacking = _uncalculated(sheet, formulas[sheet.title], stale=archive.is_stale) if formulas else {}
            rows, from_1904 = _rows(sheet, lacking), workbook.epoch == CALENDAR_MAC_1904
            grids.append(Grid(sheet.title, f"{path}, sheet {sheet.title}", rows, from_1904=from_1904))
    return grids


def _uncalculated(results: Worksheet, formulas: Worksheet, *, stale: bool) -> dict[_Place, Cell]:
    """The formulas that have no stored result. In a `stale` workbook, a 0 is none."""
    found: dict[_Place, Cell] = {}
    for place, cell in formulas._cells.items():
        if cell.data_type == "f":
            result = results.cell(*place)
            is_missing = result.value is None and (stale or result.data_type != "str")
            if is_missing or (stale and result.value in (0, time(), timedelta())):
                found[place] = Uncalculated(getattr(cell.value, "text", cell.value) or "=")
    return found


def _rows(sheet: Worksheet, uncalculated: dict[_Place, Cell]) -> list[list[Cell]]:
    # iter_rows would create every cell of the sheet's extent, which stray formatting makes vast.
    stored = ((place, cell) for place, cell in sheet._cells.items() if isinstance(cell, SheetCell))
    values = {place: _value(cell) for place, cell in stored if cell.value is not None} | uncalculated
    height = max((row for row, _ in values), default=0)
    for merged in sheet.merged_cells.ranges:  # an order's id, merged down over its operations
        for row in range(merged.min_row + 1, min(merged.max_row, height) + 1):
            values[row, merged.min_col] = values.get((merged.min_row, merged.min_col), "")
    rows: list[list[Cell]] = [[] for _ in range(height)]
    for (row, column), value in sorted(values.items()):
        if column <= MAX_COLUMNS:
            rows[row - 1] += [""] * (column - 1 - len(rows[row - 1]))
            rows[row - 1].append(value)
    return rows


def _value(cell: SheetCell) -> Cell:
    value = cell.value
    if isinstance(value, datetime):
        shows_time = "h" in _FORMAT_LITERALS.sub("", cell.number_format).lower()
        return value if shows_time or value.time() != time() else value.date()
    if isinstance(value, bool | date | time | timedelta):
        return value
    if isinstance(value, int) and _ZERO_PADDED.fullmatch(cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)
    if isinstance(value, int | float):
        return float(value)
    return tidy(str(value))
