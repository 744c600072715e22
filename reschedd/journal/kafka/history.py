"""Reading a plant that another replica owns, without disturbing it."""

import asyncio
from collections.abc import AsyncIterator, Sequence

from aiokafka import TopicPartition

from reschedd.journal.custody import readable
from reschedd.journal.kafka import clients, reading, records
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.protocol import Checkpoint, Entry, Unavailable


async def history(
    config: KafkaConfig, number: int, plant: str, after: int, until: int
) -> AsyncIterator[Checkpoint | Sequence[Entry]]:
    """See `Journal.history`. `number` is the plant's partition."""
    partition = TopicPartition(config.journal, number)
    with clients.translated(config):
        async with clients.reader(config, partition.topic, fetch_max_wait_ms=100) as consumer:
            # Asked first: the checkpoints read afterwards then cover all that is trimmed.
            start, end = await reading.bounds(consumer, partition)
            if after == 0 or after < start:
                stored = await reading.read_checkpoints(config, number, only=plant)
                after = max(after, stored.removals.get(plant, reading.Removal()).position)
                blobs = stored.blobs.get(plant, [])
                checkpoint = await _best_checkpoint(plant, blobs, until, trimmed=start > 0)
                if checkpoint and checkpoint.position > after:
                    yield checkpoint
                    after = checkpoint.position
            async for batch in reading.read(consumer, partition, max(after, start), min(until, end)):
                removed_at, entries = records.by_plant(batch).get(plant, (0, []))
                if removed_at:
                    raise Unavailable(f"plant {plant} has been removed meanwhile")
                if wanted := [entry for entry in entries if entry.position <= until]:
                    yield wanted


async def _best_checkpoint(
    plant: str, blobs: Sequence[bytes], until: int, *, trimmed: bool
) -> Checkpoint | None:
    """The newest that is not beyond `until`, or else the least beyond it if there is no other way."""
    intact = [saved.checkpoint for saved in await asyncio.to_thread(readable, plant, blobs)]
    for checkpoint in intact:
        if checkpoint.position <= until:
            return checkpoint
    if not trimmed or len(blobs) < 2:
        return None
    if not intact:
        raise Unavailable(f"no checkpoint of plant {plant} is readable")
    return intact[-1]
