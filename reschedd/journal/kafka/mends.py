"""Where aiokafka falls short of Kafka's own client. All that touches its private parts is here.

Each part is read before it is replaced, so a release that has moved one raises `AttributeError`.
tests/journal/kafka/test_mends.py fails when aiokafka no longer needs a mend.
"""

import asyncio
import logging
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import aiokafka.client
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, RecordsToDelete
from aiokafka.client import AIOKafkaClient
from aiokafka.conn import AIOKafkaConnection
from aiokafka.consumer import fetcher
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import KafkaError
from aiokafka.producer import sender
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy

from reschedd.journal.background import cancel
from reschedd.journal.kafka import silence


class _LenientBytes(bytes):
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return _LenientBytes(found) if isinstance(index, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _Batch:
    """Brokers accept header names that are not UTF-8. aiokafka raises at one, and can never pass it."""

    def __init__(self, parsed: Any, data: memoryview) -> None:
        self._parsed = parsed
        self._data = data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._parsed, name)

    def __iter__(self) -> Iterator[Any]:
        try:
            yield from self._parsed
        except UnicodeDecodeError:
            again = iter(_DefaultRecordBatchPy(self._data))  # The fetcher skips what it has seen.
            again._buffer = _LenientBytes(again._buffer)
            yield from again


class _Batches(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self) -> _Batch:
        data = self._next_slice
        return _Batch(super().next_batch(), data)


def _contains_abort_marker(_: object, batch: _Batch) -> bool:
    """Compaction leaves empty control batches behind. Kafka's own client skips them; aiokafka raises."""
    return any(ControlRecord.parse(record.key) == ABORT_MARKER for record in batch)


def _hang_up(connection: AIOKafkaConnection, *args: Any, **options: Any) -> Any:
    """Close a connection abruptly. A polite end of TLS would wait out the broker's long poll."""
    if connection._writer and not connection._writer.transport.is_closing():
        connection._writer.transport.abort()
    return ORIGINALS[AIOKafkaConnection, "close"](connection, *args, **options)


def _commit(coordinator: GroupCoordinator, *args: Any) -> asyncio.Task[Any]:
    """Commit offsets in a task whose failure is not logged as a crash if its caller has given up."""
    task = asyncio.create_task(ORIGINALS[GroupCoordinator, "_do_commit_offsets"](coordinator, *args))
    task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
    return task


async def _update_metadata(client: AIOKafkaClient, *args: Any) -> bool:
    """When no known broker answers, ask the bootstrap addresses again: the brokers may all have moved."""
    update = partial(ORIGINALS[AIOKafkaClient, "_metadata_update"], client, *args)
    if await update():
        return True
    with suppress(KafkaError, OSError):
        await client.bootstrap()
        return bool(await update())
    return False


def _ask_metadata(topics: list[str] | None) -> MetadataRequest:
    """Never about all topics, which in a large cluster takes long to decode. And without creating any.

    A broker would create a topic that is asked about with a cleanup policy and size of its own.
    """
    return MetadataRequest(topics or [], allow_auto_topic_creation=False)


_REPLACEMENTS: dict[tuple[Any, str], Any] = {
    (fetcher, "MemoryRecords"): _Batches,
    (fetcher.PartitionRecords, "_contains_abort_marker"): _contains_abort_marker,
    (AIOKafkaConnection, "connect"): silence.connect,
    (AIOKafkaConnection, "close"): _hang_up,
    (GroupCoordinator, "_do_commit_offsets"): _commit,
    (AIOKafkaClient, "_metadata_update"): _update_metadata,
    (aiokafka.client, "MetadataRequest"): _ask_metadata,
    # A transaction that follows another waits for its markers, which take a few milliseconds and not twenty.
    (sender, "BACKOFF_OVERRIDE"): 0.003,
}
ORIGINALS = {place: getattr(*place) for place in _REPLACEMENTS}
for (_owner, _name), _replacement in _REPLACEMENTS.items():
    setattr(_owner, _name, _replacement)


