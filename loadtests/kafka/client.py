"""Blocking use of a broker from outside the service: as an MES that produces, and as a reader of topics."""

import asyncio
import json
import threading
import zlib
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, TypeVar

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from reschedd.journal.background import Background
from reschedd.journal.custody import readable
from reschedd.journal.kafka import clients, reading, silence
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.records import JournalRecord, partition_of
from reschedd.journal.kafka.writing import Appender
from reschedd.journal.protocol import Checkpoint, Unavailable
from reschedd.plant.events import Event
from reschedd.wire.events import encode, to_json

T = TypeVar("T")


class KafkaClient:
    def __init__(self, config: KafkaConfig) -> None:
        self.config = config
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._appender = Appender(config)
        self._background = Background()
        self._loop.call_soon_threadsafe(self._background.spawn, silence.watch(config))

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def close(self) -> None:
        self.run(self._background.cancel())
        self.run(self._appender.close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def send(self, records: Sequence[JournalRecord]) -> bool:
        """Whether Kafka acknowledged them all."""
        try:
            self.run(self._appender.send(records))
        except Unavailable:
            return False
        return True

    def send_as_java(self, events: Sequence[Event]) -> bool:
        """Protobuf, in the partition that murmur2 gives the plant."""
        topic = self.config.inputs[0]
        return self.send(
            [JournalRecord(topic, None, event.plant.encode(), encode(event)) for event in events]
        )

    def send_as_librdkafka(self, events: Sequence[Event]) -> bool:
        """JSON, to the same topic with the same key, in the partition that CRC-32 gives the plant."""
        topic, count = self.config.inputs[0], self.config.partitions
        keyed = [(event.plant.encode(), json.dumps(to_json(event)).encode()) for event in events]
        return self.send([JournalRecord(topic, zlib.crc32(key) % count, key, value) for key, value in keyed])

    def checkpoint(self, plant: str) -> Checkpoint | None:
        """The newest that is stored."""
        number = partition_of(plant, self.config.partitions)
        stored = self.run(reading.read_checkpoints(self.config, number, only=plant))
        return next((saved.checkpoint for saved in readable(plant, stored.blobs.get(plant, []))), None)

    def tap(self, topic: str, take: Callable[[ConsumerRecord], None]) -> None:
        """Hand over every record of a topic, from its first, through any outage."""
        self._loop.call_soon_threadsafe(self._background.spawn, self._follow(topic, take))

    async def _follow(self, topic: str, take: Callable[[ConsumerRecord], None]) -> None:
        offsets = {TopicPartition(topic, number): 0 for number in range(self.config.partitions)}
        while True:
            try:
                async with clients.reader(self.config, topic) as consumer:
                    consumer.assign(list(offsets))
                    for partition, offset in offsets.items():
                        consumer.seek(partition, offset)
                    while True:
                        for partition, batch in (await consumer.getmany(timeout_ms=5_000)).items():
                            offsets[partition] = batch[-1].offset + 1
                            for record in batch:
                                take(record)
            except OffsetOutOfRangeError:
                raise  # It was trimmed before the tap got there, and no retry can mend that.
            except clients.TRANSIENT:
                await asyncio.sleep(0.1)
