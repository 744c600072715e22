"""Machines, with the shifts, closures and changeovers that apply to each."""

from collections import defaultdict
from dataclasses import dataclass, field

from reschedd.intake.drafts import Drafts, Json, json_time, present
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.changeovers import changeover_manner, changeover_table, note_unmatched
from reschedd.intake.sheets.choices import yes_or_no
from reschedd.intake.sheets.clock_times import WEEKDAYS, parse_clock_time, parse_weekdays
from reschedd.intake.sheets.layouts import Column, SheetLayout
from reschedd.intake.sheets.names import Suggestions
from reschedd.intake.sheets.routings import place_column
from reschedd.intake.sheets.rows import Row

_PLANT = ""  # the scope of a row that names no machine
_ALWAYS_OPEN = [{"days": list(WEEKDAYS), "start": "00:00", "end": "24:00"}]
_Scoped = dict[str, list[Row]]


@dataclass(frozen=True)
class ListedMachine:
    id: str
    where: str
    listed: bool
    work_centre: str = ""
    shop: str = ""
    calendar: str = ""
    room: Json = field(default_factory=dict)  # for how many operations at once
    changeover_manner: Json = field(default_factory=dict)

    @property
    def scopes(self) -> list[str]:
        """The names under which a row applies to this machine, narrowest first."""
        return [*dict.fromkeys(filter(None, (self.id, self.calendar, self.work_centre, self.shop))), _PLANT]


def find_machines(book: Book, out: Drafts) -> dict[str, ListedMachine]:
    """The machines that are listed, and those that only operations name."""
    machines = _listed_machines(book)
    listed = {name for machine in machines.values() for name in (machine.id, machine.work_centre) if name}
    suggestions = Suggestions(listed)
    named = [row for row in book.rows(layouts.ORDERS, layouts.PRODUCTS) if row.has(place_column(row))]
    centres = {machine.work_centre for machine in machines.values()}
    for row in sorted(named, key=lambda row: not row.has(layouts.MACHINE)):
        name, centre = (book.loose_name(row, c) for c in (place_column(row), layouts.WORK_CENTRE))
        if name not in machines and name not in centres:
            machines[name] = ListedMachine(
                name, row.where, listed=False, work_centre=centre if centre != name else ""
            )
            centres.add(centre)
            if listed:
                note = f"machine {name!r} is not in the table of machines, and is added"
                out.notes.append(f"{row.where}: {note}{suggestions.ending_for(name)}")
    return machines


def _listed_machines(book: Book) -> dict[str, ListedMachine]:
    machines: dict[str, ListedMachine] = {}
    for row in book.rows(layouts.MACHINES):
        name = row.require(layouts.MACHINE, book.name(row, layouts.MACHINE))
        if name in machines:
            raise row.fault(layouts.MACHINE, "must be listed once only")
        centre, shop, calendar = (
            book.name(row, c) for c in (layouts.WORK_CENTRE, layouts.SHOP, layouts.CALENDAR)
        )
        capacity, unlimited = row.quantity(layouts.LOAD_CAPACITY), row.read(layouts.UNLIMITED, yes_or_no)
        room = present({"loadCapacity": capacity, "unlimited": unlimited or None})
        manner = changeover_manner(book, row)
        machines[name] = ListedMachine(name, row.where, True, centre, shop, calendar, room, manner)
    _require_calendars(book, book.rows(layouts.MACHINES, layouts.RESOURCES))
    return machines


def _require_calendars(book: Book, rows: list[Row]) -> None:
    calendars = {book.name(row, column) for row in book.rows(layouts.SHIFTS) for column in layouts.SCOPES}
    for row in rows:
        if row.has(layouts.CALENDAR) and book.name(row, layouts.CALENDAR) not in calendars:
            raise row.fault(layouts.CALENDAR, "must be a calendar in the table of shifts")


