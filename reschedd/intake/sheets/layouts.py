"""The tables we read, their columns, and the headings by which each column is known."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from reschedd.intake.sheets.cells import Cell, plain, words
from reschedd.intake.sheets.durations import UNIT_NAMES
from reschedd.intake.sheets.options import Unit


class Holds(Enum):
    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()
    DATE = auto()


@dataclass(frozen=True, eq=False)
class Column:
    """The first heading is the column's name. Of two headings in one table, the earlier here is read."""

    headings: tuple[str, ...]
    holds: Holds

    @property
    def name(self) -> str:
        return self.headings[0]


@dataclass(frozen=True, eq=False)
class SheetLayout:
    titles: tuple[str, ...]  # names of a sheet or file that holds this table
    required: tuple[tuple[Column, ...], ...]  # one column of each group
    optional: tuple[Column, ...]

    @property
    def name(self) -> str:
        return self.titles[0]

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(
            dict.fromkeys((*(column for group in self.required for column in group), *self.optional))
        )


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _column(headings: str, holds: Holds = Holds.TEXT) -> Column:
    return Column(_names(headings), holds)


ORDER = _column(
    "Order, Work order, Production order, Manufacturing order, Shop order, Job, WO, MO, Auftrag, "
    "Fertigungsauftrag, Ordre, OF"
)
OPERATION = _column(
    "Operation, Op, Oper, Step, Operation sequence, Operation seq, Oper seq, Op seq, Sequence, Seq, Task, "
    "Activity, Vorgang, Arbeitsgang"
)
MACHINE = _column("Machine, Resource, Equipment, Workstation, Station, Line, Maschine, Ressource")
WORK_CENTRE = _column("Work centre, Work center, Work ctr, WC, Machine group, Resource group, Arbeitsplatz")
SHOP = _column("Shop, Workshop, Site")
CALENDAR = _column("Calendar, Shift pattern, Shift model")
DURATION = _column(
    "Duration, Run time, Processing time, Process time, Operation time, Machine time, Planned duration, "
    "Expected duration, Standard time, Run, Processing, Time, Dauer, Bearbeitungszeit, Durée",
    Holds.DURATION,
)
SETUP = _column("Setup, Setup time, Rüstzeit", Holds.DURATION)
RATE = _column("Rate, Units per hour, Pieces per hour, Parts per hour, Run rate", Holds.NUMBER)
TIME_PER_UNIT = _column(
    "Time per unit, Per unit, Time per piece, Per piece, Per part, Stückzeit", Holds.DURATION
)
WAIT = _column("Wait, Wait time, Waiting time, Liegezeit", Holds.DURATION)
TIME_UNIT = _column("Time unit, Duration unit")
QUANTITY = _column("Quantity, Qty, Order quantity, Order qty, Menge, Quantité", Holds.NUMBER)
RELEASE = _column(
    "Release, Release date, Earliest start, Earliest start date, Not before, Available from, Freigabe",
    Holds.DATE,
)
RELEASE_TIME = _column("Release time")
DUE = _column(
    "Due, Due date, Deadline, Due by, Required date, Need date, Promise date, Promised date, "
    "Delivery date, Termin, Liefertermin, Échéance",
    Holds.DATE,
)
DUE_TIME = _column("Due time")
WEIGHT = _column("Weight, Priority weight, Importance", Holds.NUMBER)
FAMILY = _column("Family, Setup family, Product family, Setup group, Changeover family")
AFTER = _column("After, Predecessors, Predecessor, After operations, Depends on")
AFTER_ORDERS = _column("After orders, After order, Predecessor orders")
PRODUCT = _column("Product, Article, Finished good, Produkt, Artikel, Produit")
ROUTING = _column("Routing, Route, Arbeitsplan")
MAX_WAIT = _column("Max wait, Maximum wait, Longest wait, Max wait time", Holds.DURATION)
HOLDS_MACHINE = _column("Holds machine, Hold machine, Machine hold")
TRANSFER_BATCH = _column("Transfer batch, Send ahead quantity, Overlap quantity", Holds.NUMBER)
SPACE = _column("Space, Load space", Holds.NUMBER)
UNINTERRUPTIBLE = _column("Uninterruptible")
NEEDS = _column("Needs, Needs resource, Needs resources, Resources needed, Required resources")
NEEDS_SKILL = _column("Needs skill, Needs skills, Skill needed, Required skill, Required skills")
LOAD_CAPACITY = _column("Load capacity, Load size", Holds.NUMBER)
UNLIMITED = _column("Unlimited")
CREW = _column("Changeover needs, Changeover crew, Setter")
CREW_SKILL = _column("Changeover skill, Changeover skills, Setter skill")
COMBINE = _column("Combine changeovers, Combine")
ATTRIBUTE = _column("Attribute")
COST = _column("Cost", Holds.NUMBER)
RESOURCE = _column("Resource, Person, Operator, Employee, Worker, Tool, Crew, Name")
KIND = _column("Kind")
UNITS = _column("Units, Head count, Capacity, Count, Quantity", Holds.NUMBER)
SKILLS = _column("Skills, Skill, Qualifications")
STATUS = _column("Status, State")
GOOD = _column(
    "Good, Good quantity, Good qty, Completed quantity, Quantity done, Yield, Gutmenge", Holds.NUMBER
)
SCRAP = _column("Scrap, Scrap quantity, Scrap qty, Scrapped, Ausschuss", Holds.NUMBER)
STARTED = _column("Started, Actual start, Started at", Holds.DATE)
FINISHED = _column("Finished, Actual end, Actual finish, Finished at, Ended", Holds.DATE)
REPORTED = _column("Reported, Reported at, As of", Holds.DATE)
DONE_BY = _column("By, Done by")
DAYS = _column("Days, Day, Weekdays, Weekday, Tage")
OPENS = _column("Start, From, Begin, Start time, Shift start, Von")
CLOSES = _column("End, To, Until, Finish, End time, Shift end, Bis")
START = _column("Start, From, Date, Day, Begin, Start date, Von", Holds.DATE)
END = _column("End, To, Until, Finish, End date, Bis", Holds.DATE)
FROM_FAMILY = _column("From, From family, Previous, Von")
TO_FAMILY = _column("To, To family, Next, Nach")
CHANGEOVER = _column("Duration, Changeover, Changeover time, Setup, Setup time, Time, Dauer", Holds.DURATION)
MATERIAL = _column("Material, Component, Item, Part")
PER_UNIT = _column("Per unit, Quantity per unit, Qty per unit, Qty per", Holds.NUMBER)
MAKES = _column("Makes, Produces", Holds.NUMBER)
MAKES_PER_UNIT = _column("Makes per unit, Produces per unit", Holds.NUMBER)
SHELF_LIFE = _column("Shelf life", Holds.DURATION)
MINIMUM_PURCHASE = _column("Minimum purchase, Minimum order quantity, MOQ", Holds.NUMBER)
PURCHASE_MULTIPLE = _column("Purchase multiple, Order multiple", Holds.NUMBER)
MAKER_ORDER = _column("Made by order")
MAKER_OPERATION = _column("Made by operation")
LEAD_TIME = _column("Lead time, Supplier lead time", Holds.DURATION)
LOT = _column("Lot, Batch, Delivery, Purchase order, PO, Charge")
ARRIVES = _column(
    "Arrives, Arrival, Arrival date, Expected, Expected date, Delivery date, ETA, Date, At, Due, Due date",
    Holds.DATE,
)
EXPIRES = _column("Expires, Expiry, Expiry date, Expiration date, Best before", Holds.DATE)
SETTING = _column("Setting")
VALUE = _column("Value", Holds.NUMBER)

