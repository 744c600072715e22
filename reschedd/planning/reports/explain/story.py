"""An order's way from now to its end, told link by link."""

from collections import Counter
from collections.abc import Sequence

from reschedd.planning.plan import Plan
from reschedd.planning.reports.explain.causes import CauseKind, Delay, Explanation, UnknownOrderError
from reschedd.planning.reports.explain.chain import Link, critical_chain, gates
from reschedd.planning.reports.explain.delays import Delays
from reschedd.planning.reports.explain.stretch import Stretch
from reschedd.planning.reports.lookup import result_of, root_obstacles, route_of
from reschedd.planning.wording import SpokenTime, span
from reschedd.plant.events import Direction, OrderState
from reschedd.plant.snapshot import Plant, PlantOrder

_HEADINGS = {
    CauseKind.WORK: "its own work",
    CauseKind.RELEASE: "waiting for its release",
    CauseKind.OTHER_ORDER: "waiting for another order",
    CauseKind.WAIT: "rest between operations",
    CauseKind.MATERIAL: "waiting for material",
    CauseKind.QUEUE: "queueing",
    CauseKind.CHANGEOVER: "changeovers",
    CauseKind.RESOURCE: "waiting for operators or tools",
    CauseKind.CLOSED: "closed time",
    CauseKind.BREAKDOWN: "a breakdown",
    CauseKind.DOWNTIME: "planned downtime",
    CauseKind.UNINTERRUPTIBLE: "waiting for a long enough stretch",
    CauseKind.PINNED: "waiting for a pinned start",
    CauseKind.FROZEN: "waiting for a frozen start",
    CauseKind.SLACK: "time left idle by choice",
}


def explain(plant: Plant, plan: Plan, order: str) -> Explanation:
    """Why `order` ends when it does. `plan` must have been made from `plant`."""
    now, zone = plan.made_at, plant.settings.timezone
    clock = SpokenTime(zone, now)
    if closed := plant.closed.get(order):
        return Explanation(order, f"{order} was {closed.state} at {clock(closed.at)}.", now, timezone=zone)
    known = plant.orders.get(order)
    if known is None:
        raise UnknownOrderError(f"plant {plant.id} has no order {order}")
    result, due = result_of(plan, order), known.order.due
    route = route_of(known, result)
    slots = {slot.operation: slot for slot in plan.operations if slot.order == order}
    if known.state is not OrderState.OPEN or result is None or result.end is None or not route or not slots:
        return Explanation(order, _why_no_end(known, plan), now, due=due, timezone=zone)

    just_in_time = plant.settings.direction is Direction.BACKWARD and due is not None and result.end <= due
    delays = Delays(plant, plan, clock)
    causes: list[Delay] = []
    for link in critical_chain(known, route, slots, now):
        if not link.slot.running:
            waiting = Stretch(link.slot, link.since, link.slot.start)
            for gate in gates(plant, plan, known, link, clock):
                waiting.claim_until(gate.kind, gate.opens, gate.text, gate.subjects)
            _claim_wait(waiting, link, delays, clock, just_in_time)
            causes += sorted(waiting.causes, key=lambda cause: cause.start)
        causes += _work(link, delays, now)
    end = max(slot.end for slot in slots.values())
    return Explanation(order, _summary(order, end, due, causes, clock), now, end, due, tuple(causes), zone)


def _claim_wait(stretch: Stretch, link: Link, delays: Delays, clock: SpokenTime, just_in_time: bool) -> None:
    slot = link.slot
    if just_in_time:
        stretch.claim_rest(
            CauseKind.SLACK, "It is planned backward from its due date, and need not start sooner"
        )
    if slot.work and stretch.unclaimed:
        delays.claim_wait(stretch, link)
    if slot.frozen:
        stretch.claim_rest(CauseKind.FROZEN, f"Its start at {clock(slot.start)} is frozen")
    delays.claim_idle_time(stretch)


def _work(link: Link, delays: Delays, now: int) -> list[Delay]:
    slot = link.slot
    stretch = Stretch(slot, now if slot.running else slot.start, slot.end)
    if slot.work < stretch.end - stretch.start:
        delays.claim_closed_time(stretch)
        delays.claim_time_off(stretch, link.operation)
    verb = "is running" if slot.running else "resumes" if slot.paused else "runs"
    stretch.claim_rest(CauseKind.WORK, f"Operation {slot.operation} {verb} on {slot.machine}")
    return sorted(stretch.causes, key=lambda cause: cause.start)


def _summary(order: str, end: int, due: int | None, causes: Sequence[Delay], clock: SpokenTime) -> str:
    if due is None:
        outlook = ""
    elif end == due:
        outlook = ", just on time"
    else:
        outlook = f", {span(abs(end - due))} {'late' if end > due else 'before it is due'}"
    totals: Counter[CauseKind] = Counter()
    for cause in causes:
        totals[cause.kind] += cause.seconds
    largest = " and ".join(f"{_HEADINGS[kind]} ({span(seconds)})" for kind, seconds in totals.most_common(2))
    share = "The largest parts of that time are" if len(totals) > 2 else "That time is"
    return f"{order} ends at {clock(end)}{outlook}." + (f" {share} {largest}." if totals else "")


def _why_no_end(order: PlantOrder, plan: Plan) -> str:
    if order.state is OrderState.HELD:
        return f"{order.id} is held."
    if order.state is not OrderState.OPEN:
        return f"{order.id} is {order.state}, but an operation of it is still running."
    roots = root_obstacles(entry for entry in plan.unscheduled if entry.order == order.id).get(order.id, [])
    reasons = (
        f"operation {entry.operation}: {entry.reason}" if entry.operation else entry.reason
        for entry in roots[:3]
    )
    return f"{order.id} cannot be finished: {'; '.join(reasons) or 'nothing of it is planned'}."
