"""A plan, as tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from reschedd.cli.terminal import Line, say, table
from reschedd.cli.wording import PlantTime, counted, figure, lateness, span
from reschedd.export.rows import marks, natural_order
from reschedd.v1.plan_pb2 import (
    NOTICE_KIND_REFUSED,
    AssignedResource,
    ChangeKind,
    Kpis,
    OrderResult,
    Plan,
    PlannedOperation,
    Purchase,
)

ROWS = 30
_ORDERS_A_PURCHASE = 4
TERMS = ("tardiness", "makespan", "changeover")
_CAUSES = {
    "tick": "time passed",
    "search": "the search found a better plan",
    "whatIf": "a what-if was accepted",
}


def show_plan(plan: Plan, *, everything: bool) -> None:
    """Print a plan, with the summary last, where the eye is when the output stops."""
    at = PlantTime.of(plan.timezone, with_seconds=0 < plan.kpis.makespan < 2)
    limit = None if everything else ROWS
    for show in (_operations, _holds, _orders, _purchases, broken_pins, _unscheduled, _notices):
        show(plan, at, limit)
    version = f", version {plan.version}" if plan.version else ""
    say(f"Plant {plan.plant}{version}, planned at {at.in_full(plan.made_at)}", bold=True)
    work = f"{counted(len(plan.operations), 'operation')} of {counted(len(plan.orders), 'order')}"
    say(f"{work}: {outcome(plan.kpis)}")
    terms = [f"{term} {span(hours * 3600)}" for term in TERMS if (hours := getattr(plan.kpis, term))]
    if plan.kpis.HasField("money"):
        terms.append(f"profit {figure(plan.kpis.money.profit)}")
    say(f"Cost {figure(plan.kpis.cost)}" + (f"; {', '.join(terms)}" if terms else ""))


def news(plan: Plan) -> str:
    """A plan in one line: what caused it, what it moved, and how it stands."""
    causes = [_CAUSES.get(cause.kind) or f"{cause.kind} {cause.subject}".strip() for cause in plan.causes]
    causes = list(dict.fromkeys(causes))
    why = ", ".join(causes[-2:]) + (f" and {len(causes) - 2} more" if len(causes) > 2 else "")
    kinds = Counter(
        ChangeKind.Name(change.kind).removeprefix("CHANGE_KIND_").lower() for change in plan.changes
    )
    changes = ", ".join(f"{count:,} {kind}" for kind, count in sorted(kinds.items())) or "nothing moved"
    standing = (
        f"{counted(len(plan.operations), 'operation')}, {outcome(plan.kpis)}, cost {figure(plan.kpis.cost)}"
    )
    what = f"{why}: {changes}" if why else changes
    return f"{PlantTime.of(plan.timezone)(plan.made_at)}  version {plan.version}  {standing}  ({what})"


def outcome(kpis: Kpis) -> str:
    unscheduled = f", {kpis.unscheduled_orders:,} unscheduled" if kpis.unscheduled_orders else ""
    return (f"{kpis.late_orders:,} late" if kpis.late_orders else "none late") + unscheduled


def section(headings: tuple[str, ...], lines: list[Line], limit: int | None) -> None:
    if lines:
        table(headings, lines, limit=limit)
        say()


def _operations(plan: Plan, at: PlantTime, limit: int | None) -> None:
    """Print the operations by machine, or by start if only the first can be shown."""
    operations = list(plan.operations)
    if limit is None or len(operations) <= limit:
        operations.sort(key=lambda operation: natural_order(operation.machine))
    lines = []
    for step in operations:
        notes = ", ".join([*marks(plan, step), *_remarks(step, at)])
        lines.append(Line((step.machine, at(step.start), at(step.end), step.order, step.operation, notes)))
    section(("Machine", "Start", "End", "Order", "Operation", ""), lines, limit)


def _remarks(step: PlannedOperation, at: PlantTime) -> Iterator[str]:
    if step.changeover.seconds:
        crew = f" by {_names(step.crew)}" if step.crew else ""
        yield f"after a changeover of {span(step.changeover.seconds)}{crew}"
    if step.resources:
        yield f"with {_names(step.resources)}"
    if step.load:
        yield f"in load {step.load}"
    if step.held_until.seconds > step.end.seconds:
        yield f"holds the machine until {at(step.held_until)}"


def _names(resources: Iterable[AssignedResource]) -> str:
    return " and ".join(each.resource + f" x {each.units}" * (each.units > 1) for each in resources)


def _holds(plan: Plan, at: PlantTime, limit: int | None) -> None:
    lines = [
        Line((hold.machine, at(hold.since), at(hold.until), hold.order, hold.operation))
        for hold in plan.holds
    ]
    section(("Still occupied", "Since", "Until", "By order", "Operation"), lines, limit)


def _orders(plan: Plan, at: PlantTime, limit: int | None) -> None:
    def line(order: OrderResult) -> Line:
        late = order.lateness.seconds
        results = [lateness(late)] if order.HasField("due") else []
        results += [f"short by {figure(order.shortfall)}"] if order.shortfall else []
        return Line(
            (order.order, at(order.start), at(order.end), at(order.due), ", ".join(results)),
            "red" if late > 0 else None,
        )

    planned = [order for order in plan.orders if order.HasField("end")]
    planned.sort(key=lambda order: (-max(order.lateness.seconds, 0), order.end.seconds))
    section(("Order", "Start", "End", "Due", ""), list(map(line, planned)), limit)


def _purchases(plan: Plan, at: PlantTime, limit: int | None) -> None:
    def line(buy: Purchase) -> Line:
        instead = f"or hurry lot {buy.lot_to_hurry}" if buy.lot_to_hurry else ""
        times = (at(buy.order_by), at(buy.needed_at))
        shown = buy.orders[: None if limit is None else _ORDERS_A_PURCHASE]
        more = f" and {len(buy.orders) - len(shown):,} more" if len(shown) < len(buy.orders) else ""
        return Line((buy.material, figure(buy.quantity), *times, ", ".join(shown) + more, instead))

    section(("To buy", ">Quantity", "Order by", "Needed", "For", ""), list(map(line, plan.purchases)), limit)


def broken_pins(plan: Plan, at: PlantTime, limit: int | None) -> None:
    lines = [
        Line((pin.order, pin.operation, pin.machine or "-", at(pin.start), pin.reason), "yellow")
        for pin in plan.broken_pins
    ]
    section(("Pin not held", "Operation", "Machine", "Start", "Reason"), lines, limit)


def _unscheduled(plan: Plan, _: PlantTime, limit: int | None) -> None:
    operations: dict[tuple[str, str], list[str]] = defaultdict(list)
    for item in plan.unscheduled:
        operations[item.order, item.reason].append(item.operation or "all")
    lines = [
        Line((order, ", ".join(names), reason), "yellow") for (order, reason), names in operations.items()
    ]
    section(("Unscheduled", "Operations", "Reason"), lines, limit)


def _notices(plan: Plan, _: PlantTime, limit: int | None) -> None:
    """Print the notices, but not refusals, which the command that read the files lists last of all."""
    texts = [notice.text for notice in plan.notices if notice.kind != NOTICE_KIND_REFUSED]
    section(("To check",), [Line((text,), "yellow") for text in texts], limit)