SCOPES = (MACHINE, CALENDAR, WORK_CENTRE, SHOP)  # what a row may apply to, narrowest first

WORK = (DURATION, RATE, TIME_PER_UNIT)
SUPPLY = (LEAD_TIME, SHELF_LIFE, MINIMUM_PURCHASE, PURCHASE_MULTIPLE)
_OF_AN_OPERATION = (
    *(OPERATION, SETUP, TIME_UNIT, FAMILY, WAIT, AFTER, MAX_WAIT, HOLDS_MACHINE, TRANSFER_BATCH, SPACE),
    *(UNINTERRUPTIBLE, NEEDS, NEEDS_SKILL),
)

ORDERS = SheetLayout(
    _names("Orders, Operations, Work orders, Jobs"),
    ((ORDER,), (MACHINE, WORK_CENTRE), WORK),
    (
        *_OF_AN_OPERATION,
        PRODUCT,
        ROUTING,
        QUANTITY,
        RELEASE,
        RELEASE_TIME,
        DUE,
        DUE_TIME,
        WEIGHT,
        AFTER_ORDERS,
    ),
)
PRODUCTS = SheetLayout(
    _names("Products, Routings"), ((PRODUCT,), (MACHINE, WORK_CENTRE), WORK), (ROUTING, *_OF_AN_OPERATION)
)
MACHINES = SheetLayout(
    _names("Machines, Resources, Equipment"),
    ((MACHINE,),),
    (WORK_CENTRE, SHOP, CALENDAR, LOAD_CAPACITY, UNLIMITED, CREW, CREW_SKILL, COMBINE),
)
RESOURCES = SheetLayout(
    _names("People and tools, People, Operators, Staff, Crews, Labour, Labor, Tools"),
    ((RESOURCE,),),
    (KIND, UNITS, CALENDAR, SKILLS),
)
ABSENCES = SheetLayout(_names("Absences, Leave"), ((RESOURCE,), (START,)), (END, UNITS))
PROGRESS = SheetLayout(
    _names("Progress, Confirmations"),
    ((ORDER,), (OPERATION,), (STATUS, STARTED, FINISHED, GOOD)),
    (MACHINE, SCRAP, REPORTED, DONE_BY),
)
SHIFTS = SheetLayout(_names("Shifts, Calendars, Working hours"), ((DAYS,), (OPENS,), (CLOSES,)), SCOPES)
CLOSURES = SheetLayout(_names("Closures, Holidays, Downtime, Maintenance"), ((START,),), (END, *SCOPES))
CHANGEOVERS = SheetLayout(
    _names("Changeovers, Setups, Setup times"),
    ((FROM_FAMILY, ATTRIBUTE), (TO_FAMILY, ATTRIBUTE), (CHANGEOVER,)),
    (COST, TIME_UNIT, MACHINE, WORK_CENTRE, SHOP),
)
MATERIALS = SheetLayout(
    _names("Materials, Components, Bill of materials, BOM"),
    ((MATERIAL,), (ORDER, PRODUCT, *SUPPLY)),
    (OPERATION, QUANTITY, PER_UNIT, MAKES, MAKES_PER_UNIT),
)
DELIVERIES = SheetLayout(
    _names("Deliveries, Lots, Stock, Inventory, Receipts"),
    ((MATERIAL,), (QUANTITY,)),
    (LOT, ARRIVES, EXPIRES, MAKER_ORDER, MAKER_OPERATION),
)
SETTINGS = SheetLayout(_names("Settings"), ((SETTING,), (VALUE,)), ())

