"""The small workshop that `reschedd template` writes, dated in the working days to come."""

from datetime import date, datetime, time, timedelta
from itertools import count, islice

from reschedd.export.rows import Sheet, Value
from reschedd.zones import zone_named

# Order, quantity, working day on which it is due, weight; then operation, machine, hours and family.
_ORDERS = (
    ("WO-1001", 40, 1, 2, ((10, "Saw", 1.5, "steel"), (20, "Milling", 3, None), (30, "Paint", 1, "white"))),
    (
        "WO-1002",
        25,
        1,
        1,
        (
            (10, "Saw", 0.75, "aluminium"),
            (20, "Mill 1", 2, None),
            (20, "Mill 2", 2.5, None),
            (30, "Paint", 0.75, "black"),
        ),
    ),
    ("WO-1003", 60, 2, 1, ((10, "Saw", 2, "steel"), (20, "Lathe", 4, None), (30, "Milling", 2.5, None))),
    (
        "WO-1004",
        10,
        2,
        3,
        ((10, "Saw", 0.5, "aluminium"), (20, "Lathe", 1.5, None), (30, "Paint", 0.5, "white")),
    ),
    ("WO-1005", 80, 3, 1, ((10, "Saw", 2.5, "steel"), (20, "Milling", 6, None), (30, "Paint", 2, "black"))),
)
_MATERIALS = {"steel": "Steel bar", "aluminium": "Aluminium bar"}
_GUIDE = (
    ("Orders", "A row for each operation. The only sheet that is needed: delete any of the others."),
    ("", "Operations run in the order of their numbers. One listed twice may run on either machine."),
    ("", "Machine may name a work centre, which stands for each of its machines."),
    ("", "Quantity, Release, Due and Weight are the order's. With no Due time, Due is that day's end."),
    ("", "Weight is how much an hour late counts. Family is what the machine must be set up for."),
    ("Machines", "Groups machines into work centres. Machines that only orders name are added."),
    (
        "Shifts",
        "A row with no machine is for all that have none of their own. Without shifts, work never stops.",
    ),
    ("Closures", "Holidays, or with a machine its maintenance."),
    ("Changeovers", "The time to go from one family to another. Pairs not listed take none."),
    ("Materials", "What an operation draws at its start, for each unit. Replace these rows with the orders."),
    ("Deliveries", "Stock on hand, and with a date what is still to come."),
    ("Settings", "The time zone of every time here, and what the plan minimises."),
)


def sheets(now: int, timezone: str) -> list[Sheet]:
    days = _working_days(now, timezone)
    needs: list[tuple[Value, ...]] = [
        (order, 10, _MATERIALS[steps[0][3]], 0.5) for order, *_, steps in _ORDERS
    ]
    return [
        _orders(days),
        Sheet(
            "Machines",
            ("Machine", "Work centre"),
            [("Saw", None), ("Lathe", None), ("Mill 1", "Milling"), ("Mill 2", "Milling"), ("Paint", None)],
        ),
        Sheet(
            "Shifts",
            ("Days", "Start", "End", "Machine"),
            [("Mon-Fri", "06:00", "22:00", None), ("Mon-Fri", "08:00", "16:00", "Paint")],
        ),
        Sheet("Closures", ("Start", "End", "Machine"), [(_at(days[1], 6), _at(days[1], 9), "Lathe")]),
        Sheet(
            "Changeovers",
            ("From", "To", "Minutes", "Machine"),
            [
                ("steel", "aluminium", 20, "Saw"),
                ("aluminium", "steel", 10, "Saw"),
                ("white", "black", 15, "Paint"),
                ("black", "white", 45, "Paint"),
            ],
        ),
        Sheet("Materials", ("Order", "Operation", "Material", "Per unit"), needs),
        Sheet(
            "Deliveries",
            ("Lot", "Material", "Quantity", "Arrives"),
            [
                ("S-301", "Steel bar", 55, None),
                ("A-118", "Aluminium bar", 30, None),
                ("PO-7750", "Steel bar", 100, _at(days[1], 10)),
            ],
        ),
        Sheet(
            "Settings",
            ("Setting", "Value"),
            [("Time zone", timezone), ("Tardiness", 1), ("Changeover", 0.25), ("Makespan", 0.01)],
        ),
        Sheet("Guide", ("Sheet", "What it holds"), list(_GUIDE)),
    ]


def simple_orders(now: int, timezone: str) -> Sheet:
    """One table that stands alone: each machine of a work centre gets a row, and there are no families."""
    orders = _orders(_working_days(now, timezone))
    rows = [
        (order, operation, machine, *rest)
        for order, operation, place, *rest, _ in orders.rows
        for machine in (("Mill 1", "Mill 2") if place == "Milling" else (place,))
    ]
    return Sheet(orders.title, orders.headings[:-1], rows)


def _orders(days: list[date]) -> Sheet:
    rows: list[tuple[Value, ...]] = [
        (order, operation, machine, hours, quantity, _at(days[0], 6), days[due], "16:00", weight, family)
        for order, quantity, due, weight, steps in _ORDERS
        for operation, machine, hours, family in steps
    ]
    # In a cell formatted for both, a date typed alone would become the midnight that starts the day.
    times = ("Release", "Due", "Due time")
    return Sheet(
        "Orders", ("Order", "Operation", "Machine", "Hours", "Quantity", *times, "Weight", "Family"), rows
    )


def _working_days(now: int, timezone: str) -> list[date]:
    today = datetime.fromtimestamp(now, zone_named(timezone)).date()
    days = (today + timedelta(days=ahead) for ahead in count(1))
    return list(islice((day for day in days if day.weekday() < 5), 4))


def _at(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour))
