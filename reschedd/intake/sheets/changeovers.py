"""The table of changeovers that a machine has: pairs of families, rules by attribute, and its crew."""

from reschedd.intake.drafts import Drafts, Json, json_duration, present
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.choices import one_of
from reschedd.intake.sheets.names import Suggestions
from reschedd.intake.sheets.rows import Row
from reschedd.plant.events import ANY

_combine = one_of({"COMBINE_SUM": "sum, add, add up, total", "COMBINE_LONGEST": "longest, max, maximum"})
_ENDS = (layouts.FROM_FAMILY, layouts.TO_FAMILY)


def changeover_table(book: Book, rows: list[Row]) -> Json:
    """The entries and rules of these rows. Of two rows for one change the later counts."""
    entries, rules = {}, {}
    for row in rows:
        seconds = row.require(layouts.CHANGEOVER, row.duration(layouts.CHANGEOVER))
        price = present({"duration": json_duration(seconds), "cost": row.quantity(layouts.COST)})
        if attribute := book.name(row, layouts.ATTRIBUTE):
            before, after = (book.name(row, column) or ANY for column in _ENDS)
            rules[attribute, before, after] = {"attribute": attribute, "from": before, "to": after, **price}
        else:
            before, after = (row.require(column, book.name(row, column)) for column in _ENDS)
            entries[before, after] = {"from": before, "to": after, **price}
    return {"entries": list(entries.values()), "rules": list(rules.values())}


def changeover_manner(book: Book, row: Row) -> Json:
    """What a row of the table of machines says about all of its machine's changeovers."""
    crew = book.uses(row, layouts.CREW, layouts.CREW_SKILL)
    return present({"resources": crew, "combine": row.read(layouts.COMBINE, _combine)})


def note_unmatched(book: Book, out: Drafts) -> None:
    """Note attributes that no operation has, and families that look like a slip for a listed one."""
    steps, changeovers = book.rows(layouts.ORDERS, layouts.PRODUCTS), book.rows(layouts.CHANGEOVERS)
    if not steps:
        return
    given = {book.spelt(layouts.ATTRIBUTE, column.name) for row in steps for column in row.table.attributes}
    ruled = {book.loose_name(row, layouts.ATTRIBUTE): row for row in reversed(changeovers)}
    for name in sorted(ruled.keys() - given - {""}):
        out.notes.append(
            f"{ruled[name].where}: no operations have a column headed {name!r}, so it never changes"
        )
    if not (pairs := [row for row in changeovers if not row.has(layouts.ATTRIBUTE)]):
        return
    used = {book.loose_name(row, layouts.FAMILY): row for row in reversed(steps) if row.has(layouts.FAMILY)}
    if not used:
        out.notes.append(f"{steps[0].table.grid.place}: no operation has a Family, so no changeover applies")
    known = {book.loose_name(row, column) for row in pairs for column in _ENDS}
    suggestions = Suggestions(known)
    for name in sorted(used.keys() - known):
        if guess := suggestions.ending_for(name):
            out.notes.append(f"{used[name].where}: family {name!r} has no changeovers{guess}")
