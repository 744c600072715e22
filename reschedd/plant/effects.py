"""What an accepted event came to."""

from dataclasses import replace
from enum import StrEnum, auto
from typing import Any, NamedTuple

from reschedd.plant.events import (
    NANOS,
    Event,
    OperationProgress,
    Order,
    OrderState,
    OrderSync,
    ProgressState,
    SettingsChange,
)
from reschedd.plant.fold.progress import finishes_at
from reschedd.plant.fold.timeline import Timeline, count_before, where


class EventEffect(StrEnum):
    EFFECTIVE = auto()
    REDELIVERY = auto()  # the same id, time and payload are already known
    OUTDATED = auto()  # a later fact under its key outranks it
    RETIRED = auto()  # retention has closed its order or lot for good


class EventOutcome(NamedTuple):
    changed: bool  # whether the state kept it, which an outdated event may be, as history
    effect: EventEffect
    newer: int | None = None  # for an outdated event, the time in nanoseconds of the fact that outranks it


def outcome_of(event: Event, known: Timeline[Any], dropped_at: int | None, *, changed: bool) -> EventOutcome:
    """`known` is the timeline of the event's key before it came.

    For an order, `dropped_at` is the second at which a later full export left it out, if one did.
    """
    payload = event.payload
    if changed and isinstance(payload, SettingsChange | OrderSync):
        return EventOutcome(True, EventEffect.EFFECTIVE)  # It is kept only if it decides something.
    if not changed:
        stored = replace(payload, orders=()) if isinstance(payload, OrderSync) else payload
        ties = known[count_before(known, event.time) : count_before(known, event.time + 1)]
        if any(tie.id == event.id and tie.payload == stored for tie in ties):
            return EventOutcome(False, EventEffect.REDELIVERY)
    if (newer := _outranking(event, known, dropped_at)) is not None:
        return EventOutcome(changed, EventEffect.OUTDATED, newer)
    return EventOutcome(changed, EventEffect.EFFECTIVE if changed else EventEffect.REDELIVERY)


def _outranking(event: Event, known: Timeline[Any], dropped_at: int | None) -> int | None:
    """The time of the fact that decides in place of `event`."""
    payload = event.payload
    if isinstance(payload, Order):
        if known and known[-1].payload.state is payload.state and payload.is_definition:
            known = where(known, lambda order: order.is_definition)  # A later state alone agrees with it.
        if payload.state is OrderState.OPEN and dropped_at is not None:
            return max(dropped_at * NANOS, known[-1].time if known else 0)
    pauses = isinstance(payload, OperationProgress) and payload.state is ProgressState.PAUSED
    if pauses and known and finishes_at(known[-1], event.time):
        return event.time
    return known[-1].time if known and known[-1].time > event.time else None
