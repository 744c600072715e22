"""What is true of a plant at one point of its journal.

A snapshot never changes, so a thread may keep it. Whatever an event left alone is the same object
in the next snapshot, so `is` tells what changed. Nothing here depends on the clock, and the order of
a mapping's keys means nothing: sort them where a result must repeat.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

from reschedd.plant.changeovers import MachineSetup, lookup_of
from reschedd.plant.events import (
    Calendar,
    Changeovers,
    Machine,
    Material,
    MaterialOutput,
    Operation,
    Order,
    OrderState,
    Pin,
    Product,
    ProgressState,
    Resource,
)
from reschedd.plant.settings import Settings


@dataclass(frozen=True, slots=True)
class Run:
    """A stretch between a start and the next pause, finish or move. Closed time is not taken out."""

    machine: str | None
    start: int
    end: int | None  # None while it runs


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """All that was reported about one operation, or implied by a later one's finish."""

    state: ProgressState
    machine: str | None  # the latest one reported, else the only one that can run it
    start: int  # the earliest reported or implied
    end: int | None  # set when finished
    runs: tuple[Run, ...] = ()
    completed: float | None = None  # good units
    counted_at: int | None = None  # when `completed` was last reported
    risen_at: int | None = None  # when it first had its present value, if that is above 0
    scrap: float = 0.0
    implied: bool = False  # finished only because a successor is
    resources: tuple[str, ...] = ()  # who was last reported to do it


@dataclass(frozen=True, slots=True)
class Route:
    id: str  # empty when it is the only one and has no id
    operations: tuple[Operation, ...]  # predecessors first
    predecessors: Mapping[str, tuple[str, ...]]  # direct ones, for every operation


@dataclass(frozen=True, slots=True, kw_only=True)
class PlantOrder:
    """An order with its product, progress and pins."""

    order: Order  # the latest definition; its own `state` may be out of date
    state: OrderState
    product: Product | None = None
    # The routings still possible; once work has begun they agree on every operation in `progress`.
    # Empty while the product, or the routing that the order asks for, is unknown.
    routes: tuple[Route, ...] = ()
    progress: Mapping[str, Progress] = field(default_factory=dict)  # by operation; absent until it starts
    pins: Mapping[str, Pin] = field(default_factory=dict)  # by operation, which the routes may lack
    # Running operations that a change took out of the routing, as they were defined when they started.
    dropped: tuple[Operation, ...] = ()
    reduced: Mapping[str, float] = field(default_factory=dict)  # see `quantity_of`
    shortfall: float = 0.0  # units lost as scrap and not made again
    holding: tuple[str, ...] = ()  # finished operations that still hold their machines
    received: Mapping[tuple[str, str], float] = field(default_factory=dict)  # see `still_to_make`

    @property
    def id(self) -> str:
        return self.order.id

    def quantity_of(self, operation: str) -> float:
        """The units that reach an operation: the order's quantity, less what was lost before it."""
        return self.reduced.get(operation, self.order.quantity)

    def still_to_make(self, operation: str, output: MaterialOutput) -> float:
        """What an unfinished operation will add to stock, beyond the lots that already name it."""
        received = self.received.get((operation, output.material), 0.0)
        return max(0.0, output.total(self.quantity_of(operation)) - received)


@dataclass(frozen=True, slots=True)
class ClosedOrder:
    """An order with nothing left to plan."""

    state: OrderState  # COMPLETED, also when every operation is finished, or CANCELLED
    at: int
    ready: int  # when the `wait` of its last finished operations ends; 0 if none finished


@dataclass(frozen=True, slots=True, kw_only=True)
class MachineCondition:
    """What happened, and is planned to happen, to a machine. Periods are sorted and do not touch."""

    families: tuple[str, ...] = ()  # of the operations that started on it, each once, the latest first
    attributes: tuple[tuple[str, str], ...] = ()  # the latest value of each, sorted by name
    worked_until: int = 0  # the end of the run that started last, or its start while it goes on
    down_since: int | None = None  # set while it is down
    down_until: int | None = None  # the estimate, if one was given
    breakdowns: tuple[tuple[int, int], ...] = ()  # those that are over
    downtime: tuple[tuple[int, int], ...] = ()  # planned

    @property
    def family(self) -> str | None:
        """Of the last operation that had one, whether or not the machine's changeovers know it."""
        return self.families[0] if self.families else None

    def expected_back(self, now: int, assumed_repair: int) -> int | None:
        """When a machine that is down is taken to work again; None if it is up."""
        if self.down_since is None:
            return None
        if self.down_until is not None and self.down_until > now:
            return self.down_until
        return now + assumed_repair


