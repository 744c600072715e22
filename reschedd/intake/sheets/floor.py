"""Machines, with the shifts, closures and changeovers that apply to each."""

from collections import defaultdict
from dataclasses import dataclass

from reschedd.intake.drafts import Drafts, Json, json_duration, json_time
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.book import Book
from reschedd.intake.sheets.clock_times import WEEKDAYS, parse_clock_time, parse_weekdays
from reschedd.intake.sheets.layouts import Column, SheetLayout
from reschedd.intake.sheets.names import Suggestions
from reschedd.intake.sheets.orders import place_column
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

    @property
    def scopes(self) -> list[str]:
        """The names under which a row applies to this machine, narrowest first."""
        return [*dict.fromkeys(filter(None, (self.id, self.calendar, self.work_centre, self.shop))), _PLANT]


def find_machines(book: Book, out: Drafts) -> dict[str, ListedMachine]:
    """Those listed, and those that the orders imply."""
    machines = _listed_machines(book)
    listed = {name for machine in machines.values() for name in (machine.id, machine.work_centre) if name}
    suggestions = Suggestions(listed)
    named = [row for row in book.rows(layouts.ORDERS) if row.has(place_column(row))]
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
        machines[name] = ListedMachine(name, row.where, True, centre, shop, calendar)
    calendars = {book.name(row, column) for row in book.rows(layouts.SHIFTS) for column in layouts.SCOPES}
    for row in book.rows(layouts.MACHINES):
        if row.has(layouts.CALENDAR) and book.name(row, layouts.CALENDAR) not in calendars:
            raise row.fault(layouts.CALENDAR, "must be a calendar in the table of shifts")
    return machines


def add_floor(book: Book, machines: dict[str, ListedMachine], out: Drafts) -> None:
    shifts, closures, changeovers = (
        _by_scope(book, layout, machines, out)
        for layout in (layouts.SHIFTS, layouts.CLOSURES, layouts.CHANGEOVERS)
    )
    _note_families(book, out)
    calendars: dict[str, list[Row]] = {}
    tables: dict[str, list[Row]] = {}
    for machine in machines.values():
        calendar = _calendar_of(machine, shifts, closures, calendars)
        table = _changeovers_of(machine, changeovers, tables)
        fields = {
            "workCenter": machine.work_centre,
            "shop": machine.shop,
            "calendar": calendar,
            "changeovers": table,
        }
        implied = not (machine.listed or calendar or table)
        out.add(machine.where, "machine", {"id": machine.id, **fields}, implied=implied)
        for row in (row for scope in machine.scopes[:-1] for row in closures.get(scope, [])):
            period = _period(row)
            out.add(
                row.where,
                "downtime",
                {"id": f"{machine.id} {period['start']}", "machine": machine.id, **period},
            )
    for name, rows in calendars.items():
        closed = closures.get(_PLANT, [])
        calendar_fields = {
            "shifts": list(map(_shift, rows)) or _ALWAYS_OPEN,
            "closures": list(map(_period, closed)),
        }
        out.add((rows or closed)[0].where, "calendar", {"id": name, **calendar_fields})
    for name, rows in tables.items():
        out.add(rows[0].where, "changeovers", {"id": name, "entries": _entries(book, rows)})


def _note_families(book: Book, out: Drafts) -> None:
    """A family without changeovers is nothing odd, unless it looks like a slip for one that has some."""
    orders, changeovers = book.rows(layouts.ORDERS), book.rows(layouts.CHANGEOVERS)
    if not orders or not changeovers:
        return
    used = {book.loose_name(row, layouts.FAMILY): row for row in reversed(orders) if row.has(layouts.FAMILY)}
    if not used:
        out.notes.append(f"{orders[0].table.grid.place}: no operation has a Family, so no changeover applies")
    known = {book.loose_name(row, c) for row in changeovers for c in (layouts.FROM_FAMILY, layouts.TO_FAMILY)}
    suggestions = Suggestions(known)
    for name in sorted(used.keys() - known):
        if guess := suggestions.ending_for(name):
            out.notes.append(f"{used[name].where}: family {name!r} has no changeovers{guess}")


def _by_scope(book: Book, layout: SheetLayout, machines: dict[str, ListedMachine], out: Drafts) -> _Scoped:
    known = {scope for machine in machines.values() for scope in machine.scopes}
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
    """The narrowest shifts that apply replace the wider ones."""
    scope = next((scope for scope in machine.scopes if scope in shifts), _PLANT)
    if scope not in shifts and _PLANT not in closures:
        return ""
    name = scope or "all machines"
    used[name] = shifts.get(scope, [])
    return name


def _changeovers_of(machine: ListedMachine, changeovers: _Scoped, used: dict[str, list[Row]]) -> str:
    """All the rows that apply, widest first, so that a narrower one overrides its pair."""
    scopes = [scope for scope in reversed(machine.scopes) if scope in changeovers]
    name = " / ".join(scope or "all machines" for scope in scopes)
    if scopes:
        used[name] = [row for scope in scopes for row in changeovers[scope]]
    return name


def _shift(row: Row) -> Json:
    def clock(column: Column) -> str:
        minutes = round(row.require(column, row.read(column, parse_clock_time)).total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"

    days = row.require(layouts.DAYS, row.read(layouts.DAYS, parse_weekdays))
    return {"days": days, "start": clock(layouts.OPENS), "end": clock(layouts.CLOSES)}


def _period(row: Row) -> Json:
    """From the start of the first day to the end of the last, unless times are given."""
    last = layouts.END if row.has(layouts.END) else layouts.START
    start = row.require(layouts.START, row.instant(layouts.START))
    end = row.require(last, row.instant(last, end_of_day=True))
    if end <= start:
        raise row.fault(layouts.END, "must be after the start")
    return {"start": json_time(start), "end": json_time(end)}


def _entries(book: Book, rows: list[Row]) -> list[Json]:
    entries = {}
    for row in rows:
        before, after = (row.require(c, book.name(row, c)) for c in (layouts.FROM_FAMILY, layouts.TO_FAMILY))
        seconds = row.require(layouts.CHANGEOVER, row.duration(layouts.CHANGEOVER))
        entries[before, after] = {"from": before, "to": after, "duration": json_duration(seconds)}
    return list(entries.values())
