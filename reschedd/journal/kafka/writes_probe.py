"""Finds out whether Kafka takes writes. With too few replicas in sync it refuses them, and still answers."""

import asyncio
from collections.abc import Iterable

from aiokafka import AIOKafkaProducer, TopicPartition, errors

from reschedd.journal.kafka import clients
from reschedd.journal.kafka.config import KafkaConfig

# With no format header, every reader skips it.
_KEY = b"reschedd-probe"
_RETRY_SECONDS = 2


class WritesProbe:
    """Tries a write to each partition that is in doubt, until one is taken. Otherwise it writes nothing."""

    def __init__(self, config: KafkaConfig) -> None:
        self._config = config
        self._doubted: set[TopicPartition] = set()
        self._in_sync: dict[TopicPartition, tuple[int, int]] = {}
        self.refusal: str | None = None

    def note_failure(self, partitions: Iterable[TopicPartition], reason: str) -> None:
        self._doubted.update(partitions)
        self.refusal = self.refusal or reason

    def note_replicas(self, partition: TopicPartition, in_sync: int, replicas: int) -> None:
        if in_sync < replicas and self._in_sync.get(partition) != (in_sync, replicas):
            self._doubted.add(partition)
        self._in_sync[partition] = (in_sync, replicas)

    async def check(self) -> None:
        """Try the doubted partitions, and set `refusal`. Raises if no broker answers."""
        if not (doubted := sorted(self._doubted)):
            return
        # An idempotent producer would retry for ever, and never say what the broker answered.
        producer = clients.producer(
            self._config, enable_idempotence=False, request_timeout_ms=_RETRY_SECONDS * 1000
        )
        async with clients.opened(producer):
            refusals = await asyncio.gather(*(self._try(producer, each) for each in doubted))
        self.refusal = next(filter(None, refusals), None)

    async def _try(self, producer: AIOKafkaProducer, partition: TopicPartition) -> str | None:
        try:
            async with asyncio.timeout(3 * _RETRY_SECONDS):
                await producer.send_and_wait(partition.topic, None, _KEY, partition.partition)
        except (errors.NotEnoughReplicasError, errors.NotEnoughReplicasAfterAppendError):
            reason = "fewer replicas are in sync than its min.insync.replicas: bring the brokers back"
        except clients.TRANSIENT as error:
            reason = clients.describe(error)
        else:
            self._doubted.discard(partition)
            return None
        return f"Kafka takes no writes to partition {partition.partition} of {partition.topic}: {reason}"
