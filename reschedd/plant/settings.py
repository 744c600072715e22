"""A plant's settings: the change an event asks for, and the values in force."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Annotated, Final

from pydantic import Field

from reschedd.plant import limits
from reschedd.plant.values import Amount, BrokenRule, Id, Instant, Seconds, Zone, fact

HOUR: Final = 3_600


class Direction(StrEnum):
    FORWARD = auto()
    BACKWARD = auto()


class RunPace(StrEnum):
    STANDARD = auto()
    OBSERVED = auto()


@fact
class ProfitWeights:
    """The weights of the seven money criteria of Korobiichuk et al. (2022), F1 to F7 in this order."""

    revenue: Amount = 0.0
    late_penalties: Amount = 0.0
    production: Amount = 0.0
    idle: Amount = 0.0
    waste: Amount = 0.0
    finished_goods: Amount = 0.0
    raw_storage: Amount = 0.0
    period: Annotated[Seconds, Field(gt=0)] | None = None  # the planning period, from now
    period_end: Instant | None = None

    def __post_init__(self) -> None:
        if self.period is not None and self.period_end is not None:
            raise BrokenRule("takes a period or a periodEnd, not both")


@fact
class Objective:
    tardiness: Amount = 0.0
    earliness: Amount = 0.0
    makespan: Amount = 0.0
    changeover: Amount = 0.0
    stability: Amount = 0.0
    profit: ProfitWeights | None = None


Retention = Annotated[int, Field(ge=HOUR, le=limits.DURATION)]


@fact
class SettingsChange:
    """The `settings` payload. None leaves a setting as it is; an algorithm comes with its parameters."""

    timezone: Zone | None = None
    objective: Objective | None = None
    direction: Direction | None = None
    freeze: Seconds | None = None
    budget: Annotated[float, Field(ge=0, le=limits.BUDGET)] | None = None  # seconds, with fractions
    algorithm: Id | None = None
    parameters: Annotated[dict[Id, float], Field(max_length=100)] = field(default_factory=dict)
    assumed_repair: Seconds | None = None
    assumed_delay: Seconds | None = None
    retention: Retention | None = None
    tombstone_retention: Retention | None = None
    pace: RunPace | None = None

    def __post_init__(self) -> None:
        if self.parameters and self.algorithm is None:
            raise BrokenRule("is required with parameters, which belong to one algorithm", "algorithm")


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    timezone: str = "UTC"
    objective: Objective | None = None  # None leaves the choice to planning
    direction: Direction = Direction.FORWARD
    freeze: int | None = None  # None leaves the choice to planning
    budget: float | None = None  # None leaves the choice to whoever runs the search
    algorithm: str = "auto"
    parameters: Mapping[str, float] = field(default_factory=dict)
    assumed_repair: int = 4 * HOUR
    assumed_delay: int = HOUR
    retention: int = 30 * limits.DAY
    tombstone_retention: int = 400 * limits.DAY
    pace: RunPace = RunPace.STANDARD
