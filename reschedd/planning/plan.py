"""A plan and its parts. Instants are epoch seconds, durations seconds. Importing this is cheap."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Draw(NamedTuple):
    """Material that an operation takes at its start. `lot` is empty for material still to be bought."""

    material: str
    lot: str
    quantity: float


class PlannedOperation(NamedTuple):
    """Unfinished work and its place. A tuple, because a repair makes thousands of them."""

    order: str
    operation: str
    machine: str
    changeover_start: int  # equal to `start` without a changeover
    start: int  # of running work, its earliest reported start; of paused work, when it resumes
    end: int
    work: int = 0  # working seconds still to do
    changeover: int = 0  # working seconds of the changeover before it
    family: str = ""
    running: bool = False
    paused: bool = False
    frozen: bool = False  # held by the freeze, so it moves only if it becomes impossible
    pinned: bool = False  # has a pin, and is where the pin says
    draws: tuple[Draw, ...] = ()


class Obstacle(StrEnum):
    """The kind of reason for which work is unscheduled."""

    HELD = "held"
    UNKNOWN_PRODUCT = "unknown_product"
    NO_MACHINE = "no_machine"
    NO_SHOP = "no_shop"
    NO_RESOURCE = "no_resource"
    NO_MATERIAL = "no_material"
    NO_TIME = "no_time"
    PREDECESSOR = "predecessor"  # it follows work that is unscheduled, held or unknown
    INCOMPLETE_ORDER = "incomplete_order"  # it could run, but another step of its order cannot


class Unscheduled(NamedTuple):
    """Work that cannot be planned. `operation` is empty when the order's operations are not known."""

    order: str
    operation: str
    reason: str
    obstacle: Obstacle


class OrderResult(NamedTuple):
    """How an open or held order with unfinished work comes out."""

    order: str
    start: int | None  # of its first planned operation
    end: int | None  # None while any of its work is unscheduled
    due: int | None
    lateness: int  # end less due, so negative when early; 0 without either
    routing: str  # the id of the routing taken; empty for the main one
    weight: float = 1.0


class Purchase(NamedTuple):
    """Material that no lot covers, and that must be ordered by `order_by` to be there at `needed_at`."""

    material: str
    quantity: float
    order_by: int
    needed_at: int
    orders: tuple[str, ...]


class BrokenPin(NamedTuple):
    """A pin that the plan does not hold."""

    order: str
    operation: str
    machine: str  # as pinned; empty if the pin names none
    start: int | None  # as pinned
    reason: str


class NoticeKind(StrEnum):
    UNKNOWN_MACHINE = "unknown_machine"
    UNKNOWN_ORDER = "unknown_order"
    UNKNOWN_OPERATION = "unknown_operation"
    UNKNOWN_LOT = "unknown_lot"
    UNKNOWN_CALENDAR = "unknown_calendar"
    UNKNOWN_CHANGEOVERS = "unknown_changeovers"
    SEVERAL_RUNNING = "several_running"
    REFUSED = "refused"


class Notice(NamedTuple):
    """Something that looks wrong in the plant's events."""

    kind: NoticeKind
    subject: str
    text: str


class ChangeKind(StrEnum):
    ADDED = "added"
    MOVED = "moved"  # another start, end or machine
    STARTED = "started"
    REMOVED = "removed"  # finished, cancelled or no longer on the order's routing
    UNSCHEDULED = "unscheduled"


class Change(NamedTuple):
    """How one operation differs from the plan before. What does not apply is empty or None."""

    order: str
    operation: str
    kind: ChangeKind
    machine: str
    start: int | None
    end: int | None
    previous_machine: str
    previous_start: int | None
    previous_end: int | None


class Cause(NamedTuple):
    """Why there is a new plan: an event, time passing, or a better plan found by the search."""

    kind: str  # the payload's name in the contract, such as "machineStatus"; or "tick" or "search"
    event: str = ""  # the event's id
    subject: str = ""  # what it was about, such as "M1" or "WO-7/20"


TICK = Cause("tick")
SEARCH = Cause("search")


@dataclass(frozen=True, slots=True)
class Money:
    """The seven criteria, unweighted, and `profit`: the revenue less the other six."""

    revenue: float = 0.0
    late_penalties: float = 0.0
    production: float = 0.0
    idle: float = 0.0
    waste: float = 0.0
    finished_goods: float = 0.0
    raw_storage: float = 0.0
    profit: float = 0.0


@dataclass(frozen=True, slots=True)
class Kpis:
    """`cost` is the objective's weighted sum. The five terms after it are hours, before those weights."""

    cost: float = 0.0
    tardiness: float = 0.0
    earliness: float = 0.0
    makespan: float = 0.0
    changeover: float = 0.0
    stability: float = 0.0
    late_orders: int = 0
    unscheduled_orders: int = 0
    unscheduled_weight: float = 0.0
    money: Money | None = None  # only when the objective has `profit`


@dataclass(frozen=True, slots=True)
class Plan:
    """All unfinished work of a plant. The service sets `version` and `position` when it publishes."""

    plant: str
    made_at: int
    operations: tuple[PlannedOperation, ...] = ()  # by start
    unscheduled: tuple[Unscheduled, ...] = ()
    orders: tuple[OrderResult, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    kpis: Kpis = Kpis()
    broken_pins: tuple[BrokenPin, ...] = ()
    changes: tuple[Change, ...] = ()  # since the plan before
    causes: tuple[Cause, ...] = ()  # of those changes; the latest, if there were very many
    version: int = 0
    position: int = 0
    timezone: str = "UTC"
    notices: tuple[Notice, ...] = ()


class OrderImpact(NamedTuple):
    """An order that a what-if moves. An end is None where the order is absent or unscheduled."""

    order: str
    end_before: int | None
    end_after: int | None
    lateness_before: int
    lateness_after: int


class Promise(NamedTuple):
    """When an order that a what-if adds can be finished, or with no `end` the reason why it cannot."""

    order: str
    end: int | None
    due: int | None
    reason: str = ""


@dataclass(frozen=True, slots=True)
class WhatIfResult:
    """The plan that some events would lead to, beside the KPIs of the live one."""

    before: Kpis
    plan: Plan
    affected: tuple[OrderImpact, ...]  # the most delayed first
    promises: tuple[Promise, ...]
