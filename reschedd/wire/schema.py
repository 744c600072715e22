"""The contract's event messages as plain tables, which drive every mapping of events.

Our event types have the contract's field names, so no mapping lists the fields again.
"""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Final

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor

from reschedd.v1 import events_pb2


class FieldKind(Enum):
    TEXT = auto()
    FLAG = auto()
    NUMBER = auto()
    WHOLE = auto()
    ENUM = auto()
    INSTANT = auto()  # whole seconds
    PRECISE_INSTANT = auto()  # nanoseconds
    DURATION = auto()  # whole seconds
    PRECISE_DURATION = auto()  # seconds with fractions
    NUMBERS_BY_NAME = auto()
    TEXTS_BY_NAME = auto()
    MESSAGE = auto()


@dataclass(frozen=True, slots=True)
class Field:
    name: str  # in the contract
    json_name: str
    attribute: str  # in our types
    kind: FieldKind
    repeated: bool
    optional: bool  # whether the contract tells zero from absent
    fields: dict[str, "Field"] = field(default_factory=dict)  # of a message, by name
    choices: dict[str, str] = field(default_factory=dict)  # of an enum: the contract's name to our value
    numbers: dict[int, str] = field(default_factory=dict)  # of an enum: the contract's number to our value


_ATTRIBUTES: Final = {
    "reschedd.v1.Changeover.from": "from_family",
    "reschedd.v1.Changeover.to": "to_family",
    "reschedd.v1.ChangeoverRule.from": "from_value",
    "reschedd.v1.ChangeoverRule.to": "to_value",
}
_SCALARS: Final = {
    FieldDescriptor.TYPE_STRING: FieldKind.TEXT,
    FieldDescriptor.TYPE_BOOL: FieldKind.FLAG,
    FieldDescriptor.TYPE_DOUBLE: FieldKind.NUMBER,
    FieldDescriptor.TYPE_INT32: FieldKind.WHOLE,
    FieldDescriptor.TYPE_ENUM: FieldKind.ENUM,
}
_SPECIAL: Final = {
    "reschedd.v1.Event.time": FieldKind.PRECISE_INSTANT,
    "reschedd.v1.OrderSync.since": FieldKind.PRECISE_INSTANT,
    "reschedd.v1.Settings.budget": FieldKind.PRECISE_DURATION,
    "reschedd.v1.Settings.parameters": FieldKind.NUMBERS_BY_NAME,
    "reschedd.v1.Operation.attributes": FieldKind.TEXTS_BY_NAME,
}
TIMESTAMP: Final = "google.protobuf.Timestamp"
DURATION: Final = "google.protobuf.Duration"
_WELL_KNOWN: Final = {TIMESTAMP: FieldKind.INSTANT, DURATION: FieldKind.DURATION}


def enum_values(enum: EnumDescriptor) -> dict[str, str]:
    """The contract's names, but for the unspecified one, to our values: ORDER_STATE_HELD to "held"."""
    prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {each.name: each.name.removeprefix(prefix).lower() for each in enum.values if each.number}


def _fields(message: Descriptor) -> dict[str, Field]:
    return {each.name: _field(each) for each in message.fields}


def _field(described: FieldDescriptor) -> Field:
    message, enum = described.message_type, described.enum_type
    kind = _SPECIAL.get(described.full_name) or (
        _WELL_KNOWN.get(message.full_name, FieldKind.MESSAGE) if message else _SCALARS[described.type]
    )
    choices = enum_values(enum) if enum else {}
    return Field(
        name=described.name,
        json_name=described.json_name,
        attribute=_ATTRIBUTES.get(described.full_name, described.name),
        kind=kind,
        repeated=described.is_repeated and kind not in (FieldKind.NUMBERS_BY_NAME, FieldKind.TEXTS_BY_NAME),
        optional=described.has_presence,
        fields=_fields(message) if message and kind is FieldKind.MESSAGE else {},
        choices=choices,
        numbers={enum.values_by_name[name].number: value for name, value in choices.items()} if enum else {},
    )


EVENT: Final = _fields(events_pb2.Event.DESCRIPTOR)
PAYLOADS: Final = {name: each for name, each in EVENT.items() if each.kind is FieldKind.MESSAGE}
