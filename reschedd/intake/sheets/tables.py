"""Finds the table in a grid: which one it is, its header row, and where each column lies."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.cells import Cell, as_text, is_blank, words
from reschedd.intake.sheets.durations import unit_named
from reschedd.intake.sheets.grids import HEADER_SEARCH_ROWS, MAX_COLUMNS, Grid
from reschedd.intake.sheets.layouts import Column, Holds, Match, SheetLayout, match_heading
from reschedd.intake.sheets.numbers import looks_like_number
from reschedd.intake.sheets.options import Unit
from reschedd.intake.text import UnreadableFileError

_TOTALS = frozenset({"total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt"})
_OTHER_UNITS = frozenset({"pcs", "pc", "units", "kg", "date", "utc", "hmm", "hhmm"})
# The columns of the others are too common for headings alone to tell them: they need their name.
_BY_HEADINGS = (layouts.ORDERS, layouts.SHIFTS, layouts.CHANGEOVERS, layouts.MATERIALS, layouts.SETTINGS)
# A sheet of such a name may be something else, such as a price list. One that does not fit is skipped.
_MAY_BE_OTHER = (layouts.PRODUCTS, layouts.RESOURCES, layouts.ABSENCES, layouts.PROGRESS)
_ATTRIBUTE = re.compile(r"attribute\b\W*(\w.*)", re.IGNORECASE)


@dataclass(frozen=True)
class FoundColumn:
    index: int
    heading: str
    unit: Unit | None


@dataclass(frozen=True)
class Table:
    grid: Grid
    layout: SheetLayout
    header: int  # index of the header row
    positions: dict[Column, FoundColumn] = field(default_factory=dict)
    attributes: tuple[Column, ...] = ()  # Those of the `positions` that are named for an attribute.

    @property
    def missing(self) -> list[tuple[Column, ...]]:
        return [group for group in self.layout.required if self.positions.keys().isdisjoint(group)]

    @property
    def ignored_headings(self) -> list[str]:
        used = {position.index for position in self.positions.values()}
        headings = self.grid.rows[self.header]
        return [as_text(cell) for index, cell in enumerate(headings) if cell != "" and index not in used]

    def cell(self, cells: list[Cell], column: Column) -> Cell:
        position = self.positions.get(column)
        if position is None or position.index >= len(cells) or is_blank(cells[position.index]):
            return ""
        return cells[position.index]

    @cached_property
    def data_rows(self) -> list[tuple[int, list[Cell]]]:
        """Row numbers and cells, without empty rows, totals, comments, units or repeats of the header."""
        below = range(self.header + 1, len(self.grid.rows))
        return [(index + 1, self.grid.rows[index]) for index in below if self._is_data(index)]

    def _is_data(self, index: int) -> bool:
        cells = self.grid.rows[index]
        filled = [cell for column in self.positions if (cell := self.cell(cells, column)) != ""]
        if not filled or cells == self.grid.rows[self.header]:
            return False
        if index == self.header + 1 and all(map(_is_unit, filled)):
            return False
        texts = [cell for cell in cells if cell != ""]
        if len(texts) == 1 and as_text(texts[0]).startswith(("# ", "```")):
            return False
        if words(texts[0]) not in _TOTALS:
            return True
        # An order may be called Total, but then its row is as complete as the others.
        incomplete = any(all(self.cell(cells, c) == "" for c in group) for group in self.layout.required)
        only_sums = self.layout is not layouts.ORDERS and all(map(looks_like_number, texts[1:]))
        return not (incomplete or only_sums)


def _is_unit(cell: Cell) -> bool:
    return unit_named(cell) is not None or words(cell) in _OTHER_UNITS


def find_table(grid: Grid, *, beside_machines: bool = False) -> Table | None:
    """The complete table in the grid. None for a sheet of something else, such as notes."""
    titled = titled_layout(grid)
    if titled is layouts.MACHINES and _holds_people_or_tools(grid, beside_machines=beside_machines):
        titled = layouts.RESOURCES
    for layout in dict.fromkeys(_candidates(grid, titled)):
        table = best_fit(grid, layout)
        if not table.missing or (titled is layout and _orders_products(table)):
            return _with_units_row(_without_twins(table))
    if titled is None and _orders_products(table := best_fit(grid, layouts.ORDERS)):
        return _with_units_row(_without_twins(table))
    if titled and titled not in _MAY_BE_OTHER and any(map(any, grid.rows)):
        raise missing_columns(best_fit(grid, titled))
    return None


def titled_layout(grid: Grid) -> SheetLayout | None:
    return next((layout for layout in layouts.LAYOUTS if _is_titled(grid, layout)), None)


def with_attributes(table: Table, ruled: Iterable[str]) -> Table:
    """The table with its attribute columns: those that changeovers name, or that are headed so."""
    if table.layout not in (layouts.ORDERS, layouts.PRODUCTS):
        return table
    known, used = {words(name): name for name in ruled}, {each.index for each in table.positions.values()}
    found = {}
    for index, heading in enumerate(map(as_text, table.grid.rows[table.header][:MAX_COLUMNS])):
        marked = _ATTRIBUTE.fullmatch(heading)
        name = marked[1] if marked else heading
        # A column such as Product or Family may be an attribute as well.
        if words(name) in known or (marked and index not in used):
            found[Column((known.get(words(name), name),), Holds.TEXT)] = FoundColumn(index, heading, None)
    return replace(table, positions=table.positions | found, attributes=tuple(found)) if found else table


def _candidates(grid: Grid, titled: SheetLayout | None) -> list[SheetLayout]:
    if titled is None:
        return [*_BY_HEADINGS]
    if titled is layouts.PROGRESS:
        return [titled, layouts.ORDERS]
    if titled is layouts.MATERIALS:  # people list their stock under that name as well
        found = best_fit(grid, titled).positions.keys()
        is_stock = found.isdisjoint((layouts.ORDER, layouts.PRODUCT, layouts.LEAD_TIME))
        return [layouts.ORDERS, *[layouts.DELIVERIES] * is_stock, titled, *_BY_HEADINGS]
    return [layouts.ORDERS, titled, *_BY_HEADINGS]  # machines.csv may well hold orders


def _orders_products(table: Table) -> bool:
    """Whether these are orders that only name their products, and no table of operations with a gap."""
    of_operations = (layouts.MACHINE, layouts.WORK_CENTRE, layouts.OPERATION, *layouts.WORK)
    found = table.positions.keys()
    return (
        table.layout is layouts.ORDERS
        and found >= {layouts.ORDER, layouts.PRODUCT}
        and found.isdisjoint(of_operations)
    )


def _holds_people_or_tools(grid: Grid, *, beside_machines: bool) -> bool:
    """Whether a sheet named Resources lists people and tools, and not machines."""
    found = best_fit(grid, layouts.RESOURCES).positions
    telling = (layouts.KIND, layouts.SKILLS, *[layouts.UNITS] * beside_machines)
    named_so = words(grid.name).strip("0123456789") in ("resource", "resources")
    return named_so and layouts.RESOURCE in found and not found.keys().isdisjoint(telling)


def best_fit(grid: Grid, layout: SheetLayout) -> Table:
    """The reading of the grid as this layout whose header row has the most of its columns."""
    tables = (
        Table(grid, layout, index, _positions(cells, layout))
        for index, cells in enumerate(grid.rows[:HEADER_SEARCH_ROWS])
    )
    return max(
        tables,
        key=lambda t: (len(t.positions) - len(t.missing), -len(t.missing)),
        default=Table(grid, layout, 0),
    )


def missing_columns(table: Table) -> UnreadableFileError:
    if not any(map(any, table.grid.rows)):
        return UnreadableFileError(f"{table.grid.place} is empty")
    needed = " and ".join(" or ".join(column.name for column in group) for group in table.missing)
    found = ", ".join(as_text(cell) for cell in table.grid.rows[table.header][:20] if cell != "")
    return UnreadableFileError(
        f"{table.grid.place}: a table of {table.layout.name.lower()} needs a column headed {needed}; "
        f"row {table.header + 1} has {found[:200] or 'nothing'}"
    )


def _is_titled(grid: Grid, layout: SheetLayout) -> bool:
    name = words(grid.name).strip("0123456789")
    return any(name in (words(title), words(title).removesuffix("s")) for title in layout.titles)


def _matches(cells: list[Cell], column: Column) -> list[tuple[Match, int]]:
    found = ((match_heading(cell, column), index) for index, cell in enumerate(cells[:MAX_COLUMNS]))
    return sorted(((match, index) for match, index in found if match), key=lambda pair: pair[0].rank)


def _positions(cells: list[Cell], layout: SheetLayout) -> dict[Column, FoundColumn]:
    positions = {}
    for column in layout.columns:
        for match, index in _matches(cells, column)[:1]:
            positions[column] = FoundColumn(index, as_text(cells[index]), match.unit)
    for date, time in ((layouts.DUE, layouts.DUE_TIME), (layouts.RELEASE, layouts.RELEASE_TIME)):
        if time in positions and date not in positions:  # on its own, `Due time` holds the date too
            positions[date] = positions.pop(time)
    return positions


def _without_twins(table: Table) -> Table:
    cells = table.grid.rows[table.header]
    for column in table.positions:
        (first, one), *others = _matches(cells, column)
        if others and others[0][0].rank == first.rank:
            raise UnreadableFileError(
                f"{table.grid.place}, row {table.header + 1}: both {cells[one]!r} and "
                f"{cells[others[0][1]]!r} could be the column {column.name}: rename one of them"
            )
    return table


def _with_units_row(table: Table) -> Table:
    """The table with the units that some exports give in a row below the headings."""
    below = table.grid.rows[table.header + 1] if table.header + 1 < len(table.grid.rows) else []
    positions = {
        column: replace(position, unit=position.unit or unit_named(table.cell(below, column)))
        if column.holds is Holds.DURATION
        else position
        for column, position in table.positions.items()
    }
    return replace(table, positions=positions)
