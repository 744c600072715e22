"""What the checks of one plan share."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import TypeAlias

from reschedd.planning.plan import Plan, PlannedOperation, Unscheduled
from reschedd.planning.validation.violation import Rule, Violation
from reschedd.plant.events import Operation
from reschedd.plant.limits import DAY, LAST_INSTANT
from reschedd.plant.snapshot import Plant
from tests.planning.validation.rowwise.timelines import Timelines

Placed: TypeAlias = tuple[PlannedOperation, Operation]

_RECENT = 7 * DAY  # older runs are rare enough to get timelines of their own


class Review:
    """The plan indexed by order, the work that the orders' checks pass on, and the violations so far."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan, self.now = plant, plan, plan.made_at
        self.violations: list[Violation] = []
        self.planned: dict[str, dict[str, PlannedOperation]] = defaultdict(dict)
        self.unscheduled: dict[str, dict[str, Unscheduled]] = defaultdict(dict)
        self.results = {result.order: result for result in plan.orders}
        self.queues: dict[str, list[Placed]] = defaultdict(list)  # work that takes time, by machine
        self.staffed: list[Placed] = []
        self.drawing: list[tuple[PlannedOperation, dict[str, float]]] = []
        self.handovers: dict[str, int] = {}  # when a wholly planned order lets those after it start

        horizon = self.now
        for planned in plan.operations:
            own = self.planned[planned.order]
            if planned.operation in own:
                self.flag(Rule.NOT_WANTED, planned, "is planned twice")
            own[planned.operation] = planned
            if planned.end > horizon:
                horizon = planned.end
        for left_out in plan.unscheduled:
            if left_out.operation in self.planned.get(left_out.order, ()):
                self.flag(Rule.NOT_WANTED, left_out, "is both planned and unscheduled")
            if not left_out.reason:
                self.flag(Rule.VANISHED, left_out, "is unscheduled without a reason")
            self.unscheduled[left_out.order][left_out.operation] = left_out
        self.timelines = Timelines(plant, self.now, self.now - _RECENT, horizon + 1)

    def occupy(self, slot: PlannedOperation, operation: Operation) -> None:
        """Pass work on to the checks of its machine and resources. Work of no duration holds neither."""
        if slot.work or slot.running:
            self.queues[slot.machine].append((slot, operation))
            if operation.resources:
                self.staffed.append((slot, operation))
        elif slot.start != slot.end:
            self.flag(Rule.WORKING_TIME, slot, "has no work, but does not end when it starts")

    def flag(self, rule: Rule, work: PlannedOperation | Unscheduled, detail: str) -> None:
        self.report(rule, work.order, work.operation, detail)

    def report(self, rule: Rule, order: str, operation: str, detail: str) -> None:
        self.violations.append(Violation(rule, order, operation, detail))


def stamp(instant: int) -> str:
    if not 0 <= instant <= LAST_INSTANT:
        return f"second {instant}"
    return datetime.fromtimestamp(instant, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
