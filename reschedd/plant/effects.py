"""What an accepted event came to."""

from enum import StrEnum, auto
from typing import NamedTuple


class EventEffect(StrEnum):
    EFFECTIVE = auto()
    REDELIVERY = auto()  # the same id, time and payload are already known
    OUTDATED = auto()  # a later fact under its key outranks it
    RETIRED = auto()  # retention has closed its order or lot for good


class EventOutcome(NamedTuple):
    changed: bool  # whether the state kept it, which an outdated event may be, as history
    effect: EventEffect
    newer: int | None = None  # for an outdated event, the time in nanoseconds of the fact that outranks it
