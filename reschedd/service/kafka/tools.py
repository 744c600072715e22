"""What the commands do on Kafka itself, with or without a running service.

Each function blocks, and raises `StartupError` for bad flags and `JournalError` for the rest.
"""

import asyncio
import logging
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import TypeVar

from aiokafka import errors

from reschedd.journal.kafka import clients, topics, writing
from reschedd.journal.kafka import dead_letters as filing
from reschedd.journal.kafka.access import check_access
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.dead_letters import Filed
from reschedd.journal.kafka.records import JournalRecord
from reschedd.journal.protocol import DeadLetter, Unusable
from reschedd.service.kafka.connection import kafka_config
from reschedd.service.settings import ServiceSettings
from reschedd.v1 import events_pb2

T = TypeVar("T")

_MATERIAL_PAYLOADS = {"material", "material_arrival", "stock_count"}
_MACHINE_PAYLOADS = {
    "calendar",
    "changeovers",
    "machine",
    "resource",
    "machine_status",
    "absence",
    "downtime",
    "operation_progress",
}
_BATCH_RECORDS = 2_000
_LARGEST_RECORD = 2**30  # The topic's own limit decides.
# Sending again cannot mend these. aiokafka does not know INVALID_RECORD, and reports it as unknown.
_REFUSALS = (errors.MessageSizeTooLargeError, errors.InvalidTimestampError, errors.UnknownError)


def send(
    settings: ServiceSettings, events: Iterable[events_pb2.Event], topic: str | None = None
) -> dict[str, int]:
    """Produce events, keyed by plant, to `topic` or else to the topic that suits each. Counts by topic."""
    records = [
        JournalRecord(
            topic or _topic_for(settings, event), None, event.plant.encode(), event.SerializeToString()
        )
        for event in events
    ]
    _run(settings, lambda config: _produce(config, records))
    return dict(Counter(record.topic for record in records))


def dead_letters(settings: ServiceSettings) -> list[Filed]:
    """The letters that wait, oldest first."""
    return _run(settings, filing.read_all)


def resend(settings: ServiceSettings, letters: Sequence[Filed]) -> None:
    """Send each letter to the topic that it came from, then remove it. If refused again, it is a new letter.

    One that came by an RPC goes to the order topic.
    """
    records = [_as_it_came(letter, settings.order_topic) for _, letter in letters]
    _run(settings, lambda config: _produce(config, records))
    discard(settings, letters)


def discard(settings: ServiceSettings, letters: Sequence[Filed]) -> None:
    _run(
        settings,
        lambda config: _produce(config, [r for each in letters for r in filing.removal(config, each)]),
    )


def _as_it_came(letter: DeadLetter, otherwise: str) -> JournalRecord:
    # Kafka takes a record with neither key nor value, and aiokafka does not.
    value = b"" if letter.value is None and letter.key is None else letter.value
    if letter.offset is None:
        return JournalRecord(otherwise, None, None, value)
    return JournalRecord(letter.source, None, letter.key, value, letter.headers, letter.timestamp_ms)


def _topic_for(settings: ServiceSettings, event: events_pb2.Event) -> str:
    payload = event.WhichOneof("payload")
    if payload in _MATERIAL_PAYLOADS:
        return settings.material_topic
    return settings.machine_topic if payload in _MACHINE_PAYLOADS else settings.order_topic


def _run(settings: ServiceSettings, work: Callable[[KafkaConfig], Awaitable[T]]) -> T:
    config = kafka_config(settings)
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # It logs each failure that we then report.

    async def checked() -> T:
        with clients.translated(config):
            await check_access(config)
            return await work(config)

    return asyncio.run(checked())


async def _produce(config: KafkaConfig, records: Sequence[JournalRecord]) -> None:
    async with clients.opened(clients.admin(config)) as admin:
        await topics.create_inputs(admin, config, {record.topic for record in records})
    async with clients.opened(clients.producer(config, max_request_size=_LARGEST_RECORD)) as producer:
        for start in range(0, len(records), _BATCH_RECORDS):
            batch = records[start : start + _BATCH_RECORDS]
            try:
                async with asyncio.timeout(clients.REQUEST_SECONDS):
                    await writing.send(producer, batch)
            except _REFUSALS as error:
                reason = _why_refused(error, batch)
                raise Unusable(
                    f"{reason}, and send again. Those sent already do no harm when repeated"
                ) from None


def _why_refused(error: errors.KafkaError, batch: Sequence[JournalRecord]) -> str:
    """The error does not say which record it is about."""
    if isinstance(error, errors.MessageSizeTooLargeError):
        largest = max(batch, key=lambda record: len(record.value or b""))
        size = len(largest.value or b"")
        return f"topic {largest.topic} refuses a record of {size} bytes: raise its max.message.bytes"
    names = " or ".join(sorted({record.topic for record in batch}))
    if isinstance(error, errors.InvalidTimestampError):
        return (
            f"topic {names} refuses a record's timestamp: raise its message.timestamp.before.max.ms or "
            "message.timestamp.after.max.ms"
        )
    return f"topic {names} refuses a record, as a compacted one does any without a key: see the broker's log"
