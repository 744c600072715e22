"""The stored form of a checkpoint, the same in both journals.

Every format keeps the frame (magic, CRC-32 of the rest, format number), so that damage is never
mistaken for a later release's work.
"""

import struct
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import structlog

from reschedd.journal.protocol import Checkpoint, NewerFormat

log = structlog.get_logger()

FORMAT = 1
SLOTS = 2

_MAGIC = b"RSCK"
_FRAME = struct.Struct(">4sI")
_FORMAT = struct.Struct(">H")
_HEADER = struct.Struct(">HQQQ")  # format, sequence, position, length of the state


class Corrupt(Exception):
    """The bytes are not those that were written."""


class Saved(NamedTuple):
    """A plant's n-th checkpoint. Each overwrites the one before the last, so a fallback always remains."""

    sequence: int
    checkpoint: Checkpoint

    @property
    def slot(self) -> int:
        return self.sequence % SLOTS


def encode(saved: Saved) -> bytes:
    position, state, memory = saved.checkpoint
    body = _HEADER.pack(FORMAT, saved.sequence, position, len(state)) + zlib.compress(state + memory, 1)
    return _FRAME.pack(_MAGIC, zlib.crc32(body)) + body


def decode(plant: str, blob: bytes) -> Saved:
    body = blob[_FRAME.size :]
    if len(body) < _FORMAT.size or _FRAME.unpack_from(blob) != (_MAGIC, zlib.crc32(body)):
        raise Corrupt("its checksum does not match")
    require_known(f"the checkpoint of plant {plant}", _FORMAT.unpack_from(body)[0], FORMAT)
    _, sequence, position, state_length = _HEADER.unpack_from(body)
    content = zlib.decompress(body[_HEADER.size :])
    return Saved(sequence, Checkpoint(position, content[:state_length], content[state_length:]))


def seal_archive(data: bytes) -> bytes:
    """The stored form of an archive slot. zlib's own checksum shows damage."""
    return zlib.compress(data, 1)


def open_archive(plant: str, blobs: Mapping[int, bytes]) -> dict[int, bytes]:
    """The slots that are intact."""
    slots = {}
    for slot, blob in sorted(blobs.items()):
        try:
            slots[slot] = zlib.decompress(blob)
        except zlib.error:
            log.warning("skipping a damaged part of a plant's past plans", plant=plant, slot=slot)
    return slots


def require_known(what: str, found: int, known: int) -> None:
    if found > known:
        raise NewerFormat(
            f"{what} has format {found}, and this release reads up to format {known}: "
            "run the release that wrote it, or a later one"
        )
