"""Single values in protobuf's wire format."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, Final

import numpy as np
from google.protobuf.descriptor import FieldDescriptor

from reschedd.planning.columns import ABSENT, Numbers
from reschedd.wire.schema import TIMESTAMP, enum_values

VARINT: Final = 0
FIXED_64: Final = 1
SIZED: Final = 2
SECONDS: Final = b"\x08"
"""The tag of `seconds`, in a timestamp and in a duration."""

_TWO_GROUPS: Final = np.arange(1 << 14) & 0x7F | np.arange(1 << 14) >> 7 << 8 | 0x8080
"""14 bits as two bytes in the middle of a varint."""
_LOW_GROUPS, _MIDDLE_GROUPS = _TWO_GROUPS << 24, _TWO_GROUPS << 40


class Encodings(dict[Any, bytes]):
    """Encoded values, kept from plan to plan, since an event changes few of them."""

    MOST: Final = 25_000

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


@cache
def heads_of(field: FieldDescriptor) -> Encodings:
    """By the size of a message, what goes before it."""
    head = tag(field, SIZED)
    return Encodings(lambda size: head + varint(size))


def instant_words(field: FieldDescriptor, seconds: Numbers) -> Numbers | None:
    """From 1979 to 3057 a timestamp field takes eight bytes: these, or 0 if it is absent. None for others."""
    top, is_absent = seconds >> 28, seconds == ABSENT
    if np.count_nonzero((top - 1).view(np.uint64) < 127) + np.count_nonzero(is_absent) < len(seconds):
        return None
    words: Numbers = _LOW_GROUPS.take(seconds & 0x3FFF) | _MIDDLE_GROUPS.take(seconds >> 14 & 0x3FFF)
    words |= top << 56 | _instant_head(field)
    words[is_absent] = 0
    return words.astype("<i8", copy=False)


@cache
def _instant_head(field: FieldDescriptor) -> int:
    (head,) = tag(field, SIZED)
    return int.from_bytes(bytes([head, 6]) + SECONDS, "little")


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
