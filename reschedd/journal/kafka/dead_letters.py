"""The dead-letter topic. A letter's key says where it came from, so one refused twice is listed once."""

import uuid
from typing import NamedTuple

from aiokafka import TopicPartition

from reschedd.journal.kafka import clients, reading, records, topics
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.records import JournalRecord, Whole
from reschedd.journal.protocol import DeadLetter, Unusable

_ORIGINAL = "original-"
_LABEL_BYTES = 2**16
_REASON_CHARACTERS = 4_000
_NUMBERS = {
    "refused_at": "reschedd-refused-at",
    "partition": "reschedd-source-partition",
    "offset": "reschedd-source-offset",
    "timestamp_ms": "reschedd-source-timestamp",
}


class Filed(NamedTuple):
    id: str
    letter: DeadLetter


def to_records(config: KafkaConfig, letter: DeadLetter) -> list[JournalRecord]:
    reason = letter.reason[:_REASON_CHARACTERS]
    labels = [(_ORIGINAL + name, value) for name, value in letter.headers]
    labels += [("reschedd-key", letter.key)] if letter.key is not None else []
    if sum(len(name.encode()) + len(value or b"") + 10 for name, value in labels) > _LABEL_BYTES:
        labels, reason = [], f"{reason} (its key and headers, over {_LABEL_BYTES} bytes, are not kept)"
    numbers = {header: getattr(letter, field) for field, header in _NUMBERS.items()}
    headers = [
        ("reschedd-reason", reason.encode(errors="backslashreplace")),
        ("reschedd-source", letter.source.encode()),
        *((header, b"%d" % number) for header, number in numbers.items() if number is not None),
        *([("reschedd-no-value", b"")] if letter.value is None else []),  # A null would delete the letter.
        *labels,
    ]
    place = uuid.uuid4().hex[:12] if letter.offset is None else f"{letter.partition}/{letter.offset}"
    key = f"{letter.source}/{place}".encode()
    return records.split(config.dead_letters, 0, Whole(key, letter.value or b"", headers))


def removal(config: KafkaConfig, filed: Filed) -> list[JournalRecord]:
    whole = Whole(filed.id.encode(), None, ())
    return records.split(config.dead_letters, 0, whole, records.count_parts(filed.letter.value))


async def read_all(config: KafkaConfig) -> list[Filed]:
    """The letters that have been neither sent again nor outlived, oldest first."""
    async with clients.opened(clients.admin(config)) as admin:
        if config.dead_letters not in await topics.shapes(admin):
            raise Unusable(
                f"Kafka has no topic {config.dead_letters}: give the --kafka-prefix of the service"
            )
    partition = TopicPartition(config.dead_letters, 0)
    joiner = records.Joiner()
    letters = {}
    async with clients.reader(config, partition.topic, fetch_max_wait_ms=100) as consumer:
        async for batch in reading.read(consumer, partition, *await reading.bounds(consumer, partition)):
            for whole in filter(None, map(joiner.add, batch)):
                letters[whole.key] = whole
    return [Filed(key.decode(), _letter(whole)) for key, whole in letters.items() if whole.value is not None]


def _letter(whole: Whole) -> DeadLetter:
    ours = {name: value or b"" for name, value in whole.headers}
    numbers = {field: int(ours[header]) for field, header in _NUMBERS.items() if header in ours}
    return DeadLetter(
        value=None if "reschedd-no-value" in ours else whole.value,
        reason=ours["reschedd-reason"].decode(),
        source=ours["reschedd-source"].decode(),
        refused_at=numbers["refused_at"],
        key=ours.get("reschedd-key"),
        headers=tuple((n.removeprefix(_ORIGINAL), v) for n, v in whole.headers if n.startswith(_ORIGINAL)),
        partition=numbers.get("partition"),
        offset=numbers.get("offset"),
        timestamp_ms=numbers.get("timestamp_ms"),
    )
