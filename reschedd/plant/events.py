"""Events and their payloads. Fields mean what protos/reschedd/v1/events.proto says, under the same names.

Instants are epoch seconds and durations are seconds; only `Event.time` is in nanoseconds.
All are frozen pydantic dataclasses: change one with `dataclasses.replace`.
"""

from enum import StrEnum, auto
from typing import Annotated, Final, TypeAlias

from pydantic import Field

from reschedd.plant import limits
from reschedd.plant.routing import (
    MachineHold,
    MaterialNeed,
    MaterialOutput,
    Operation,
    Operations,
    Option,
    ResourceUse,
    Routing,
    check_graph,
    check_work,
)
from reschedd.plant.settings import Direction, Objective, ProfitWeights, RunPace, SettingsChange
from reschedd.plant.values import (
    NANOS,
    Amount,
    BrokenRule,
    ClockTime,
    Id,
    Instant,
    Positive,
    Seconds,
    Several,
    Units,
    fact,
)

__all__ = [
    "ANY", "KINDS", "NANOS", "Absence", "Calendar", "ChangeoverEntry", "ChangeoverRule", "Changeovers",
    "Combine", "Direction", "Downtime", "Event", "LotState", "Machine", "MachineHold", "MachineState",
    "MachineStatus", "Material", "MaterialArrival", "MaterialNeed", "MaterialOutput", "Objective",
    "Operation", "OperationProgress", "Option", "Order", "OrderState", "OrderSync", "Payload", "Period",
    "Pin", "Product", "ProfitWeights", "ProgressState", "Resource", "ResourceKind", "ResourceLevel",
    "ResourceUse", "Routing", "RunPace", "SettingsChange", "Shift", "StockCount", "Weekday",
]  # fmt: skip

MAIN_ROUTING: Final = "main"
"""The id of the routing that a product's `operations` give, where it has others beside it."""

ANY: Final = "*"
"""In a changeover or a rule, any other family or value."""


class Weekday(StrEnum):
    MONDAY = auto()
    TUESDAY = auto()
    WEDNESDAY = auto()
    THURSDAY = auto()
    FRIDAY = auto()
    SATURDAY = auto()
    SUNDAY = auto()


class OrderState(StrEnum):
    OPEN = auto()
    HELD = auto()
    CANCELLED = auto()
    COMPLETED = auto()


class LotState(StrEnum):
    EXPECTED = auto()
    ARRIVED = auto()
    CANCELLED = auto()


class MachineState(StrEnum):
    UP = auto()
    DOWN = auto()


class ProgressState(StrEnum):
    STARTED = auto()
    PAUSED = auto()
    FINISHED = auto()
    NOT_STARTED = auto()


class Combine(StrEnum):
    SUM = auto()
    LONGEST = auto()


class ResourceKind(StrEnum):
    TOOL = auto()
    OPERATOR = auto()


def _require(payload: object, *fields: str) -> None:
    for field in fields:
        if getattr(payload, field) is None:
            raise BrokenRule("is required", field)


@fact
class Shift:
    days: Annotated[Several[Weekday], Field(min_length=1)]
    start: ClockTime
    end: ClockTime


@fact
class Period:
    start: Instant
    end: Instant

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise BrokenRule("must not be before start", "end", value=self.end)


@fact
class Calendar:
    id: Id
    shifts: Several[Shift] = ()
    closures: Several[Period] = ()
    overtime: Several[Period] = ()
    removed: bool = False


@fact
class ChangeoverEntry:
    from_family: Id
    to_family: Id
    duration: Seconds = 0
    cost: Amount = 0.0


@fact
class ChangeoverRule:
    attribute: Id
    from_value: Id = ANY
    to_value: Id = ANY
    duration: Seconds = 0
    cost: Amount = 0.0

    def __post_init__(self) -> None:
        if self.from_value == self.to_value != ANY:
            rule = "must not be the same as from, since a rule counts only where the attribute changes"
            raise BrokenRule(rule, "to_value", value=self.to_value)


