"""The plans topic: the form of its records, and the reader that keeps every plant's last plan at hand."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reschedd.journal.kafka import clients
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.reading import Removal
from reschedd.journal.kafka.records import Joiner, Whole, partition_of
from reschedd.journal.protocol import StoredPlan, Unusable

_VERSION = "reschedd-version"
_POSITION = "reschedd-position"
_WRITER = "reschedd-writer"


class Sighting(NamedTuple):
    plant: str
    plan: StoredPlan | None  # None: the plant was removed.
    writer: str  # Names one replica's one spell as the partition's owner.
    partition: int


def to_whole(plant: str, plan: StoredPlan, writer: str) -> Whole:
    headers = [
        ("content-type", b"application/x-protobuf; messageType=reschedd.v1.Plan"),
        (_VERSION, b"%d" % plan.version),
        (_POSITION, b"%d" % plan.position),
        (_WRITER, writer.encode()),
    ]
    return Whole(plant.encode(), plan.data, headers)


def tombstone(plant: str, removal: Removal, writer: str) -> Whole:
    """The record that deletes a plan. It has a version, so a reader can tell whether it is news."""
    plan = to_whole(plant, StoredPlan(removal.version, removal.position, b""), writer)
    return Whole(plan.key, None, plan.headers[1:])


def require_home(config: KafkaConfig, plant: str, partition: int, partitions: int) -> None:
    if (home := partition_of(plant, partitions)) != partition:
        raise Unusable(
            f"plant {plant} is stored in partition {partition}, and with {partitions} partitions belongs in "
            f"{home}: partitions were added to {config.journal}, whose number cannot change. "
            "Start with a new --kafka-prefix and send the plants' data again"
        )


class PlanFollower:
    def __init__(self, config: KafkaConfig, partitions: int, sighted: Callable[[Sighting], None]) -> None:
        self._config = config
        self._partitions = [TopicPartition(config.plans, number) for number in range(partitions)]
        self._sighted = sighted
        self._consumer: AIOKafkaConsumer | None = None
        self._joiner = Joiner()
        self.plans: dict[str, StoredPlan] = {}
        self.versions: dict[str, int] = {}
        self.removed_at: dict[str, int] = {}

    @property
    def part_counts(self) -> dict[bytes, int]:
        return self._joiner.part_counts

    async def run(self) -> None:
        await clients.persist(self._config, "reading the plans topic", self._follow)

    async def catch_up(self, number: int | None = None) -> None:
        """Wait until all that is committed now to one partition, or to any, has been read."""
        partitions = self._partitions if number is None else [self._partitions[number]]
        async with clients.reader(self._config, self._config.plans) as asker:
            ends = await asker.end_offsets(partitions)
        for partition, end in ends.items():
            while await self._position(partition) < end:  # noqa: ASYNC110 (markers move it without a sign)
                await asyncio.sleep(0.02)

    async def _position(self, partition: TopicPartition) -> int:
        return int(await self._consumer.position(partition)) if self._consumer else -1

    async def _follow(self) -> None:
        async with clients.reader(self._config, self._config.plans) as consumer:
            starts = await consumer.beginning_offsets(self._partitions)
            consumer.assign(self._partitions)
            for partition, start in starts.items():
                consumer.seek(partition, start)
            self._consumer = consumer
            try:
                while True:
                    # No await may come between the fetch and its use: `catch_up` trusts the position.
                    batches = await consumer.getmany(timeout_ms=60_000, max_records=100)
                    self._read([record for batch in batches.values() for record in batch])
                    await asyncio.sleep(0)
            finally:
                self._consumer = None

    def _read(self, batch: list[ConsumerRecord]) -> None:
        newest: dict[str, Sighting] = {}
        for record in batch:
            if (whole := self._joiner.add(record)) is None:
                continue
            plant, headers = whole.key.decode(), {name: value or b"" for name, value in whole.headers}
            if _VERSION not in headers:  # An operator's tombstone.
                continue
            require_home(self._config, plant, record.partition, len(self._partitions))
            if (version := int(headers[_VERSION])) <= self.versions.get(plant, 0):
                continue
            self.versions[plant] = version
            position, writer = int(headers[_POSITION]), headers[_WRITER].decode()
            if record.value is None:
                self.removed_at[plant] = position
                self.plans.pop(plant, None)
                newest.pop(plant, None)
                self._sighted(Sighting(plant, None, writer, record.partition))
            elif whole.value is not None:
                plan = self.plans[plant] = StoredPlan(version, position, whole.value)
                newest[plant] = Sighting(plant, plan, writer, record.partition)
        for sighting in newest.values():
            self._sighted(sighting)
