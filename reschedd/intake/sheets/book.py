"""All the tables of one workbook or folder, with the names that they share."""

from collections import defaultdict
from collections.abc import Iterable

from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.layouts import Column, SheetLayout
from reschedd.intake.sheets.names import Spellings
from reschedd.intake.sheets.rows import Row

_KINDS = {
    "machine": layouts.SCOPES,
    "order": (layouts.ORDER,),
    "family": (layouts.FAMILY, layouts.FROM_FAMILY, layouts.TO_FAMILY),
    "material": (layouts.MATERIAL,),
}


class Book:
    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows: dict[SheetLayout, list[Row]] = defaultdict(list)
        for row in rows:
            self._rows[row.table.layout].append(row)
        by_kind = {kind: Spellings(self._names_in(columns)) for kind, columns in _KINDS.items()}
        self._spellings = {column: by_kind[kind] for kind, columns in _KINDS.items() for column in columns}
        self.notes = [note for kind, spellings in by_kind.items() for note in spellings.notes(kind)]

    def rows(self, layout: SheetLayout) -> list[Row]:
        return self._rows[layout]

    def name(self, row: Row, column: Column) -> str:
        """The name in this cell, in the spelling that the whole book uses for it."""
        return self.spelt(column, row.text(column))

    def loose_name(self, row: Row, column: Column) -> str:
        """The same, also for a cell that `name` would refuse."""
        return self.spelt(column, " ".join(row.raw(column).split()))

    def spelt(self, column: Column, name: str) -> str:
        return self._spellings[column][name]

    def _names_in(self, columns: tuple[Column, ...]) -> Iterable[str]:
        rows = (row for layout in (layouts.MACHINES, *layouts.LAYOUTS) for row in self._rows[layout])
        return (" ".join(row.raw(c).split()) for row in rows for c in columns if row.has(c))