class _Seldom(logging.Filter):
    """Each message twice a minute at most. In an outage, every client logs every one of its retries."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = (record.pathname, record.lineno)
        if due := record.created - self._last.get(place, 0) >= 30:
            self._last[place] = record.created
        return due


def _is_news(record: logging.LogRecord) -> bool:
    """False for the tracebacks that a failed sender logs or leaves in futures. We report it once."""
    is_repeat = record.name == sender.log.name or str(record.msg).startswith("Future exception was never")
    return not (is_repeat and record.exc_info and isinstance(record.exc_info[1], KafkaError))


sender.log.addFilter(_is_news)
logging.getLogger("asyncio").addFilter(_is_news)
for _name in [name for name in logging.root.manager.loggerDict if name.startswith("aiokafka")]:
    logging.getLogger(_name).addFilter(_Seldom())


async def look_up(consumer: AIOKafkaConsumer, topic: str) -> None:
    """Learn where a topic is. Otherwise the first question about it fails, and waits to be asked again."""
    await consumer._client.add_topic(topic)


async def replicas_in_sync(
    consumer: AIOKafkaConsumer, topics: Collection[str]
) -> dict[TopicPartition, tuple[int, int]]:
    """For each partition of those topics that exist, how many replicas are in sync now, and of how many."""
    client = consumer._client
    client.set_topics(client._topics | set(topics))
    if not await client.force_metadata_update():
        raise KafkaError("no broker answers")
    return {
        TopicPartition(topic, number): (len(found.isr), len(found.replicas))
        for topic in topics
        for number, found in client.cluster._partitions.get(topic, {}).items()
    }


async def delete_records(admin: AIOKafkaAdminClient, partition: TopicPartition, before: int) -> None:
    """Trim a partition, without first fetching the metadata of every topic as aiokafka would."""
    admin._get_cluster_metadata = partial(admin._send_request, _ask_metadata([partition.topic]))
    try:
        await admin.delete_records({partition: RecordsToDelete(before_offset=before)})
    finally:
        del admin._get_cluster_metadata


def fetch_partitions_together(consumer: AIOKafkaConsumer) -> None:
    """Send no fetch while records wait to be taken.

    After 0.1 s aiokafka would ask for the other partitions alone, and the busy one would wait out that poll.
    """
    consumer._fetcher._prefetch_backoff = max(consumer._fetcher._prefetch_backoff, 60)


def known_positions(consumer: AIOKafkaConsumer) -> dict[TopicPartition, int]:
    """The positions as they are now. `position` waits for one that is unknown, maybe through a rebalance."""
    states = {each: consumer._subscription._assigned_state(each) for each in consumer.assignment()}
    return {each: state.position for each, state in states.items() if state.has_valid_position}


def reason_for(producer: AIOKafkaProducer, error: KafkaError) -> BaseException:
    """What the broker answered, where a producer's sender has died of it and says only "unexpected error"."""
    task = producer._sender.sender_task
    cause = task.exception().__cause__ if task.done() and not task.cancelled() and task.exception() else None
    reason: BaseException = cause if isinstance(cause, KafkaError) else error
    return reason


async def cut_off(client: Any, stopping: asyncio.Task[Any]) -> None:
    """End a client whose own `stop` has failed or hangs."""
    await cancel(stopping, *_inner_tasks(client))
    if isinstance(client, AIOKafkaProducer):
        unsent = client._message_accumulator
        unsent._pending_batches.update(*unsent._batches.values())  # A batch's callback expects it there.
        for batch in unsent._pending_batches:
            batch.future.cancel()  # A task of `stop` waits for them.
    await (client.client if isinstance(client, AIOKafkaProducer) else client._client).close()


def _inner_tasks(client: Any) -> Iterator[asyncio.Task[Any]]:
    parts = [client._sender] if isinstance(client, AIOKafkaProducer) else []
    if isinstance(client, AIOKafkaConsumer):
        parts = [client._coordinator, client._fetcher]  # None until it has started.
    for part in filter(None, parts):
        yield from (value for value in vars(part).values() if isinstance(value, asyncio.Task))
        # The sender keeps the tasks of its requests in a local variable.
        yield from (task for task in asyncio.all_tasks() if _runs_method_of(task, part))


def _runs_method_of(task: asyncio.Task[Any], part: object) -> bool:
    frame = getattr(task.get_coro(), "cr_frame", None)
    if frame is None or frame.f_globals.get("__name__") != part.__module__:  # gRPC's frames have no name.
        return False
    return frame.f_locals.get("self") is part
