"""Single values in protobuf's wire format."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, Final

from google.protobuf.descriptor import FieldDescriptor

from reschedd.wire.schema import TIMESTAMP, enum_values

VARINT: Final = 0
FIXED_64: Final = 1
SIZED: Final = 2
SECONDS: Final = b"\x08"
"""The tag of `seconds`, in a timestamp and in a duration."""


class Encodings(dict[Any, bytes]):
    """Encoded values, kept from plan to plan, since an event changes few of them."""

    MOST: Final = 50_000

    def __init__(self, encode: Callable[[Any], bytes]) -> None:
        self._encode = encode

    def __missing__(self, value: Any) -> bytes:
        if len(self) >= self.MOST:
            self.clear()
        encoded = self[value] = self._encode(value)
        return encoded


@cache
def encodings_of(field: FieldDescriptor) -> Encodings:
    return Encodings(encoder_of(field))


def encoder_of(field: FieldDescriptor) -> Callable[[Any], bytes]:
    """Gives a value's bytes with the field's tag, or none for a value that protobuf leaves out."""
    one, nested = _with_tag(field), field.message_type
    # A duration reads as 0 when it is absent, but an instant or an optional number does not.
    keeps_zero = nested.full_name == TIMESTAMP if nested else field.is_repeated or field.has_presence
    return lambda value: one(value) if value or (keeps_zero and value is not None) else b""


def _with_tag(field: FieldDescriptor) -> Callable[[Any], bytes]:
    sized, whole, fixed = tag(field, SIZED), tag(field, VARINT), tag(field, FIXED_64)
    if field.message_type is not None:
        return lambda seconds: sized + _with_size(SECONDS + varint(int(seconds)) if seconds else b"")
    if enum := field.enum_type:
        numbers = {value: enum.values_by_name[name].number for name, value in enum_values(enum).items()}
        return lambda value: whole + varint(numbers[value])
    if field.type == FieldDescriptor.TYPE_STRING:
        return lambda text: sized + _with_size(text.encode())
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        return lambda number: fixed + struct.pack("<d", number)
    return lambda number: whole + varint(int(number))


def tag(field: FieldDescriptor, wire_type: int) -> bytes:
    return varint(field.number << 3 | wire_type)


def _with_size(data: bytes) -> bytes:
    return varint(len(data)) + data


def varint(value: int) -> bytes:
    if 0 <= value <= 0x7F:
        return value.to_bytes()
    value &= (1 << 64) - 1
    groups = bytearray()
    while value > 0x7F:
        groups.append(value & 0x7F | 0x80)
        value >>= 7
    groups.append(value)
    return bytes(groups)
