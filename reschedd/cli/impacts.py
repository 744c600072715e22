"""The answer to a what-if, as tables."""

from reschedd.cli.plans import ROWS, broken_pins
from reschedd.cli.terminal import Line, say, table
from reschedd.cli.wording import PlantTime, figure, lateness, span
from reschedd.v1 import scheduler_pb2 as pb

_GRAVE = (pb.IMPACT_KIND_UNSCHEDULED, pb.IMPACT_KIND_LATE)
_FIGURES = {
    "late_orders": "Late orders",
    "unscheduled_orders": "Unscheduled orders",
    "tardiness": "Weighted hours late",
    "changeover": "Hours of changeover",
    "makespan": "Hours to the last end",
    "cost": "Cost",
}


def show_impact(answer: pb.WhatIfResponse, *, everything: bool) -> None:
    at = PlantTime.of(answer.plan.timezone)
    if answer.affected:
        lines = [_impact(order, at) for order in answer.affected]
        grave = sum(order.kind in _GRAVE for order in answer.affected)  # They come first, and are never cut.
        limit = None if everything else max(ROWS, grave)
        table(("Order", "Ends now", "Would end", "Change", ""), lines, limit=limit)
    else:
        say("No order's end would move.")
    say()
    broken_pins(answer.plan, at, None)
    figures = []
    for name, label in _FIGURES.items():
        before, after = (round(getattr(kpis, name), 2) for kpis in (answer.before, answer.plan.kpis))
        change = ("+" if after > before else "") + figure(round(after - before, 2)) if after != before else ""
        figures.append(Line((label, figure(before), figure(after), change)))
    table(("", ">Now", ">Would be", ">Change"), figures)
    if answer.promises or answer.notes:
        say()
    for text in answer.notes:
        say(text, colour="yellow")
    for promise in answer.promises:
        say(_promise(promise, at), bold=True)


def _impact(order: pb.OrderImpact, at: PlantTime) -> Line:
    if not order.HasField("end_after"):
        why = "leaves the plan" if order.kind == pb.IMPACT_KIND_REMOVED else f"unscheduled: {order.reason}"
        return Line((order.order, at(order.end_before), "-", "", why), "yellow")
    shift = order.end_after.seconds - order.end_before.seconds
    change = (
        f"{span(shift)} {'later' if shift > 0 else 'earlier'}"
        if order.HasField("end_before") and shift
        else ""
    )
    late = order.lateness_after.seconds
    turned = "now " if (late > 0) != (order.lateness_before.seconds > 0) else ""
    result = turned + lateness(late) if late > 0 or turned else ""
    return Line(
        (order.order, at(order.end_before), at(order.end_after), change, result), "red" if late > 0 else None
    )


def _promise(promise: pb.Promise, at: PlantTime) -> str:
    if not promise.HasField("end"):
        return f"{promise.order} cannot be planned: {promise.reason}"
    verdict = f": {lateness(promise.end.seconds - promise.due.seconds)}" if promise.HasField("due") else ""
    return f"{promise.order} can be promised for {at.in_full(promise.end)}{verdict}"
