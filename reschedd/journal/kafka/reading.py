"""Reading one partition from one offset to another."""

import asyncio
import struct
from collections import defaultdict
from collections.abc import AsyncIterator, Mapping
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reschedd.journal.kafka import clients
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.records import Joiner, Whole, removal_whole

BATCH_RECORDS = 500


_ARCHIVE = "archive-"
_REMOVED = "removed"
_REMOVAL = struct.Struct(">QQ")


class Removal(NamedTuple):
    """Where a plant was last removed, and the last version that it used. A namesake goes on from both."""

    position: int = 0
    version: int = 0


class StoredCheckpoints(NamedTuple):
    blobs: dict[str, list[bytes]]
    archives: dict[str, dict[int, bytes]]
    removals: Mapping[str, Removal]
    part_counts: Mapping[bytes, int]


async def bounds(consumer: AIOKafkaConsumer, partition: TopicPartition) -> tuple[int, int]:
    """The first offset that is left, and the one after the last committed record."""
    starts = await consumer.beginning_offsets([partition])
    ends = await consumer.end_offsets([partition])
    return starts[partition], ends[partition]


async def read(
    consumer: AIOKafkaConsumer, partition: TopicPartition, start: int, end: int
) -> AsyncIterator[list[ConsumerRecord]]:
    """Batches from `start` until `end` is reached or passed. The consumer stays where they end."""
    consumer.assign([partition])
    consumer.seek(partition, start)
    # Transaction markers take up offsets too, so only the position tells when the end is reached.
    while (position := await consumer.position(partition)) < end:
        batch = None
        async with asyncio.timeout(clients.REQUEST_SECONDS):
            while not batch and await consumer.position(partition) == position:
                batch = await consumer.getmany(timeout_ms=50, max_records=BATCH_RECORDS)
        if batch:
            yield batch[partition]
            await asyncio.sleep(0)  # Records fetched already come without a pause.


def checkpoint_key(plant: str, slot: int) -> bytes:
    return f"{plant}/{slot}".encode()


def archive_key(plant: str, slot: int) -> bytes:
    return f"{plant}/{_ARCHIVE}{slot}".encode()


def noted_removal(plant: str, removal: Removal) -> Whole:
    return removal_whole(f"{plant}/{_REMOVED}".encode(), _REMOVAL.pack(*removal))


async def read_checkpoints(config: KafkaConfig, number: int, only: str | None = None) -> StoredCheckpoints:
    """The last value of each key in a partition of the checkpoints topic."""
    partition = TopicPartition(config.checkpoints, number)
    joiner = Joiner()
    slots: dict[str, dict[str, bytes]] = defaultdict(dict)
    async with clients.reader(config, partition.topic, fetch_max_wait_ms=100) as consumer:
        async for batch in read(consumer, partition, *await bounds(consumer, partition)):
            for record in batch:
                if (whole := joiner.add(record)) is None:
                    continue
                plant, _, slot = whole.key.decode().rpartition("/")
                if only in (None, plant):
                    slots[plant][slot] = whole.value or b""  # With a part missing it counts as damaged.
                    if record.value is None:
                        del slots[plant][slot]
    blobs, archives, removals = {}, {}, {}
    for plant, found in slots.items():
        if _REMOVED in found:
            removals[plant] = Removal(*_REMOVAL.unpack(found.pop(_REMOVED)))
        archived = [slot for slot in found if slot.startswith(_ARCHIVE)]
        archives[plant] = {int(slot.removeprefix(_ARCHIVE)): found.pop(slot) for slot in archived}
        if found or plant not in removals:
            blobs[plant] = list(found.values())
    return StoredCheckpoints(blobs, archives, removals, joiner.part_counts)
