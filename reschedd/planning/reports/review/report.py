"""What a review is made of. Durations are seconds."""

from dataclasses import dataclass
from typing import NamedTuple


class FinishedOperation(NamedTuple):
    order: str
    operation: str
    machine: str  # empty if it is not known
    start: int  # equal to `end` if none was reported
    end: int
    family: str
    product: str
    standard: int  # the working time that the routing allows on that machine
    actual: int  # the working time that it took; 0 unless its start and its finish were reported


class FinishedOrder(NamedTuple):
    order: str
    product: str
    quantity: float
    end: int
    due: int | None
    lateness: int  # negative when early; 0 without a due date


class Performance(NamedTuple):
    """Starts and run times of one machine, or with no `machine` of all."""

    machine: str = ""
    starts_planned: int = 0
    starts_kept: int = 0
    runs: int = 0  # finished operations that were timed
    standard: int = 0
    actual: int = 0


class PastPlan(NamedTuple):
    version: int
    at: int  # when it was live


@dataclass(frozen=True, slots=True, kw_only=True)
class PeriodReview:
    """What was planned for a period against what happened."""

    plant: str
    start: int
    end: int
    timezone: str
    tolerance: int
    total: Performance
    machines: tuple[Performance, ...]
    orders_finished: int  # with a due date
    orders_on_time: int
    orders_overdue: int  # due in the period, and still open
    orders: tuple[FinishedOrder, ...]  # the latest against its due date first
    operations: tuple[FinishedOperation, ...]  # by start
    plans: tuple[PastPlan, ...]  # that the starts are held against
    notes: tuple[str, ...]  # what the figures leave out
