"""People and tools: how many there are on which shift, what they can do, and when they are away."""

from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress

from reschedd.intake.drafts import Drafts, FaultError, Json, present
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.cells import words
from reschedd.intake.sheets.choices import one_of
from reschedd.intake.sheets.floor import period
from reschedd.intake.sheets.names import Suggestions
from reschedd.intake.sheets.routings import agreed
from reschedd.intake.sheets.rows import Row

_kind = one_of({"OPERATOR": "operator, person, people, worker, crew, labour, labor", "TOOL": "tool, fixture"})
_OF_PEOPLE = ("people", "operator", "staff", "crew", "labo", "person", "worker", "employee")


def add_resources(book: Book, out: Drafts) -> None:
    """Add people, tools and absences. A resource with several rows has a level for each."""
    by_name: dict[str, list[Row]] = defaultdict(list)
    for row in book.rows(layouts.RESOURCES):
        row.check_width()
        by_name[row.require(layouts.RESOURCE, book.name(row, layouts.RESOURCE))].append(row)
    skills = set[str]()
    for name, rows in by_name.items():
        levels: dict[str, Json] = {}
        for row in rows:
            if (calendar := book.name(row, layouts.CALENDAR)) in levels:
                raise row.fault(layouts.RESOURCE, "must be listed once only for each calendar")
            levels[calendar] = present({"calendar": calendar, "capacity": row.whole_number(layouts.UNITS)})
        own = list(dict.fromkeys(skill for row in rows for skill in book.names(row, layouts.SKILLS)))
        skills.update(own)
        presence = {"levels": list(levels.values())} if len(rows) > 1 else levels[calendar]
        out.add(rows[0].where, "resource", {"id": name, **presence, "skills": own, "kind": _kind_of(rows)})
    _add_absences(book, by_name, out)
    if by_name:
        _note_unknown(book, {"resource": set(by_name), "skill": skills}, out)


def _kind_of(rows: list[Row]) -> str:
    """The Kind, which defaults to operator if the table or its first column is named for people."""
    table = rows[0].table
    titles = (words(table.grid.name).lstrip("0123456789"), words(table.positions[layouts.RESOURCE].heading))
    usual = "OPERATOR" if any(title.startswith(_OF_PEOPLE) for title in titles) else "TOOL"
    return f"RESOURCE_KIND_{agreed(rows, layouts.KIND, lambda row, c: row.read(c, _kind)) or usual}"


def _add_absences(book: Book, resources: Collection[str], out: Drafts) -> None:
    seen: Counter[str] = Counter()
    for row in book.rows(layouts.ABSENCES):
        row.check_width()
        name, time = row.require(layouts.RESOURCE, book.name(row, layouts.RESOURCE)), period(row)
        if resources and name not in resources:
            raise row.fault(layouts.RESOURCE, "must be in the table of people and tools")
        fields = {"resource": name, **time, "units": row.whole_number(layouts.UNITS)}
        # Two rows that start together are two of a crew, so neither may replace the other.
        key = f"{name} {time['start']}"
        seen[key] += 1
        out.add(row.where, "absence", {"id": key if seen[key] == 1 else f"{key} ({seen[key]})", **fields})


def _note_unknown(book: Book, known: dict[str, set[str]], out: Drafts) -> None:
    suggestions = {field: Suggestions(names) for field, names in known.items()}
    asking = [
        (row, layouts.NEEDS, layouts.NEEDS_SKILL) for row in book.rows(layouts.ORDERS, layouts.PRODUCTS)
    ]
    asking += [(row, layouts.CREW, layouts.CREW_SKILL) for row in book.rows(layouts.MACHINES)]
    for row, *columns in asking:
        with suppress(FaultError):  # Its order reports that.
            for use in book.uses(row, *columns):
                field = "resource" if "resource" in use else "skill"
                if (name := use[field]) not in known[field]:
                    known[field].add(name)
                    note = f"{field} {name!r} is not in the table of people and tools"
                    out.notes.append(f"{row.where}: {note}{suggestions[field].ending_for(name)}")
