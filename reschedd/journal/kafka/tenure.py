"""One spell as the owner of one partition: fence, restore, then follow, checkpoint and trim.

The order is what makes it safe. The fence comes first, so nothing read afterwards can be changed by an
earlier owner; and a checkpoint is committed before the entries that it covers are trimmed.
"""

import asyncio
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from reschedd.journal.background import until_one_fails
from reschedd.journal.checkpoints import SLOTS, seal_archive
from reschedd.journal.custody import Custody, Remains, Sealed
from reschedd.journal.kafka import clients, mends, plans, reading, records
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.reading import Removal
from reschedd.journal.kafka.writing import FencedWriter
from reschedd.journal.protocol import Deposed, Owner, StoredPlan, Unavailable, Unusable

log = structlog.get_logger()

_TRANSACTION_SECONDS = 30
_UPKEEP_SECONDS = 1.0
_NEVER = Removal()


@dataclass(frozen=True)
class TenureContext:
    """What all the tenures of one process share."""

    config: KafkaConfig
    partitions: int
    owner: Owner
    follower: plans.PlanFollower
    checkpoint_interval: float
    reachable_since: Callable[[], float | None]


class Tenure:
    def __init__(self, replica: TenureContext, number: int) -> None:
        self._replica = replica
        self._config = replica.config
        self._number = number
        self._partition = TopicPartition(replica.config.journal, number)
        self._writer: FencedWriter | None = None
        self._saving = asyncio.Lock()
        self._superseded = asyncio.Event()
        self._plants: set[str] = set()
        self._removals: dict[str, Removal] = {}
        self._versions: dict[str, int] = {}  # The last that this tenure has tried to publish.
        self._archived: dict[str, set[int]] = defaultdict(set)
        self._trimmed = 0
        self._trim_is_due = False
        self.id = uuid.uuid4().hex
        self.custody = Custody(replica.owner, replica.checkpoint_interval, partition=number)
        self.position = 0
        self.resumed = False

    async def run(self) -> None:
        """Fence, restore and follow the partition. Ends only by an exception, with every plant released."""
        async with AsyncExitStack() as stack:
            fenced = clients.producer(
                self._config,
                transactional_id=self._config.transactional_id(self._number),
                transaction_timeout_ms=_TRANSACTION_SECONDS * 1000,
            )
            producer = await stack.enter_async_context(clients.opened(fenced))
            consumer = await stack.enter_async_context(clients.reader(self._config, self._config.journal))
            await self._replica.follower.catch_up(self._number)
            stored = await reading.read_checkpoints(self._config, self._number)
            self._writer = FencedWriter(producer, self._number, self._part_counts(stored))
            stack.push_async_callback(self._release)
            await until_one_fails(
                self._writer.run, lambda: self._follow(consumer, stored), self._keep_up, self._watch
            )

    async def publish(self, plant: str, plan: StoredPlan) -> None:
        writer = self._writer_for(plant)
        self._versions[plant] = plan.version
        await writer.write((self._config.plans, plans.to_whole(plant, plan, self.id)))
        self.custody.note_plan(plant)

    async def archive(self, plant: str, slot: int, data: bytes | None) -> None:
        blob = None if data is None else await asyncio.to_thread(seal_archive, data)
        writer = self._writer_for(plant)
        self._archived[plant].add(slot)
        await writer.write(
            (self._config.checkpoints, records.Whole(reading.archive_key(plant, slot), blob, ()))
        )

    def notice(self, sighting: plans.Sighting) -> None:
        """End the tenure if the plan is another writer's, which shows that there is a successor."""
        if self._writer and sighting.writer != self.id:
            self._superseded.set()

    async def save_all(self) -> None:
        """Checkpoint what has changed, since another replica may be about to take over."""
        if self.resumed:
            await self._save(self.custody.unsaved())

    def _writer_for(self, plant: str) -> FencedWriter:
        if self._writer is None or plant not in self.custody:
            raise Deposed(f"this replica does not own plant {plant}")
        return self._writer

    def _part_counts(self, stored: reading.StoredCheckpoints) -> dict[tuple[str, bytes], int]:
        counts = {
            self._config.plans: self._replica.follower.part_counts,
            self._config.checkpoints: stored.part_counts,
        }
        return {(topic, key): count for topic, found in counts.items() for key, count in found.items()}

    async def _restore(self, consumer: AIOKafkaConsumer, stored: reading.StoredCheckpoints) -> None:
        began = time.monotonic()
        self._trimmed, end = await reading.bounds(consumer, self._partition)
        if self._trimmed and not stored.blobs and not stored.removals:
            raise Unusable(
                f"partition {self._number} of {self._config.journal} is trimmed, and the checkpoints that "
                f"stood for it are gone from {self._config.checkpoints}: restore them, or start with a new "
                "--kafka-prefix"
            )
        self._removals.update(stored.removals)
        self._archived.update((plant, set(slots)) for plant, slots in stored.archives.items())
        for plant, blobs in stored.blobs.items():
            await self._take(plant, blobs)
            if plant in self.custody and self.custody.delivered(plant) > end:
                raise Unusable(
                    f"the checkpoint of plant {plant} is ahead of topic {self._config.journal}, which must "
                    "have been deleted or cut short: restore it, or start with a new --kafka-prefix"
                )
        stored.blobs.clear()  # They are large, and `stored` lives as long as the tenure.
        stored.archives.clear()
        self.position = self._trimmed
        async for batch in reading.read(consumer, self._partition, self._trimmed, end):
            await self._deliver(batch)
        self.resumed = True
        for plant in self._plants:
            await self.custody.resume(plant)
        seconds = round(time.monotonic() - began, 3)
        log.info("took over a partition", partition=self._number, plants=len(self._plants), seconds=seconds)

    async def _take(self, plant: str, blobs: Sequence[bytes] = ()) -> None:
        plans.require_home(self._config, plant, self._number, self._replica.partitions)
        self._plants.add(plant)
        plan = self._replica.follower.plans.get(plant)
        if (
            plan and plan.version <= self._removal_of(plant).version
        ):  # The follower lags behind our own write.
            plan = None
        await self.custody.restore(plant, Remains(blobs, plan, self._last_version(plant), self._trimmed > 0))

    def _removal_of(self, plant: str) -> Removal:
        return self._removals.get(plant, _NEVER)

    def _last_version(self, plant: str) -> int:
        seen = self._replica.follower.versions.get(plant, 0)
        return max(seen, self._versions.get(plant, 0), self._removal_of(plant).version)

    async def _deliver(self, batch: list[ConsumerRecord]) -> None:
        for plant, (removed_at, entries) in records.by_plant(batch).items():
            if removed_at > (gone := self._removal_of(plant).position):
                await self._remove(plant, removed_at)
            if not (entries := [each for each in entries if each.position > gone] if gone else entries):
                continue
            if plant not in self._plants:
                await self._take(plant)
            await self.custody.deliver(plant, entries)
            if self.resumed:
                await self.custody.resume(plant)
        self.position = batch[-1].offset + 1

    async def _remove(self, plant: str, position: int) -> None:
        """One transaction deletes all that is stored of the plant, and notes which entries are void."""
        assert self._writer
        async with self._saving:
            await self.custody.drop(plant)
            removal = Removal(position, self._last_version(plant) + 1)
            keys = [reading.checkpoint_key(plant, slot) for slot in range(SLOTS)]
            keys += [reading.archive_key(plant, slot) for slot in self._archived.pop(plant, ())]
            await self._writer.write(
                *((self._config.checkpoints, records.Whole(key, None, ())) for key in keys),
                (self._config.checkpoints, reading.noted_removal(plant, removal)),
                (self._config.plans, plans.tombstone(plant, removal, self.id)),
            )
        self._plants.discard(plant)
        self._removals[plant], self._trim_is_due = removal, True
        self._replica.owner.forget(plant)
        log.info("removed a plant", plant=plant)

    async def _follow(self, consumer: AIOKafkaConsumer, stored: reading.StoredCheckpoints) -> None:
        await self._restore(consumer, stored)
        while True:
            if batch := await consumer.getmany(timeout_ms=60_000, max_records=reading.BATCH_RECORDS):
                await self._deliver(batch[self._partition])
                await asyncio.sleep(0)

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(min(_UPKEEP_SECONDS, self._replica.checkpoint_interval))
            if not self.resumed or self._replica.reachable_since() is None:
                continue
            if (due := self.custody.due()) or self._trim_is_due:
                self._trim_is_due = False
                with suppress(Unavailable):
                    await self._save(due)
                    await self._trim()

    async def _watch(self) -> None:
        """Raise once there is a successor, or a write hangs although Kafka is reachable."""
        assert self._writer
        while not self._superseded.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(self._superseded.wait(), 5)
            since = (self._writer.busy_since, self._replica.reachable_since())
            if since[0] and since[1] and time.monotonic() - max(since[0], since[1]) > _TRANSACTION_SECONDS:
                raise Unavailable("a transaction hangs")
        raise Deposed("another replica has published a plan")

    async def _save(self, plants: Sequence[str]) -> None:
        for plant in plants:
            async with self._saving:
                await self.custody.save(plant, self._store)

    async def _store(self, plant: str, sealed: Sealed) -> None:
        assert self._writer
        whole = records.Whole(reading.checkpoint_key(plant, sealed.slot), sealed.blob, ())
        await self._writer.write((self._config.checkpoints, whole))

    async def _trim(self) -> None:
        """Delete the journal's entries as far as the checkpoints of all the partition's plants allow."""
        custody = self.custody
        if not (self._plants or self._removals) or not all(plant in custody for plant in self._plants):
            return
        behind = [custody.covered(p) for p in self._plants if custody.covered(p) < custody.delivered(p)]
        if (floor := min([self.position, *behind])) <= self._trimmed:
            return
        try:
            async with clients.opened(clients.admin(self._config)) as admin:
                await mends.delete_records(admin, self._partition, floor)
        except clients.TRANSIENT as error:
            log.warning("the journal was not trimmed", partition=self._number, reason=clients.describe(error))
        else:
            self._trimmed = floor

    async def _release(self) -> None:
        assert self._writer
        self.resumed = False
        self._writer.close()
        await self.custody.release_all()
