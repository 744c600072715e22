"""The form of reschedd's own records: their format number, their partition, and values cut into parts.

A value too big for one record goes as parts 0, 1, ... under the keys `<key> NUL <number>`, followed by a
record under `<key>` itself whose headers give the number of parts and the CRC-32 of the whole.
"""

import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from aiokafka import ConsumerRecord
from aiokafka.partitioner import murmur2

from reschedd.journal.checkpoints import require_known
from reschedd.journal.protocol import Entry

FORMAT = 2  # Only the records of a removal need 2. All others are written as 1, which any release reads.
PART_BYTES = 900 * 2**10  # With its key and headers, a part fits Kafka's default limit of 1 MiB.

_FORMAT = "reschedd-format"
_PART = "reschedd-part"
_PARTS = "reschedd-parts"
_CRC = "reschedd-crc32"
_STAMP = (_FORMAT, b"1")
_REMOVAL = ((_FORMAT, b"2"), ("reschedd-removed", b""))
# No protobuf message starts with a zero byte, so a reader that ignores parts fails and sees no empty plan.
_IN_PARTS = b"\0this value is in the parts before it"

Headers = Sequence[tuple[str, bytes | None]]


class JournalRecord(NamedTuple):
    topic: str
    partition: int | None
    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    timestamp_ms: int | None = None


class Whole(NamedTuple):
    key: bytes
    value: bytes | None  # None: deleted, or its parts are damaged or superseded.
    headers: Headers


@lru_cache(maxsize=2**14)
def partition_of(plant: str, partitions: int) -> int:
    """The partition that Kafka's Java client would choose for this key."""
    return int(murmur2(plant.encode()) & 0x7FFFFFFF) % partitions


def is_ours(record: ConsumerRecord) -> bool:
    """Whether reschedd wrote this record. Raises `NewerFormat`."""
    if _STAMP not in record.headers:
        found = dict(record.headers).get(_FORMAT) or b""
        if not found.isdigit():
            return False
        where = f"record {record.offset} of {record.topic}, partition {record.partition},"
        require_known(where, int(found), FORMAT)
    return record.key is not None


def journal_record(topic: str, partitions: int, plant: str, event: bytes) -> JournalRecord:
    return JournalRecord(topic, partition_of(plant, partitions), plant.encode(), event, (_STAMP,))


def removal_record(topic: str, partitions: int, plant: str) -> JournalRecord:
    """For the journal: all of the plant that comes before this record is to be deleted."""
    return JournalRecord(topic, partition_of(plant, partitions), plant.encode(), b"", _REMOVAL)


def removal_whole(key: bytes, value: bytes) -> Whole:
    """A removal's record in the checkpoints topic. A release that reads only format 1 stops at it."""
    return Whole(key, value, _REMOVAL)


class PlantRecords(NamedTuple):
    removed_at: int  # The position of the plant's last removal among the records, or 0.
    entries: list[Entry]  # Those after it.


def by_plant(records: Sequence[ConsumerRecord]) -> Mapping[str, PlantRecords]:
    """Journal records by plant. An entry's position is its offset plus one."""
    found: dict[bytes, PlantRecords] = {}
    for record in records:
        if not is_ours(record):
            continue
        if _REMOVAL[1] in record.headers:
            found[record.key] = PlantRecords(record.offset + 1, [])
            continue
        if record.key not in found:
            found[record.key] = PlantRecords(0, [])
        found[record.key].entries.append(Entry(record.offset + 1, record.value))
    return {key.decode(): each for key, each in found.items()}


def count_parts(value: bytes | None) -> int:
    """How many parts a value needs: 0 if it fits one record."""
    return -(-len(value) // PART_BYTES) if value and len(value) > PART_BYTES else 0


def split(topic: str, partition: int, whole: Whole, stale_parts: int = 0) -> list[JournalRecord]:
    """The records that store `whole`, and that delete what is left of an earlier value's `stale_parts`."""
    key, value = whole.key, whole.value
    headers = [*whole.headers] if whole.headers == _REMOVAL else [_STAMP, *whole.headers]
    count = count_parts(value)
    records = []
    for number in range(max(count, stale_parts)):
        part = value[number * PART_BYTES : (number + 1) * PART_BYTES] if value and number < count else None
        marks = (_STAMP, (_PART, b"%d" % number))
        records.append(JournalRecord(topic, partition, b"%b\0%d" % (key, number), part, marks))
    if value and count:
        headers[1:1] = [(_PARTS, b"%d" % count), (_CRC, b"%d" % zlib.crc32(value))]
        value = _IN_PARTS
    return [*records, JournalRecord(topic, partition, key, value, headers)]


class Joiner:
    """Puts values together again from records read in order."""

    def __init__(self) -> None:
        self._parts: dict[bytes, dict[int, bytes]] = {}
        self.part_counts: dict[bytes, int] = {}  # For each key whose last value was in parts.

    def add(self, record: ConsumerRecord) -> Whole | None:
        if not is_ours(record):
            return None
        key, value, headers = record.key, record.value, list(record.headers[1:])
        mark = headers[0][0] if headers else ""
        if mark == _PART:
            if value is not None:
                self._parts.setdefault(key.rpartition(b"\0")[0], {})[int(headers[0][1])] = value
            return None
        parts = self._parts.pop(key, {})
        self.part_counts.pop(key, None)
        if mark != _PARTS:
            return Whole(key, value, headers)
        count = self.part_counts[key] = int(headers[0][1])
        value = b"".join(parts.get(number, b"") for number in range(count))
        return Whole(key, value if zlib.crc32(value) == int(headers[1][1]) else None, headers[2:])
