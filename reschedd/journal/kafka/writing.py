"""The two ways of writing: appends, which any replica may make, and the transactions of an owner."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from reschedd.journal.kafka import clients, mends, records
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.records import JournalRecord, Whole
from reschedd.journal.protocol import Deposed, Unavailable

WRITE_SECONDS = 10.0
_TRANSACTION_BYTES = 8 * 2**20
_BULK_RECORDS = 100  # Fewer go one by one, so that those of several callers can share a request.


async def send(producer: AIOKafkaProducer, batch: Sequence[JournalRecord]) -> list[int]:
    """Send records, and give their offsets once all are acknowledged. A commit overlooks failures."""
    sent: list[asyncio.Future[Any]] = []
    with _abandoning(sent):
        for topic, partition, key, value, headers, timestamp_ms in batch:
            sent.append(await producer.send(topic, value, key, partition, timestamp_ms, list(headers)))
        return [(await acknowledgement).offset for acknowledgement in sent]


async def _send_many(producer: AIOKafkaProducer, batch: Sequence[JournalRecord]) -> list[int]:
    """As `send`, for records that name their partitions, with an acknowledgement for each Kafka batch."""
    places: dict[tuple[str, int | None], list[int]] = defaultdict(list)
    for index, record in enumerate(batch):
        places[record[:2]].append(index)
    sent: list[asyncio.Future[Any]] = []
    members, offsets = [], [0] * len(batch)
    with _abandoning(sent):
        for (topic, partition), indexes in places.items():
            for builder, packed in _packed(producer, batch, indexes):
                sent.append(await producer.send_batch(builder, topic, partition=partition))
                members.append(packed)
        for acknowledgement, packed in zip(sent, members, strict=True):
            for offset, index in enumerate(packed, (await acknowledgement).offset):
                offsets[index] = offset
    return offsets


def _packed(
    producer: AIOKafkaProducer, batch: Sequence[JournalRecord], indexes: list[int]
) -> Iterator[tuple[Any, list[int]]]:
    """Kafka's batches, each with the indexes of its records. An empty one takes a record of any size."""
    builder, packed = producer.create_batch(), list[int]()
    for index in indexes:
        _, _, key, value, headers, timestamp = batch[index]
        while not builder.append(timestamp=timestamp, key=key, value=value, headers=list(headers)):
            yield builder, packed
            builder, packed = producer.create_batch(), []
        packed.append(index)
    yield builder, packed


@contextmanager
def _abandoning(sent: list[asyncio.Future[Any]]) -> Iterator[None]:
    """After a failure, drop the other acknowledgements, so that it is reported once."""
    try:
        yield
    except BaseException:
        for acknowledgement in sent:
            if not acknowledgement.cancel() and not acknowledgement.cancelled():
                acknowledgement.exception()
        raise


class Appender:
    """An idempotent producer that is replaced after a failure, since some leave it broken for good."""

    def __init__(self, config: KafkaConfig) -> None:
        self._config = config
        self._producer: AIOKafkaProducer | None = None
        self._connecting = asyncio.Lock()

    async def send(self, batch: Sequence[JournalRecord]) -> list[int]:
        producer = None
        with clients.translated(self._config):
            try:
                async with asyncio.timeout(WRITE_SECONDS):
                    producer = await self.connect()
                    is_bulk = len(batch) >= _BULK_RECORDS and all(
                        each.partition is not None for each in batch
                    )
                    return await (_send_many if is_bulk else send)(producer, batch)
            except clients.TRANSIENT:
                if producer is self._producer:
                    await self.close()
                raise

    async def connect(self) -> AIOKafkaProducer:
        async with self._connecting:
            if self._producer is None:
                producer = clients.producer(self._config)
                try:
                    await producer.start()
                except BaseException:
                    await clients.close(producer)
                    raise
                self._producer = producer
            return self._producer

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            await clients.close(producer)


class _Write(NamedTuple):
    values: Sequence[tuple[str, Whole]]  # Each with its topic.
    done: asyncio.Future[None]


class FencedWriter:
    """Writes one partition's plans and checkpoints, until a successor starts a producer of the same id.

    Writes that arrive during a transaction share the next one.
    """

    def __init__(self, producer: AIOKafkaProducer, partition: int, part_counts: dict[tuple[str, bytes], int]):
        self._producer = producer
        self._partition = partition
        self._part_counts = part_counts
        self._waiting: list[_Write] = []
        self._writing: list[_Write] = []
        self._wanted = asyncio.Event()
        self._closed = False
        self.busy_since: float | None = None

    async def write(self, *values: tuple[str, Whole]) -> None:
        """Commit (topic, value) pairs, all or none. After `Unavailable` they may still be committed."""
        if self._closed:
            raise Deposed(f"this replica has given up partition {self._partition}")
        write = _Write(values, asyncio.get_running_loop().create_future())
        self._waiting.append(write)
        self._wanted.set()
        try:
            async with asyncio.timeout(WRITE_SECONDS):
                await write.done
        except TimeoutError:
            raise Unavailable(f"Kafka did not take a write to {values[0][0]} in time") from None
        finally:
            if write.done.cancelled():
                self._waiting = [other for other in self._waiting if other is not write]

    async def run(self) -> None:
        """Commit writes as they come. Raises when a transaction fails, since ownership is then in doubt."""
        while True:
            await self._wanted.wait()
            size = 0
            while self._waiting and size < _TRANSACTION_BYTES:
                self._writing.append(self._waiting.pop(0))
                size += sum(len(whole.value or b"") for _, whole in self._writing[-1].values)
            if not self._waiting:
                self._wanted.clear()
            await self._commit()

    def close(self) -> None:
        self._closed = True
        for write in self._writing + self._waiting:
            if not write.done.done():
                write.done.set_exception(Deposed(f"this replica has given up partition {self._partition}"))

    async def _commit(self) -> None:
        batch = []
        for topic, whole in (value for write in self._writing for value in write.values):
            stale = self._part_counts.pop((topic, whole.key), 0)
            batch += records.split(topic, self._partition, whole, stale)
            if count := records.count_parts(whole.value):
                self._part_counts[topic, whole.key] = count
        self.busy_since = time.monotonic()
        try:
            await self._producer.begin_transaction()
            await send(self._producer, batch)
            await self._producer.commit_transaction()
        except KafkaError as error:
            raise mends.reason_for(self._producer, error) from None
        self.busy_since = None
        for write in self._writing:
            if not write.done.done():
                write.done.set_result(None)
        self._writing = []
