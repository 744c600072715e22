"""All the tables of one workbook or folder, with the names that they share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from reschedd.intake.drafts import Json, present
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.choices import counted, listed
from reschedd.intake.sheets.layouts import Column, SheetLayout
from reschedd.intake.sheets.names import Spellings
from reschedd.intake.sheets.rows import Row

_KINDS = {
    "machine": layouts.SCOPES,
    "order": (layouts.ORDER, layouts.MAKER_ORDER),
    "product": (layouts.PRODUCT,),
    "routing": (layouts.ROUTING,),
    "family": (layouts.FAMILY, layouts.FROM_FAMILY, layouts.TO_FAMILY),
    "attribute": (layouts.ATTRIBUTE,),
    "material": (layouts.MATERIAL,),
    "resource": (layouts.RESOURCE, layouts.NEEDS, layouts.CREW, layouts.DONE_BY),
    "skill": (layouts.SKILLS, layouts.NEEDS_SKILL, layouts.CREW_SKILL),
}
_LISTS = frozenset((*_KINDS["resource"][1:], *_KINDS["skill"]))
_DEFINING = (layouts.MACHINES, layouts.RESOURCES)  # Among spellings that are equally frequent, theirs wins.


class Book:
    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows: dict[SheetLayout, list[Row]] = defaultdict(list)
        attributes: set[Column] = set()
        for row in rows:
            self._rows[row.table.layout].append(row)
            attributes.update(row.table.attributes)
        # From and To hold the values of attributes too.
        kinds = _KINDS | {"family": (*_KINDS["family"], *attributes)}
        by_kind = {kind: Spellings(self._names_in(columns)) for kind, columns in kinds.items()}
        self._spellings = {column: by_kind[kind] for kind, columns in kinds.items() for column in columns}
        self.notes = [note for kind, spellings in by_kind.items() for note in spellings.notes(kind)]

    def rows(self, *wanted: SheetLayout) -> list[Row]:
        return [row for layout in wanted for row in self._rows[layout]]

    def name(self, row: Row, column: Column) -> str:
        """The name in this cell, in the spelling that the whole book uses for it."""
        return self.spelt(column, row.text(column))

    def loose_name(self, row: Row, column: Column) -> str:
        """The same, also for a cell that `name` would refuse."""
        return self.spelt(column, " ".join(row.raw(column).split()))

    def names(self, row: Row, column: Column) -> list[str]:
        return [self.spelt(column, name) for name in listed(row.text(column))]

    def uses(self, row: Row, resources: Column, skills: Column) -> list[Json]:
        """The resources and the skills that two cells ask for."""
        return [
            present({field: self.spelt(column, name), "units": units})
            for field, column in (("resource", resources), ("skill", skills))
            for name, units in map(counted, listed(row.text(column)))
        ]

    def spelt(self, column: Column, name: str) -> str:
        return self._spellings[column][name]

    def _names_in(self, columns: tuple[Column, ...]) -> Iterator[str]:
        for row in self.rows(*_DEFINING, *layouts.LAYOUTS):
            for column in columns:
                if column in row.table.positions and row.has(column):
                    text = " ".join(row.raw(column).split())
                    yield from (counted(name)[0] for name in listed(text)) if column in _LISTS else (text,)
