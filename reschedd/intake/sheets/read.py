"""A CSV file, a workbook or a folder of them, to the payloads of its events."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from reschedd.intake.drafts import Drafts, FaultError, Json
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.cells import words
from reschedd.intake.sheets.dates import DateReader
from reschedd.intake.sheets.floor import add_floor, find_machines
from reschedd.intake.sheets.grids import Grid, read_delimited
from reschedd.intake.sheets.layouts import Holds
from reschedd.intake.sheets.options import DateOrder, SheetOptions
from reschedd.intake.sheets.orders import add_orders
from reschedd.intake.sheets.rows import cells_holding, rows_of
from reschedd.intake.sheets.settings import read_settings
from reschedd.intake.sheets.stock import add_stock
from reschedd.intake.sheets.tables import Table, best_fit, find_table, missing_columns
from reschedd.intake.text import UnreadableFileError, read_bytes
from reschedd.zones import zone_named

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
_PROSE = ("guide", "notes", "readme")  # sheets that plainly hold no data
_ZIP = b"PK\x03\x04"
_OPEN_DOCUMENT = b"mimetypeapplication/vnd.oasis"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_sheets(paths: Sequence[Path], now: int, options: SheetOptions) -> Drafts:
    """A fault in an order or a delivery refuses it alone. One in a table that all work depends on,
    such as the shifts, raises `UnreadableFileError`, and so does any ambiguity."""
    out = Drafts()
    tables = _tables(paths, options, out)
    try:
        _convert(tables, now, options, out)
    except FaultError as fault:
        raise UnreadableFileError(str(fault)) from None
    return out


def _convert(tables: list[Table], now: int, options: SheetOptions, out: Drafts) -> None:
    orders = frozenset([options.dates] if options.dates else DateOrder)
    dates = DateReader(zone_named("UTC"), datetime.fromtimestamp(now, UTC).year, orders)
    settings = _settings(tables, dates, options)
    if settings:
        # The zone of a mere list of orders must not move the shifts of a plant that has its own.
        defines_plant = any(table.layout in (layouts.SETTINGS, layouts.SHIFTS) for table in tables)
        out.add(tables[0].grid.place, "settings", settings, implied=not defines_plant)
    out.assumes_utc = "timezone" not in settings and any(cells_holding(t, Holds.DATE) - {""} for t in tables)
    dates = DateReader(zone_named(settings.get("timezone", "UTC")), dates.this_year, orders)
    book = Book(row for table in tables for row in rows_of(table, _dates_for(table, tables, dates), options))
    out.notes += book.notes
    machines = find_machines(book, out)
    add_floor(book, machines, out)
    add_stock(book, now, out)
    add_orders(book, {machine.work_centre for machine in machines.values()} - machines.keys(), out)


def _settings(tables: list[Table], dates: DateReader, options: SheetOptions) -> Json:
    rows = [
        row for table in tables if table.layout is layouts.SETTINGS for row in rows_of(table, dates, options)
    ]
    settings = read_settings(rows)
    if options.timezone:
        settings["timezone"] = options.timezone
    return settings


def _dates_for(table: Table, tables: list[Table], dates: DateReader) -> DateReader:
    """A table's own dates settle its order of day and month first, then those of the other tables."""
    own = dates.settled_by(cells_holding(table, Holds.DATE))
    if len(own.orders) == 1:
        return own
    return own.settled_by(
        cell for other in tables if other is not table for cell in cells_holding(other, Holds.DATE)
    )


def _tables(paths: Sequence[Path], options: SheetOptions, out: Drafts) -> list[Table]:
    grids = [grid for path in paths for file in _files(path) for grid in _grids(file, options)]
    tables = []
    for grid in grids:
        if table := find_table(grid):
            tables.append(table)
            if table.ignored_headings:
                out.notes.append(f"{grid.place}: columns not used: {', '.join(table.ignored_headings)}")
        elif any(map(any, grid.rows)) and (len(grids) == 1 or words(grid.name) not in _PROSE):
            nearest = best_fit(grid, layouts.ORDERS)
            if len(nearest.positions) > 2 or len(grids) == 1:
                raise missing_columns(nearest)
            out.notes.append(f"{grid.place} is not a table that reschedd reads, and is not used")
    if not any(table.data_rows for table in tables):
        raise UnreadableFileError(f"{paths[0]} has no rows of orders: see 'reschedd template' for an example")
    return tables


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    # Office keeps a lock file that starts with ~$ beside each open workbook.
    files = [f for f in path.iterdir() if f.suffix.lower() in SUFFIXES and not f.name.startswith(("~$", "."))]
    if not files:
        raise UnreadableFileError(f"{path} holds no CSV or xlsx file")
    return sorted(files)


def _grids(path: Path, options: SheetOptions) -> list[Grid]:
    data = read_bytes(path)
    try:
        if data.startswith(_OLD_OFFICE):
            raise UnreadableFileError("is an xls workbook, or has a password: save it as plain xlsx or CSV")
        if data.startswith(_ZIP) and _OPEN_DOCUMENT in data[:100]:
            raise UnreadableFileError("is an OpenDocument file: save it as xlsx or CSV")
        if data.startswith(_ZIP):
            from reschedd.intake.sheets.workbooks import read_workbook  # openpyxl is slow to import

            return read_workbook(path, data)
        return [read_delimited(path, data, options.encoding)]
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path}: {error}") from None
