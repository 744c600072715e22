"""The frame that Confluent's serializers put before a value or a key. Its schema is not looked up."""

from typing import Final

from reschedd.wire.refusal import Refusal, Refused

# A zero and a schema's id, or a one and its GUID. Neither JSON nor protobuf can begin with these.
_FRAME_BYTES: Final = {b"\x00": 5, b"\x01": 17}
_MAX_VARINT_BYTES: Final = 5
_MAX_INDEXES: Final = 32
_BROKEN: Final = Refusal("", "the value begins like a Confluent frame, but holds neither protobuf nor JSON")


def unframed(value: bytes) -> bytes:
    """`value` without its frame, if it has one. Raises `Refused`."""
    start = _FRAME_BYTES.get(value[:1])
    if start is None:
        return value
    if value[start : start + 1] in (b"{", b"[", b" ", b"\n", b"\xef"):
        return value[start:]
    # Protobuf has the path to its message in the schema's file next, as a count and that many indexes.
    count, start = _varint(value, start)
    # They are zigzag numbers, so even, but for the early Python client, which wrote them plainly.
    count = count if count % 2 else count // 2
    if count > _MAX_INDEXES:
        raise Refused(_BROKEN)
    for _ in range(count):
        _, start = _varint(value, start)
    return value[start:]


def unframed_key(key: bytes) -> bytes:
    """`key` without the frame that the JSON Schema serializer puts before a string."""
    start = _FRAME_BYTES.get(key[:1], 0)
    return key[start:] if key.startswith(b'"', start) else key


def _varint(data: bytes, start: int) -> tuple[int, int]:
    number = 0
    for index, byte in enumerate(data[start : start + _MAX_VARINT_BYTES]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, start + index + 1
    raise Refused(_BROKEN)
