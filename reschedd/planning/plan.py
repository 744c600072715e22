"""A plan and its parts. Instants are epoch seconds, durations seconds."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from reschedd.planning.columns import Columns


class Draw(NamedTuple):
    """Material that an operation takes at its start. `lot` is empty for material still to be bought."""

    material: str
    lot: str  # for stock that the plan makes, "ORDER/OPERATION" of its maker
    quantity: float
    order: str = ""  # the maker, for stock that the plan makes
    operation: str = ""


class AssignedResource(NamedTuple):
    """An operator or tool that the plan books. Where a skill was asked for, the one that was chosen."""

    resource: str
    units: int = 1


class PlannedOperation(NamedTuple):
    """Unfinished work and its place."""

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
    held_until: int | None = None  # with `holds_machine`, when its machine is free again
    load: str = ""  # on a machine with a load capacity, the id that all members of its load share
    resources: tuple[AssignedResource, ...] = ()  # for the run
    crew: tuple[AssignedResource, ...] = ()  # for the changeover before it


class Hold(NamedTuple):
    """A machine that a finished step still occupies, because its next step has not taken the work over."""

    machine: str
    order: str
    operation: str
    since: int  # when the step finished
    until: int | None  # None while its next step is unscheduled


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
    MAX_WAIT = "max_wait"  # no times for it and its neighbours keep a longest wait
    MACHINE_HELD = "machine_held"  # its machines are held by work that cannot move on
    CIRCULAR_NEED = "circular_need"  # it needs stock whose makers need what it makes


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
    product: str = ""
    quantity: float = 0.0  # as ordered
    shortfall: float = 0.0  # units that were scrapped and not made again


class Purchase(NamedTuple):
    """Material that no lot covers, and that must be ordered by `order_by` to be there at `needed_at`."""

    material: str
    quantity: float
    order_by: int
    needed_at: int
    orders: tuple[str, ...]
    lot_to_hurry: str = ""  # an expected lot that would do instead, if it came by `needed_at`


class BrokenPin(NamedTuple):
    """A pin that the plan does not hold."""

    order: str
    operation: str
    machine: str  # as pinned; empty if the pin names none
    start: int | None  # as pinned
    reason: str


class NoticeKind(StrEnum):
    """plan.proto says what each means."""

    UNKNOWN_MACHINE = "unknown_machine"
    UNKNOWN_ORDER = "unknown_order"
    UNKNOWN_OPERATION = "unknown_operation"
    UNKNOWN_LOT = "unknown_lot"
    UNKNOWN_CALENDAR = "unknown_calendar"
    UNKNOWN_CHANGEOVERS = "unknown_changeovers"
    SEVERAL_RUNNING = "several_running"
    REFUSED = "refused"
    OUT_OF_SEQUENCE = "out_of_sequence"
    UNKNOWN_FAMILY = "unknown_family"
    WAITS_TOO_LONG = "waits_too_long"
    FINISHED_SHORT = "finished_short"
    COUNT_TOO_HIGH = "count_too_high"
    RUNS_TOO_LONG = "runs_too_long"
    MACHINE_NOT_AN_OPTION = "machine_not_an_option"
    DATE_LONG_PAST = "date_long_past"
    DATED_AHEAD = "dated_ahead"
    UNKNOWN_RESOURCE = "unknown_resource"


class Notice(NamedTuple):
    """Something that looks wrong in the plant's events, or a limit that the plan cannot keep."""

    kind: NoticeKind
    subject: str
    text: str
    excess: int = 0  # for WAITS_TOO_LONG, the seconds beyond the longest wait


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

NO_OPERATIONS = Columns.of(PlannedOperation)
NO_ORDERS = Columns.of(OrderResult)
NO_CHANGES = Columns.of(Change)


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
    """All unfinished work of a plant. The service sets `version` and `position` when it publishes.

    The three long lists are kept as columns. Plain rows may be given for them too.
    """

    plant: str
    made_at: int
    operations: Columns[PlannedOperation] = NO_OPERATIONS  # by start
    unscheduled: tuple[Unscheduled, ...] = ()
    orders: Columns[OrderResult] = NO_ORDERS
    purchases: tuple[Purchase, ...] = ()
    kpis: Kpis = Kpis()
    broken_pins: tuple[BrokenPin, ...] = ()
    changes: Columns[Change] = NO_CHANGES  # since the plan before
    causes: tuple[Cause, ...] = ()  # of those changes; the latest, if there were very many
    version: int = 0
    position: int = 0
    timezone: str = "UTC"
    notices: tuple[Notice, ...] = ()
    holds: tuple[Hold, ...] = ()
    operators: tuple[str, ...] = ()  # the resources whose kind is operator; all others are tools

    def __post_init__(self) -> None:
        if not isinstance(self.operations, Columns):  # Rows made by `tuple.__new__` lack the last fields.
            object.__setattr__(self, "operations", [PlannedOperation(*row) for row in self.operations])
        object.__setattr__(self, "operations", Columns.of(PlannedOperation, self.operations))
        object.__setattr__(self, "orders", Columns.of(OrderResult, self.orders))
        object.__setattr__(self, "changes", Columns.of(Change, self.changes))
