"""A what-if's events, completed and applied to a copy of the plant."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from reschedd.api.errors import InvalidRequestError, LimitError
from reschedd.intake import room
from reschedd.intake.accept import accept_proto
from reschedd.planning.wording import SpokenTime
from reschedd.plant.events import NANOS, Event, MachineState, MachineStatus
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import PlantState
from reschedd.service.effects import why_ineffective
from reschedd.v1 import events_pb2
from reschedd.wire.refusal import Refused

MOST_NOTES = 20


class Supposition(NamedTuple):
    events: list[Event]
    real: Plant
    supposed: Plant
    notes: tuple[str, ...]


def suppose(
    state: PlantState, messages: Sequence[events_pb2.Event], at: int, now: float, max_operations: int
) -> Supposition:
    """Changes `state`. Events without a time are dated `at`, and those with one are held against `now`."""
    # A supposed event must outrank every real one, even from a sender whose clock is ahead.
    first = max(at * NANOS, state.latest_time + 1)
    real, events, notes = state.snapshot(), [], []
    for index, message in enumerate(messages):
        event = _completed(message, index, state.plant, first, now)
        if not message.HasField("time") and (longer := _outage_kept(event, real, at)):
            event, note = longer
            notes.append(note)
        try:
            room.check_room(state, event, max_operations)
        except Refused as refused:
            raise LimitError(f"events[{index}]: {refused.refusal}") from None
        if why := why_ineffective(state.take(event)):
            notes.append(f"Event {index + 1} changes nothing: {why}.")
        events.append(event)
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"There are {len(notes) - MOST_NOTES:,} more such notes."]
    return Supposition(events, real, state.snapshot(), tuple(notes))


def _completed(message: events_pb2.Event, index: int, plant: str, first: int, now: float) -> Event:
    if message.plant not in ("", plant):
        raise InvalidRequestError(f"events[{index}]: plant must be {plant!r}, got {message.plant[:200]!r}")
    whole = events_pb2.Event(id=f"what-if-{first + index}", plant=plant)
    whole.MergeFrom(message)
    if not (dated := message.HasField("time")):
        whole.time.FromNanoseconds(first + index)
    try:
        return accept_proto(whole, now if dated else None).event
    except Refused as refused:
        raise InvalidRequestError(f"events[{index}]: {refused}") from None


def _outage_kept(event: Event, plant: Plant, at: int) -> tuple[Event, str] | None:
    """A breakdown of a machine that is down would be a new estimate, and could bring it back sooner."""
    status, assumed = event.payload, plant.settings.assumed_repair
    if not isinstance(status, MachineStatus) or status.state is not MachineState.DOWN:
        return None
    condition = plant.condition(status.machine)
    back = condition.expected_back(at, assumed)
    if back is None or back <= (status.until if status.until and status.until > at else at + assumed):
        return None
    when = SpokenTime(plant.settings.timezone, at)(back)
    note = f"{status.machine} is already down until {when}, so this breakdown adds nothing."
    return replace(event, payload=replace(status, until=condition.down_until)), note
