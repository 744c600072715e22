"""An explanation in a few sentences. For a late order they lead with what made it late."""

from collections import Counter
from collections.abc import Iterable, Sequence

from reschedd.planning.plan import Plan
from reschedd.planning.reports.explain.causes import CauseKind, Delay
from reschedd.planning.reports.explain.lateness import UNAVOIDABLE
from reschedd.planning.reports.lookup import root_obstacles
from reschedd.planning.wording import SpokenTime, amount, span
from reschedd.plant.events import OrderState
from reschedd.plant.snapshot import PlantOrder

_HEADINGS = {  # {0} and {1} are the cause's subjects
    CauseKind.WORK: "its own work",
    CauseKind.RELEASE: "waiting for its release",
    CauseKind.OTHER_ORDER: "waiting for order {0}",
    CauseKind.WAIT: "rest after operations",
    CauseKind.MATERIAL: "waiting for material",
    CauseKind.MADE_MATERIAL: "waiting for {1} from {0}",
    CauseKind.TRANSFER: "waiting for transfer batches",
    CauseKind.QUEUE: "the queue at {machine}",
    CauseKind.HELD_MACHINE: "waiting for {machine} to be emptied",
    CauseKind.HELD_BACK: "being held back for {0}",
    CauseKind.LOAD: "waiting for a full load on {machine}",
    CauseKind.CHANGEOVER: "changeovers",
    CauseKind.RESOURCE: "waiting for {0}",
    CauseKind.CLOSED: "closed time",
    CauseKind.BREAKDOWN: "the breakdown of {machine}",
    CauseKind.DOWNTIME: "planned downtime of {machine}",
    CauseKind.UNINTERRUPTIBLE: "waiting for a long enough stretch on {machine}",
    CauseKind.PINNED: "waiting for a pinned start",
    CauseKind.FROZEN: "waiting for a frozen start",
    CauseKind.SLACK: "time left idle by choice",
}


def summary(order: PlantOrder, now: int, end: int, causes: Sequence[Delay], clock: SpokenTime) -> str:
    due = order.order.due
    if due is not None and end > due:
        sentences = [f"{order.id} is {span(end - due)} late{_why_late(order, now, due, causes, clock)}"]
        sentences.append(f"It ends at {clock(end)}")
    else:
        outlook = (
            "" if due is None else ", just on time" if end == due else f", {span(due - end)} before it is due"
        )
        sentences = [f"{order.id} ends at {clock(end)}{outlook}"]
        if causes:
            parts, more = _largest(causes)
            sentences.append(f"The time until then goes {'mainly ' if more else ''}to {parts}")
    if order.shortfall:
        lost, ordered = amount(order.shortfall), amount(order.order.quantity)
        sentences.append(f"Scrap leaves it {lost} short of the {ordered} ordered")
    return " ".join(f"{sentence}." for sentence in sentences)


def why_no_end(order: PlantOrder, plan: Plan) -> str:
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


def _why_late(order: PlantOrder, now: int, due: int, causes: Sequence[Delay], clock: SpokenTime) -> str:
    hindrances = [cause for cause in causes if cause.kind not in UNAVOIDABLE and cause.lateness]
    anyway = sum(cause.lateness for cause in causes if cause.kind in UNAVOIDABLE)
    parts, more = _largest(hindrances)
    if anyway < sum(cause.lateness for cause in hindrances):
        rest = f". Even with nothing in its way it would be {span(anyway)} late" if anyway else ""
        return f", {'mainly ' if more or anyway else ''}because of {parts}{rest}"
    release = order.order.release or 0
    if due <= now:
        reason = f"it was already due at {clock(due)}"
    elif release > now:
        reason = f"its own work does not fit between its release at {clock(release)} and its due date"
    else:
        reason = "its own work does not fit before its due date"
    if not hindrances:
        return f", because {reason}"
    return f", mainly because {reason}. That accounts for {span(anyway)}, and it also loses time to {parts}"


def _largest(causes: Iterable[Delay]) -> tuple[str, bool]:
    """The two headings that take most time, and whether there are more."""
    totals: Counter[str] = Counter()
    for cause in causes:
        totals[_HEADINGS[cause.kind].format(*cause.subjects, machine=cause.machine)] += cause.seconds
    return " and ".join(f"{heading} ({span(seconds)})" for heading, seconds in totals.most_common(2)), len(
        totals
    ) > 2
