"""The checks that every event passes on its way into a journal, whichever way it came."""

from datetime import tzinfo
from typing import NamedTuple

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from reschedd.intake.json_events import from_json
from reschedd.plant import limits
from reschedd.plant.events import NANOS, Event, SettingsChange
from reschedd.v1 import events_pb2
from reschedd.wire import events as wire
from reschedd.wire.build import instant_text
from reschedd.wire.refusal import Refusal, Refused


class Accepted(NamedTuple):
    event: Event
    data: bytes  # the same as a serialized `reschedd.v1.Event`, for the journal


def accept_proto(
    message: events_pb2.Event, now: float | None, max_bytes: int = limits.EVENT_BYTES
) -> Accepted:
    """Raises `Refused`. With no `now`, the event's time is not held to a clock."""
    data = message.SerializeToString()
    check_size(len(data), max_bytes)
    message.DiscardUnknownFields()
    if len(message.SerializeToString()) != len(data):
        message.ParseFromString(data)  # The caller keeps it as it came, for the dead letters.
        path, number = _first_unknown_field(message)
        rule = "has a field that is not in this release's contract"
        raise Refused(Refusal(path.lstrip(".") or "event", rule, f"field number {number}"))
    return Accepted(check_event(wire.from_proto(message), now), data)


def accept_json(
    document: object, now: float | None, zone: tzinfo | None = None, max_bytes: int = limits.EVENT_BYTES
) -> Accepted:
    """As `accept_proto`. Times without a zone are read in `zone`, or refused if there is none."""
    event = check_event(from_json(document, zone), now)
    data = wire.encode(event)
    check_size(len(data), max_bytes)
    return Accepted(event, data)


def check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise Refused(Refusal("", f"an event must have at most {max_bytes} bytes", str(size)))


def check_event(event: Event, now: float | None) -> Event:
    """Apply the rules that depend on the clock or the release. A journal's entries are spared them."""
    if now is not None and event.time > (now + limits.CLOCK_SKEW) * NANOS:
        rule = (
            f"must be at most {limits.CLOCK_SKEW // 60} minutes ahead of the clock ({instant_text(int(now))})"
        )
        raise Refused(Refusal("time", rule, instant_text(event.time // NANOS)))
    if isinstance(event.payload, SettingsChange):
        wire.check_algorithm(event.payload)
    return event


def has_unknown_fields(message: Message) -> bool:
    """Whether it has fields of a later contract. Ignoring one could drop a constraint in silence."""
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    return known.ByteSize() != message.ByteSize()


def _first_unknown_field(message: Message) -> tuple[str, int]:
    if unknown := UnknownFieldSet(message):
        return "", unknown[0].field_number
    for field, value in message.ListFields():
        for index, part in enumerate(value if field.is_repeated else [value]):
            if isinstance(part, Message) and has_unknown_fields(part):
                path, number = _first_unknown_field(part)
                return f".{field.json_name}{f'[{index}]' if field.is_repeated else ''}{path}", number
    return "", 0
