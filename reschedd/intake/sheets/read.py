"""A CSV file, a workbook or a folder of them, to the payloads of its events."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from reschedd.intake.drafts import Drafts, FaultError, Json, shortened
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.cells import as_text, words
from reschedd.intake.sheets.dates import DateReader
from reschedd.intake.sheets.floor import add_floor, find_machines
from reschedd.intake.sheets.grids import Grid, read_delimited
from reschedd.intake.sheets.layouts import Holds
from reschedd.intake.sheets.options import DateOrder, SheetOptions
from reschedd.intake.sheets.orders import add_orders, add_products
from reschedd.intake.sheets.progress import add_progress
from reschedd.intake.sheets.resources import add_resources
from reschedd.intake.sheets.rows import cells_holding, rows_of
from reschedd.intake.sheets.settings import read_settings
from reschedd.intake.sheets.stock import add_stock
from reschedd.intake.sheets.tables import (
    Table,
    best_fit,
    find_table,
    missing_columns,
    titled_layout,
    with_attributes,
)
from reschedd.intake.text import UnreadableFileError, read_bytes
from reschedd.zones import zone_named

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
_PROSE = ("guide", "notes", "readme")  # sheets that plainly hold no data
_MOST_NAMED = 20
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
    add_resources(book, out)
    work_centres = {machine.work_centre for machine in machines.values()} - machines.keys()
    orders_made = add_orders(book, work_centres, add_products(book, work_centres, out), out)
    add_stock(book, orders_made, now, out)
    add_progress(book, orders_made, now, out)


def _settings(tables: list[Table], dates: DateReader, options: SheetOptions) -> Json:
    rows = [
        row for table in tables if table.layout is layouts.SETTINGS for row in rows_of(table, dates, options)
    ]
    settings = read_settings(rows)
    if options.timezone:
        settings["timezone"] = options.timezone
    return settings


def _dates_for(table: Table, tables: list[Table], dates: DateReader) -> DateReader:
    """A date reader whose order of day and month this table's dates settle, or else the others'."""
    own = replace(dates, from_1904=table.grid.from_1904).settled_by(cells_holding(table, Holds.DATE))
    if len(own.orders) == 1:
        return own
    return own.settled_by(
        cell for other in tables if other is not table for cell in cells_holding(other, Holds.DATE)
    )


def _tables(paths: Sequence[Path], options: SheetOptions, out: Drafts) -> list[Table]:
    grids = [grid for path in paths for file in _files(path) for grid in _grids(file, options)]
    has_machines = sum(titled_layout(grid) is layouts.MACHINES for grid in grids) > 1
    found = [(grid, find_table(grid, beside_machines=has_machines)) for grid in grids]
    ruled = {
        " ".join(as_text(table.cell(cells, layouts.ATTRIBUTE)).split())
        for _, table in found
        if table and layouts.ATTRIBUTE in table.positions
        for _, cells in table.data_rows
    }
    tables = []
    for grid, table in found:
        if table:
            tables.append(with_attributes(table, sorted(ruled - {""})))
            if ignored := tables[-1].ignored_headings:
                more = f" and {len(ignored) - _MOST_NAMED:,} more" * (len(ignored) > _MOST_NAMED)
                named = ", ".join(map(shortened, ignored[:_MOST_NAMED]))
                out.notes.append(f"{grid.place}: columns not used: {named}{more}")
        elif any(map(any, grid.rows)) and (len(grids) == 1 or words(grid.name) not in _PROSE):
            out.notes.append(_why_unused(grid, alone=len(grids) == 1))
    if not any(table.data_rows for table in tables):
        raise UnreadableFileError(f"{paths[0]} has no rows of orders: see 'reschedd template' for an example")
    return tables


def _why_unused(grid: Grid, *, alone: bool) -> str:
    """The note for an unused sheet. Raises if it is the only one, or nearly a table of orders."""
    titled = titled_layout(grid)
    nearest = best_fit(grid, titled or layouts.ORDERS)
    if alone or (not titled and len(nearest.positions.keys() - {layouts.PRODUCT}) > 2):
        raise missing_columns(nearest)
    if titled:
        return f"{missing_columns(nearest)}. It is not used"
    return f"{grid.place} is not a table that reschedd reads, and is not used"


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
