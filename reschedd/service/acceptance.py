"""An accepted what-if as entries of the journal, which is the only way to the replica that plans the plant.

The plan goes first, in parts. The last entry holds the events, and the mark of the state that they were tried
on: every replica applies them all if the plant is still in that state, and otherwise none. A plan that is
lost, to a checkpoint between its parts, costs no event.
"""

import struct
import zlib
from collections.abc import Sequence
from typing import Final, NamedTuple

from reschedd.plant.events import Event
from reschedd.plant.state import PlantState
from reschedd.v1 import scheduler_pb2
from reschedd.wire import events as wire_events

PART_BYTES: Final = 256 << 10

_LEAD: Final = 0  # No protobuf message begins with this byte.
_PART, _EVENTS = 1, 2
_HEADER: Final = struct.Struct(">BBI")  # the lead, the kind, the checksum of the whole plan
_MARK: Final = struct.Struct(">qQ")


class StateMark(NamedTuple):
    """Differs once any event has changed the plant, and is the same on every replica."""

    revision: int
    latest_time: int

    @classmethod
    def of(cls, state: PlantState) -> "StateMark":
        return cls(state.revision, state.latest_time)

    @classmethod
    def unpack(cls, data: bytes) -> tuple["StateMark", bytes]:
        """The mark with which `data` begins, and the rest."""
        return cls(*_MARK.unpack_from(data)), data[_MARK.size :]

    def pack(self) -> bytes:
        return _MARK.pack(*self)


class Acceptance(NamedTuple):
    mark: StateMark
    events: Sequence[Event]
    plan: bytes  # a compressed `Plan` message; empty if it was lost

    def entries(self) -> list[bytes]:
        checksum = zlib.crc32(self.plan)
        parts = (self.plan[start : start + PART_BYTES] for start in range(0, len(self.plan), PART_BYTES))
        events = scheduler_pb2.PublishEventsRequest(events=map(wire_events.to_proto, self.events))
        return [
            *(_HEADER.pack(_LEAD, _PART, checksum) + part for part in parts),
            _HEADER.pack(_LEAD, _EVENTS, checksum) + self.mark.pack() + events.SerializeToString(),
        ]


def is_acceptance(entry: bytes) -> bool:
    return bool(entry) and entry[0] == _LEAD


class AcceptanceReader:
    """Puts one plant's entries together again."""

    def __init__(self) -> None:
        self._parts: list[tuple[int, bytes]] = []

    def take(self, entry: bytes) -> Acceptance | None:
        """None for a part of the plan."""
        _, kind, checksum = _HEADER.unpack_from(entry)
        if kind == _PART:
            self._parts.append((checksum, entry[_HEADER.size :]))
            return None
        plan, self._parts = b"".join(part for owner, part in self._parts if owner == checksum), []
        mark, encoded = StateMark.unpack(entry[_HEADER.size :])
        messages = scheduler_pb2.PublishEventsRequest.FromString(encoded).events
        events = [wire_events.from_proto(message) for message in messages]
        return Acceptance(mark, events, plan if zlib.crc32(plan) == checksum else b"")
