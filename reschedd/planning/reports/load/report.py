"""What a load report is made of. Durations are seconds."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple

from reschedd.plant.events import Payload


class LoadInterval(StrEnum):
    SHIFT = auto()
    DAY = auto()
    WEEK = auto()


class LoadPeriod(NamedTuple):
    start: int
    end: int


class CapacityKind(StrEnum):
    WORK_CENTER = auto()
    MACHINE = auto()
    RESOURCE = auto()


class LoadCell(NamedTuple):
    """Open time, and how much of it work and changeovers take. Each unit of a resource counts."""

    open: int
    work: int
    changeover: int


class LoadRow(NamedTuple):
    kind: CapacityKind
    id: str
    work_center: str  # of a machine
    cells: tuple[LoadCell, ...]  # one for each period
    total: LoadCell


class BottleneckKind(StrEnum):
    WORK_CENTER = auto()
    MACHINE = auto()  # one that is in no work centre
    RESOURCE = auto()
    MATERIAL = auto()
    STOPPAGE = auto()  # a machine's breakdown or planned downtime
    PINS = auto()  # and the freeze
    DATES = auto()  # the orders' own dates and steps


class Remedy(NamedTuple):
    """A what-if that is ready to ask."""

    text: str
    payloads: tuple[Payload, ...]


class Bottleneck(NamedTuple):
    """Something that holds late orders up, and the lateness that it accounts for."""

    kind: BottleneckKind
    id: str
    lateness: int
    orders: tuple[str, ...]  # the most delayed by it first
    text: str
    remedies: tuple[Remedy, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadReport:
    plant: str
    version: int
    made_at: int  # nothing before it is counted
    timezone: str
    interval: LoadInterval
    periods: tuple[LoadPeriod, ...]
    rows: tuple[LoadRow, ...]  # work centres, machines, resources
    bottlenecks: tuple[Bottleneck, ...]  # the most lateness first
    late_orders: int
    lateness: int
    work_beyond: int  # planned after the last period