class Away(NamedTuple):
    """An absence of a resource."""

    start: int
    id: str
    end: int | None  # None until it is known
    units: int | None  # None is all of them

    def expected_end(self, now: int, assumed_repair: int) -> int:
        return max(now, self.start) + assumed_repair if self.end is None else self.end


@dataclass(frozen=True, slots=True, kw_only=True)
class Lot:
    id: str
    material: str
    quantity: float  # what started operations have left of it; above 0
    at: int
    arrived: bool
    expires: int | None = None
    made_by: tuple[str, str] | None = None  # the order and operation, for a lot made in the plant

    def available_from(self, now: int, assumed_delay: int) -> int:
        """When it can be drawn, which for a lot that has arrived is in the past, or when its wait ends."""
        return self.at if self.arrived or self.at >= now else now + assumed_delay


class Missing(StrEnum):
    MACHINE = auto()
    ORDER = auto()
    OPERATION = auto()
    LOT = auto()
    MAKER = auto()  # the operation that a lot names


class Unmatched(NamedTuple):
    """Reports that wait for what they are about. Either that is late, or their id is wrong."""

    at: int  # of the latest report, or the end of a downtime
    missing: Missing
    name: str
    order: str = ""  # of an operation; for a lot's maker, ORDER/OPERATION


class DoubtKind(StrEnum):
    STILL_WORK = auto()  # unfinished, though a step behind it is finished
    NEVER_CLOSED = auto()  # begun, and taken to be finished because a step behind it is
    PASSED_BY_A_PART = auto()  # never reported, and taken to be finished by a finish of only some units
    OFF_ROUTING = auto()  # reported, but not on the routing that its order now follows
    TOO_FEW = auto()  # finished short, and scrap does not account for it
    TOO_MANY = auto()


class Doubt(NamedTuple):
    """An operation whose reports do not fit its order."""

    at: int  # when it arose, or LAST_INSTANT for as long as it bears on open work
    kind: DoubtKind
    order: str
    operation: str
    later: str = ""  # the finished step behind it
    counted: float = 0.0
    wanted: float = 0.0


NO_CONDITION = MachineCondition()


@dataclass(frozen=True, slots=True, kw_only=True)
class Plant:
    id: str
    settings: Settings = field(default_factory=Settings)
    calendars: Mapping[str, Calendar] = field(default_factory=dict)
    changeovers: Mapping[str, Changeovers] = field(default_factory=dict)
    machines: Mapping[str, Machine] = field(default_factory=dict)  # without the removed ones
    removed_machines: Mapping[str, Machine] = field(default_factory=dict)  # as they last were
    conditions: Mapping[str, MachineCondition] = field(default_factory=dict)  # see `condition`
    resources: Mapping[str, Resource] = field(default_factory=dict)  # without the removed ones
    absences: Mapping[str, tuple[Away, ...]] = field(default_factory=dict)  # by resource, earliest first
    products: Mapping[str, Product] = field(default_factory=dict)
    materials: Mapping[str, Material] = field(default_factory=dict)
    lots: Mapping[str, tuple[Lot, ...]] = field(default_factory=dict)  # by material, earliest expiry first
    # Open and held orders with work left, and closed ones while an operation of theirs is running.
    orders: Mapping[str, PlantOrder] = field(default_factory=dict)
    closed: Mapping[str, ClosedOrder] = field(default_factory=dict)  # all others, tombstones included
    unmatched: tuple[Unmatched, ...] = ()  # the latest first, within the limits on how many and how old
    doubts: tuple[Doubt, ...] = ()  # likewise
    unknown_families: tuple[tuple[str, str], ...] = ()  # of open orders, each with the table that lacks it
    # By material, the closed orders within retention that were cancelled before they made it, or ended short.
    failed_makers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    latest_time: int = field(default=0, compare=False)  # of any fact, in seconds

    def known_machine(self, machine: str) -> Machine | None:
        """Also one that is removed, since work may have run on it or be running still."""
        return self.machines.get(machine) or self.removed_machines.get(machine)

    def condition(self, machine: str) -> MachineCondition:
        return self.conditions.get(machine, NO_CONDITION)

    def setup(self, machine: str) -> MachineSetup:
        """What a machine is set to. A family that its changeovers do not know has left it as it was."""
        condition, known = self.condition(machine), self.known_machine(machine)
        changeovers = self.changeovers.get(known.changeovers or "") if known else None
        if changeovers is None:
            return MachineSetup(condition.family, condition.attributes)
        return MachineSetup(
            next(filter(lookup_of(changeovers).sets, condition.families), None), condition.attributes
        )