@fact
class Changeovers:
    id: Id
    entries: Annotated[tuple[ChangeoverEntry, ...], Field(max_length=limits.CHANGEOVER_ENTRIES)] = ()
    rules: Annotated[tuple[ChangeoverRule, ...], Field(max_length=limits.CHANGEOVER_RULES)] = ()
    combine: Combine = Combine.SUM
    resources: Several[ResourceUse] = ()
    removed: bool = False

    def __post_init__(self) -> None:
        self._check_entries()
        self._check_rules()

    def _check_rules(self) -> None:
        seen: dict[tuple[str, str, str], ChangeoverRule] = {}
        values: dict[str, set[str]] = {}
        for index, each in enumerate(self.rules):
            if seen.setdefault((each.attribute, each.from_value, each.to_value), each) != each:
                change = f"{each.attribute}: {each.from_value} -> {each.to_value}"
                raise BrokenRule("must not contradict an earlier rule", "rules", index, value=change)
            values.setdefault(each.attribute, set()).update((each.from_value, each.to_value))
        if len(values) > limits.ATTRIBUTES:
            raise BrokenRule(f"must name at most {limits.ATTRIBUTES} attributes", "rules", value=len(values))
        for attribute, named in values.items():
            if (count := len(named - {ANY})) > limits.VALUES_PER_ATTRIBUTE:
                rule = f"must name at most {limits.VALUES_PER_ATTRIBUTE} values of {attribute}"
                raise BrokenRule(rule, "rules", value=count)

    def _check_entries(self) -> None:
        seen: dict[tuple[str, str], ChangeoverEntry] = {}
        for index, entry in enumerate(self.entries):
            first = seen.setdefault((entry.from_family, entry.to_family), entry)
            if first is not entry and first != entry:
                pair = f"{entry.from_family} -> {entry.to_family}"
                raise BrokenRule("must not contradict an earlier entry", "entries", index, value=pair)
        if (families := len({family for pair in seen for family in pair})) > limits.FAMILIES_PER_TABLE:
            rule = f"must name at most {limits.FAMILIES_PER_TABLE} families"
            raise BrokenRule(rule, "entries", value=families)


@fact
class Machine:
    id: Id
    shop: Id | None = None
    work_center: Id | None = None
    calendar: Id | None = None
    changeovers: Id | None = None
    running_cost: Amount = 0.0  # an hour
    idle_cost: Amount = 0.0  # an hour
    removed: bool = False
    load_capacity: Positive | None = None
    unlimited: bool = False

    def __post_init__(self) -> None:
        if self.unlimited:
            for field in ("load_capacity", "changeovers"):
                if (value := getattr(self, field)) is not None:
                    raise BrokenRule("must not be given for a machine that is unlimited", field, value=value)


@fact
class ResourceLevel:
    calendar: Id | None = None
    capacity: Units = 1


@fact
class Resource:
    id: Id
    capacity: Units = 1
    calendar: Id | None = None
    removed: bool = False
    levels: Annotated[tuple[ResourceLevel, ...], Field(max_length=limits.LEVELS)] = ()
    skills: Annotated[tuple[Id, ...], Field(max_length=limits.SKILLS)] = ()
    kind: ResourceKind = ResourceKind.TOOL

    def __post_init__(self) -> None:
        if not self.levels:
            return
        rule = "must not be given beside levels, which take its place"
        if self.calendar is not None:
            raise BrokenRule(rule, "calendar", value=self.calendar)
        if self.capacity != 1:
            raise BrokenRule(rule, "capacity", value=self.capacity)
        if (units := sum(level.capacity for level in self.levels)) > limits.CAPACITY:
            raise BrokenRule(f"must add up to at most {limits.CAPACITY} units", "levels", value=units)

    @property
    def all_levels(self) -> tuple[ResourceLevel, ...]:
        """Its `levels`, or the one level that its `capacity` and `calendar` make."""
        return self.levels or (ResourceLevel(calendar=self.calendar, capacity=self.capacity),)


@fact
class Absence:
    id: Id
    resource: Id | None = None
    start: Instant | None = None
    end: Instant | None = None
    units: Annotated[int, Field(ge=1, le=limits.CAPACITY)] | None = None  # None is all of them
    removed: bool = False

    def __post_init__(self) -> None:
        if not self.removed:
            _require(self, "resource", "start")
        if self.start is not None and self.end is not None and self.end < self.start:
            raise BrokenRule("must not be before start", "end", value=self.end)


@fact
class Product:
    id: Id
    operations: Operations = ()
    routings: Annotated[tuple[Routing, ...], Field(max_length=limits.ROUTINGS_PER_PRODUCT)] = ()
    price: Amount = 0.0  # a unit
    late_penalty: Amount = 0.0  # a unit and hour
    shelf_life: Seconds | None = None
    storage_cost: Amount = 0.0  # a unit and hour
    delivery_cost: Amount = 0.0  # a unit
    waste_cost: Amount = 0.0  # a unit
    removed: bool = False

    def __post_init__(self) -> None:
        if not self.operations and not self.routings and not self.removed:
            raise BrokenRule("needs operations or routings")
        check_graph(self.operations)
        taken = {MAIN_ROUTING} if self.operations else set()
        for index, routing in enumerate(self.routings):
            if routing.id in taken:
                rule = f"must be unique, and {MAIN_ROUTING} is the routing that operations gives"
                raise BrokenRule(rule, "routings", index, "id", value=routing.id)
            taken.add(routing.id)


