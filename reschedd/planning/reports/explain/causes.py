"""What an explanation is made of."""

from dataclasses import dataclass
from enum import StrEnum


class CauseKind(StrEnum):
    WORK = "work"  # an operation runs
    RELEASE = "release"  # the order is not released yet
    OTHER_ORDER = "other_order"  # an order named in `after` has to end first
    WAIT = "wait"  # cooling, curing or transport after an operation
    MATERIAL = "material"  # a lot has to arrive
    QUEUE = "queue"  # the machine works for other orders
    CHANGEOVER = "changeover"
    RESOURCE = "resource"  # an operator or tool is busy or off shift
    CLOSED = "closed"  # outside the machine's shifts
    BREAKDOWN = "breakdown"
    DOWNTIME = "downtime"  # planned maintenance
    UNINTERRUPTIBLE = "uninterruptible"  # what is left of the shift is too short
    PINNED = "pinned"
    FROZEN = "frozen"
    SLACK = "slack"  # nothing is in the way: the plan chose a later start
    HELD_BACK = "held_back"  # so that it does not wait longer than its `max_wait`
    LOAD = "load"  # it waits for the others in its load
    HELD_MACHINE = "held_machine"  # the machine still holds another order's product
    TRANSFER = "transfer"  # it is paced by transfer batches, or by a step that it has overtaken
    MADE_MATERIAL = "made_material"  # it waits for parts that another order makes


@dataclass(frozen=True, slots=True)
class Delay:
    """One reason why time passes. Its `seconds` lie between `start` and `end`, perhaps in several pieces."""

    kind: CauseKind
    operation: str
    machine: str
    start: int
    end: int
    seconds: int
    subjects: tuple[str, ...]  # the orders, lots, resources or downtimes that `text` is about
    text: str
    lateness: int = 0  # the seconds of the order's lateness that it accounts for


@dataclass(frozen=True, slots=True)
class Explanation:
    """Why an order ends when it does. The causes' seconds add up to `lead_time`.

    An order with no planned end (closed, held or unscheduled) has no causes, and `summary` says why.
    """

    order: str
    summary: str
    start: int  # when the plan was made
    end: int | None = None
    due: int | None = None
    causes: tuple[Delay, ...] = ()
    timezone: str = "UTC"
    shortfall: float = 0.0  # units that the order will lack, because of scrap

    @property
    def lead_time(self) -> int:
        return 0 if self.end is None else self.end - self.start


class UnknownOrderError(LookupError):
    """The plant has no such order."""
