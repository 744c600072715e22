"""A plan as tables of plain values, with times in the plant's zone."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from google.protobuf.timestamp_pb2 import Timestamp

from reschedd.v1.plan_pb2 import AssignedResource, Plan, PlannedOperation
from reschedd.zones import zone_named

Value = str | float | datetime | date | None


@dataclass(frozen=True)
class Sheet:
    title: str
    headings: tuple[str, ...]
    rows: list[tuple[Value, ...]]


def natural_order(name: str) -> list[str | int]:
    """A sort key under which M2 comes before M10."""
    return [int(part) if number % 2 else part for number, part in enumerate(re.split("([0-9]+)", name))]


def fit_for_xml(text: str) -> str:
    """Text without the two characters that an id may hold and XML may not."""
    return re.sub("[\ufffe\uffff]", "\ufffd", text)


def marks(plan: Plan, operation: PlannedOperation) -> list[str]:
    """The operation's states. A plan that was never published has no next one, so nothing is frozen."""
    names = ("running", "paused", "pinned", *(("frozen",) if plan.version else ()))
    return [mark for mark in names if getattr(operation, mark)]


def operations_sheet(plan: Plan) -> Sheet:
    """A row for each operation, unscheduled ones too, since a CSV file holds no other table."""
    orders = {order.order: order for order in plan.orders}

    def result(order: str) -> tuple[Value, Value]:
        found = orders.get(order)
        if found is None:
            return None, None
        late = _hours(max(found.lateness.seconds, 0)) if found.HasField("end") else None
        return _local(plan, found.due), late

    def made(order: str) -> tuple[Value, Value]:
        return (orders[order].product, orders[order].quantity or None) if order in orders else (None, None)

    rows: list[tuple[Value, ...]] = [
        (
            *(step.order, step.operation, step.machine),
            _local(plan, step.changeover_start) if step.changeover.seconds else None,
            *(_local(plan, step.start), _local(plan, step.end), _hours(step.work.seconds)),
            *result(step.order),
            ", ".join(marks(plan, step)) or "planned",
            *made(step.order),
            *(_local(plan, step.held_until), step.load, _listed(step.resources), _listed(step.crew)),
        )
        for step in plan.operations
    ]
    rows += [
        (
            *(item.order, item.operation, *[None] * 5, *result(item.order), f"unscheduled: {item.reason}"),
            *(*made(item.order), *[None] * 4),
        )
        for item in plan.unscheduled
    ]
    headings = (
        *("Order", "Operation", "Machine", "Changeover start", "Start", "End", "Hours"),
        *("Order due", "Order hours late", "Status", "Product", "Quantity"),
        *("Held until", "Load", "Resources", "Changeover crew"),
    )
    return Sheet("Operations", headings, rows)


def all_sheets(plan: Plan) -> list[Sheet]:
    further = (
        _orders(plan),
        _purchases(plan),
        _holds(plan),
        _broken_pins(plan),
        _notices(plan),
        _summary(plan),
    )
    return [operations_sheet(plan), *(sheet for sheet in further if sheet.rows)]


def _orders(plan: Plan) -> Sheet:
    rows: list[tuple[Value, ...]] = []
    for order in plan.orders:
        times = (_local(plan, stamp) for stamp in (order.start, order.end, order.due))
        late = max(order.lateness.seconds, 0)
        status = ("late" if late else "on time") if order.HasField("end") else "unscheduled"
        made = (order.product, order.quantity or None, order.shortfall or None)
        rows.append((order.order, *times, _hours(late), order.weight, order.routing, status, *made))
    headings = ("Order", "Start", "End", "Due", "Hours late", "Weight", "Routing", "Status")
    return Sheet("Orders", (*headings, "Product", "Quantity", "Shortfall"), rows)


def _purchases(plan: Plan) -> Sheet:
    rows: list[tuple[Value, ...]] = [
        (
            buy.material,
            buy.quantity,
            _local(plan, buy.order_by),
            _local(plan, buy.needed_at),
            ", ".join(buy.orders),
            buy.lot_to_hurry,
        )
        for buy in plan.purchases
    ]
    return Sheet(
        "Purchases", ("Material", "Quantity", "Order by", "Needed at", "Orders", "Or hurry lot"), rows
    )


def _holds(plan: Plan) -> Sheet:
    """Machines that finished operations still occupy."""
    rows: list[tuple[Value, ...]] = [
        (hold.machine, hold.order, hold.operation, _local(plan, hold.since), _local(plan, hold.until))
        for hold in plan.holds
    ]
    return Sheet("Held machines", ("Machine", "Order", "Operation", "Since", "Until"), rows)


def _broken_pins(plan: Plan) -> Sheet:
    rows: list[tuple[Value, ...]] = [
        (pin.order, pin.operation, pin.machine, _local(plan, pin.start), pin.reason)
        for pin in plan.broken_pins
    ]
    return Sheet("Pins not held", ("Order", "Operation", "Machine", "Start", "Reason"), rows)


def _notices(plan: Plan) -> Sheet:
    return Sheet("To check", ("What looks wrong",), [(notice.text,) for notice in plan.notices])


def _summary(plan: Plan) -> Sheet:
    kpis = plan.kpis
    rows: list[tuple[Value, ...]] = [
        ("Plant", plan.plant),
        ("Planned at", _local(plan, plan.made_at)),
        ("Time zone", plan.timezone),
        ("Late orders", kpis.late_orders),
        ("Unscheduled orders", kpis.unscheduled_orders),
        ("Cost", round(kpis.cost, 4)),
        ("Weighted hours late", round(kpis.tardiness, 4)),
        ("Hours of changeover", round(kpis.changeover, 4)),
        ("Makespan in hours", round(kpis.makespan, 4)),
    ]
    rows += [
        (field.name.replace("_", " ").capitalize(), round(sum_, 2)) for field, sum_ in kpis.money.ListFields()
    ]
    return Sheet("Summary", ("Figure", "Value"), rows)


def _local(plan: Plan, stamp: Timestamp) -> datetime | None:
    return (
        datetime.fromtimestamp(stamp.seconds, zone_named(plan.timezone or "UTC")) if stamp.seconds else None
    )


def _listed(resources: Iterable[AssignedResource]) -> str:
    return "; ".join(
        f"{each.units} x {each.resource}" if each.units > 1 else each.resource for each in resources
    )


def _hours(seconds: int) -> float:
    return round(seconds / 3600, 4)