def add_floor(book: Book, machines: dict[str, ListedMachine], out: Drafts) -> None:
    """Add the machines with their downtime and changeovers, and every calendar that is used."""
    staffed = dict.fromkeys(
        filter(None, (book.name(row, layouts.CALENDAR) for row in book.rows(layouts.RESOURCES)))
    )
    known = {scope for machine in machines.values() for scope in machine.scopes}.union(staffed)
    shifts, closures, changeovers = (
        _by_scope(book, layout, known, out)
        for layout in (layouts.SHIFTS, layouts.CLOSURES, layouts.CHANGEOVERS)
    )
    note_unmatched(book, out)
    calendars = {name: shifts.get(name, []) for name in staffed}
    tables: dict[str, tuple[list[Row], Json]] = {}
    for machine in machines.values():
        calendar = _calendar_of(machine, shifts, closures, calendars)
        table = _changeovers_of(machine, changeovers, tables)
        if machine.changeover_manner and not table:
            out.notes.append(f"{machine.where}: no changeover applies to {machine.id!r}")
        fields = {
            "workCenter": machine.work_centre,
            "shop": machine.shop,
            "calendar": calendar,
            "changeovers": table,
            **machine.room,
        }
        implied = not (machine.listed or calendar or table)
        out.add(machine.where, "machine", {"id": machine.id, **fields}, implied=implied)
        for row in (row for scope in machine.scopes[:-1] for row in closures.get(scope, [])):
            stop = period(row)
            out.add(
                row.where,
                "downtime",
                {"id": f"{machine.id} {stop['start']}", "machine": machine.id, **stop},
            )
    for name, rows in calendars.items():
        closed = closures.get(_PLANT, []) + (closures.get(name, []) if name in staffed else [])
        calendar_fields = {
            "shifts": list(map(_shift, rows)) or _ALWAYS_OPEN,
            "closures": list(map(period, closed)),
        }
        out.add((rows or closed)[0].where, "calendar", {"id": name, **calendar_fields})
    for name, (rows, manner) in tables.items():
        out.add(rows[0].where, "changeovers", {"id": name, **changeover_table(book, rows), **manner})


def _by_scope(book: Book, layout: SheetLayout, known: set[str], out: Drafts) -> _Scoped:
    scoped: _Scoped = defaultdict(list)
    for row in book.rows(layout):
        row.check_width()
        scoped[next((book.name(row, column) for column in layouts.SCOPES if row.has(column)), _PLANT)].append(
            row
        )
    for scope in sorted(scoped.keys() - known):
        out.notes.append(
            f"{scoped[scope][0].where}: {scope!r} applies to no machine, so its rows are not used"
        )
    return dict(scoped)


def _calendar_of(
    machine: ListedMachine, shifts: _Scoped, closures: _Scoped, used: dict[str, list[Row]]
) -> str:
    """The name of the machine's calendar: the narrowest shifts that apply. Notes it in `used`."""
    scope = next((scope for scope in machine.scopes if scope in shifts), _PLANT)
    if scope not in shifts and _PLANT not in closures:
        return ""
    name = scope or "all machines"
    used[name] = shifts.get(scope, [])
    return name


def _changeovers_of(
    machine: ListedMachine, changeovers: _Scoped, used: dict[str, tuple[list[Row], Json]]
) -> str:
    """The name of the machine's table. Notes its rows in `used`, with the narrowest last to win."""
    scopes = [scope for scope in reversed(machine.scopes) if scope in changeovers]
    if not scopes or machine.room.get("unlimited"):
        return ""
    own = [machine.id] if machine.changeover_manner else []  # Machines share a table only with its crew.
    name = " / ".join(dict.fromkeys(scope or "all machines" for scope in (*scopes, *own)))
    used[name] = ([row for scope in scopes for row in changeovers[scope]], machine.changeover_manner)
    return name


def _shift(row: Row) -> Json:
    def clock(column: Column) -> str:
        minutes = round(row.require(column, row.read(column, parse_clock_time)).total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"

    days = row.require(layouts.DAYS, row.read(layouts.DAYS, parse_weekdays))
    return {"days": days, "start": clock(layouts.OPENS), "end": clock(layouts.CLOSES)}


def period(row: Row) -> Json:
    """From the start of the first day to the end of the last, unless times are given."""
    last = layouts.END if row.has(layouts.END) else layouts.START
    start = row.require(layouts.START, row.instant(layouts.START))
    end = row.require(last, row.instant(last, end_of_day=True))
    if end <= start:
        raise row.fault(layouts.END, "must be after the start")
    return {"start": json_time(start), "end": json_time(end)}