LAYOUTS = (
    *(ORDERS, PRODUCTS, MACHINES, RESOURCES, ABSENCES, SHIFTS, CLOSURES, CHANGEOVERS, MATERIALS, DELIVERIES),
    *(PROGRESS, SETTINGS),
)

_COLUMNS = frozenset(column for layout in LAYOUTS for column in layout.columns)
_KEY_WORDS = frozenset({"id", "no", "nr", "num", "number", "nummer", "code", "name"})
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")


@dataclass(frozen=True)
class Match:
    rank: tuple[int, int]  # lower is better
    unit: Unit | None = None


def match_heading(cell: Cell, column: Column) -> Match | None:
    """Whether the cell heads this column: `Due date (UTC)`, `WORK_ORDER_NO` and `Run time [min]` all do."""
    return _match(cell, column) if isinstance(cell, str) and 0 < len(cell) < 60 else None


def is_heading(cell: Cell) -> bool:
    return any(match_heading(cell, column) for column in _COLUMNS)


@lru_cache(maxsize=256)
def _ranks(column: Column) -> dict[str, int]:
    return {words(heading): rank for rank, heading in enumerate(column.headings)}


@lru_cache(maxsize=4096)
def _parts(heading: str) -> tuple[str, ...]:
    return tuple(words(part) for part in re.findall(r"[^\W_]+", plain(_WORD_BREAK.sub(" ", heading))))


@lru_cache(maxsize=4096)
def _without_brackets(heading: str) -> str:
    return words(_BRACKETS.sub("", plain(heading)))


def _match(heading: str, column: Column) -> Match | None:
    ranks, parts = _ranks(column), _parts(heading)
    if column.holds is Holds.DURATION:
        return _match_duration(parts, column)
    if "".join(parts) in ranks:
        return Match((ranks["".join(parts)], 0))
    if column.holds is Holds.TEXT and parts and parts[-1] in _KEY_WORDS and "".join(parts[:-1]) in ranks:
        return Match((ranks["".join(parts[:-1])], 2 if parts[-1] == "name" else 1))
    # `Weight (kg)` is no priority, and `Rate (per min)` is not our rate.
    bare = _without_brackets(heading)
    return Match((ranks[bare], 3)) if bare in ranks and column not in (WEIGHT, RATE) else None


def _match_duration(parts: tuple[str, ...], column: Column) -> Match | None:
    units = {UNIT_NAMES[part] for part in parts if part in UNIT_NAMES}
    rest = "".join(part for part in parts if part not in UNIT_NAMES and part not in ("in", "mm", "hh", "ss"))
    if len(units) > 1:
        return None
    unit = units.pop() if units else None
    if unit is None and column is TIME_PER_UNIT and rest.startswith("per"):  # `Per unit` alone is an amount.
        return None
    if unit and rest in ("", "planned", "standard", "total") and column in (DURATION, CHANGEOVER):
        return Match((0, 0), unit)
    return Match((_ranks(column)[rest], 0), unit) if rest in _ranks(column) else None
