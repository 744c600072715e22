"""The journal protocol over Kafka."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

import structlog
from aiokafka import TopicPartition

from reschedd.journal.background import Background
from reschedd.journal.checkpoints import open_archive
from reschedd.journal.kafka import clients, dead_letters, mends, reading, records, silence, topics
from reschedd.journal.kafka.access import check_access, check_coordinators
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.history import history
from reschedd.journal.kafka.partitions import Partitions
from reschedd.journal.kafka.plans import PlanFollower, Sighting
from reschedd.journal.kafka.records import JournalRecord
from reschedd.journal.kafka.tenure import Tenure, TenureContext
from reschedd.journal.kafka.unread import Unread
from reschedd.journal.kafka.writes_probe import WritesProbe
from reschedd.journal.kafka.writing import WRITE_SECONDS, Appender
from reschedd.journal.protocol import (
    Checkpoint,
    DeadLetter,
    Deposed,
    Entry,
    JournalError,
    Owner,
    StoredPlan,
    Unavailable,
    Unusable,
)

log = structlog.get_logger()
T = TypeVar("T")

_PROBE_SECONDS = 2.0
_PATIENCE_SECONDS = 5.0


class KafkaJournal:
    """A `Journal` whose plants are shared out, a partition at a time, among the replicas that run."""

    def __init__(self, config: KafkaConfig, checkpoint_interval: float = 30.0) -> None:
        self.config = config
        self._interval = checkpoint_interval
        self._background = Background()
        self._appender = Appender(config)
        self._writes = WritesProbe(config)
        self._partitions: Partitions | None = None
        self._acknowledged: dict[str, int] = {}
        self._removed_at: Mapping[str, int] = {}
        self._reported: set[str] = set()  # The reasons that are logged for the present outage.
        self._count = 0
        self._started = False
        self.away: str | None = None  # Why Kafka cannot be reached.
        self.unread = Unread(config)
        self._reachable_since = time.monotonic()
        self.lag = 0  # Entries of this replica's partitions that it has not delivered yet.

    @property
    def trouble(self) -> str | None:
        if self.away or self._started:
            return self.away or self._writes.refusal
        problem = self._partitions.problem if self._partitions else ""
        return f"taking over plants from Kafka{problem and ', after a failure: '}{problem}"

    @property
    def acknowledged(self) -> Mapping[str, int]:
        return {
            plant: position
            for plant, position in self._acknowledged.items()
            if position > self._removed_at.get(plant, 0)
        }

    @property
    def unread_seconds(self) -> Mapping[str, float]:
        return self.unread.seconds

    @property
    def stranded(self) -> Mapping[str, str]:
        return {
            plant: reason
            for _, tenure in self._partitions or ()
            for plant, reason in tenure.custody.stranded.items()
        }

    async def start(self, owner: Owner) -> None:
        self._owner = owner
        self._background.spawn(silence.watch(self.config))
        starting = self._background.spawn(self._start())
        failure = asyncio.create_task(self._background.failure())
        try:
            await asyncio.wait([starting, failure], return_when=asyncio.FIRST_COMPLETED)
            if not self._started:
                raise await failure
        finally:
            failure.cancel()

    async def failure(self) -> JournalError:
        return await self._background.failure()

    async def stop(self) -> None:
        partitions, self._started = self._partitions, False
        if partitions:
            await partitions.stop(save=not self.away and not self._background.error)
        self._partitions, self._count = None, 0
        await asyncio.gather(self._background.cancel(), self._appender.close())

    async def append(self, events: Sequence[tuple[str, bytes]]) -> list[int]:
        self._require_kafka()
        topic, count = self.config.journal, self._count
        offsets = await self._send([records.journal_record(topic, count, *event) for event in events])
        positions = [offset + 1 for offset in offsets]
        for plant, position in dict(zip((plant for plant, _ in events), positions, strict=True)).items():
            self._acknowledged[plant] = max(position, self._acknowledged.get(plant, 0))
        return positions

    async def publish(self, plant: str, plan: StoredPlan) -> None:
        await self._tenure_of(plant).publish(plant, plan)

    async def remove(self, plant: str) -> None:
        self._require_kafka()
        (offset,) = await self._send([records.removal_record(self.config.journal, self._count, plant)])
        deadline = time.monotonic() + WRITE_SECONDS
        while self._removed_at.get(plant, 0) <= offset:
            if time.monotonic() > deadline:
                raise Unavailable(f"the removal of plant {plant} is recorded, but no replica has done it yet")
            await asyncio.sleep(0.02)

    async def archive(self, plant: str, slot: int, data: bytes | None) -> None:
        await self._tenure_of(plant).archive(plant, slot, data)

    async def archived(self, plant: str) -> dict[int, bytes]:
        self._require_kafka()
        with clients.translated(self.config):
            number = records.partition_of(plant, self._count)
            stored = await reading.read_checkpoints(self.config, number, only=plant)
        return await asyncio.to_thread(open_archive, plant, stored.archives.get(plant, {}))

    async def reject(self, letters: Sequence[DeadLetter]) -> None:
        self._require_kafka()
        await self._send(
            [record for each in letters for record in dead_letters.to_records(self.config, each)]
        )

    async def history(
        self, plant: str, after: int, until: int
    ) -> AsyncIterator[Checkpoint | Sequence[Entry]]:
        self._require_kafka()
        async for part in history(self.config, records.partition_of(plant, self._count), plant, after, until):
            yield part

    def _require_kafka(self) -> None:
        if self.away or not self._count:
            raise Unavailable(self.away or "the journal is not open")

    def _tenure_of(self, plant: str) -> Tenure:
        tenure = self._partitions.get(records.partition_of(plant, self._count)) if self._partitions else None
        if tenure is None:
            raise Deposed(f"this replica does not own plant {plant}")
        self._require_kafka()
        return tenure

    async def _send(self, batch: Sequence[JournalRecord]) -> list[int]:
        try:
            return await self._appender.send(batch)
        except (Unavailable, Unusable) as error:  # Rights can be granted while we run.
            self._writes.note_failure({TopicPartition(*record[:2]) for record in batch}, str(error))
            raise Unavailable(self._writes.refusal) from error

    async def _start(self) -> None:
        count = await self._patiently(self._prepare)
        follower = PlanFollower(self.config, count, self._sighted)
        self._removed_at = follower.removed_at
        self._background.spawn(follower.run())
        await self._patiently(follower.catch_up)
        for plant, plan in follower.plans.items():
            self._owner.observe(plant, plan)
        replica = TenureContext(self.config, count, self._owner, follower, self._interval, self._since)
        self._count = count
        held = self._partitions = Partitions(replica, self._background)
        self._background.spawn(self._patiently(lambda: self._probe(held)))
        self._background.spawn(self._probe_writes())
        self._background.spawn(self.unread.run())
        while not held.settled:  # noqa: ASYNC110 (it depends on many tasks, and happens once)
            await asyncio.sleep(0.02)
        self._started = True

    async def _prepare(self) -> int:
        await check_access(self.config)
        async with (
            asyncio.timeout(clients.REQUEST_SECONDS),
            clients.opened(clients.admin(self.config)) as admin,
        ):
            count = await topics.prepare(admin, self.config)
            await check_coordinators(admin, self.config)
            await self._appender.connect()
            return count

    async def _patiently(self, attempt: Callable[[], Awaitable[T]]) -> T:
        while True:
            try:
                with clients.translated(self.config):
                    result = await attempt()
            except Unavailable as error:
                self._note(str(error))
                await asyncio.sleep(1)
            else:
                self._note(None)
                return result

    async def _probe(self, held: Partitions) -> None:
        """Ask for the journal's ends now and then. It gives the lag, and shows when Kafka is away."""
        topic = self.config.journal
        partitions = [TopicPartition(topic, number) for number in range(self._count)]
        async with clients.reader(self.config, topic) as asker:
            while True:
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    ends = await asker.end_offsets(partitions)
                    for partition, counts in (await mends.replicas_in_sync(asker, [topic])).items():
                        self._writes.note_replicas(partition, *counts)
                self._note(None)
                self.lag = sum(max(0, ends[partitions[n]] - tenure.position) for n, tenure in held)
                await asyncio.sleep(_PROBE_SECONDS)

    async def _probe_writes(self) -> None:
        reported = None
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            if self.away:
                continue
            with suppress(*clients.TRANSIENT):  # `_probe` reports an outage.
                await self._writes.check()
            if (refusal := self._writes.refusal) != reported:
                if refusal:
                    log.error("the journal takes no writes", reason=refusal)
                else:
                    log.info("the journal takes writes again")
                reported = refusal

    def _note(self, problem: str | None) -> None:
        if problem and problem not in self._reported:
            log.error("waiting for Kafka", reason=problem)
            self._reported.add(problem)
        elif self.away and not problem:
            log.info("Kafka answers")
            self._reported.clear()
            self._reachable_since = time.monotonic()
        self.away = problem

    def _since(self) -> float | None:
        return None if self.away else self._reachable_since

    def _sighted(self, sighting: Sighting) -> None:
        if self._partitions is None:  # Still catching up: an old plan must not be served meanwhile.
            return
        tenure = self._partitions.get(sighting.partition)
        if tenure:
            tenure.notice(sighting)
        if tenure and tenure.id == sighting.writer:
            return
        if sighting.plan:
            self._owner.observe(sighting.plant, sighting.plan)
        else:
            self._owner.forget(sighting.plant)
