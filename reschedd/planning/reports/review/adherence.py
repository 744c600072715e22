"""What was planned for a period against what happened."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Final, NamedTuple

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.review.finished import PlantHistory, finished_operations, finished_orders
from reschedd.planning.reports.review.report import PastPlan, Performance, PeriodReview
from reschedd.planning.wording import moment, span
from reschedd.plant import limits
from reschedd.plant.events import OrderState
from reschedd.plant.snapshot import Plant
from reschedd.zones import zone_named

USUAL_PERIOD: Final = 7 * limits.DAY
USUAL_TOLERANCE: Final = 30 * 60


class ReviewQuestion(NamedTuple):
    start: int
    end: int
    tolerance: int  # how far from its planned time a start still counts as kept
    now: int


def day_of(instant: int, timezone: str) -> int:
    """The number of the plant's day."""
    return datetime.fromtimestamp(instant, zone_named(timezone)).toordinal()


def yardsticks(times: Sequence[int], question: ReviewQuestion, timezone: str) -> list[int]:
    """Of the times at which plans were kept, those to judge by: the period's start, and each day's first.

    Later plans of a day have followed the floor, and would make every start look kept.
    """
    chosen = [max(earlier)] if (earlier := [at for at in times if at <= question.start]) else []
    for at in sorted(times):
        if question.start < at <= question.end and (
            not chosen or day_of(at, timezone) > day_of(chosen[-1], timezone)
        ):
            chosen.append(at)
    return chosen


def review(
    history: PlantHistory, plans: Sequence[tuple[int, Plan]], question: ReviewQuestion
) -> PeriodReview:
    """`plans` are the yardsticks, each with the time at which it was live, earliest first."""
    plant, (start, end, tolerance, _) = history.plant, question
    tallies = defaultdict[str, Counter[str]](Counter)
    unjudged = 0
    for slot in _planned_starts(plans, question):
        match _verdict(history, slot, question):
            case "unreported":
                unjudged += 1
            case "kept" | "missed" as verdict:
                tallies[slot.machine].update(starts_planned=1, starts_kept=int(verdict == "kept"))
    operations = [each for each in finished_operations(history, start, end) if each.end <= end]
    timed = [each for each in operations if each.actual and each.standard]
    for each in timed:
        tallies[each.machine].update(runs=1, standard=each.standard, actual=each.actual)
    orders = sorted(finished_orders(history, start, end), key=lambda each: (-each.lateness, each.order))
    dues = (
        each.order.due for each in plant.orders.values() if each.state in (OrderState.OPEN, OrderState.HELD)
    )
    untimed = sum(not each.actual and each.standard > 0 for each in operations)
    return PeriodReview(
        plant=plant.id,
        start=start,
        end=end,
        timezone=plant.settings.timezone,
        tolerance=tolerance,
        total=Performance("", **sum(tallies.values(), Counter())),
        machines=tuple(Performance(name, **tallies[name]) for name in sorted(tallies) if name),
        orders_finished=sum(each.due is not None for each in orders),
        orders_on_time=sum(each.due is not None and each.lateness <= 0 for each in orders),
        orders_overdue=sum(due is not None and start <= due < end for due in dues),
        orders=tuple(orders),
        operations=tuple(operations),
        plans=tuple(PastPlan(plan.version, at) for at, plan in plans),
        notes=tuple(_notes(plant, plans, question, unjudged, untimed)),
    )


def _planned_starts(
    plans: Sequence[tuple[int, Plan]], question: ReviewQuestion
) -> Iterator[PlannedOperation]:
    """Each plan answers for the time until the next."""
    untils = [*(at for at, _ in plans[1:]), question.end + 1]
    for (at, plan), until in zip(plans, untils, strict=False):
        starts = plan.operations.numbers("start")
        for slot in plan.operations.take((starts >= max(at, question.start)) & (starts < until)):
            if slot.work and not (slot.running or slot.paused):
                yield slot


def _verdict(history: PlantHistory, slot: PlannedOperation, question: ReviewQuestion) -> str:
    """Work that is no longer wanted, or that still has time to start, is neither kept nor missed."""
    order = history.order(slot.order)
    if order is None:
        return "withdrawn"
    if progress := order.progress.get(slot.operation):
        if not any(run.end is None or run.end > run.start for run in progress.runs):
            return "unreported"
        return "kept" if abs(progress.start - slot.start) <= question.tolerance else "missed"
    if order.state is OrderState.COMPLETED:
        return "unreported"
    on_routing = any(each.id == slot.operation for route in order.routes for each in route.operations)
    if order.state is not OrderState.OPEN or not on_routing:
        return "withdrawn"
    return "missed" if slot.start + question.tolerance < question.now else "awaited"


def _notes(
    plant: Plant, plans: Sequence[tuple[int, Plan]], question: ReviewQuestion, unjudged: int, untimed: int
) -> Iterator[str]:
    if not plans:
        yield "No plan is kept from that period, so no starts are counted."
    elif plans[0][0] > question.start:
        yield f"Starts are counted from {moment(plans[0][0], plant.settings.timezone)}, the first plan kept."
    if question.start < question.now - plant.settings.retention:
        yield f"Finished work is kept for {span(plant.settings.retention)}, so older work may be missing."
    if unjudged:
        yield f"Planned starts left out, as the work was finished with no start reported: {unjudged:,}."
    if untimed:
        yield f"Finished operations not timed, for want of a credible start or finish: {untimed:,}."