@fact
class Order:
    id: Id
    product: Id | None = None
    operations: Operations = ()
    routing: Id | None = None
    quantity: Positive = 1.0
    release: Instant | None = None
    due: Instant | None = None
    weight: Amount = 1.0
    single_shop: bool = False
    after: Several[Id] = ()
    state: OrderState = OrderState.OPEN
    price: Amount | None = None  # a unit; the product's when absent
    late_penalty: Amount | None = None  # an hour, for the whole order; the product's when absent

    def __post_init__(self) -> None:
        if self.id in self.after:
            raise BrokenRule("must not name the order itself", "after", value=self.id)
        check_graph(self.operations)
        check_work(self.operations, self.quantity)

    @property
    def is_definition(self) -> bool:
        """False when it only changes the state of an order defined by another event."""
        return self.product is not None or bool(self.operations)


@fact
class OrderSync:
    since: Instant
    nanos: Annotated[int, Field(ge=0, lt=NANOS)] = 0  # the fraction of `since`, which event times are held to
    orders: Annotated[tuple[Id, ...], Field(max_length=limits.EXPORTED_ORDERS)] = ()

    @property
    def since_nanos(self) -> int:
        return self.since * NANOS + self.nanos


@fact
class Material:
    id: Id
    lead_time: Seconds | None = None
    storage_cost: Amount = 0.0  # a unit and hour
    waste_cost: Amount = 0.0  # a unit
    shelf_life: Annotated[Seconds, Field(gt=0)] | None = None
    minimum_purchase: Amount = 0.0
    purchase_multiple: Amount = 0.0


@fact
class MaterialArrival:
    lot: Id
    material: Id | None = None
    quantity: Amount | None = None
    at: Instant | None = None
    state: LotState
    expires: Instant | None = None
    order: Id | None = None
    operation: Id | None = None

    def __post_init__(self) -> None:
        if self.order is not None and self.operation is None:
            raise BrokenRule("is required with order", "operation")
        if self.operation is not None and self.order is None:
            raise BrokenRule("is required with operation", "order")
        if self.state is not LotState.CANCELLED:
            _require(self, "material", "quantity")
        if self.state is LotState.EXPECTED:
            _require(self, "at")


@fact
class StockCount:
    lot: Id
    quantity: Amount


@fact
class MachineStatus:
    machine: Id
    state: MachineState
    until: Instant | None = None


@fact
class Downtime:
    id: Id
    machine: Id | None = None
    start: Instant | None = None
    end: Instant | None = None
    removed: bool = False

    def __post_init__(self) -> None:
        if not self.removed:
            _require(self, "machine", "start", "end")
        if self.start is not None and self.end is not None and self.end < self.start:
            raise BrokenRule("must not be before start", "end", value=self.end)


@fact
class OperationProgress:
    order: Id
    operation: Id
    machine: Id | None = None
    state: ProgressState
    completed_quantity: Amount | None = None
    scrap_quantity: Amount | None = None
    actual_start: Instant | None = None
    resources: Several[Id] = ()


@fact
class Pin:
    order: Id
    operation: Id
    machine: Id | None = None
    start: Instant | None = None
    removed: bool = False

    def __post_init__(self) -> None:
        if not self.removed and self.machine is None and self.start is None:
            raise BrokenRule("needs a machine, a start or both")


Payload: TypeAlias = (
    SettingsChange | Calendar | Changeovers | Machine | Resource | Product | Order | OrderSync | Material
    | MaterialArrival | StockCount | MachineStatus | Downtime | OperationProgress | Pin | Absence
)  # fmt: skip

KINDS: Final[dict[type[Payload], str]] = {
    SettingsChange: "settings",
    Calendar: "calendar",
    Changeovers: "changeovers",
    Machine: "machine",
    Resource: "resource",
    Product: "product",
    Order: "order",
    OrderSync: "order_sync",
    Material: "material",
    MaterialArrival: "material_arrival",
    StockCount: "stock_count",
    MachineStatus: "machine_status",
    Downtime: "downtime",
    OperationProgress: "operation_progress",
    Pin: "pin",
    Absence: "absence",
}
"""Each payload's field name in the contract."""


@fact
class Event:
    id: Id
    plant: Id
    time: Annotated[int, Field(ge=0, le=limits.LAST_INSTANT * NANOS)]
    payload: Payload

    def __post_init__(self) -> None:
        # An export cannot begin after it ends, and such a `since` would cancel orders yet to be sent.
        if isinstance(self.payload, OrderSync) and self.payload.since_nanos > self.time:
            rule = "must not be after the event's time"
            raise BrokenRule(rule, "order_sync", "since", value=self.payload.since)

    @property
    def kind(self) -> str:
        return KINDS[type(self.payload)]
