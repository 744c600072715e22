"""The small workshop that `reschedd template` writes, dated in the working days to come."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import count, islice

from reschedd.export.rows import Sheet, Value
from reschedd.zones import zone_named

_Cells = Mapping[str, Value]

_STEP = ("Operation", "Machine", "Hours", "Rate")
_ORDER = ("Quantity", "Release", "Due", "Due time", "Weight")
_RULES = (
    *("Family", "Colour", "Needs", "Needs skill", "Wait (h)", "Max wait (h)", "Holds machine"),
    *("Transfer batch", "Space"),
)


def _step(
    operation: int, machine: str, hours: float, rate: float | None, rules: _Cells | None = None
) -> _Cells:
    return dict(zip(_STEP, (operation, machine, hours, rate), strict=True)) | dict(rules or {})


def _sawing(family: str, rules: _Cells | None = None) -> _Cells:
    return _step(10, "Saw", 0.25, 50, {"Family": family, **(rules or {})})


def _painting(operation: int, colour: str, rules: _Cells | None = None) -> _Cells:
    return _step(operation, "Paint", 0.25, 50, {"Colour": colour, "Needs skill": "painting", **(rules or {})})


_PRODUCT = "Flange"
_FLANGE = (
    _sawing("steel"),
    _painting(20, "black", {"Max wait (h)": 2, "Holds machine": "until next starts"}),
    _step(30, "Oven", 1, None, {"Space": 40, "Wait (h)": 0.5}),
)
# Order, quantity, working day on which it is due, weight and operations.
_ORDERS = (
    ("WO-1001", 40, 1, 2, (_sawing("steel"), _step(20, "Milling", 0.5, 16), _painting(30, "white"))),
    (
        "WO-1002",
        25,
        1,
        1,
        (
            _sawing("aluminium"),
            _step(20, "Mill 1", 0.75, 20),
            _step(20, "Mill 2", 0.5, 12.5),
            _painting(30, "black"),
        ),
    ),
    (
        "WO-1003",
        60,
        2,
        1,
        (
            _sawing("steel", {"Transfer batch": 20}),
            _step(20, "Lathe", 1, 20),
            _step(30, "Milling", 0.5, 30, {"Needs": "Fixture"}),
        ),
    ),
    ("WO-1004", 10, 2, 3, (_sawing("aluminium"), _step(20, "Lathe", 1, 20), _painting(30, "white"))),
    ("WO-1005", 80, 3, 1, _FLANGE),
)
_BARS: Mapping[Value, str] = {"steel": "Steel bar", "aluminium": "Aluminium bar"}
_GUIDE = (
    ("Orders", "A row for each operation. The only sheet that is needed: delete any of the others."),
    ("", "Operations run in the order of their numbers. One listed twice may run on either machine."),
    ("", "Machine may name a work centre, which stands for each of its machines."),
    ("", "An operation takes Hours, plus Quantity divided by Rate. With no Rate, Hours is all of it."),
    ("", "Quantity, Release, Due and Weight are the order's. With no Due time, Due is that day's end."),
    ("", "Weight is how much an hour late counts. Family and Colour are what the machine is set up for."),
    ("", "Needs lists people and tools, such as: Ann; 2 x Fixture. Needs skill takes anyone who has it."),
    ("", "Wait and Max wait are the least and the most time from its end to the next operation's start."),
    ("", "Holds machine is 'until next starts' or 'until next ends', as for a tank."),
    ("", "Transfer batch lets the next operation start on that many units. Space is its room in a load."),
    ("", "A row with a Product and no machine takes that product's operations."),
    (
        "Products",
        "The operations of each product, in the same columns. Routing names another way to make it.",
    ),
    ("Machines", "Groups machines into work centres. Machines that only orders name are added."),
    ("", "With a Load capacity, operations of one family share a load. Unlimited is for a subcontractor."),
    ("", "Changeover needs and Changeover skill say who does its changeovers."),
    ("", "Combine changeovers is sum or longest, for when several attributes change at once."),
    ("People and tools", "Kind is operator or tool. With a row for each Calendar, the Units on duty add up."),
    ("Absences", "Leave, illness or repair. With no Units, all are away."),
    (
        "Shifts",
        "A row that names nothing is for all machines without their own. With none, work never stops.",
    ),
    ("Closures", "Holidays, or with a machine its maintenance."),
    (
        "Changeovers",
        "The time from one family to another, or from one value of an Attribute. * is any other.",
    ),
    ("Materials", "What an operation draws, or Makes, for each unit. Replace these rows with the orders."),
    ("", "A row with no order or product gives a material's lead time, shelf life and lot sizes."),
    ("Deliveries", "Stock on hand, and with a date what is still to come."),
    ("Progress", "Work that has begun. Status is started, paused, finished or not started."),
    ("Settings", "The time zone of every time here, and what the plan minimises."),
)


def sheets(now: int, timezone: str) -> list[Sheet]:
    days = _working_days(now, timezone)
    orders = [
        {"Order": order, **step, **_dated(days, quantity, due, weight)}
        for order, quantity, due, weight, steps in _ORDERS
        for step in ([{"Product": _PRODUCT}] if steps is _FLANGE else steps)
    ]
    progress = ("Order", "Operation", "Status", "Machine", "Good", "Scrap", "Started", "Finished", "By")
    return [
        _sheet("Orders", ("Order", *_STEP, *_ORDER, "Product", *_RULES), orders),
        _sheet(
            "Products", ("Product", "Routing", *_STEP, *_RULES), [{"Product": _PRODUCT, **s} for s in _FLANGE]
        ),
        *_floor(days),
        *_stock(days),
        Sheet("Progress", progress, []),
        Sheet(
            "Settings",
            ("Setting", "Value"),
            [("Time zone", timezone), ("Tardiness", 1), ("Changeover", 0.25), ("Makespan", 0.01)],
        ),
        Sheet("Guide", ("Sheet", "What it holds"), list(_GUIDE)),
    ]


def simple_orders(now: int, timezone: str) -> Sheet:
    """One table that stands alone: each machine of a work centre gets a row, and there are no rules."""
    days = _working_days(now, timezone)
    rows = [
        {"Order": order, **step, "Machine": machine, **_dated(days, quantity, due, weight)}
        for order, quantity, due, weight, steps in _ORDERS
        for step in steps
        for machine in (("Mill 1", "Mill 2") if step["Machine"] == "Milling" else (step["Machine"],))
    ]
    return _sheet("Orders", ("Order", *_STEP, *_ORDER), rows)


def _floor(days: list[date]) -> list[Sheet]:
    machines: list[_Cells] = [
        {"Machine": "Saw", "Changeover needs": "Setter"},
        {"Machine": "Lathe"},
        {"Machine": "Mill 1", "Work centre": "Milling"},
        {"Machine": "Mill 2", "Work centre": "Milling"},
        {"Machine": "Paint", "Changeover skill": "painting"},
        {"Machine": "Oven", "Load capacity": 60},
    ]
    changing = ("Changeover needs", "Changeover skill", "Combine changeovers")
    return [
        _sheet("Machines", ("Machine", "Work centre", "Load capacity", "Unlimited", *changing), machines),
        Sheet(
            "People and tools",
            ("Name", "Kind", "Units", "Calendar", "Skills"),
            [
                ("Ann", "operator", 1, "Early", "painting"),
                ("Ben", "operator", 1, "Early", "painting; welding"),
                ("Setter", "operator", 2, "Early", None),
                ("Setter", "operator", 1, "Late", None),
                ("Fixture", "tool", 1, None, None),
            ],
        ),
        Sheet("Absences", ("Name", "Start", "End", "Units"), [("Ann", days[1], days[1], None)]),
        Sheet(
            "Shifts",
            ("Days", "Start", "End", "Machine", "Calendar"),
            [
                ("Mon-Fri", "06:00", "22:00", None, None),
                ("Mon-Fri", "08:00", "16:00", "Paint", None),
                ("Mon-Fri", "06:00", "16:00", None, "Early"),
                ("Mon-Fri", "16:00", "22:00", None, "Late"),
            ],
        ),
        Sheet("Closures", ("Start", "End", "Machine"), [(_at(days[1], 6), _at(days[1], 9), "Lathe")]),
        Sheet(
            "Changeovers",
            ("From", "To", "Minutes", "Machine", "Attribute"),
            [
                ("steel", "aluminium", 20, "Saw", None),
                ("aluminium", "steel", 10, "Saw", None),
                ("*", "*", 15, "Paint", "Colour"),
                ("black", "white", 45, "Paint", "Colour"),
            ],
        ),
    ]


def _stock(days: list[date]) -> list[Sheet]:
    materials: list[_Cells] = [
        {
            **({"Product": _PRODUCT} if steps is _FLANGE else {"Order": order}),
            **{"Operation": 10, "Material": _BARS[steps[0]["Family"]], "Per unit": 0.5},
        }
        for order, *_, steps in _ORDERS
    ]
    materials += [
        {"Product": _PRODUCT, "Operation": 30, "Material": _PRODUCT, "Makes per unit": 1},
        {"Material": "Steel bar", "Lead time (days)": 5, "Minimum purchase": 100, "Purchase multiple": 50},
    ]
    flows = ("Order", "Product", "Operation", "Material", "Per unit", "Makes per unit")
    supply = ("Lead time (days)", "Shelf life (days)", "Minimum purchase", "Purchase multiple")
    return [
        _sheet("Materials", (*flows, *supply), materials),
        Sheet(
            "Deliveries",
            ("Lot", "Material", "Quantity", "Arrives"),
            [
                ("S-301", "Steel bar", 55, None),
                ("A-118", "Aluminium bar", 30, None),
                ("PO-7750", "Steel bar", 100, _at(days[1], 10)),
            ],
        ),
    ]


def _sheet(title: str, headings: tuple[str, ...], rows: Sequence[_Cells]) -> Sheet:
    return Sheet(title, headings, [tuple(map(row.get, headings)) for row in rows])


def _dated(days: list[date], quantity: int, due: int, weight: int) -> _Cells:
    # In a cell formatted for both, a date typed alone would become the midnight that starts the day.
    return dict(zip(_ORDER, (quantity, _at(days[0], 6), days[due], "16:00", weight), strict=True))


def _working_days(now: int, timezone: str) -> list[date]:
    today = datetime.fromtimestamp(now, zone_named(timezone)).date()
    days = (today + timedelta(days=ahead) for ahead in count(1))
    return list(islice((day for day in days if day.weekday() < 5), 4))


def _at(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour))
